"""A summary on one sheet and its breakdown on another must not both be counted."""

from collections import defaultdict
from decimal import Decimal

from recon.core.statement import Kind, Line, Notice
from recon.i18n import _
from recon.intake.converter import Converter
from recon.intake.draft import CellError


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
