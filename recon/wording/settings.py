"""The name of every setting of a rulebook, and what a new version changes, in words."""

import datetime as dt
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from msgspec import Struct

from recon.core.rules.groups import Group, LeftAlone
from recon.core.rules.procedure import Procedure
from recon.core.rules.valuation import Rung
from recon.core.statements.statement import Kind
from recon.i18n import _, later
from recon.rules.rulebook import title_of
from recon.wording.figures import NOT_STATED, day, number, percent
from recon.wording.names import KINDS, in_sentence, term
from recon.wording.pairing import member_name

LABELS = {
    "name": later("Name"),
    "nav_dates": later("NAV dates"),
    "threshold": later("Recalculation threshold"),
    "dispute_clause": later("Dispute clause"),
    "notification": later("Notification to the Bank of Russia"),
    "deadlines": later("Deadlines"),
    "precision": later("Unit value"),
    "fees": later("Fee reserve"),
    "calendar": later("Calendar"),
    "movement": later("Remarks on the movement"),
    "aliases": later("The depository's id for"),
    "groups": later("Groups"),
    "alone": later("Lines left alone"),
    "accept_exact": later("Exact new groups hold by themselves"),
    "fx": later("Exchange rates"),
    "metals": later("Precious metals"),
    "balances": later("Cash and debts at their balance"),
    "prices": later("Prices"),
    "recognised_quote": later("Recognised quote"),
    "fallbacks": later("Without an active market"),
    "curve": later("Zero-coupon curve"),
    "levels": later("Fair value levels"),
    "coupon": later("Accrued coupon"),
    "fund_units": later("Units of other funds"),
    "derivatives": later("Derivatives"),
    "corporate_actions": later("Corporate actions"),
    "ladder": later("Overdue receivables"),
    "decay": later("Gradual write-down"),
    "credit_loss": later("Expected credit loss"),
    "unpaid_coupon": later("An unpaid coupon"),
    "unpaid_principal": later("Unpaid principal"),
    "unpaid_dividend": later("An unpaid dividend"),
    "defaulted_bond": later("A defaulted bond"),
    "zeros": later("Worth 0 after an event"),
    "deposits": later("Deposits"),
    "long_receivables": later("Long-term receivables"),
    "appraisal": later("Appraisals"),
    "lease_rights": later("Lease rights"),
    "settlement": later("Settlement-date accounting"),
    "real_estate": later("Real estate"),
    "dividends": later("Dividends"),
    "active": later("active market"),
    "corridor": later("widest spread"),
    "clause": later("clause of the rulebook"),
    "percent": later("percent"),
    "trigger": later("its condition"),
    "inclusive": later("the limit itself counts"),
    "on": later("when it is owed"),
    "term_in_rulebook": later("the rulebook sets its term"),
    "submit_days": later("working days to submit"),
    "reconcile_days": later("working days to reconcile"),
    "notify_days": later("working days to notify"),
    "unit_value": later("decimal places"),
    "working_days": later("added working days"),
    "days_off": later("added days off"),
    "stale_days": later("days of an unchanged price"),
    "jump_percent": later("jump of a price, percent"),
    "quantity_factor": later("change of a quantity, times"),
    "order": later("order of sources"),
    "cross": later("cross rate"),
    "cross_dollar": later("dollar rate for it"),
    "deals_at_cbr": later("deals at the Bank's rate"),
    "days": later("days"),
    "trades": later("trades"),
    "turnover": later("turnover"),
    "turnover_inclusive": later("that turnover itself is enough"),
    "trading_days": later("in trading days"),
    "bid_within_range": later("bid only within the day's range"),
    "close": later("closing price"),
    "usable_days": later("days that a price stays usable"),
    "windows": later("periods, in trading days"),
    "source": later("source"),
    "kinds": later("kinds of item"),
    "foreign": later("foreign issuers"),
    "level": later("level"),
    "is_main": later("as the main market"),
    "indices": later("indices"),
    "times": later("multiplier"),
    "government": later("government bond index"),
    "inside": later("inside the bond's value"),
    "published": later("published value"),
    "zero_when_margined": later("worth 0 when margined"),
    "divide": later("the price is divided on"),
    "multiply": later("the price is multiplied on"),
    "share_months": later("months for shares"),
    "bond_months": later("months for bonds"),
    "rungs": later("share kept"),
    "leap_day_counts": later("a leap day counts"),
    "exempt": later("exempt"),
    "covers_advances": later("applies to advances"),
    "months": later("months"),
    "less_a_year": later("less a year, percent"),
    "pd": later("probability of default, percent"),
    "lgd": later("loss given default, percent"),
    "overdue_lgd": later("loss when overdue, percent"),
    "first_day": later("from this day overdue"),
    "bands": later("bands, in days"),
    "working": later("in working days"),
    "foreign_days": later("days for a foreign issuer"),
    "counted_from": later("counted from"),
    "then": later("after that"),
    "other_days": later("days by another clause"),
    "from_day": later("from this day overdue"),
    "less_a_day": later("less a day, percent"),
    "event": later("event"),
    "unless_appraised": later("unless appraised"),
    "interest": later("interest"),
    "short_needs_market_rate": later("a short one needs a market rate"),
    "year_needs_market_rate": later("one of a year needs a market rate"),
    "long_at_present_value": later("a long one is at present value"),
    "test": later("test of a market rate"),
    "band": later("allowed departure"),
    "key_rate": later("adjustment for the key rate"),
    "follows_key_rate": later("follows the key rate"),
    "rates": later("rates"),
    "only": later("only for"),
    "paid_in_months": later("months for property paid in"),
    "recognised_on": later("recognised on"),
    "method": later("method"),
    "average_over": later("averaged over"),
    "round_each_step": later("each step is rounded"),
    "formed_on": later("the fund was formed on"),
    "since": later("from the date"),
    "manager": later("the manager's, percent a year"),
    "others": later("the others', percent a year"),
}
_VALUES = {
    "working_days": later("working days"),
    "calendar_days": later("calendar days"),
    "month_end": later("the last working day of a month"),
    "unscheduled": later("no schedule"),
    "none": later("none"),
    "item": later("an item's deviation"),
    "item_and_nav": later("an item's and the NAV's deviation"),
    "item_or_nav": later("an item's or the NAV's deviation"),
    "threshold": later("when the threshold is reached"),
    "any_discrepancy": later("on any discrepancy"),
    "same_day": later("of the same day"),
    "previous_day": later("of the day before"),
    "vendor": later("a vendor's"),
    "either": later("the last trade or the official one"),
    "last_trade": later("the last trade"),
    "official": later("the official one"),
    "like_bonds": later("the yield of like bonds"),
    "curve": later("the zero-coupon curve and a credit spread"),
    "foreign_exchange": later("a foreign exchange"),
    "latest": later("the latest"),
    "nearest": later("the nearest"),
    "due_date": later("the due date"),
    "record_date": later("the record date"),
    "notice_date": later("the depository's notice"),
    "announcement": later("the announcement"),
    "receipt": later("receipt of the money"),
    "zero": later("worth 0"),
    "expert": later("valued by an expert"),
    "inside": later("inside the deposit's value"),
    "separate": later("on a line of its own"),
    "relative": later("in percent of the market rate"),
    "points": later("in percentage points"),
    "systemic_bank": later("a systemically important bank"),
    "additive": later("by the difference"),
    "proportional": later("in proportion"),
    "deposit_rate": later("on deposits"),
    "loan_rate": later("on loans"),
    "including_day": later("average NAV with the day's own"),
    "up_to_day_before": later("average NAV up to the day before"),
    "monthly": later("a twelfth each month"),
}
# These hold users' own text, which is never translated.
_TEXTS = ("clause", "government", "indices", "aliases")


