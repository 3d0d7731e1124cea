"""What the labels of form 0420502 mean. The labels themselves are data, in form_0420502.toml."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import msgspec

from recon.core.statement import Kind
from recon.intake.vocabulary import key_of


class Group(msgspec.Struct, frozen=True, eq=False):
    kind: Kind
    lines: dict[str, str]
    breakdowns: list[str]

    @property
    def name(self) -> str:
        return list(self.lines.values())[-1]


class Section(msgspec.Struct, frozen=True):
    label: str
    name: str
    kind: Kind
    groups: list[Group]


class _Labels(msgspec.Struct, frozen=True):
    header: dict[str, str]
    columns: dict[str, list[str]]
    sections: list[Section]


@cache
def _labels() -> _Labels:
    text = Path(__file__).with_name("form_0420502.toml").read_text(encoding="utf-8")
    return msgspec.convert(tomllib.loads(text), _Labels)


def mentions(label: str, fragments: Iterable[str]) -> bool:
    # «Облигации… (за исключением облигаций с ипотечным покрытием)» are not mortgage bonds.
    key = key_of(re.sub(r"\(за исключением[^)]*\)", "", label))
    return any(key_of(fragment) in key for fragment in fragments)


def header_field(label: str) -> str | None:
    return next((f for f, text in _labels().header.items() if mentions(label, [text])), None)


def column_field(label: str) -> str | None:
    field = next((f for f, texts in _labels().columns.items() if mentions(label, texts)), None)
    return None if field == "ignored" else field


def section_of(label: str) -> Section | None:
    return next((found for found in _labels().sections if mentions(label, [found.label])), None)


def line_of(section: Section, label: str) -> tuple[Group, str] | None:
    """The group of one of the section's lines, and the line's name."""
    for group in section.groups:
        for fragment, name in group.lines.items():
            if mentions(label, [fragment]):
                return group, name
    return None


def group_of_breakdown(title: str) -> Group | None:
    groups = (group for section in _labels().sections for group in section.groups)
    return next((group for group in groups if mentions(title, group.breakdowns)), None)
