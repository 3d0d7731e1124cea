"""A line's kind: from its own cell, from the section it stands in, or from its name."""

from functools import cache

from recon.core.statements.statement import LIABILITIES, SECURITIES, Kind, Notice, Place
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError
from recon.intake.layout.row_roles import is_signature, without_total_word
from recon.intake.statements.columns import Records
from recon.intake.statements.sections import Entry

# «Займы» or «Авансы» are owed by the fund when they stand among its liabilities.
_EITHER_SIDE = frozenset(
    {
        *(Kind.LOAN, Kind.ADVANCE, Kind.ACCRUED_INTEREST, Kind.DERIVATIVE),
        *(Kind.DIVIDEND_RECEIVABLE, Kind.COUPON_RECEIVABLE, Kind.LEASE_RIGHT),
    }
)

_OWED_TO_FUND = frozenset({Kind.RECEIVABLE, Kind.ADVANCE, Kind.OTHER_ASSET})

_OF_GROUP = {"assets": Kind.OTHER_ASSET, "liabilities": Kind.OTHER_LIABILITY}


class Sections:
    """Walks a table downwards, knowing which section it is in."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self.named = cache(records.converter.mapping.kind)
        self.side: str | None = None
        self.kind: Kind | None = None
        self.unknown_heading: str | None = None
        self.generic: list[Place] = []

    def stated_kinds(self) -> list[Kind | None]:
        """For a table without sections, where every line states its kind."""
        kinds = list(map(self.named, self.records["kind"]))
        for index in [index for index, kind in enumerate(kinds) if kind is None]:
            kinds[index] = self._kind_of(Entry(self.records.place(index), "", index), index)
        return self._reported(kinds)

    def kinds_along(self, entries: list[Entry]) -> list[Kind | None]:
        """One kind for each record; None for a section heading, and for a reported line."""
        kinds: list[Kind | None] = [None] * self.records.count
        self._fill_down()
        last_line = self.records.table.rows[-1] if self.records.count else 0
        for entry in entries:
            if entry.heads_section:
                self._enter(entry, in_table=entry.place.row <= last_line + 1)
            elif entry.is_total:
                name = without_total_word(entry.label)
                if not name or self.named(name) or vocabulary.group(name):
                    self.kind = None
            elif entry.index is not None:
                kinds[entry.index] = self._kind_of(entry, entry.index)
        return self._reported(kinds)

    def _fill_down(self) -> None:
        """Some reports write a kind once, on the first line of its group."""
        column, records = self.records["kind"], self.records
        stated = [text for text in column if text]
        once_each = len(set(stated)) == len(stated) > 1 and column[0] and None in column
        if not (once_each and records.is_guessed("kind")):
            return
        filled = []
        for index in range(1, len(column)):
            bare = records["quantity"][index] is None and self.named(records["name"][index] or "")
            if column[index] is None and column[index - 1] and not bare:
                column[index] = column[index - 1]
                filled.append(records.place(index))
        if filled:
            facts = {"count": str(len(filled))}
            records.draft.warnings.append(Notice("kind_from_above", facts, tuple(filled[:1])))

    def _reported(self, kinds: list[Kind | None]) -> list[Kind | None]:
        if self.generic:
            facts = {"count": str(len(self.generic))}
            self.records.draft.warnings.append(Notice("kind_assumed", facts, (self.generic[0],)))
        return kinds

    def _enter(self, entry: Entry, *, in_table: bool) -> None:
        label, draft = without_total_word(entry.label), self.records.draft
        group, kind = vocabulary.group(label), self.named(label)
        if entry.adds_up and not (group or kind):
            # An issuer or a bank within the section, or a heading of several kinds.
            self.kind = self.kind if entry.is_split else None
            return
        if not (group or kind) and label:
            if is_signature(label) or any(label == title for title, _place in draft.titles):
                return
            if in_table:
                draft.warnings.append(Notice("row_skipped", {"text": label[:100]}, (entry.place,)))
        if group or not label:
            self.side = "assets" if group == "securities" else group
        self.kind = None if group else kind
        self.unknown_heading = None if group or kind else label

    def _kind_of(self, entry: Entry, index: int) -> Kind | None:
        stated, own_side = self.records["kind"][index], self.records["side"][index]
        if stated is None:
            kind = self._unstated(entry, index, own_side or self.side)
        elif (side := vocabulary.group(stated)) in _OF_GROUP:
            kind = self._by_side(self._unstated(entry, index, side), side, stated=False)
        else:
            kind = self.named(stated)
        if kind is not None and stated != kind.value:
            kind = self._by_side(kind, own_side or self.side, stated=stated is not None)
        if kind is not None and own_side and (kind in LIABILITIES) != (own_side == "liabilities"):
            kind = Kind.RECEIVABLE if kind is Kind.TAX_PAYABLE else None
        if kind is None:
            expected = _(
                "a kind of asset or liability, such as share, bond, cash, payable («Акции», "
                "«Депозиты»); name any other under `kinds` in a mapping"
            )
            found = stated or self.unknown_heading or ""
            column = self.records.name_of("kind")
            self.records.draft.complain(CellError("kind", expected), entry.place, column, found)
        return kind

    def _unstated(self, entry: Entry, index: int, side: str | None) -> Kind | None:
        if own := self.records.converter.mapping.exact_kind(entry.label):
            return own
        by_name = self.named(self.records["name"][index] or "")
        if self.kind is not None:
            # A section may end without saying so.
            outside = by_name is not None and self.records["quantity"][index] is None
            owed = by_name in LIABILITIES and self.kind not in LIABILITIES | _OWED_TO_FUND
            return by_name if outside and (owed or self.kind in SECURITIES) else self.kind
        if by_name is not None:
            return by_name
        if side is None or (self.unknown_heading and side != "liabilities"):
            return None
        self.generic.append(entry.place)
        return _OF_GROUP[side]

    @staticmethod
    def _by_side(kind: Kind | None, side: str | None, *, stated: bool) -> Kind | None:
        """Corrects the kind by the section, assets or liabilities, that the line stands in."""
        if side == "liabilities" and kind is not None and kind not in LIABILITIES:
            return Kind.OTHER_LIABILITY if kind in _EITHER_SIDE else kind if stated else None
        if side == "assets" and kind in (Kind.TAX_PAYABLE, Kind.FEE_PAYABLE) and not stated:
            return None
        return kind