class SettingChange(Struct, frozen=True):
    setting: str
    # None for a rule or an entry that is added; `after`, for one that is dropped.
    before: str | None
    after: str | None


def label_of(path: Sequence[str]) -> str:
    """After `groups` or `aliases` comes a name that the user has chosen."""
    steps = zip(("", *path), path, strict=False)
    return ": ".join(
        step if above in ("groups", "aliases") else _(LABELS[step])
        for above, step in steps
        if step != "valuation" or above
    )


def changes_in_words(before: Procedure, after: Procedure) -> tuple[SettingChange, ...]:
    return tuple(_changes((), before, after))


def _changes(path: tuple[str, ...], old: Any, new: Any) -> Iterator[SettingChange]:
    if old == new:
        return
    if isinstance(old, Struct) and isinstance(new, Struct):
        for field in old.__struct_fields__:
            yield from _changes((*path, field), getattr(old, field), getattr(new, field))
    elif isinstance(old, dict):
        for key in old | new:
            yield from _changes((*path, key), old.get(key), new.get(key))
    elif path[-1] in ("fallbacks", "zeros", "rates", "groups") and (moved := _entries(old, new)):
        yield from (change for pair in moved for change in _changes(path, *pair))
    else:
        key = path[0] if path[0] == "aliases" else path[-1]
        sides = (None if value is None else in_words(key, value) for value in (old, new))
        yield SettingChange(label_of(path), *sides)


def _entries(old: Any, new: Any) -> list[tuple[Any, Any]]:
    """A list's dropped and added entries; none if the order of the others has changed too."""
    if not (isinstance(old, tuple) and isinstance(new, tuple)):
        return []
    if [entry for entry in old if entry in new] != [entry for entry in new if entry in old]:
        return []
    dropped = [(entry, None) for entry in old if entry not in new]
    return dropped + [(None, entry) for entry in new if entry not in old]


def in_words(key: str, value: Any) -> str:
    if isinstance(value, tuple):
        mark = " | " if value and isinstance(value[0], Struct) and key != "rungs" else ", "
        return mark.join(in_words(key, entry) for entry in value) or NOT_STATED
    if isinstance(value, dict):
        return " | ".join(f"{name} ({in_words(key, entry)})" for name, entry in value.items())
    if isinstance(value, Struct):
        return _rule_in_words(value)
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, int | Decimal):
        return number(Decimal(value))
    return day(value) if isinstance(value, dt.date) else _word(key, value)


def _word(key: str, text: str) -> str:
    if key in _TEXTS:
        return text or NOT_STATED
    if key == "name":
        return title_of(text)
    if isinstance(text, Kind):
        return in_sentence(_(KINDS[text]))
    return _(_VALUES[text]) if text in _VALUES else term(text)


def _rule_in_words(rule: Struct) -> str:
    if isinstance(rule, Rung):
        return _("{share} up to {days} days", share=percent(rule.percent), days=rule.days)
    if isinstance(rule, LeftAlone):
        return f"{day(rule.date)}: {', '.join(map(member_name, rule.manager + rule.depository))}"
    if isinstance(rule, Group):
        sides = (" + ".join(map(member_name, side)) for side in (rule.manager, rule.depository))
        return (" ≠ " if rule.refused else " = ").join(sides)
    values = ((field, getattr(rule, field)) for field in rule.__struct_fields__)
    stated = [
        f"{in_sentence(_(LABELS[field]))}: {in_words(field, value)}"
        for field, value in values
        if value not in (None, "", ())
    ]
    return "; ".join(stated) or _("yes")
