"""A line's value as it is being derived, with what each rule has said about it."""

import datetime as dt
import re
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from msgspec import Struct

from recon.checking.witnesses import Testimony
from recon.core.money import round_half_up, trimmed
from recon.core.results.advice import Reason, Standing
from recon.core.rules.calendar import any_working_day
from recon.core.rules.procedure import Procedure
from recon.core.rules.valuation import Rule
from recon.core.statements.facts import NO_FACTS
from recon.core.statements.lots import unit_price, unit_rate
from recon.core.statements.statement import Kind, Line, Statement, folded
from recon.i18n import _, later, speaking
from recon.market.lookup import Market
from recon.wording.figures import day, number
from recon.wording.names import field_name, term

_SHOWN_PLACES = 8
_MONEY = (Kind.CASH, Kind.CASH_IN_TRANSIT, Kind.BROKER_CASH)
_NO_CLAUSE = Rule()
INTEREST_LINES = (Kind.ACCRUED_INTEREST, Kind.COUPON_RECEIVABLE)
_INTEREST_WORDS = re.compile("нкд|купон|процент|%|interest|coupon|accrued", re.IGNORECASE)


class Say:
    """A sentence that is put into words only when it is shown."""

    def __init__(self, message: str, /, **facts: object) -> None:
        self.message, self.facts = message, facts

    def __str__(self) -> str:
        return _(self.message, **{name: _shown(name, value) for name, value in self.facts.items()})


def _shown(name: str, value: object) -> object:
    if isinstance(value, Fraction):
        return number(trimmed(round_half_up(value, _SHOWN_PLACES)))
    if isinstance(value, Decimal):
        return number(value)
    if isinstance(value, dt.date):
        return day(value)
    if name == "fields" and isinstance(value, tuple):
        return ", ".join(f"{field_name(field)} ({field})" for field in value)
    return term(value) if isinstance(value, str) and name in ("type", "source", "event") else value


class Step(Struct):
    rule: str
    status: Standing
    clause: str
    sentences: list[Say]
    # For a step that gives a part of the value: whether the line states another; None if none.
    differs: bool | None = False
    # It rests on something that the data does not show, so it can only confirm.
    is_assumed: bool = False
    suppliers: set[str] = set()

    @property
    def is_firm(self) -> bool:
        return self.status is not Standing.UNVERIFIED and not self.is_assumed

    def reason(self) -> Reason:
        texts = []
        for language in ("ru", "en"):
            with speaking(language):
                texts.append(" ".join(map(str, self.sentences)))
        suppliers = tuple(sorted(filter(None, self.suppliers)))
        return Reason(self.rule, self.status, self.clause, texts[0], texts[1], suppliers)


class Context:
    """One statement under one rulebook."""

    def __init__(self, statement: Statement, rules: Procedure, market: Market) -> None:
        self.statement, self.procedure, self.market = statement, rules, market
        self.rules, self.date, self.calendar = rules.valuation, statement.date, rules.calendar
        market.prepare(statement.lines)
        self.testimony = Testimony(statement, market)

    def related(self, line: Line, *kinds: Kind) -> list[Line]:
        """The recognised lines of these kinds that have this line's id or ISIN."""
        found = (self._by_name.get((kind, name), ()) for kind in kinds for name in _names(line))
        return list({id(other): other for others in found for other in others}.values())

    @cached_property
    def has_loose_interest(self) -> bool:
        """Whether some line may hold the interest of an instrument that it does not name."""
        return any(
            line.recognized
            and (line.kind in INTEREST_LINES or _is_named_as_interest(line))
            and not self.related(line, Kind.BOND, Kind.DEPOSIT)
            for line in self.statement.lines
        )

    def has_working_day(self, first: dt.date, last: dt.date) -> bool:
        return any_working_day(first, last, self.calendar)

    @cached_property
    def _by_name(self) -> dict[tuple[Kind, str], list[Line]]:
        lines: dict[tuple[Kind, str], list[Line]] = {}
        for line in self.statement.lines:
            for name in _names(line) if line.recognized else ():
                lines.setdefault((line.kind, name), []).append(line)
        return lines


def _is_named_as_interest(line: Line) -> bool:
    return line.kind in (Kind.RECEIVABLE, Kind.OTHER_ASSET) and bool(
        _INTEREST_WORDS.search(f"{line.label} {line.name}")
    )


def _names(line: Line) -> set[str]:
    return {folded(name) for name in (line.label, line.isin) if name}


