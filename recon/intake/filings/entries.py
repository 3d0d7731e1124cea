"""A filing may hold many funds and dates. Each is an entry, and one of them is chosen to read."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum

from msgspec import Struct

from recon.core.statements.statement import same_fund, spellings
from recon.i18n import _
from recon.intake.common.draft import Draft
from recon.intake.common.given import Given
from recon.intake.common.mapping import Mapping
from recon.intake.common.vocabulary import key_of
from recon.problems import refusal

# The Bank of Russia knows a fund by the first four digits of its rules' number: 1234-56789012.
_RULES_NUMBER = re.compile(r"(?:№\s*)?([0-9]{4})(?:[-–/\s].*)?")


class Excerpt(Struct, frozen=True):
    """A file of the filing's own kind that holds one entry and nothing else."""

    content: bytes
    suffix: str


class Likeness(IntEnum):
    NONE = 0
    SHORT_NAME = 1
    FULL_NAME = 2
    RULES_NUMBER = 3


class Entry(Struct, frozen=True, eq=False):
    # Every name and code that the file gives the fund, the fullest first.
    names: tuple[str, ...]
    rules_number: str | None
    date: dt.date | None
    read: Callable[[Given, Mapping], Draft]
    # None when the file holds nothing but this entry.
    excerpt: Callable[[], Excerpt] | None = None

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""

    def likeness(self, given: Given) -> Likeness:
        """How surely this is the fund that is meant. Two firms' funds may share a short name."""
        ours, asked = _leading_digits(self.rules_number), _leading_digits(given.rules_number)
        if ours and asked:
            return Likeness.RULES_NUMBER if ours == asked else Likeness.NONE
        names = [name for name in (given.fund, *given.fund_names) if name]
        by_number = ours and ours == _leading_digits(given.fund)
        if by_number or not set(map(key_of, names)).isdisjoint(map(key_of, self.names)):
            return Likeness.FULL_NAME
        alike = any(same_fund(name, own) for name in names for own in self.names)
        return Likeness.SHORT_NAME if alike else Likeness.NONE


def _leading_digits(number: str | None) -> str | None:
    found = _RULES_NUMBER.fullmatch(number or "")
    return found[1] if found else None


def funds_in(entries: Sequence[Entry]) -> list[tuple[str, ...]]:
    return list(dict.fromkeys(entry.names for entry in entries))


def owners_of(
    entries: Sequence[Entry], funds: Sequence[Given]
) -> list[tuple[int, Likeness] | None]:
    """For each entry, which of these funds it is. A fund and an entry must be each other's best."""

    def keys(names: Iterable[str | None], number: str | None) -> set[str]:
        texts = [text for text in (*names, number) if text]
        return set().union(*map(spellings, texts), filter(None, map(_leading_digits, texts)))

    by_key: dict[str, set[int]] = defaultdict(set)
    for index, fund in enumerate(funds):
        for key in keys((fund.fund, *fund.fund_names), fund.rules_number):
            by_key[key].add(index)
    likely = {
        (entry.names, index): likeness
        for entry in entries
        for index in set().union(*(by_key[key] for key in keys(entry.names, entry.rules_number)))
        if (likeness := entry.likeness(funds[index]))
    }
    rivals: dict[object, list[Likeness]] = defaultdict(list)
    for (names, index), likeness in likely.items():
        rivals[names].append(likeness)
        rivals[index].append(likeness)
    owners = {
        names: (index, likeness)
        for (names, index), likeness in likely.items()
        if sum(rival >= likeness for rival in rivals[names] + rivals[index]) == 2
    }
    return [owners.get(entry.names) for entry in entries]


def without_copies(entries: Sequence[Entry], mapping: Mapping) -> list[Entry]:
    """A form may be printed twice, or stand in two files of one package."""
    counts = Counter((entry.names, entry.date) for entry in entries)
    kept: list[Entry] = []
    seen = []
    for entry in entries:
        if counts[entry.names, entry.date] > 1 and entry.date:
            draft = entry.read(Given(), mapping)
            header = [(found.heading.field, found.cell) for found in draft.header]
            columns = [table.columns for table in draft.tables]
            if (
                content := (entry.names, entry.date, header, columns)
            ) in seen and not draft.problems:
                continue
            seen.append(content)
        kept.append(entry)
    return kept


def choose(entries: Sequence[Entry], given: Given) -> Entry:
    meant = entries
    if len(funds := funds_in(entries)) > 1:
        likeness = [entry.likeness(given) for entry in entries]
        best = max(Likeness.SHORT_NAME, *likeness)
        meant = [entry for entry, like in zip(entries, likeness, strict=True) if like == best]
        if len(funds_in(meant)) != 1:
            expected = _("one fund; give the name or the rules' number of the one to read")
            listed = (names[0] for names in funds_in(meant) or funds if names)
            raise refusal("several_funds", expected, "; ".join(listed))
    dated = [entry for entry in meant if len(meant) == 1 or entry.date == given.date]
    if len(dated) > 1 or (
        len(meant) > 1 and len({entry.date for entry in meant}) == 1 and not given.date
    ):
        expected = _(
            "one statement of the fund for this date, but the file holds several that differ"
        )
        raise refusal("repeated_statement", expected, meant[0].name)
    if len(dated) != 1:
        expected = _("one NAV date; give one of these as the date to read")
        raise refusal("several_dates", expected, ", ".join(str(entry.date) for entry in meant))
    return dated[0]
