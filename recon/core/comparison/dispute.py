"""What the parties say about a discrepancy, and the test that ends the dispute."""

import datetime as dt
from enum import StrEnum

from msgspec.structs import replace

from recon.core.comparison.compare import IDENTICAL_FILES, compare
from recon.core.results.comparison import Result
from recon.core.rules.procedure import Procedure
from recon.core.statements.statement import Statement

AGREED = "agreed"


class Stance(StrEnum):
    ACCEPT = "accept"
    DISPUTE = "dispute"
    COMMENT = "comment"


class RootCause(StrEnum):
    """Why the error was made, as people state it. `Cause` is what the arithmetic shows."""

    MARKET_DATA = "market_data"
    SOURCE_ORDER = "source_order"
    EXCHANGE_RATE = "exchange_rate"
    LATE_DOCUMENT = "late_document"
    DATA_ENTRY = "data_entry"
    ACCRUAL = "accrual"
    RULES_READING = "rules_reading"
    SOFTWARE = "software"
    ROUNDING = "rounding"
    NAMING = "naming"
    OTHER = "other"


def final_test(
    used: Statement, agreed: Statement, procedure: Procedure, detected_on: dt.date
) -> Result:
    """The manager's figures against the agreed ones, which stand in the depository's place."""
    return on_agreed_figures(compare(used, agreed, procedure, detected_on))


def on_agreed_figures(result: Result) -> Result:
    # The figures used may well be the very file that was agreed.
    warnings = tuple(notice for notice in result.warnings if notice.code != IDENTICAL_FILES)
    return replace(result, warnings=warnings, threshold=replace(result.threshold, basis=AGREED))
