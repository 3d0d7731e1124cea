"""Which versions of a statement the other party may see, and who of it has seen them."""

from sqlmodel import Session, col, select

from recon.core.statements.statement import Side
from recon.service.access.actors import Actor
from recon.service.cases.lookups import comparisons_of
from recon.store.cases import Case, Opening, Submission
from recon.store.documents import Document


class Disclosure:
    """The two computations must be independent, so nothing is shown until both are in."""

    def __init__(self, session: Session, case: Case) -> None:
        comparisons = comparisons_of(session, case)
        self._compared = {key for c in comparisons for key in (c.manager_id, c.depository_id)}
        first = comparisons[0] if comparisons else None
        self._both_in = max(first.manager_id, first.depository_id) if first else None

    def was_disclosed(self, found: Submission) -> bool:
        """A manager's version that was replaced unseen may have been used, so it is shown too.

        A depository's is not: it plays no part in any test, and may be another client's file.
        """
        is_managers = found.side is Side.MANAGER and self._both_in and not found.withdrawn_at
        return found.id in self._compared or bool(is_managers)

    def shows(self, actor: Actor, found: Submission) -> bool:
        return found.side is actor.side or (self.was_disclosed(found) and not found.sealed_at)

    def was_compared(self, found: Submission) -> bool:
        return found.id in self._compared

    def came_after_seeing(self, found: Submission) -> bool:
        """Whether its author could see the other party's figures when submitting it."""
        is_correction = self._both_in is not None and found.id > self._both_in
        return is_correction or bool(found.after_evidence)


def opened_by(session: Session, found: Submission) -> list[str]:
    query = select(Opening.actor).where(Opening.submission_id == found.id)
    return list(session.exec(query.order_by(col(Opening.id))))


def may_read(actor: Actor, document: Document) -> bool:
    """Only the depository may read a draft notification, since it is that party's own letter."""
    is_open = not document.is_closed_to(actor.side)
    return is_open and (not document.kind.is_notification or actor.side is Side.DEPOSITORY)
