"""Checks each «Итого» against its lines, and keeps a summary sheet from being counted twice."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from recon.core.statements.statement import LIABILITIES, Gap, Kind, Line, Notice
from recon.i18n import _
from recon.intake.common import vocabulary
from recon.intake.common.draft import CellError
from recon.intake.layout.row_roles import without_total_word
from recon.intake.statements.columns import Records
from recon.intake.statements.sections import Entry
from recon.intake.values.converter import Converter


class Subtotals:
    """Running sums over a file's tables. Values are taken as written, before any change of sign."""

    def __init__(self) -> None:
        self.sum = self.liabilities = Decimal(0)

    def skip(self, records: Records, kinds: list[Kind | None]) -> None:
        for index, kind in enumerate(kinds):
            self._add(records, index, kind)

    def gaps(
        self, records: Records, entries: list[Entry], kinds: list[Kind | None]
    ) -> Iterator[Gap]:
        named = records.converter.mapping.kind
        # The running sum at each point from which a total may be counted.
        starts = {"table": self.sum, "total": self.sum, "section": self.sum}
        by_kind: dict[Kind | None, Decimal] = defaultdict(Decimal)
        liabilities_before = self.liabilities
        unproven: list[tuple[Entry, Decimal]] = []
        for entry in entries:
            name = without_total_word(entry.label)
            if entry.heads_section:
                group = vocabulary.group(name)
                yield from self._close(unproven, all_levels=group in ("assets", "liabilities"))
                starts |= {"section": self.sum, group or "section": self.sum}
                if entry.value is not None and not entry.adds_up:
                    unproven.append((entry, self.sum))
            elif entry.is_total and entry.value is not None:
                sums = [self.sum - starts["total"], self.sum - starts["section"]]
                if kind := named(name):
                    sums.append(by_kind[kind])
                else:
                    net_of_table = (
                        self.sum - starts["table"] - 2 * (self.liabilities - liabilities_before)
                    )
                    sums += [self.sum - start for start in starts.values()]
                    sums += [self.sum, self.sum - 2 * self.liabilities, net_of_table]
                if entry.value not in sums:
                    stated = entry.value
                    nearest = min(sums, key=lambda amount: abs(amount - stated))
                    yield Gap(entry.label, stated, nearest, entry.place)
                starts["total"] = self.sum
            elif entry.index is not None:
                by_kind[kinds[entry.index]] += self._add(records, entry.index, kinds[entry.index])
        yield from self._close(unproven, all_levels=True)

    def _add(self, records: Records, index: int, kind: Kind | None) -> Decimal:
        value: Decimal | None = records["value"][index]
        if value is None or records["recognized"][index] is False:
            return Decimal(0)
        self.sum += value
        self.liabilities += value if kind in LIABILITIES else 0
        return value

    def _close(self, unproven: list[tuple[Entry, Decimal]], *, all_levels: bool) -> Iterator[Gap]:
        """Checks the sums in the headings of the sections that end here."""
        while unproven and (all_levels or not vocabulary.group(unproven[-1][0].label)):
            entry, start = unproven.pop()
            if entry.value is not None and entry.value != self.sum - start:
                yield Gap(entry.label, entry.value, self.sum - start, entry.place)


def without_summaries(lines: list[Line], converter: Converter) -> list[Line]:
    def is_bare_kind(line: Line) -> bool:
        return line.quantity is None and converter.mapping.exact_kind(line.label) is line.kind

    by_sheet: dict[str | None, list[Line]] = defaultdict(list)
    for line in lines:
        by_sheet[line.places[0].sheet].append(line)
    summary = [
        line
        for found in by_sheet.values()
        if 2 * sum(map(is_bare_kind, found)) > len(found)
        for line in filter(is_bare_kind, found)
    ]
    sheets = {line.places[0].sheet for line in summary}
    itemised: dict[Kind, Decimal] = defaultdict(Decimal)
    for line in lines:
        if line.places[0].sheet not in sheets and line.value is not None:
            itemised[line.kind] += line.booked
    totals = [line for line in summary if line.kind in itemised]
    for line in totals:
        if line.value == itemised[line.kind]:
            converter.draft.warnings.append(
                Notice("summary_line", {"text": line.label}, line.places)
            )
        else:
            expected = _(
                "{amount}, the sum of this kind on the other sheets; if this is not their total, "
                "give the line a name of its own",
                amount=itemised[line.kind],
            )
            error = CellError("summary_differs", expected)
            converter.draft.complain(error, line.places[0], None, f"{line.label} {line.value}")
    dropped = set(map(id, totals))
    return [line for line in lines if id(line) not in dropped]
