"""Checks statements against the fund's rulebook and the stored market data."""

import datetime as dt
from collections.abc import Iterator

from msgspec import Struct
from sqlalchemy import or_
from sqlmodel import Session, col, select

from recon.checking.advising import check_statement, rule_on
from recon.checking.contests import Trial, with_contests
from recon.core.results.advice import MarketSource, StatementCheck
from recon.core.results.comparison import Result
from recon.core.statements.statement import Side, Statement
from recon.market.lookup import Market, MarketIndex
from recon.service.access.actors import Actor
from recon.service.access.tenures import tenure_on
from recon.service.access.visibility import case_on, find_fund, require_served
from recon.service.cases.lookups import comparisons_of
from recon.service.funds.rulebooks import rules_on
from recon.service.market.disclosure import log_opened, visible_to
from recon.service.market.for_fund import (
    LeftOut,
    files_left_out,
    files_used,
    market_for,
    nav_history,
)
from recon.store.cases import Case
from recon.store.database import Database
from recon.store.market import Acceptance
from recon.store.market import StoredMarketFile as Stored
from recon.store.parties import Tenure


class Evidence(Struct, frozen=True):
    """What decides which stored files a case is checked against, and how they rank."""

    tenure: Tenure
    navs: bytes | None
    # The digests of the files that the other party has accepted.
    accepted: frozenset[str]
    # When the case was compared before. A file supplied since may overturn what was shown then.
    compared_at: list[dt.datetime]


def evidence_in(session: Session, case: Case, navs: bytes | None) -> Evidence:
    return Evidence(
        tenure_on(session, case.fund_id, case.date),
        navs,
        frozenset(session.exec(select(Acceptance.sha256).where(Acceptance.case_id == case.id))),
        [found.created_at for found in comparisons_of(session, case) if found.result_id],
    )


def check_own(
    database: Database, actor: Actor, fund_code: str, statement: Statement
) -> StatementCheck:
    """For the preview. Until both are in, it uses only the other party's open, earlier files."""
    date = statement.date
    with database.read() as session:
        fund = find_fund(session, actor, fund_code)
        require_served(session, actor, fund, date)
        rules, tenure = rules_on(session, fund, date), tenure_on(session, fund.id, date)
        navs, case = nav_history(session, fund, date, rules), case_on(session, fund, date)
        other = tenure.party(actor.side.other)
        earlier = select(Stored.sha256).where(
            Stored.organisation_id == other,
            or_(col(Stored.last_date).is_(None), col(Stored.last_date) < date),
            visible_to(actor),
        )
        left_out = None
        if not (case and case.comparison_id):
            left_out = LeftOut(other, kept=frozenset(session.exec(earlier)))
    checked = check_statement(statement, rules, market_for(database, tenure, date, navs, left_out))
    with database.read() as session:
        used = files_used(session, fund.id, checked.market)
    log_opened(database, actor, used)
    return checked


def advised(
    database: Database,
    result: Result,
    manager: Statement,
    depository: Statement,
    evidence: Evidence,
) -> Result:
    """Adds what the rules say, and what a party's files would erase."""
    has_rules = result.rules.valuation.has_rules
    index = market_for(database, evidence.tenure, result.date, evidence.navs)
    if not (has_rules or index.sources):
        return result
    market = Market(index, evidence.accepted)
    whole, trials = rule_on(result, manager, depository, market), []
    for side, files, rest in _without_each(database, evidence, result.date, index, market):
        ruling = rule_on(result, manager, depository, Market(rest, evidence.accepted))
        trials.append(Trial(side, files, ruling))
    found = with_contests(result, whole, trials)
    return found if has_rules or (found.advice and found.advice.market) else result


def _without_each(
    database: Database, evidence: Evidence, date: dt.date, index: MarketIndex, market: Market
) -> Iterator[tuple[Side, set[MarketSource], MarketIndex]]:
    """Without a party's unaccepted files: all of them, and those since each earlier comparison."""
    tenure, consulted = evidence.tenure, market.consulted
    for side in Side if len(index.sources) > 1 else ():
        tried: list[set[MarketSource]] = []
        for moment in (None, *evidence.compared_at):
            left_out = LeftOut(tenure.party(side), moment, kept=evidence.accepted)
            files = files_left_out(database, tenure, date, left_out)
            if not (bearing := files & consulted):
                break
            if bearing not in tried and not files.issuperset(index.sources):
                tried.append(bearing)
                yield side, bearing, market_for(database, tenure, date, evidence.navs, left_out)
