"""A case, its statements and their comparisons. A correction adds a version."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from recon.core.results.comparison import Verdict
from recon.core.statements.statement import Side
from recon.store.base import Record, choice, optional_moment, optional_money, optional_reference
from recon.store.columns import Money


class Status(StrEnum):
    AWAITING_MANAGER = "awaiting_manager"
    AWAITING_DEPOSITORY = "awaiting_depository"
    COMPARING = "comparing"
    FAILED = "failed"
    MATCHED = "matched"
    IN_DISPUTE = "in_dispute"
    REOPENED = "reopened"
    RESOLVED = "resolved"
    CLOSED = "closed"
    # Its only statement was withdrawn. It is in no list until another comes.
    WITHDRAWN = "withdrawn"


class Step(StrEnum):
    """What a party should do next."""

    SUBMIT = "submit"
    RETRY = "retry"
    ANSWER = "answer"
    DECIDE = "decide"
    PAIR = "pair"
    RESPOND = "respond"
    CORRECT = "correct"
    SETTLE = "settle"
    STATE_CAUSES = "state_causes"
    STATE_MEASURES = "state_measures"
    APPROVE = "approve"
    NOTIFY = "notify"
    CLOSE = "close"
    RECALCULATE = "recalculate"
    FINISH_RECALCULATION = "finish_recalculation"


class RecalculationState(StrEnum):
    """How far a date is from having its NAV recalculated and its holders compensated."""

    OWED = "owed"
    UNDER_WAY = "under_way"
    DONE = "done"
    # Release 0.2.0 or earlier closed the case, and did not ask for the recalculation.
    NOT_RECORDED = "not_recorded"


class Case(Record, table=True):
    __tablename__ = "nav_case"
    __table_args__ = (UniqueConstraint("fund_id", "date"),)

    fund_id: int = Field(foreign_key="fund.id")
    date: dt.date = Field(index=True)
    status: Status = choice(Status, index=True)
    # The ones in force. No foreign keys, as the tables would form a cycle.
    comparison_id: int | None = None
    settlement_id: int | None = None
    reopened: bool = False
    # Whether any recalculation is filed in it.
    recalculated: bool = False
    # In a dispute: an earlier version, due for the final test, that still reaches the threshold.
    breaching_version: int | None = None
    detected_on: dt.date | None = None
    # When a closed case was last reopened as a new matter, with deadlines of its own.
    begun_anew_at: dt.datetime | None = optional_moment()
    # The rest follows from the other tables, and is kept here so that a list needs one query.
    verdict: Verdict | None = choice(Verdict, default=None)
    # None unless groups of lines are proposed.
    verdict_if_agreed: Verdict | None = choice(Verdict, default=None)
    nav_difference: Decimal | None = optional_money()
    # None until the parties agree.
    agreed_nav: Decimal | None = optional_money()
    # The larger of the two deviations, as a percent of the limit.
    limit_used: Decimal | None = optional_money()
    threshold_percent: Decimal | None = optional_money()
    # Items on which the sides agree, and the rules do not.
    shared_errors: int = 0
    # The first notification that reported what the case now shows.
    notified_on: dt.date | None = None
    recalculation_state: RecalculationState | None = choice(
        RecalculationState, default=None, index=True
    )
    # The required recalculation that covers the date.
    recalculation_id: int | None = None
    reconcile_by: dt.date | None = None
    notify_by: dt.date | None = Field(default=None, index=True)
    notify_by_if_refused: dt.date | None = None
    manager_step: Step | None = choice(Step, default=None)
    depository_step: Step | None = choice(Step, default=None)
    manager_step_since: dt.datetime | None = optional_moment()
    depository_step_since: dt.datetime | None = optional_moment()

    def step_of(self, side: Side) -> Step | None:
        return self.manager_step if side is Side.MANAGER else self.depository_step


class Submission(Record, table=True):
    __table_args__ = (UniqueConstraint("case_id", "side", "version"),)

    case_id: int = Field(foreign_key="nav_case.id")
    side: Side = choice(Side)
    version: int
    author: str
    file_name: str
    sha256: str
    file_id: int = Field(foreign_key="blob.id")
    # The statement as it was understood, so that a later reader cannot change what was submitted.
    statement_id: int = Field(foreign_key="blob.id")
    # A digest of that statement without the file's name: the same file may be read two ways.
    fingerprint: str
    # With this mapping the command line reads the file as the service did.
    mapping: str
    currency: str
    nav: Decimal = Field(sa_type=Money)
    # Set when the file was cut out of one with other funds or dates, which only its sender may get.
    original_id: int | None = optional_reference("blob")
    original_name: str | None = None
    original_sha256: str | None = Field(default=None, index=True)
    # Taken back before the other party could see it, so that it counts for nothing.
    withdrawn_at: dt.datetime | None = optional_moment()
    # Closed to the other party after it could see it.
    sealed_at: dt.datetime | None = optional_moment()
    # Why it was withdrawn or sealed.
    reason: str | None = None
    # True if its sender had opened a market file of the other party's with figures for its date.
    after_evidence: bool | None = None


class Opening(Record, table=True):
    """The first time that someone of the other party was shown a statement's figures."""

    __table_args__ = (UniqueConstraint("submission_id", "actor"),)

    submission_id: int = Field(foreign_key="submission.id")
    actor: str


class Comparison(Record, table=True):
    case_id: int = Field(foreign_key="nav_case.id", index=True)
    manager_id: int = Field(foreign_key="submission.id")
    depository_id: int = Field(foreign_key="submission.id")
    rulebook_id: int = Field(foreign_key="rulebook.id")
    result_id: int | None = optional_reference("blob")
    # The test of the manager's earlier version that was used, if it reaches the threshold.
    used_id: int | None = None
    used_result_id: int | None = optional_reference("blob")
    # The earlier NAVs that the fee reserve was checked against.
    navs_id: int | None = optional_reference("blob")
    # The submission, last agreed before this date, that the movement is measured from.
    previous_id: int | None = None
    verdict: Verdict | None = choice(Verdict, default=None)
    nav_difference: Decimal | None = optional_money()


class Settlement(Record, table=True):
    """The final test: the manager's first version, and the one used, against the agreed one."""

    case_id: int = Field(foreign_key="nav_case.id", index=True)
    comparison_id: int = Field(foreign_key="comparison.id")
    agreed_id: int = Field(foreign_key="submission.id")
    first_id: int = Field(foreign_key="submission.id")
    used_id: int = Field(foreign_key="submission.id")
    remainder_proposal_id: int | None = optional_reference("proposal")
    used_proposal_id: int | None = optional_reference("proposal")
    first_result_id: int | None = optional_reference("blob")
    used_result_id: int | None = optional_reference("blob")
