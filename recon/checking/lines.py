"""Runs the rules on one line, and sets the derived value against the stated one."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from recon.checking import appraisals, events, fx, holdings, recognition
from recon.checking.owed import debts, deposits, reserves
from recon.checking.priced import bonds, instruments, securities
from recon.checking.working import Context, Say, Step, Working, left_to_judgement
from recon.core.money import ZERO, as_money, decimals, round_half_up
from recon.core.results.advice import LineCheck, Standing, worst_of
from recon.core.statements.faces import may_lack_face, with_implied_face
from recon.core.statements.inputs import ROUNDING_LIMIT
from recon.core.statements.statement import Kind, Line
from recon.i18n import later
from recon.market.lookup import ConflictingDataError

ARITHMETIC = "arithmetic"
_NEVER_WRITTEN_UP = (Kind.RECEIVABLE, Kind.COUPON_RECEIVABLE, Kind.DIVIDEND_RECEIVABLE)
_VALUERS: dict[Kind, Callable[[Working], None]] = {
    Kind.SHARE: securities.value_security,
    Kind.DEPOSITARY_RECEIPT: securities.value_security,
    Kind.BOND: bonds.value_bond,
    Kind.FUND_UNIT: instruments.value_fund_unit,
    Kind.DERIVATIVE: instruments.value_derivative,
    Kind.PRECIOUS_METAL: instruments.value_metal,
    Kind.DEPOSIT: deposits.value_deposit,
    Kind.ACCRUED_INTEREST: bonds.value_accrued_line,
    Kind.COUPON_RECEIVABLE: bonds.value_coupon,
    Kind.DIVIDEND_RECEIVABLE: debts.value_dividend,
    Kind.RECEIVABLE: debts.value_receivable,
    Kind.ADVANCE: debts.value_advance,
    Kind.LOAN: debts.value_loan,
    Kind.FEE_RESERVE: reserves.value_reserve,
    Kind.LEASE_RIGHT: appraisals.value_lease,
    **dict.fromkeys(
        (Kind.REAL_ESTATE, Kind.PROPERTY_RIGHT, Kind.OTHER_ASSET), appraisals.value_appraised
    ),
}


class Checked(Struct):
    line: Line
    status: Standing
    expected: Decimal | None
    steps: list[Step]
    established: frozenset[str] = frozenset()

    @property
    def is_witnessed(self) -> bool:
        return any(step.rule == holdings.NAME and step.is_firm for step in self.steps)

    def as_check(self) -> LineCheck:
        line = self.line
        return LineCheck(
            id=line.label,
            kind=line.kind,
            name=line.name,
            status=self.status,
            value=as_money(line.booked),
            expected_value=self.expected,
            reasons=tuple(dict.fromkeys(step.reason() for step in self.steps)),
            places=line.places,
        )


def check_line(line: Line, context: Context) -> Checked:
    working = Working(with_implied_face(line, context.statement.currency), context)
    context.market.suppliers.clear()
    if recognition.check_recognition(working) and not events.writes_off(working):
        holdings.check_holding(working, line)
        earlier = len(working.steps)
        _apply(working, _VALUERS.get(line.kind, debts.value_at_balance))
        if line.kind_guessed:
            _as_assumed(working.steps[earlier:])
        if not working.is_zero:
            _apply(working, fx.convert)
    context.market.suppliers.clear()
    expected = _expected(working)
    if expected is not None and abs(expected - line.booked) > ROUNDING_LIMIT:
        expected = _blame(working, expected)
    if expected is None and line.kind in _NEVER_WRITTEN_UP:
        _check_ceiling(working)
    if not working.steps:
        left_to_judgement(working, ARITHMETIC, open_ended=False)
    status = worst_of(step.status for step in working.steps)
    expected = None if status is Standing.UNVERIFIED else expected
    return Checked(line, status, expected, working.steps, frozenset(working.established))


def _as_assumed(steps: list[Step]) -> None:
    """The rule was chosen by a kind that the file does not state, so it cannot fault the line."""
    for step in steps:
        step.is_assumed = True
        if step.status is Standing.CONTRADICTED:
            step.status = Standing.UNVERIFIED
            step.sentences.append(
                Say(later("The line's kind is only guessed; state it to be sure."))
            )


def _check_ceiling(working: Working) -> None:
    if working.amount is not None and working.rate and working.facts.cash_flows is None:
        most = round_half_up((working.amount + Fraction(working.line.accrued or 0)) * working.rate)
        if working.line.booked > most + ROUNDING_LIMIT >= 0:
            working.contradict(
                ARITHMETIC,
                None,
                Say(later("It cannot be worth more than its amount, {value}."), value=most),
            )


def _apply(working: Working, rule: Callable[[Working], None]) -> None:
    working.market.suppliers.clear()
    try:
        rule(working)
    except ConflictingDataError as error:
        sentence = Say(
            later("The market data for {id} on {date} differs between: {files}."),
            id=error.point.id,
            date=error.point.date,
            files=error.files,
        )
        working.lack("market_data", None, sentence, open_ended=True)


def _expected(working: Working) -> Decimal | None:
    if working.is_zero:
        return ZERO
    rate, stated_rate = working.rate, working.stated_rate
    if rate is not None and working.principal is not None:
        return round_half_up((working.principal + working.accrued) * rate)
    if rate is not None and stated_rate not in (None, rate) and stated_rate:
        # The amount itself is in doubt, but it was converted at the wrong rate whatever it is.
        return round_half_up(Fraction(working.line.booked) / stated_rate * rate)
    if not any(step.status is not Standing.CONFIRMED for step in working.steps):
        working.lack_fields(ARITHMETIC, None, "amount" if rate else "fx_rate")
    return None


def _blame(working: Working, expected: Decimal) -> Decimal | None:
    """Faults the steps that found another input than the line's; failing those, its own sum.

    Gives back the expected value, unless an assumption is what makes it differ.
    """
    derived = [step for step in working.steps if step.status is Standing.CONFIRMED]
    own_sum_holds = _own_miss(working) in (None, Fraction(0))
    blamed = [
        step for step in working.steps if step.differs and step.status is not Standing.UNVERIFIED
    ]
    blamed = blamed or [step for step in derived if step.differs is None and own_sum_holds]
    if not blamed and working.stated_price is None:
        # With no price, a value other than the amount may be just what was assumed away.
        blamed = [step for step in derived if step.is_assumed]
    for step in blamed:
        step.status = Standing.UNVERIFIED if step.is_assumed else Standing.CONTRADICTED
        if step.is_assumed:
            message = later("That would give {value}, but an assumption cannot fault a line.")
            step.sentences.append(Say(message, value=expected))
    if not blamed and working.line.recognized:
        _blame_own_sum(working, expected, is_derived=bool(derived))
    return None if any(step.is_assumed for step in blamed) else expected


def _blame_own_sum(working: Working, expected: Decimal, *, is_derived: bool) -> None:
    line = working.line
    if (
        line.fx_rate
        and not line.fx_nominal
        and any(
            abs(expected.scaleb(-power) - line.booked) <= ROUNDING_LIMIT for power in range(1, 5)
        )
    ):
        working.lack_fields(ARITHMETIC, None, "fx_nominal")
    elif may_lack_face(line) and "amount" not in working.established:
        working.lack_fields(ARITHMETIC, None, "face_value")
    elif not is_derived and abs(expected - working.line.booked) <= _display_rounding(working):
        working.lack(
            ARITHMETIC, None, Say(later("The printed price is too rounded to check the value."))
        )
    else:
        sentence = Say(later("The line's own inputs give {value}."), value=expected)
        working.contradict(ARITHMETIC, None, sentence)


def _own_miss(working: Working) -> Fraction | None:
    line = working.line
    if working.stated_principal is None or working.stated_rate is None:
        return None
    own = (working.stated_principal + Fraction(line.accrued or 0)) * working.stated_rate
    miss = abs(own - Fraction(line.booked))
    return miss if miss > ROUNDING_LIMIT else Fraction(0)


def _display_rounding(working: Working) -> Fraction:
    price, principal = working.line.price, working.stated_principal
    if not price or principal is None or working.quantity is None:
        return Fraction(0)
    half_digit = Fraction(1, 2 * 10 ** max(2, decimals(price)))
    return abs(principal * (working.rate or 1) * half_digit / Fraction(price))
