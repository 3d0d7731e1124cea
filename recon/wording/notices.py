"""Warnings and statement-level findings as sentences."""

from decimal import Decimal

from recon.core.comparison.compare import DIFFERENCES_CANCEL
from recon.core.results.comparison import Finding, Suggestion
from recon.core.statements.statement import Notice, Place, Side
from recon.i18n import _, later
from recon.wording.figures import money, number, pair
from recon.wording.names import SHORT_SIDES, field_name, whereabouts

NOTICES = {
    "identical_files": later(
        "Both parties sent the very same file, so this is no check of two independent computations."
    ),
    "unlike_lots": later(
        "The lines of {id} were summed as one item, although they differ in: {field}."
    ),
    "lots_by_name": later(
        "The lines of {id} were summed by their name alone, although their other words differ. "
        "If they are different issues, give each its ISIN."
    ),
    "field_differs": later("For {id} the sides differ in: {field}. This does not affect NAV."),
    "paired_by_name": later(
        "The security {id} was paired by its name alone. Check that it is the same issue."
    ),
    "own_group_set_aside": later(
        "A group that a party made was not applied, since it would take in differences that reach "
        "the threshold: {names}. To apply it, the signers of both parties must agree to it anew."
    ),
    "differences_cancel": later(
        "The differences in “{first}” and “{second}” cancel out, at {amount} each. They may be one "
        "entry that only one side has booked."
    ),
    "accrued_not_comparable": later(
        "For {id} only one side states accrued interest, so the difference is not split by cause."
    ),
    "quantity_not_comparable": later(
        "For {id} the quantities are in different units, such as nominal and pieces, and were "
        "not compared."
    ),
    "unknown_header": later("“{text}” is not a known header field and was not used."),
    "other_fund_in_title": later(
        "The file's title names the fund “{text}”. Check that it is this one."
    ),
    "row_skipped": later("The row “{text}” has no figures and was not counted."),
    "sheet_skipped": later(
        "The sheet “{sheet}” has no table of lines, or is hidden, and was not counted."
    ),
    "row_unexplained": later(
        "Rows with amounts that no total accounts for were not counted: {count}, from “{text}” on."
    ),
    "total_as_line": later(
        "“{text}” is called a total, but has no lines of its own, and was counted as an item."
    ),
    "minus_as_liability": later(
        "A minus or a credit balance was taken to mark a liability, as in “{text}”. No total "
        "confirms it."
    ),
    "date_from_column": later(
        "The NAV date was taken from the column “{column}”. "
        "If it is another date, give the right one."
    ),
    "date_of_report": later(
        "{text} was taken for the date of the report, since its title gives another NAV date."
    ),
    "side_by_total": later(
        "“{text}” was put on the other side of the balance than its words suggest: only then do "
        "the totals add up."
    ),
    "cells_kept": later(
        "Cells of the column “{column}” that do not fit its name were kept as text: {count}."
    ),
    "like_subtotal": later(
        "“{text}” was counted as an item, although it equals the sum of the lines below it."
    ),
    "kind_assumed": later(
        "Lines with no kind were taken as other assets or other liabilities: {count}."
    ),
    "isin_repaired": later("The ISIN {text} had Cyrillic letters and was read as {isin}."),
    "isin_invalid": later("The ISIN {text} has a wrong format or check digit."),
    "informative_rate": later(
        "The column “{column}” was not used for lines that are already in the fund's currency."
    ),
    "accrued_per_unit": later(
        "The column “{column}” was read as interest per bond: only then do the values add up."
    ),
    "value_without_accrued": later(
        "The column “{column}” seems to leave out accrued interest. If NAV should include it, "
        "set `value_includes_accrued = false` in a mapping."
    ),
    "liabilities_negated": later(
        "Liabilities are written with a minus; the file's totals confirm that they reduce NAV."
    ),
    "negative_liabilities": later(
        "Every liability is negative, and so raises NAV. If the minus only marks a liability, "
        'set `liabilities = "negative"` in a mapping.'
    ),
    "other_funds": later("The file holds other funds, which were not read: {count}."),
    "empty_fund": later("The form also lists the fund “{text}”, with no figures."),
    "empty_form_rows": later(
        "Rows of the breakdowns that hold only an identifier were not counted: {count}."
    ),
    "breakdown_differs": later(
        "The rows that itemise “{text}” add up to more than the form's line. Look for a spare row."
    ),
    "breakdown_short": later(
        "The rows that itemise “{text}” add up to less than the form's line. Look for a missing "
        "row."
    ),
    "blank_form_rows": later(
        "Rows of the breakdowns that have no value were counted as zero, as their total shows: "
        "{count}."
    ),
    "other_taxonomy": later(
        "The instance names a taxonomy that this version has not been checked against: {text}."
    ),
    "unread_facts": later(
        "Amounts that belong to no line or breakdown of the form were not counted: {count}."
    ),
    "hidden_rows": later("Lines in hidden rows were counted: {count}."),
    "hidden_column": later("The column “{column}” is hidden in the workbook, and was read."),
    "names_wrapped": later("Rows that were joined to a line as part of its name: {count}."),
    "group_rows": later("Rows that only sum up a group of the outline were not counted: {count}."),
    "note_row": later("“{text}” stands under the grand total, and was not counted."),
    "column_varies": later(
        "The column “{column}” differs from line to line. Check that the file holds one statement."
    ),
    "misspelt_heading": later(
        "The column “{column}” was not used, but its name is one letter off that of: {field}."
    ),
    "minor_units": later(
        "Lines priced in hundredths of a currency, such as pence, were converted: {count}."
    ),
    "direction_applied": later("By the column “{column}”, lines were taken with a minus: {count}."),
    "structure_unchecked": later(
        "The file's structure had to be guessed, and it has no total to check the lines against."
    ),
    "scaled": later("Amounts were multiplied as the title says: “{text}”."),
    "summary_line": later("“{text}” is the total of lines on other sheets, and was not counted."),
    "memo_row": later("“{text}” is given for reference, and was not counted."),
    "part_row": later("“{text}” is a part of the line above, and was not counted again."),
    "kind_from_above": later("Lines with no kind took it from the line above: {count}."),
    "rate_per_nominal": later(
        "In the column “{column}” some rates were read as per 10, 100 or more units: only then do "
        "the values add up."
    ),
    "currency_assumed": later(
        "The file names no fund currency, so RUB was assumed; but every line is in {currency}."
    ),
}


