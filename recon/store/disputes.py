"""What the parties say and agree on in a dispute."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum

from sqlalchemy import UniqueConstraint
from sqlmodel import Field

from recon.core.comparison.dispute import RootCause, Stance
from recon.core.statements.statement import Side
from recon.store.base import Record, choice, optional_moment, optional_reference
from recon.store.columns import Money


class Progress(StrEnum):
    """A discrepancy in the latest comparison, against the one before."""

    NEW = "new"
    REMAINING = "remaining"
    REMOVED = "removed"
    # It went once lines were paired, with no change to either statement: it was no error.
    PAIRED = "paired"
    # It came from a wrong file that has been sealed, and its details are gone.
    SEALED = "sealed"


class Thread(Record, table=True):
    """One discrepancy of a case, followed through every comparison."""

    __table_args__ = (UniqueConstraint("case_id", "number"),)

    case_id: int = Field(foreign_key="nav_case.id")
    number: int
    # Either may identify it: a correction can add the item to the side that lacked it.
    manager_key: str | None = None
    depository_key: str | None = None
    # A `Discrepancy` or, with `is_finding`, a `Finding`, as it was last seen.
    detail: str
    is_finding: bool
    checks: str
    nav_effect: Decimal = Field(sa_type=Money)
    # Its place in the last result that had it, largest first.
    rank: int
    progress: Progress = choice(Progress)
    recurring: bool = False
    manager_stance: Stance | None = choice(Stance, default=None)
    depository_stance: Stance | None = choice(Stance, default=None)
    cause: RootCause | None = choice(RootCause, default=None)
    explanation: str | None = None


class MessageKind(StrEnum):
    RESPONSE = "response"
    REQUEST = "request"
    ANSWER = "answer"
    MEASURES = "measures"
    PROVISION = "provision"


class Message(Record, table=True):
    case_id: int = Field(foreign_key="nav_case.id", index=True)
    kind: MessageKind = choice(MessageKind)
    side: Side = choice(Side)
    author: str
    text: str
    # The numbers of the discrepancies that it is about, separated by commas.
    threads: str = ""
    stance: Stance | None = choice(Stance, default=None)
    cause: RootCause | None = choice(RootCause, default=None)
    request_id: int | None = optional_reference("message")


class Attachment(Record, table=True):
    """A file sent with a message, or a detached signature of a document or a statement."""

    case_id: int = Field(foreign_key="nav_case.id", index=True)
    message_id: int | None = optional_reference("message")
    document_id: int | None = optional_reference("document")
    submission_id: int | None = optional_reference("submission")
    side: Side = choice(Side)
    author: str
    name: str
    sha256: str
    size: int
    file_id: int = Field(foreign_key="blob.id")


class ProposalKind(StrEnum):
    ALIAS = "alias"
    ALIAS_WITHDRAWAL = "alias_withdrawal"
    PAIRING = "pairing"
    USED_VERSION = "used_version"
    REMAINDER = "remainder"
    RULEBOOK = "rulebook"
    REPLACEMENT = "replacement"


class ProposalState(StrEnum):
    OPEN = "open"
    AGREED = "agreed"
    DECLINED = "declined"
    # The figures that it was about have been compared again.
    OVERTAKEN = "overtaken"


class Proposal(Record, table=True):
    """Something that one party proposes and that holds once the other agrees."""

    fund_id: int = Field(foreign_key="fund.id", index=True)
    case_id: int | None = optional_reference("nav_case", index=True)
    kind: ProposalKind = choice(ProposalKind)
    terms: str
    reason: str
    side: Side = choice(Side)
    author: str
    state: ProposalState = choice(ProposalState, default=ProposalState.OPEN)
    decided_by: str | None = None
    decided_at: dt.datetime | None = optional_moment()
    # A date in the tenure that it belongs to. None is the first tenure.
    about: dt.date | None = None


class PairingTerm(StrEnum):
    """What the parties can say of their lines, other than a group."""

    # One party has gone through the lines of the date `about`, and left these alone.
    ALONE = "alone"
    # Both have agreed to it, unless the row says who has refused it.
    ACCEPT_EXACT = "accept_exact"


class StandingGroup(Record, table=True):
    """Lines that both parties have agreed are one item, or that one party says are not."""

    __tablename__ = "standing_group"

    fund_id: int = Field(foreign_key="fund.id", index=True)
    # None for a group.
    term: PairingTerm | None = choice(PairingTerm, default=None)
    # A `Group` or a `LeftAlone` as JSON; blank for `accept_exact`.
    members: str
    refused_by: Side | None = choice(Side, default=None)
    # None for one made from an alias by a migration, which the audit log cannot have sealed.
    author: str | None = None
    ended_by: str | None = None
    ended_at: dt.datetime | None = optional_moment()
    # It names lines of a file that has been sealed, so it is shown to nobody.
    sealed_at: dt.datetime | None = optional_moment()
    # A date in the tenure that it belongs to. None is the first tenure.
    about: dt.date | None = None
