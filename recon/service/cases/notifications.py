"""Which notification to the Bank of Russia covers what. Each covers only what it reported."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

from sqlmodel import Session, col, select

from recon.core.results.comparison import Result, Verdict
from recon.core.results.recalculation import DateTest, Recalculation
from recon.documents.dossier import Sent
from recon.service.cases import lookups
from recon.service.cases.threads import line_key
from recon.store import blobs
from recon.store.cases import Case, Settlement
from recon.store.documents import Dispatch
from recon.store.recalculations import StoredRecalculation


def dispatches_of(session: Session, case: Case) -> Sequence[Dispatch]:
    query = select(Dispatch).where(Dispatch.case_id == case.id)
    return session.exec(query.order_by(col(Dispatch.id))).all()


def covering_dispatches(session: Session, case: Case) -> list[Dispatch]:
    """Those that reported the case's breaches or, if it has none, its present discrepancy."""
    if not (dispatches := dispatches_of(session, case)):
        return []
    if breaches := _breaches(session, case):
        return [d for d in dispatches if _reports(_breaches(session, d), breaches)]
    return [d for d in dispatches if not case.begun_anew_at or d.created_at > case.begun_anew_at]


def set_notified(session: Session, case: Case) -> None:
    covering = covering_dispatches(session, case)
    case.notified_on = min((dispatch.sent_on for dispatch in covering), default=None)


def _breaches(session: Session, of: Case | Dispatch) -> list[Result]:
    """The tests that reach the threshold: the final one, or else the provisional ones."""
    if final := lookups.load_final(session, of.settlement_id):
        tests: list[Result | None] = [final]
    else:
        tests = [
            load(session, of.comparison_id) for load in (lookups.load_result, lookups.load_used)
        ]
    return [test.as_agreed for test in tests if test and test.verdict is Verdict.RECALCULATION]


def _reports(reported: Sequence[Result], breaches: Sequence[Result]) -> bool:
    """Whether each deviation that reaches the threshold was reported, and as no smaller."""
    told: dict[str | None, list[Decimal]] = {}
    for item in (item for result in reported for item in result.items):
        for line in filter(None, (item.manager, item.depository)):
            told.setdefault(line_key(line), []).append(item.nav_effect)
    navs = [result.nav.difference for result in reported]
    for breach in breaches:
        if breach.threshold.nav_breached and not is_within(breach.nav.difference, navs):
            return False
        for item in filter(lambda item: item.breached, breach.items):
            keys = line_key(item.manager), line_key(item.depository)
            if not is_within(item.nav_effect, [s for key in keys for s in told.get(key, ())]):
                return False
    return bool(reported)


def is_within(deviation: Decimal, told: Sequence[Decimal]) -> bool:
    """Whether one of `told` is in the same direction, and no smaller."""
    return any(min(size, Decimal(0)) <= deviation <= max(size, Decimal(0)) for size in told)


def is_same_test(test: DateTest, final: Result) -> bool:
    test_of_items = final.as_agreed.threshold.largest_item_deviation
    return _figures(test) == (final.nav.manager, final.nav.depository, test_of_items)


def _figures(test: DateTest) -> tuple[Decimal, Decimal, Decimal]:
    return test.nav_used, test.nav_correct, test.largest_item_deviation


def earlier_notification(session: Session, fund_id: int, found: Recalculation) -> Sent | None:
    """The first of the notifications that, between them, reported every breach of this period."""
    breached = {test.date: test for test in found.dates if test.breached}
    sent: dict[dt.date, Sent] = {}
    dispatches = select(Dispatch, col(Case.date)).join(Case).where(Case.fund_id == fund_id)
    dispatches = dispatches.where(col(Case.date).in_(breached)).order_by(col(Dispatch.id))
    for dispatch, date in session.exec(dispatches).all():
        if date not in sent and _reports_date(session, dispatch, breached[date]):
            sent[date] = Sent(dispatch.sent_on, dispatch.outgoing_number)
    periods = select(StoredRecalculation).where(
        StoredRecalculation.fund_id == fund_id,
        StoredRecalculation.first_date <= found.followed.last,
        StoredRecalculation.last_date >= found.followed.first,
    )
    for stored in session.exec(periods).all():
        if stored.notified_on and stored.summary_id:
            letter = Sent(stored.notified_on, stored.outgoing_number or "")
            for test in blobs.load_value(session, stored.summary_id, Recalculation).dates:
                if test.date in breached and _figures(test) == _figures(breached[test.date]):
                    sent.setdefault(test.date, letter)
    if not sent or len(sent) < len(breached):
        return None
    return min(sent.values(), key=lambda letter: letter.date)


def _reports_date(session: Session, dispatch: Dispatch, test: DateTest) -> bool:
    reported = _breaches(session, dispatch)
    settlements = session.exec(select(Settlement.id).where(Settlement.case_id == dispatch.case_id))
    finals = filter(None, (lookups.load_final(session, key) for key in settlements.all()))
    return any(is_same_test(test, f) and _reports(reported, [f.as_agreed]) for f in finals)
