"""Looks up what people's words mean. The words are data, in synonyms.toml and stems.toml."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from recon.core.statements.statement import LIABILITIES, Kind
from recon.intake.common.draft import Heading
from recon.intake.common.fields import FACT_FIELDS

_FOOTNOTE = re.compile(r"[*¹²³⁰⁴-⁹†‡]+|[\[<(]\d{1,2}[\]>)]|(?<=[^\W\d])\s?\d\)$")

_WORD = re.compile(r"[^\W_]+|[%№+$€£₽]")

_NUMBERING = re.compile(
    r"^\s*(?:раздел|подраздел|section)?\s*(?:\d[\d.]*[.),\s]|[IVX]+[.)])\s*", re.I
)

# Cyrillic letters that look like Latin ones are mixed up in typing, so both are one here.
_LOOK_ALIKES = str.maketrans("авеёкмнорстух", "abeekmhopctyx")

_MOST_WORDS = 24

_SHORTEST_MISSPELT, _LONGEST_MISSPELT = 6, 60
LAST_RANK = 100


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "synonyms.toml").read_text(encoding="utf-8"))


@cache
def _stems() -> dict[str, dict[str, str]]:
    return tomllib.loads((Path(__file__).parent / "stems.toml").read_text(encoding="utf-8"))


@cache
def stem(section: str, name: str) -> re.Pattern[str]:
    """A pattern of stems.toml, for text that `lowered` or `spaced` has prepared."""
    return re.compile(_stems()[section][name].replace("\n", ""))


def lowered(text: str) -> str:
    return text.lower().replace("ё", "е").replace("_", " ")


def spaced(text: str) -> str:
    """Lower-case words with one space between them, and no punctuation."""
    return " ".join(re.findall(r"\w+", lowered(text)))


def heading_hints(name: str, heading: str) -> bool:
    return stem("columns", name).search(lowered(heading)) is not None


def hinted_kinds(text: str) -> Iterator[Kind]:
    """The kinds that some part of the text suggests, the likeliest first."""
    words = spaced(unnumbered(text))
    return (Kind(name) for name in _stems()["kinds"] if stem("kinds", name).search(words))


@lru_cache(maxsize=256)
def unnumbered(text: str) -> str:
    return _NUMBERING.sub("", text)


def words_of(text: str) -> list[str]:
    return _WORD.findall(_FOOTNOTE.sub(" ", text).casefold().translate(_LOOK_ALIKES))


@lru_cache(maxsize=256)
def key_of(text: str) -> str:
    return "".join(words_of(text))


@cache
def _meanings(section: str) -> dict[str, str]:
    entries = _data()[section].items()
    return {key_of(name): meaning for meaning, names in entries for name in (meaning, *names)}


@cache
def _words(name: str) -> frozenset[str]:
    return frozenset(map(key_of, _data()["words"][name]))


@cache
def _columns() -> dict[str, tuple[str, int]]:
    return {
        key_of(name): (field, rank)
        for field, groups in _data()["columns"].items()
        for rank, names in enumerate([[field], *groups])
        for name in names
    }


def meaning(section: str, text: str) -> str | None:
    return _meanings(section).get(key_of(text))


def choices(section: str) -> list[str]:
    return list(_data()[section])


def named_in(section: str, text: str) -> str | None:
    """What a column's name means, with or without its units."""
    return next(
        filter(None, (_meanings(section).get(name) for name, _units in _readings(text))), None
    )


def flag(text: str) -> bool | None:
    key = key_of(text)
    return True if key in _words("yes") else False if key in _words("no") else None


def is_word(name: str, text: str) -> bool:
    return key_of(text) in _words(name)


def currency(text: str) -> str | None:
    if known := meaning("currencies", text):
        return known
    code = text.strip().upper()
    return code if re.fullmatch("[A-Z]{3}", code) else None


def _unit(word: str) -> bool:
    named = word in _words("units") or word in _words("thousands") or word in _words("millions")
    return named or (word in _meanings("currencies") and not word.isdigit())


def is_units(text: str) -> bool:
    """Whether the text is nothing but units, such as «тыс. руб.»."""
    words = words_of(text)
    return bool(words) and all(map(_unit, words)) and not text.isdigit()


def _readings(text: str) -> list[tuple[str, list[str]]]:
    """The ways to split the text into a name and trailing units, longest name first."""
    words = words_of(text)
    cut = len(words)
    readings: list[tuple[str, list[str]]] = [("".join(words), [])]
    while 1 < cut <= _MOST_WORDS and _unit(words[cut - 1]):
        cut -= 1
        readings.append(("".join(words[:cut]), words[cut:]))
    return readings


def scale_of(words: list[str]) -> int:
    return 3 if _words("thousands") & {*words} else 6 if _words("millions") & {*words} else 0


def with_units(text: str, field: str | None, rank: int = 0) -> Heading:
    """The heading of a known field, with whatever units end its text."""
    units = _readings(text)[-1][1]
    currencies = [_meanings("currencies")[w] for w in units if w in _meanings("currencies")]
    return Heading(text, field, rank, scale_of(units), currencies[0] if currencies else None)


@lru_cache(maxsize=4096)
def column(text: str) -> Heading:
    for name, units in _readings(text):
        if found := _columns().get(name):
            field, rank = found
            # «Стоимость, %» is a share of the portfolio, not a value.
            if "%" not in units or field == "price" or FACT_FIELDS.get(field) == "percent":
                return with_units(text, field, rank)
    return Heading(text)


@lru_cache(maxsize=4096)
def nearly_column(text: str) -> str | None:
    """The field whose known name is one letter off this one. A short name tells nothing."""
    name = _readings(text)[-1][0]
    if not _SHORTEST_MISSPELT <= len(name) <= _LONGEST_MISSPELT or "%" in text:
        return None
    cuts = {name, *(name[:at] + name[at + 1 :] for at in range(len(name)))}
    for known, (field, _rank) in _columns().items():
        is_near = abs(len(known) - len(name)) <= 1 and known != name
        if is_near and any(known[:at] + known[at + 1 :] in cuts for at in range(len(known) + 1)):
            return field
    return None


def value_of_last_resort(text: str) -> Heading | None:
    names = _meanings("value_of_last_resort")
    if any(name in names and "%" not in units for name, units in _readings(text)):
        return with_units(text, "value", LAST_RANK)
    return None


@lru_cache(maxsize=4096)
def header_field(text: str) -> Heading | None:
    for name, units in _readings(unnumbered(text)):
        if (field := _meanings("header").get(name)) and "%" not in units:
            return with_units(text, field)
    return None


def group(text: str) -> str | None:
    return meaning("groups", unnumbered(text))


def exact_kind(text: str) -> Kind | None:
    name = meaning("kinds", unnumbered(text))
    return Kind(name) if name else None


def kind(text: str) -> Kind | None:
    """The kind that the text names, or begins with."""
    words = words_of(unnumbered(text))
    # «АО» alone is a share, and before a name a company.
    shortest = 2 if words[1:] and words[0] == key_of("ао") else 1
    for cut in range(min(len(words), _MOST_WORDS), shortest - 1, -1):
        if name := _meanings("kinds").get("".join(words[:cut])):
            rest = "".join(words[cut:])
            opposite = _words("restoring" if Kind(name) in LIABILITIES else "reversing")
            return None if any(mark in rest for mark in opposite) else Kind(name)
    return None


def is_private(heading: str) -> bool:
    """Whether the column holds a person's documents or home address."""
    return is_word("private", heading) or heading_hints("private", heading)
