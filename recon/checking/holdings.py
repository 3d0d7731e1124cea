"""A line's quantity or balance, confirmed or corrected by the witnesses."""

from fractions import Fraction

from recon.checking.witnesses import Holding, stated_figure
from recon.checking.working import Context, Say, Step, Working
from recon.core.money import ZERO, as_money
from recon.core.results.advice import LineCheck, Standing
from recon.core.statements.statement import Kind, Line
from recon.i18n import later

NAME = "witness"


def check_holding(working: Working, line: Line) -> None:
    """`line` is the statement's own. A difference is laid on the item's first lot."""
    context = working.context
    if (holding := context.testimony.of(line)) is None:
        return
    lots = [lot for lot in holding.lines if lot.recognized and not _is_unsettled(lot, context)]
    stated = [stated_figure(lot, context.statement.currency) for lot in lots]
    known = [figure for figure in stated if figure is not None]
    currencies = {point.currency for point in holding.points} - {None, working.currency}
    if currencies or len(known) < len(stated) or not any(lot is line for lot in lots):
        return
    context.market.suppliers |= holding.suppliers
    if holding.figure is None:
        working.lack(NAME, None, Say(later("Two statements of one account disagree.")))
        return
    if holding.figure != holding.without_repeats and holding.figure != sum(known):
        working.lack(NAME, None, Say(later("Two custody statements may be of one account.")))
        return
    working.established.add("amount" if holding.is_money else "quantity")
    shortfall = Fraction(holding.figure) - sum(known)
    if not shortfall or line is not lots[0]:
        working.note(NAME, None, _sentence(holding))
        return
    working.explain(Say(later("The computation has {figure}."), figure=sum(known)))
    working.contradict(NAME, None, _sentence(holding))
    working.steps[-1].differs = True
    _correct(working, known[0], known[0] + shortfall, is_money=holding.is_money)


def _is_unsettled(lot: Line, context: Context) -> bool:
    settles = lot.facts.settlement_date if lot.facts else None
    return settles is not None and settles > context.date


def _correct(working: Working, stated: Fraction, right: Fraction, *, is_money: bool) -> None:
    working.is_zero = not right
    if is_money:
        working.amount = working.principal = right
        return
    if stated:
        working.accrued *= right / stated
    price = working.stated_price
    working.quantity, working.principal = right, None if price is None else right * price
    working.stated_principal = working.principal


def _sentence(holding: Holding) -> Say:
    message = (
        later("The bank's statement of {date} gives a balance of {figure}.")
        if holding.is_money
        else later("The custody statement of {date} gives a quantity of {figure}.")
    )
    return Say(message, date=holding.points[0].date, figure=holding.figure)


def absent_holdings(context: Context) -> dict[str, LineCheck]:
    """What a witness lists and the statement lacks, by the witness's name for it."""
    found = {}
    for holding in context.testimony.absent():
        point, figure = holding.points[0], holding.figure or ZERO
        is_valued = holding.is_money and point.currency == context.statement.currency
        sentences = [_sentence(holding), Say(later("No line holds it."))]
        step = Step(NAME, Standing.CONTRADICTED, "", sentences, suppliers=holding.suppliers)
        found[point.part] = LineCheck(
            id=point.part,
            kind=Kind.CASH if holding.is_money else Kind.OTHER_ASSET,
            name=None,
            status=Standing.CONTRADICTED,
            value=ZERO,
            expected_value=as_money(figure) if is_valued else None,
            reasons=(step.reason(),),
            places=(),
        )
    return found
