"""Property valued by an appraiser: the appraisal's age, and its figure where it is supplied."""

from fractions import Fraction

from recon.checking.working import Say, Working, left_to_judgement
from recon.core.rules.calendar import add_months
from recon.core.rules.valuation import Appraisal, Rule
from recon.core.statements.statement import Kind
from recon.i18n import later

NAME = "appraisal"


def value_lease(working: Working) -> None:
    line, rule = working.line, working.rules.lease_rights
    if rule and not (
        line.price_type == "appraisal" or line.price_source == "appraiser" or line.price_date
    ):
        working.set_zero(NAME, rule, Say(later("A lease right is worth 0 unless it is appraised.")))
    else:
        value_appraised(working)


def value_appraised(working: Working, required_by: Rule | None = None) -> None:
    line, rule = working.line, working.rules.appraisal
    if (rule is None and required_by is None) or (
        line.kind is Kind.OTHER_ASSET and line.price_type != "appraisal"
    ):
        left_to_judgement(working, NAME, open_ended=False)
        return
    if line.price_date is None:
        working.lack_fields(NAME, rule or required_by, "price_date")
        return
    if rule and not _is_fresh(working, rule):
        working.principal = None
        return
    names = working.market.names_of(line.id, line.isin, line.reg_number)
    if report := working.market.latest(names, "appraisal", working.date):
        sentence = Say(
            later("The appraisal as of {date} gives {price}."), date=report.date, price=report.value
        )
        # The report may give the whole property's value or that of a unit.
        readings = (Fraction(report.value) * units for units in (1, working.quantity or 1))
        appraised = min(
            readings, key=lambda value: abs(value * (working.rate or 1) - Fraction(line.booked))
        )
        if report.date >= line.price_date:
            working.set_principal(NAME, rule or required_by, sentence, appraised)
            return
    working.lack(
        NAME,
        rule or required_by,
        Say(later("The appraiser's figure as of {date} is missing."), date=line.price_date),
    )


def _is_fresh(working: Working, rule: Appraisal) -> bool:
    appraised, paid_in = working.line.price_date or working.date, working.facts.paid_in_on
    months, until = rule.months, working.date
    fresh = add_months(until, -months) <= appraised <= until
    if fresh and rule.paid_in_months and paid_in and appraised <= paid_in <= working.date:
        months, until = rule.paid_in_months, paid_in
        fresh = add_months(until, -months) <= appraised
    facts = {"date": appraised, "months": months, "until": until}
    if fresh:
        working.note(
            NAME,
            rule,
            Say(
                later("The appraisal of {date} lies within {months} months before {until}."),
                **facts,
            ),
        )
    else:
        working.contradict(
            NAME,
            rule,
            Say(
                later(
                    "The appraisal of {date} does not lie within {months} months before {until}; "
                    "a new one is needed."
                ),
                **facts,
            ),
        )
    return fresh
