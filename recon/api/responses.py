"""Responses and their OpenAPI descriptions. FastAPI's own encoder would make amounts floats."""

from typing import Any
from urllib.parse import quote

import msgspec
from fastapi import Response

from recon.core.serial import to_json
from recon.service.common.user_input import File

Responses = dict[int | str, dict[str, Any]]

_REFERENCE = "#/components/schemas/{name}"
_described: list[Any] = []


def json_response(value: object, status: int = 200) -> Response:
    return Response(to_json(value), status, media_type="application/json")


def file_response(download: File) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(download.name, safe='')}"
    return Response(
        download.content,
        media_type=download.media_type,
        headers={"Content-Disposition": disposition},
    )


def returns(kind: Any, description: str, status: int = 200) -> Responses:
    _described.append(kind)
    (schema,), _components = msgspec.json.schema_components([kind], ref_template=_REFERENCE)
    return {
        status: {"description": description, "content": {"application/json": {"schema": schema}}}
    }


def returns_file(media_type: str, description: str) -> Responses:
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {200: {"description": description, "content": content}}


def described_schemas() -> dict[str, Any]:
    return msgspec.json.schema_components(_described, ref_template=_REFERENCE)[1]
