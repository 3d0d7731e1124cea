"""A recalculation over a period. The statements that it reads stay as they are."""

import datetime as dt

from sqlmodel import Field

from recon.core.statements.statement import Side
from recon.store.base import Record, choice, optional_reference


class StoredRecalculation(Record, table=True):
    __tablename__ = "recalculation"

    fund_id: int = Field(foreign_key="fund.id", index=True)
    # The period's last case, which its documents are filed and approved in.
    case_id: int = Field(foreign_key="nav_case.id")
    side: Side = choice(Side)
    author: str
    first_date: dt.date
    last_date: dt.date
    # The versions, rules and operations, frozen when it was asked for.
    order_id: int = Field(foreign_key="blob.id")
    operations_file_id: int | None = optional_reference("blob")
    # No foreign key: it points forwards, and rows are restored in order.
    replaced_by_id: int | None = None
    # The one that it was ordered in place of, which may still await the other party's word.
    replaces_id: int | None = None
    result_id: int | None = optional_reference("blob")
    # The result without its schedule, for a page.
    summary_id: int | None = optional_reference("blob")
    schedule_id: int | None = optional_reference("blob")
    required: bool | None = None
    notify_by: dt.date | None = None
    notified_on: dt.date | None = None
    outgoing_number: str | None = None
    # In place of a result: why its job has refused it.
    problems_id: int | None = optional_reference("blob")
    # The manager's word that the compensation has been paid.
    paid_on: dt.date | None = None
    payment_reference: str | None = None
    # The depository's word that it has sent the notice of removal.
    notice_sent_on: dt.date | None = None
    notice_number: str | None = None
