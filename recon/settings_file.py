"""Users' TOML files, read into typed values with every mistyped key reported."""

import datetime as dt
import difflib
import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from recon.i18n import _
from recon.problems import BadInputError, Problem, refusal

Model = TypeVar("Model", bound=msgspec.Struct)

MOST_BYTES = 1_000_000


def parse_toml(content: bytes, most_bytes: int = MOST_BYTES) -> dict[str, Any]:
    if len(content) > most_bytes:
        raise refusal(
            "too_large", _("a settings file of at most {size} MB", size=most_bytes // 10**6)
        )
    try:
        # A word processor puts no-break spaces where TOML allows only plain ones.
        return tomllib.loads(_decoded(content).replace("\xa0", " "), parse_float=Decimal)
    except UnicodeDecodeError:
        raise refusal("encoding", _("a file saved in UTF-8")) from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        row = int(line[1]) if line else None
        problem = Problem(code="toml", row=row, found=str(error), expected=_("valid TOML"))
        raise BadInputError([problem]) from None


def _decoded(content: bytes) -> str:
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Notepad's default, unless this is UTF-8 with a stray byte.
        if re.search("[а-яА-Я]{2}", content.decode(errors="replace")):
            raise
        return content.decode("cp1251")


def convert(table: dict[str, Any], model: type[Model]) -> Model:
    if problems := list(_problems(table, inspect.type_info(model), "")):
        raise BadInputError(problems)
    try:
        return msgspec.convert(table, model)
    except msgspec.ValidationError as error:
        raise refusal("bad_setting", _("valid settings"), str(error)) from None


def bad_setting(key: str, found: object, expected: str) -> Problem:
    return Problem(code="bad_setting", column=key, found=str(found), expected=expected)


def _problems(value: object, kind: inspect.Type, path: str) -> Iterator[Problem]:
    if isinstance(kind, inspect.UnionType):
        kind = next(member for member in kind.types if not isinstance(member, inspect.NoneType))
    if isinstance(kind, inspect.StructType) and isinstance(value, dict):
        fields = {field.encode_name: field.type for field in kind.fields}
        for key, inner in value.items():
            if key in fields:
                yield from _problems(inner, fields[key], f"{path}{key}.")
            else:
                known = difflib.get_close_matches(key, fields, n=1) or list(fields)
                expected = _("a known key: {keys}", keys=", ".join(known))
                yield Problem(code="unknown_key", found=path + key, expected=expected)
    elif isinstance(kind, inspect.DictType) and isinstance(value, dict):
        for key, inner in value.items():
            yield from _problems(key, kind.key_type, path)
            yield from _problems(inner, kind.value_type, f"{path}{key}.")
    elif isinstance(kind, inspect.VarTupleType) and isinstance(value, list):
        for inner in value:
            yield from _problems(inner, kind.item_type, path)
    elif wanted := _unmet(value, kind):
        yield bad_setting(path.rstrip("."), value, wanted)


def _unmet(value: object, kind: inspect.Type) -> str | None:
    """What the value should have been, or None if it fits."""
    if isinstance(kind, inspect.EnumType | inspect.LiteralType):
        choices = kind.values if isinstance(kind, inspect.LiteralType) else list(kind.cls)
        return (
            None if value in choices else _("one of: {names}", names=", ".join(map(str, choices)))
        )
    if isinstance(kind, inspect.DecimalType):
        return None if _is_number(value) else _("a number")
    wanted: dict[type, tuple[type, str]] = {
        inspect.IntType: (int, _("a whole number")),
        inspect.BoolType: (bool, _("true or false")),
        inspect.DateType: (dt.date, _("a date without quotes, such as 2024-02-14")),
        inspect.StrType: (str, _("text in quotes")),
        inspect.StructType: (dict, _("a table of settings")),
        inspect.DictType: (dict, _("a table of settings")),
        inspect.VarTupleType: (list, _("a list")),
    }
    python_type, expected = wanted.get(type(kind), (type(value), ""))
    return None if type(value) is python_type else expected


def _is_number(value: object) -> bool:
    if isinstance(value, Decimal):
        value = str(value)
    return bool(re.fullmatch(r"-?\d{1,20}(\.\d{1,20})?(E-\d)?", str(value), re.ASCII))
