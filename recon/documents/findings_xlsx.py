"""The full list of a result's findings as a workbook."""

import datetime as dt
from collections.abc import Iterator, Sequence

from recon.core.results.advice import Advice
from recon.core.results.comparison import Cause, Discrepancy, Result
from recon.core.statements.statement import Line, Side
from recon.documents.spreadsheet import Spreadsheet, Value
from recon.i18n import _
from recon.intake.common.fields import LINE_FIELDS
from recon.wording import advice, pairing, verdicts
from recon.wording.names import CAUSES, KINDS, field_name, in_sentence, rows, term
from recon.wording.notices import finding_text, notice_text, suggestion_text
from recon.wording.sides import changed, lacking

_ITEM_CAUSES = [
    cause for cause in Cause if cause not in (Cause.UNITEMISED, Cause.SOURCE, Cause.CLASSIFICATION)
]
# A longer list leaves out the fields on which the sides never differ, and takes half the time.
_MOST_IN_FULL = 10_000
_NOT_LISTED = ("value", "recognized", "kind_guessed", "sections")
_DETAILS = [f for f in Line.__struct_fields__ if f in LINE_FIELDS and f not in _NOT_LISTED]


def findings_xlsx(result: Result, issued_on: dt.date) -> bytes:
    book, summary, result = Spreadsheet(issued_on), list(_summary(result)), result.as_agreed
    # Fields that no differing item states would only be empty columns.
    lines = [line for item in result.items for line in (item.manager, item.depository) if line]
    details = [f for f in _DETAILS if any(getattr(line, f) is not None for line in lines)]
    if len(result.items) > _MOST_IN_FULL:
        differing = {change.field for item in result.items for change in item.changes}
        details = [field for field in details if field in differing | {"quantity", "price"}]
    items = (_item(number, item, details) for number, item in enumerate(result.items, 1))
    columns = _item_columns(details, verdicts.side_names(result))
    book.add_table(_("Discrepancies"), columns, items)
    sides = [(side, 24) for side in verdicts.side_names(result)]
    book.add_table(_("Summary"), [(_("Figure"), 44), *sides, (_("Difference"), 20)], summary)
    remarks = (
        *map(finding_text, result.findings),
        *map(notice_text, result.warnings),
        *map(suggestion_text, result.suggestions),
    )
    book.add_table(_("Remarks"), [(_("Remarks"), 160)], ([text] for text in remarks))
    if result.proposals or result.groups:
        _add_groups(book, result)
    if result.advice:
        _add_advice(book, result, result.advice)
    return book.finish()


def _add_groups(book: Spreadsheet, result: Result) -> None:
    columns = [
        *((_("No."), 7), (_("State"), 16), (_("Reason"), 44), (_("Difference"), 18)),
        *((_("Party"), 16), (_("Item"), 60), (field_name("kind"), 28)),
        *((field_name("value"), 20), (_("Row in the file"), 14)),
    ]
    groups = [(group, _("Proposed")) for group in result.proposals]
    groups += ((g, _("Accepted as exact") if g.accepted else _("Agreed")) for g in result.groups)
    lines: Iterator[list[Value]] = (
        [
            *(number, state, pairing.reason_of(group), group.difference, party),
            *(pairing.member_name(line), line.kind and _(KINDS[line.kind])),
            *(line.value, rows(line.places, most=None)),
        ]
        for number, (group, state) in enumerate(groups, 1)
        for side, party in zip(Side, verdicts.side_names(result), strict=True)
        for line in group.of(side)
    )
    book.add_table(_("Groups of lines"), columns, lines)


def _add_advice(book: Spreadsheet, result: Result, found: Advice) -> None:
    columns = [
        (_("No."), 7),
        (field_name("id"), 22),
        (_("Conclusion"), 36),
        (_("Effect on NAV"), 18),
        (_("Working"), 160),
    ]
    rulings: list[list[Value]] = [
        [
            number,
            item.id,
            _(advice.SUPPORTED[item.supported_side]),
            item.nav_effect,
            " ".join(advice.workings_of(item)),
        ]
        for number, item in enumerate(result.items, 1)
        if item.supported_side
    ]
    rulings += (
        [
            None,
            e.check.id,
            _("Both sides depart from the rules"),
            e.nav_effect,
            advice.shared_error_text(e),
        ]
        for e in found.shared_errors
    )
    book.add_table(_("Rules"), columns, rulings)
    book.add_table(
        _("Market data"),
        [(_("File"), 44), ("SHA-256", 70), (_("Supplied by"), 44)],
        ([source.name, source.sha256, source.supplied_by] for source in found.market),
    )


def _item_columns(details: Sequence[str], sides: Sequence[str]) -> list[tuple[str, int]]:
    def for_both(label: str, width: int) -> list[tuple[str, int]]:
        return [(f"{label}: {side}", width) for side in sides]

    return [
        (_("No."), 7),
        (field_name("id"), 22),
        (field_name("name"), 36),
        (field_name("kind"), 22),
        *for_both(field_name("value"), 20),
        (_("Difference"), 18),
        (_("Effect on NAV"), 18),
        (_("Threshold"), 14),
        (_("Causes"), 30),
        *(
            (_("Effect: {cause}", cause=in_sentence(_(CAUSES[cause]))), 16)
            for cause in _ITEM_CAUSES
        ),
        *for_both(_("Row in the file"), 14),
        *(column for field in details for column in for_both(field_name(field), 18)),
        (_("Other columns that differ"), 50),
    ]


def _item(number: int, item: Discrepancy, details: Sequence[str]) -> list[Value]:
    lines = item.manager, item.depository
    own_columns = (changed(change) for change in item.changes if change.field not in LINE_FIELDS)
    return [
        number,
        item.id,
        item.name,
        _(KINDS[item.kind]),
        *map(_value, lines, Side),
        item.difference,
        item.nav_effect,
        _("reached") if item.breached else None,
        ", ".join(in_sentence(_(CAUSES[cause])) for cause in item.causes),
        *map(item.effects.get, _ITEM_CAUSES),
        *(rows(line.places, most=None) if line else None for line in lines),
        *(_detail(line, field) if line else None for field in details for line in lines),
        "; ".join(f"{row.label}: {row.manager} / {row.depository}" for row in own_columns),
    ]


def _value(line: Line | None, side: Side) -> Value:
    if line is None:
        return lacking(side)
    return line.value if line.recognized else _("not recognised")


def _detail(line: Line, field: str) -> Value:
    if field == "kind":
        return _(KINDS[line.kind])
    value: Value = getattr(line, field)
    is_term = LINE_FIELDS[field] in ("source", "price_type")
    return term(value) if is_term and isinstance(value, str) else value


def _summary(result: Result) -> Iterator[list[Value]]:
    yield [field_name("fund"), result.fund]
    yield [field_name("date"), result.date]
    yield [field_name("currency"), result.currency]
    yield [_("Verdict"), verdicts.headline(result)]
    if result.proposals:
        yield [_("Pairing of lines"), " ".join(verdicts.grounds(result))]
        yield [None, pairing.as_agreed_note(result)]
    for field in ("nav", "units", "unit_value"):
        figures = getattr(result, field)
        yield [field_name(field), figures.manager, figures.depository, figures.difference]
    yield [_("Limit"), None, None, result.threshold.limit]
    for cause, amount in result.as_agreed.bridge.items():
        yield [_("Effect: {cause}", cause=in_sentence(_(CAUSES[cause]))), None, None, amount]
    yield [_("File"), result.files.manager.name, result.files.depository.name]
    yield ["SHA-256", result.files.manager.sha256, result.files.depository.sha256]
