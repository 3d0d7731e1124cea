"""A line's kind: from its own cell, from its sections, or else guessed from its text."""

from collections.abc import Iterator
from functools import cache
from operator import or_

from recon.core.statements.statement import LIABILITIES, SECURITIES, Kind, Notice
from recon.intake.common import vocabulary
from recon.intake.common.draft import Placing
from recon.intake.common.mapping import unknown_kind
from recon.intake.statements.columns import Records

# What a word for one side means on the other.
_ACROSS = {Kind.TAX_PAYABLE: Kind.RECEIVABLE, Kind.FEE_PAYABLE: Kind.RECEIVABLE}
_OF_SIDE = {False: Kind.OTHER_ASSET, True: Kind.OTHER_LIABILITY}

# A kind, and whether it is only guessed.
Found = tuple[Kind, bool]


def kinds_of(records: Records) -> list[Kind | None]:
    """None for a line that has been reported. Marks the guessed ones in the records."""
    placings = records.table.placings
    if placings is None:
        return _stated_kinds(records)
    finder = _Finder(records)
    found = list(map(cache(finder.by_group), records["kind"], placings))
    for index, stated in enumerate(records["kind"]):
        if not (stated and found[index]):
            found[index] = finder.by_name(index, placings[index], found[index])
    kinds, guessed = zip(*found, strict=True)
    records.fields["kind_guessed"] = list(map(or_, guessed, map(bool, records["kind_guessed"])))
    unknown = (
        [n for n, kind in enumerate(kinds) if guessed[n] and kind in _OF_SIDE.values()]
        if any(guessed)
        else []
    )
    if unknown:
        facts = {"count": str(len(unknown))}
        records.draft.warnings.append(Notice("kind_assumed", facts, (records.place(unknown[0]),)))
    return list(kinds)


def _stated_kinds(records: Records) -> list[Kind | None]:
    named = cache(records.converter.mapping.kind)
    kinds = [named(text) if text else None for text in records["kind"]]
    for index in [index for index, kind in enumerate(kinds) if kind is None]:
        text = records["kind"][index]
        kinds[index] = None if text else named(records["name"][index] or "")
        if kinds[index] is None:
            place, column = records.place(index), records.name_of("kind")
            records.draft.complain(unknown_kind(), place, column, text or "")
    return kinds


class _Finder:
    def __init__(self, records: Records) -> None:
        self.records, self.mapping = records, records.converter.mapping
        self.named = cache(self.mapping.kind)

    def by_group(self, stated: str | None, placing: Placing) -> Found | None:
        """By the line's cell of kinds and the headings above it, the nearest first."""
        texts = [text for text in (stated, *reversed(placing.sections)) if text]
        for text in texts:
            if (kind := self.named(text)) and _is_on_side(kind, placing):
                return kind, bool(stated) and text != stated
            if kind and text == stated:
                return _ACROSS.get(kind, _OF_SIDE[placing.is_owed]), False
            outer = (self.named(other) for other in texts[texts.index(text) + 1 :])
            if not any(outer) and (hinted := next(_hints(text, placing), None)):
                return hinted, True
        return None

    def by_name(self, index: int, placing: Placing, grouped: Found | None) -> Found:
        records = self.records
        name = records["name"][index] or ""
        is_counted = records["quantity"][index] is not None
        if grouped and is_counted:
            return grouped
        is_bare = not (is_counted or records["id"][index] or records["isin"][index])
        exact = self.mapping.exact_kind(name) if is_bare else None
        if exact and _is_on_side(exact, placing):
            return exact, False
        named = self.named(name)
        named = named if named and _is_on_side(named, placing) else None
        # Interest or cash may follow the securities with no heading of its own.
        if grouped and not (named and grouped[0] in SECURITIES):
            return grouped
        texts = (name, *filter(None, (column[index] for column in records.extras.values())))
        hints = (kind for text in texts for kind in _hints(text, placing))
        if records["isin"][index] and is_counted:
            hints = (kind for kind in hints if kind in SECURITIES)
        return named or next(hints, _OF_SIDE[placing.is_owed]), True


def _is_on_side(kind: Kind, placing: Placing) -> bool:
    return (kind in LIABILITIES) == placing.is_owed


def _hints(text: str, placing: Placing) -> Iterator[Kind]:
    for kind in vocabulary.hinted_kinds(text):
        if _is_on_side(kind, placing):
            yield kind
        elif kind in _ACROSS:
            yield _ACROSS[kind]