class Working:
    """Starts from the line's own inputs. Each rule replaces those that it can derive."""

    def __init__(self, line: Line, context: Context) -> None:
        self.line, self.context, self.facts = line, context, line.facts or NO_FACTS
        self.rules, self.date, self.market = context.rules, context.date, context.market
        self.steps: list[Step] = []
        self._remarks: list[Say] = []
        self._is_assumed = False
        # The line's fields that are known from elsewhere, and not merely taken as stated.
        self.established: set[str] = set()
        self.currency = line.currency or context.statement.currency
        self.amount = None if line.amount is None else Fraction(line.amount)
        self.quantity = None if line.quantity is None else Fraction(line.quantity)
        if self.amount is None and line.price is None and line.kind in _MONEY:
            self.amount = self.quantity
        self.stated_price = price = unit_price(line)
        # In the line's currency. None once the value can no longer be derived.
        self.principal = (
            self.amount if self.quantity is None or price is None else self.quantity * price
        )
        self.accrued = Fraction(line.accrued or 0)
        self.rate = unit_rate(line) or (
            Fraction(1) if self.currency == context.statement.currency else None
        )
        self.stated_rate, self.stated_principal = self.rate, self.principal
        self.is_zero = False

    def explain(self, sentence: Say) -> None:
        """Stated with the next step."""
        if all(vars(sentence) != vars(other) for other in self._remarks):
            self._remarks.append(sentence)

    def assume(self, sentence: Say) -> None:
        """The next step may then confirm the line, but not contradict it."""
        self.explain(sentence)
        self._is_assumed = True

    def note(
        self, name: str, rule: Rule | None, sentence: Say, *, differs: bool | None = False
    ) -> None:
        self._add(name, Standing.CONFIRMED, rule, sentence, differs)

    def contradict(self, name: str, rule: Rule | None, sentence: Say) -> None:
        """For a fault that stands whatever the value."""
        self._add(name, Standing.CONTRADICTED, rule, sentence, False)

    def lack(
        self, name: str, rule: Rule | None, sentence: Say, *, open_ended: bool = False
    ) -> None:
        """With `open_ended`, the right value may lie anywhere, even away from the line's inputs."""
        self._remarks.clear()
        self._add(name, Standing.UNVERIFIED, rule, sentence, False)
        if open_ended:
            self.principal = None

    def lack_fields(
        self, name: str, rule: Rule | None, *fields: str, open_ended: bool = False
    ) -> None:
        absent = tuple(
            f for f in fields if getattr(self.line, f, getattr(self.facts, f, None)) is None
        )
        self.lack(
            name,
            rule,
            Say(later("The line does not state: {fields}."), fields=absent or fields),
            open_ended=open_ended,
        )

    def set_principal(
        self, name: str, rule: Rule | None, sentence: Say, principal: Fraction
    ) -> None:
        differs = None if self.stated_principal is None else principal != self.stated_principal
        self.note(name, rule, sentence, differs=differs or None)
        self.principal = principal
        self.established.add("amount")

    def set_zero(self, name: str, rule: Rule | None, sentence: Say) -> None:
        self.note(name, rule, sentence, differs=True)
        self.is_zero = True

    def keep_share(self, name: str, rule: Rule, sentence: Say, share: Fraction) -> None:
        """Write the line down to this share of its amount and interest."""
        if not share:
            self.set_zero(name, rule, sentence)
        elif self.principal is not None:
            self.note(name, rule, sentence, differs=share != 1 or None)
            self.principal, self.accrued = self.principal * share, self.accrued * share
        elif not any(step.status is Standing.UNVERIFIED for step in self.steps):
            self.lack_fields(name, rule, "amount")

    def _add(
        self, name: str, status: Standing, rule: Rule | None, sentence: Say, differs: bool | None
    ) -> None:
        clause, sentences = (rule or _NO_CLAUSE).clause, [sentence, *self._remarks]
        suppliers = set(self.market.suppliers)
        self.steps.append(
            Step(name, status, clause, sentences, differs, self._is_assumed, suppliers)
        )
        self._remarks, self._is_assumed = [], False


def left_to_judgement(working: Working, name: str, *, open_ended: bool = True) -> None:
    sentence = Say(later("The rulebook has no rule for this that can be checked."))
    working.lack(name, None, sentence, open_ended=open_ended)


def interest_elsewhere(amount: Fraction) -> Say:
    message = later("Its interest, {amount}, is assumed to be on a line that names no instrument.")
    return Say(message, amount=amount)
