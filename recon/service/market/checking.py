"""Checks statements against the fund's rulebook and the stored market data."""

from recon.checking.advising import advise, check_statement
from recon.core.results.advice import StatementCheck
from recon.core.results.comparison import Result
from recon.core.statements.statement import Statement
from recon.market.lookup import MarketIndex
from recon.service.access.actors import Actor
from recon.service.access.visibility import find_fund
from recon.service.funds.rulebooks import rules_on
from recon.service.market.for_fund import market_for, nav_history
from recon.store.database import Database


def check_own(
    database: Database, actor: Actor, fund_code: str, statement: Statement
) -> StatementCheck:
    """Checks a statement in the preview. Nothing is stored, and the other side's is not used."""
    with database.read() as session:
        fund = find_fund(session, actor, fund_code)
        rules = rules_on(session, fund, statement.date)
        navs = nav_history(session, fund, statement.date, rules)
    return check_statement(statement, rules, market_for(database, fund, statement.date, navs))


def advised(
    result: Result, manager: Statement, depository: Statement, index: MarketIndex
) -> Result:
    """Adds what the rules say, so that `recon compare` on the same files gives the same result."""
    has_rules = result.rules.valuation.has_rules
    found = advise(result, manager, depository, index) if has_rules or index.sources else result
    return found if has_rules or (found.advice and found.advice.market) else result
