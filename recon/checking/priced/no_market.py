"""A security without an active market: vendors, like bonds, an appraiser, or its cost."""

from fractions import Fraction

from recon.checking import appraisals
from recon.checking.owed import discounting
from recon.checking.priced import curve
from recon.checking.priced.prices import NAME, check_level, is_foreign, set_price
from recon.checking.priced.quotes import Trading, quote_of
from recon.checking.working import Say, Working
from recon.core.rules.calendar import DAY
from recon.core.rules.valuation import Fallback, Rule
from recon.core.statements.statement import Kind
from recon.i18n import later
from recon.market.data import MOEX

FOREIGN_EXCHANGE = "foreign_exchange"
_NOT_VENDORS = (FOREIGN_EXCHANGE, "like_bonds", "last_trade", "appraiser")
_NOT_FOREIGN_EXCHANGES = {
    "moex",
    "spb",
    "cbr",
    "nsd",
    "nfa",
    "bloomberg",
    "bgn",
    "bval",
    "appraiser",
}


def is_off_exchange(working: Working) -> bool:
    """Whether the rulebook puts the main market of such a security elsewhere."""
    return any(f.is_main and f.foreign in (None, is_foreign(working)) for f in _fallbacks(working))


def _fallbacks(working: Working) -> list[Fallback]:
    foreign = is_foreign(working) if working.rules.fallbacks else None
    return [
        fallback
        for fallback in working.rules.fallbacks
        if working.line.kind in fallback.kinds
        and (None in (fallback.foreign, foreign) or fallback.foreign == foreign)
    ]


def _foreign_exchange(working: Working) -> str | None:
    source = working.line.price_source
    vendors = {fallback.source.casefold() for fallback in working.rules.fallbacks}
    return source if source and source.casefold() not in _NOT_FOREIGN_EXCHANGES | vendors else None


def claims_no_market(working: Working, trading: Trading) -> bool:
    """The line names a source off the exchange, and nothing in the data speaks against that."""
    line, sources = (
        working.line,
        {fallback.source.casefold() for fallback in working.rules.fallbacks},
    )
    claimed = (
        line.price_type in ("appraisal", "model")
        or (line.price_source or "").casefold() in sources
        or working.facts.analogues
        or (FOREIGN_EXCHANGE in sources and is_foreign(working) and _foreign_exchange(working))
        or (line.kind is Kind.BOND and is_foreign(working) and line.price_source != MOEX)
    )
    if not claimed or trading.traded_since(working.date - DAY * 30, working.date):
        return False
    working.assume(
        Say(later("The data shows no trading; it is assumed that there is no active market."))
    )
    return True


def without_market(working: Working, trading: Trading, rule: Rule) -> None:
    fallbacks = _fallbacks(working)
    for fallback in fallbacks:
        if _by_fallback(working, trading, fallback):
            return
        if fallback.source not in _NOT_VENDORS:
            message = later("The data has no price from {source}; none is assumed.")
            working.assume(Say(message, source=fallback.source))
    if working.rules.recognised_quote and working.facts.cost is not None:
        sentence = Say(
            later("It has had no recognised quote, and stays at its cost of {price}."),
            price=working.facts.cost,
        )
        working.set_principal(
            NAME, rule, sentence, (working.quantity or 0) * Fraction(working.facts.cost)
        )
    else:
        sources = ", ".join(fallback.source for fallback in fallbacks) or "—"
        working.lack(
            NAME,
            rule,
            Say(
                later("There is no active market, and the data has no price from: {names}."),
                names=sources,
            ),
        )


def _by_fallback(working: Working, trading: Trading, fallback: Fallback) -> bool:
    """False to go on to the next source."""
    line = working.line
    if fallback.source == "like_bonds":
        return bool(working.facts.analogues) and discounting.at_yield_of_like_bonds(
            working, trading, fallback
        )
    if fallback.source == curve.NAME:
        curve.at_curve(working, trading, fallback)
        return True
    if fallback.source == "appraiser":
        if used := line.price_type == "appraisal" or line.price_source == "appraiser":
            appraisals.value_appraised(working, fallback)
            check_level(working, fallback.level)
        return used
    return _at_published_price(working, trading, fallback)


def _at_published_price(working: Working, trading: Trading, fallback: Fallback) -> bool:
    line = working.line
    named = {"last_trade": MOEX, FOREIGN_EXCHANGE: _foreign_exchange(working)}
    if (source := named.get(fallback.source, fallback.source)) is None:
        return False
    found = (
        trading.latest(kind, working.date)
        if source == MOEX
        else working.market.latest(trading.names, kind, working.date, source)
        for kind in fallback.prices
    )
    point = max(filter(None, found), key=lambda one: one.date, default=None)
    if point is None or (
        (working.date - point.date).days > fallback.days
        and working.context.has_working_day(point.date + DAY, working.date)
    ):
        return False
    if fallback.source == FOREIGN_EXCHANGE:
        working.assume(Say(later("{source} is assumed to be its main market."), source=source))
    if source != MOEX and point.date < (line.price_date or point.date) <= working.date:
        sentence = Say(
            later("The price from {source} for {date} is missing."),
            source=source,
            date=line.price_date,
        )
        working.lack(NAME, fallback, sentence)
    elif set_price(working, trading, fallback, quote_of(point)):
        check_level(working, fallback.level)
    return True
