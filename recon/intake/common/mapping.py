"""A mapping is a user's own description of a layout that is not recognised automatically."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal

import msgspec

from recon.core.statements.statement import Kind
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError, Heading
from recon.intake.common.encodings import is_encoding
from recon.intake.common.fields import HEADER_FIELDS, LINE_FIELDS
from recon.problems import BadInputError, Problem
from recon.settings_file import bad_setting, convert, parse_toml

MAPPED_RANK = -1

# «asset» is a line, and «assets» a section of them.
RowRole = Literal[
    "asset",
    "liability",
    "assets",
    "liabilities",
    "sum",
    "total_assets",
    "total_liabilities",
    "nav",
    "skip",
]


class Mapping(
    msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True, omit_defaults=True
):
    sheets: tuple[str, ...] = ()
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[",", "."] | None = None
    date_format: str | None = None
    accrued: Literal["per_position", "per_unit"] | None = None
    price: Literal["percent", "per_unit"] | None = None
    face_value: Decimal | None = None
    value_includes_accrued: bool = True
    liabilities: Literal["positive", "negative"] | None = None
    fund_names: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    columns: dict[str, str] = {}
    kinds: dict[str, Kind] = {}
    constants: dict[str, str] = {}
    header: dict[str, str] = {}
    # Rows that are not read: by their numbers, and by the text that they begin with.
    skip_rows: tuple[int, ...] = ()
    skip_starting: tuple[str, ...] = ()
    # What a row is, by its text.
    rows: dict[str, RowRole] = {}
    # The columns of values of further tables, where they are not named as `columns.value` is.
    value_columns: tuple[str, ...] = ()

    @property
    def letters(self) -> dict[int, str]:
        """The fields that `columns` gives by a column's letter, by that column's index."""
        return {
            (ord(text[0]) - ord("A") + 1) * 26 * (len(text) - 1) + ord(text[-1]) - ord("A"): field
            for field, text in self.columns.items()
            if re.fullmatch("[A-I]?[A-Z]", text)
        }

    def by_letters(self, headings: list[Heading]) -> list[Heading]:
        """A column that is really named «ID» outranks the 238th column."""
        named, found = {heading.field for heading in headings}, list(headings)
        for index, field in self.letters.items():
            if field not in named and index < len(found):
                found[index] = vocabulary.with_units(found[index].text, field, MAPPED_RANK)
        return found

    def column(self, text: str) -> Heading:
        if not (self.columns or self.ignore or self.value_columns):
            return vocabulary.column(text)
        key = vocabulary.key_of(text)
        further = (("value", heading) for heading in self.value_columns)
        for field, heading in (*self.columns.items(), *further):
            if vocabulary.key_of(heading) == key:
                return vocabulary.with_units(text, field, MAPPED_RANK)
        known = vocabulary.column(text)
        ignored = known.field in self.columns or self.ignores(text)
        return Heading(text) if ignored else known

    def ignores(self, heading: str) -> bool:
        return vocabulary.key_of(heading) in map(vocabulary.key_of, self.ignore)

    def exact_kind(self, text: str) -> Kind | None:
        return self._own_kind(text) or vocabulary.exact_kind(text)

    def kind(self, text: str) -> Kind | None:
        return self._own_kind(text) or vocabulary.kind(text)

    def _own_kind(self, text: str) -> Kind | None:
        for name, kind in self.kinds.items():
            if vocabulary.key_of(name) == vocabulary.key_of(text):
                return kind
        return None


def unknown_kind() -> CellError:
    expected = _(
        "a kind of asset or liability, such as share, bond, cash, payable («Акции», "
        "«Депозиты»); name any other under `kinds` in a mapping"
    )
    return CellError("kind", expected)


def column_letter(index: int) -> str:
    first, last = divmod(index, 26)
    return (chr(ord("A") + first - 1) if first else "") + chr(ord("A") + last)


def parse_mapping(content: bytes) -> Mapping:
    mapping = convert(parse_toml(content), Mapping)
    if problems := list(_problems(mapping)):
        raise BadInputError(problems)
    return mapping


def _problems(mapping: Mapping) -> Iterator[Problem]:
    constant_fields = [field for field in LINE_FIELDS if field != "value"]
    for section, known in (
        ("columns", list(LINE_FIELDS)),
        ("constants", constant_fields),
        ("header", list(HEADER_FIELDS)),
    ):
        for key in getattr(mapping, section):
            if key not in known:
                expected = _("a known key: {keys}", keys=", ".join(known))
                yield Problem(code="unknown_key", found=f"{section}.{key}", expected=expected)
    headings = [vocabulary.key_of(heading) for heading in mapping.columns.values()]
    for (field, heading), key in zip(mapping.columns.items(), headings, strict=True):
        if not key or headings.count(key) > 1:
            yield bad_setting(f"columns.{field}", heading, _("a heading used for one field only"))
    if not all(map(vocabulary.key_of, mapping.rows)):
        yield bad_setting("rows", "", _("text in quotes"))
    if not all(text.strip() for text in mapping.skip_starting):
        yield bad_setting("skip_starting", "", _("text in quotes"))
    separator = mapping.separator
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        yield bad_setting("separator", separator, _("one character"))
    if mapping.face_value is not None and mapping.face_value <= 0:
        yield bad_setting("face_value", mapping.face_value, _("a number above zero"))
    if mapping.encoding is not None and not is_encoding(mapping.encoding):
        yield bad_setting("encoding", mapping.encoding, _("an encoding, such as cp1251"))


def mapping_text(mapping: Mapping, without: tuple[str, ...] = ()) -> str:
    import tomli_w  # noqa: PLC0415 - reading never needs it

    stated = msgspec.to_builtins(mapping, builtin_types=(Decimal,))
    return tomli_w.dumps({key: value for key, value in stated.items() if key not in without})
