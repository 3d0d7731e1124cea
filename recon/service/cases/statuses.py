"""Which status may follow which, and which role may take each action in each status."""

from collections.abc import Collection
from enum import Enum

from recon.core.results.comparison import Verdict
from recon.core.statements.statement import Side
from recon.i18n import _, later
from recon.service.common.refusals import ConflictError
from recon.store.cases import Case, Status
from recon.store.parties import Role

DISPUTED = frozenset({Status.IN_DISPUTE, Status.REOPENED})

ENDED = frozenset({Status.MATCHED, Status.RESOLVED, Status.CLOSED})

AWAITING = frozenset({Status.AWAITING_MANAGER, Status.AWAITING_DEPOSITORY})

_COMPARED = frozenset(Status) - AWAITING - {Status.WITHDRAWN}
_UNDER_WAY = DISPUTED | {Status.RESOLVED}

# A correction takes a case in any status back to comparing.
_REACHED_FROM = {
    Status.COMPARING: frozenset(Status),
    Status.FAILED: {Status.COMPARING},
    Status.MATCHED: {Status.COMPARING},
    Status.IN_DISPUTE: {Status.COMPARING},
    Status.REOPENED: {Status.COMPARING},
    Status.RESOLVED: {Status.COMPARING},
    Status.CLOSED: {Status.RESOLVED},
}

STATUSES = {
    Status.AWAITING_MANAGER: later("Awaiting the manager"),
    Status.AWAITING_DEPOSITORY: later("Awaiting the depository"),
    Status.COMPARING: later("Comparing"),
    Status.FAILED: later("Comparison failed"),
    Status.MATCHED: later("Matched"),
    Status.IN_DISPUTE: later("In dispute"),
    Status.REOPENED: later("Reopened"),
    Status.RESOLVED: later("Resolved"),
    Status.CLOSED: later("Closed"),
    Status.WITHDRAWN: later("Withdrawn"),
}


class Action(Enum):
    """What a party can do in a case, with the lowest role and the statuses that allow it."""

    RESPOND = "respond", Role.OPERATOR, _UNDER_WAY
    REQUEST = "request", Role.OPERATOR, _UNDER_WAY
    ANSWER = "answer", Role.OPERATOR, _COMPARED
    STATE_MEASURES = "state_measures", Role.OPERATOR, _UNDER_WAY
    PAIR = "pair", Role.OPERATOR, _UNDER_WAY
    END_ACCEPTED = "end_accepted", Role.OPERATOR, _UNDER_WAY | {Status.MATCHED}
    NAME_USED_VERSION = "name_used_version", Role.SIGNER, _UNDER_WAY
    ACCEPT_REMAINDER = "accept_remainder", Role.SIGNER, DISPUTED
    COMPARE_AGAIN = "compare_again", Role.OPERATOR, DISPUTED | {Status.MATCHED}
    ACCEPT_EVIDENCE = "accept_evidence", Role.OPERATOR, DISPUTED | {Status.MATCHED}
    RETRY = "retry", Role.OPERATOR, _COMPARED
    REISSUE = "reissue", Role.OPERATOR, _UNDER_WAY
    NOTIFY = "notify", Role.OPERATOR, _UNDER_WAY | {Status.CLOSED}
    APPROVE = "approve", Role.SIGNER, DISPUTED | ENDED
    CLOSE = "close", Role.SIGNER, frozenset({Status.RESOLVED})

    def __init__(self, code: str, role: Role, statuses: frozenset[Status]) -> None:
        self.code, self.role, self.statuses = code, role, statuses


def require_status(case: Case, action: Action) -> None:
    if case.status not in action.statuses:
        allowed = (_(name) for status, name in STATUSES.items() if status in action.statuses)
        raise ConflictError(
            _(
                "The case is “{status}”. This can be done only when it is: {allowed}.",
                status=_(STATUSES[case.status]),
                allowed=", ".join(f"«{name}»" for name in allowed),
            )
        )


def require_fresh(case: Case, comparison_id: int | None) -> None:
    if comparison_id is not None and comparison_id != case.comparison_id:
        raise ConflictError(
            _("The statements have been compared again since. Look at the new result.")
        )


def awaiting(submitted: Collection[Side]) -> Status:
    """The status of a case in which at most one side has a statement."""
    if not submitted:
        return Status.WITHDRAWN
    return Status.AWAITING_DEPOSITORY if Side.MANAGER in submitted else Status.AWAITING_MANAGER


def is_only_pairing_open(case: Case) -> bool:
    return case.verdict is Verdict.UNDECIDED or case.verdict_if_agreed is Verdict.MATCH


def awaits_pairing(case: Case) -> bool:
    """Whether it is too early to tell the Bank of Russia anything."""
    return is_only_pairing_open(case) and case.status in DISPUTED and not case.notify_by


def move(case: Case, status: Status) -> None:
    if case.status not in _REACHED_FROM[status]:
        raise RuntimeError(f"a case cannot go from {case.status} to {status}")
    case.status = status
