"""What the labels of form 0420502 mean. The labels themselves are data, in form.toml."""

import re
import tomllib
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

import msgspec

from recon.core.statements.statement import Kind
from recon.intake.common.vocabulary import key_of

# «Облигации… (за исключением облигаций с ипотечным покрытием)» are not mortgage bonds.
_EXCEPTION = re.compile(r"\(за\s+исключением[^()]*\)")
_remembered = lru_cache(maxsize=4096)


class Group(msgspec.Struct, frozen=True, eq=False):
    kind: Kind
    lines: dict[str, str]
    breakdowns: list[str] = []
    ignores: list[str] = []
    # What serves as a row's id: the counterparty's ОГРН, or the row's own key in XBRL.
    known_by: Literal["ogrn", "key"] | None = None

    @property
    def name(self) -> str:
        return list(self.lines.values())[-1]


class Section(msgspec.Struct, frozen=True, eq=False):
    label: str
    name: str
    kind: Kind
    groups: list[Group]
    # Set where the same label stands on both sides of the balance.
    side: str | None = None
    remainder: str | None = None
    hints: dict[Kind, str] = {}

    def hinted_kind(self, description: str) -> Kind | None:
        text = description.lower()
        return next((kind for kind, hint in self.hints.items() if re.search(hint, text)), None)


class _Labels(msgspec.Struct, frozen=True):
    particulars: dict[str, list[str]]
    totals: dict[str, list[str]]
    sides: dict[str, list[str]]
    columns: dict[str, list[str]]
    sections: list[Section]


@cache
def _labels() -> _Labels:
    text = Path(__file__).with_name("form.toml").read_text(encoding="utf-8")
    return msgspec.convert(tomllib.loads(text), _Labels)


@_remembered
def _key(label: str) -> str:
    return key_of(_EXCEPTION.sub("", label))


def mentions(label: str, fragments: Iterable[str]) -> bool:
    key = _key(label)
    return any(_key(fragment) in key for fragment in fragments)


def _first(meanings: dict[str, list[str]], label: str) -> str | None:
    return next((name for name, texts in meanings.items() if mentions(label, texts)), None)


@_remembered
def particular(label: str) -> str | None:
    for name, beginnings in _labels().particulars.items():
        if _key(label).startswith(tuple(map(_key, beginnings))):
            return name
    return None


@_remembered
def total_field(label: str) -> str | None:
    return _first(_labels().totals, label)


@_remembered
def column_field(label: str) -> str | None:
    return _first(_labels().columns, label)


@_remembered
def side_in(text: str) -> str | None:
    return _first(_labels().sides, text)


def _sections(side: str) -> Iterator[Section]:
    return (section for section in _labels().sections if section.side in (None, side))


@_remembered
def section_of(label: str, side: str) -> Section | None:
    return next((found for found in _sections(side) if mentions(label, [found.label])), None)


@_remembered
def line_of(section: Section, label: str) -> tuple[Group, str] | None:
    """The group of one of the section's lines, and the line's name."""
    for group in section.groups:
        for fragment, name in group.lines.items():
            if mentions(label, [fragment]):
                return group, name
    return None


@_remembered
def breakdown_of(title: str, side: str) -> tuple[Section, Group] | None:
    for section in _sections(side):
        for group in section.groups:
            if mentions(title, group.breakdowns):
                return section, group
    return None