def _located(text: str, side: Side | None, places: tuple[Place, ...]) -> str:
    where = f" ({whereabouts(places)})" if places else ""
    return (f"{_(SHORT_SIDES[side])}: " if side else "") + text.removesuffix(".") + where + "."


def notice_text(notice: Notice) -> str:
    facts = dict(notice.facts)
    if "field" in facts:
        facts["field"] = field_name(facts["field"])
    if notice.code == DIFFERENCES_CANCEL:
        facts["amount"] = money(Decimal(facts["amount"]))
    return _located(_(NOTICES[notice.code], **facts), notice.side, notice.places)


def proof_text(is_proved: bool) -> str:
    if is_proved:
        return _("The lines give the file's own totals to the kopeck.")
    return _("The file's totals do not prove this reading. Check the lines against the file.")


def finding_text(finding: Finding) -> str:
    name = finding.label or field_name(finding.field if finding.label is None else "value")
    if finding.stated is None:
        ours, theirs = pair(finding.manager, finding.depository)
        text = _(
            "{name}: {manager} by the manager and {depository} by the depository; the difference "
            "is {difference}.",
            name=name,
            manager=ours,
            depository=theirs,
            difference=number(finding.difference, signed=True),
        )
    else:
        stated, computed = pair(finding.stated, finding.computed, keep=2)
        wording = (
            later(
                "“{name}” is stated as {stated}, but NAV divided by the units is {computed}; the "
                "difference is {difference}."
            )
            if finding.code == "unit_value"
            else later(
                "“{name}” is stated as {stated}, but the lines add up to {computed}; the "
                "difference is {difference}."
            )
        )
        difference = money(finding.difference, signed=True)
        text = _(wording, name=name, stated=stated, computed=computed, difference=difference)
    return _located(text, finding.side, finding.places)


def suggestion_text(suggestion: Suggestion) -> str:
    return _(
        "The manager's “{ours}” and the depository's “{theirs}” may be one item. They were "
        "compared as two.",
        ours=suggestion.manager_name,
        theirs=suggestion.depository_name,
    )
