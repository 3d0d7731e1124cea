"""A recalculation in full as a workbook: the compensation schedule, and what it rests on."""

from collections.abc import Iterator
from decimal import Decimal

from recon.core.results.recalculation import Compensation, DateTest, Recalculation
from recon.documents.spreadsheet import Spreadsheet, Value
from recon.i18n import _
from recon.wording import periods
from recon.wording.names import KINDS, field_name


def schedule_xlsx(found: Recalculation) -> bytes:
    book = Spreadsheet(found.booked_on)

    def sheet(name: str, headings: list[str], rows: Iterator[list[Value]]) -> None:
        book.add_table(name, [(heading, 20) for heading in headings], rows)

    unit_values = [_("Unit value used"), _("Correct unit value")]
    owed = [_("Owed to holders"), _("Owed to the fund")]
    types = {dealing: _(name) for dealing, name in periods.DEALINGS.items()}
    sheet(
        _("Compensation"),
        [
            _("Holder's account"),
            _("Date"),
            _("Operation"),
            field_name("units"),
            field_name("amount"),
            *unit_values,
            _("Difference in units"),
            *owed,
            _("Row in the file"),
        ],
        ([c.account, c.date, types[c.type], *_figures(c), c.row] for c in found.compensation),
    )
    sheet(
        _("By account"),
        [_("Holder's account"), _("Operations"), *owed],
        (
            [account, sums.operations, sums.to_holders, sums.to_fund]
            for account, sums in found.accounts.items()
        ),
    )
    sheet(
        _("Dates"),
        [
            _("Date"),
            _("NAV used"),
            _("Correct NAV"),
            _("NAV deviation"),
            _("Largest item deviation"),
            _("Limit"),
            _("Threshold"),
            *unit_values,
        ]
        + [
            text
            for side in (_("Used"), _("Agreed"))
            for text in (f"{_('File')}: {side}", f"SHA-256: {side}")
        ],
        map(_date_row, found.dates),
    )
    sheet(
        _("Corrections"),
        [
            _("Corrections to be booked on"),
            field_name("id"),
            field_name("name"),
            field_name("kind"),
            _("From"),
            _("To"),
            _("Largest deviation"),
            _("To book"),
        ],
        (
            [
                found.booked_on,
                c.id,
                c.name,
                _(KINDS[c.kind]),
                c.period.first,
                c.period.last,
                c.largest_deviation,
                c.adjustment,
            ]
            for c in found.corrections
        ),
    )
    book.add_table(_("Summary"), [(_("Figure"), 110), (found.currency, 20)], _summary(found))
    return book.finish()


def _figures(found: Compensation) -> list[Decimal | None]:
    owed = found.owed_to_holder
    return [
        *(
            found.units,
            found.amount,
            found.unit_value_used,
            found.unit_value_correct,
            found.units_owed_to_holder,
        ),
        *((owed, None) if owed >= 0 else (None, owed.copy_abs())),
    ]


def _date_row(test: DateTest) -> list[Value]:
    correct = test.correct_file
    return [
        *(
            test.date,
            test.nav_used,
            test.nav_correct,
            test.nav_deviation,
            test.largest_item_deviation,
            test.limit,
        ),
        _("reached") if test.breached else None,
        *(
            test.unit_value_used,
            test.unit_value_correct,
            test.used_file.name,
            test.used_file.sha256,
        ),
        *((correct.name, correct.sha256) if correct else (_("derived from the stated errors"),)),
    ]


def _summary(found: Recalculation) -> Iterator[list[Value]]:
    for text in (
        found.fund,
        periods.headline(found),
        *periods.grounds(found),
        *periods.remarks(found),
    ):
        yield [text]
    if found.owed:
        yield [_("Owed to holders"), found.owed.to_holders]
        yield [_("Owed to the fund"), found.owed.to_fund]
    for fee in found.fees:
        yield [f"{_('Over-accrued')}: {periods.part_of(fee)}, {fee.date.year}", fee.over_accrued]
    for date in found.missing_dates:
        yield [_("Not tested"), date]
