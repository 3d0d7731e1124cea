"""Checks each «Итого» row, and each section heading that carries a sum, against the lines."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from recon.core.statement import LIABILITIES, Gap, Kind
from recon.intake import vocabulary
from recon.intake.outline import Entry
from recon.intake.records import Records
from recon.intake.rows import without_total_word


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
        """Report the headings whose section ends here. A group outlasts the sections in it."""
        while unproven and (all_levels or not vocabulary.group(unproven[-1][0].label)):
            entry, start = unproven.pop()
            if entry.value is not None and entry.value != self.sum - start:
                yield Gap(entry.label, entry.value, self.sum - start, entry.place)
