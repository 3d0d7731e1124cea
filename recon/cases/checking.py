"""Statements against the fund's rulebook, with the market data stored for it."""

from recon.cases.access import Actor, find_fund
from recon.cases.market_data import market_for, nav_history
from recon.cases.rules_in_force import rules_on
from recon.checking.advising import advise, check_statement
from recon.core.advice import StatementCheck
from recon.core.result import Result
from recon.core.statement import Statement
from recon.market.lookup import MarketIndex
from recon.store.database import Database


def check_own(
    database: Database, actor: Actor, fund_code: str, statement: Statement
) -> StatementCheck:
    """Before submitting. Nothing is stored, and the other side's statement plays no part."""
    with database.read() as session:
        fund = find_fund(session, actor, fund_code)
        rules = rules_on(session, fund, statement.date)
        navs = nav_history(session, fund, statement.date, rules)
    return check_statement(statement, rules, market_for(database, fund, statement.date, navs))


def advised(
    result: Result, manager: Statement, depository: Statement, index: MarketIndex
) -> Result:
    """As `recon compare` would give it with just the files that proved useful."""
    has_rules = result.rules.valuation.has_rules
    found = advise(result, manager, depository, index) if has_rules or index.sources else result
    return found if has_rules or (found.advice and found.advice.market) else result
