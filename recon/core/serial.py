"""JSON for the core's values, with every number an exact string."""

from typing import TypeVar

import msgspec

from recon.core.money import plain

Value = TypeVar("Value")

_ENCODER = msgspec.json.Encoder(decimal_format=plain)


def to_json(value: object) -> bytes:
    return _ENCODER.encode(value)


def from_json(data: bytes, kind: type[Value]) -> Value:
    return msgspec.json.decode(data, type=kind)
