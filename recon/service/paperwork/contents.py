"""Collects the names, causes and measures that a document states beside the figures."""

import datetime as dt

from msgspec.structs import replace
from sqlmodel import Session, col, select

from recon.core.comparison.dispute import Stance
from recon.core.results.comparison import Discrepancy
from recon.core.rules.calendar import moscow_date
from recon.core.statements.statement import Side
from recon.documents.dossier import (
    Agreement,
    Dossier,
    Enclosure,
    Explanation,
    Party,
    Payment,
    Sent,
    Version,
)
from recon.service.access.tenures import tenure_on
from recon.service.cases import lookups
from recon.service.cases.disclosure import Disclosure
from recon.service.cases.duties import is_within_recalculation
from recon.service.cases.notifications import covering_dispatches, dispatches_of
from recon.service.cases.threads import detail_of
from recon.service.cases.transaction import Desk
from recon.service.funds.proposal_terms import terms_of
from recon.store.cases import Settlement, Submission
from recon.store.disputes import MessageKind, Progress, Proposal, Thread
from recon.store.documents import DocumentKind
from recon.store.parties import Fund, Organisation
from recon.store.recalculations import StoredRecalculation


def parties_dossier(session: Session, fund: Fund, date: dt.date) -> Dossier:
    tenure = tenure_on(session, fund.id, date)
    manager, depository = (session.get_one(Organisation, tenure.party(side)) for side in Side)
    return Dossier(
        fund_name=fund.name,
        fund_reg_number=fund.reg_number,
        manager=_party(manager),
        depository=_party(depository),
    )


def dossier_for(desk: Desk, kind: DocumentKind) -> Dossier:
    """Only what this kind of document prints, so that an unrelated change does not reissue it."""
    session, case = desk.session, desk.case
    dossier = parties_dossier(session, desk.fund, case.date)
    if case.settlement_id:
        dossier = _with_settlement(
            session, dossier, session.get_one(Settlement, case.settlement_id)
        )
    if case.settlement_id and not kind.is_notification:
        dossier = replace(dossier, versions=versions_of(desk))
    if kind is DocumentKind.CAUSES_ACT or kind.is_notification:
        threads = (
            select(Thread)
            .where(Thread.case_id == case.id, lookups.IS_ERROR)
            .order_by(col(Thread.number))
        )
        explanations = tuple(map(_explanation, session.exec(threads)))
        dossier = replace(
            dossier, explanations=explanations, measures=lookups.measures_of(session, case)
        )
    if kind in (DocumentKind.CAUSES_ACT, DocumentKind.REMOVAL_NOTICE):
        dossier = replace(dossier, within_recalculation=is_within_recalculation(case))
    if kind is DocumentKind.NOTIFICATION:
        provisions = lookups.messages_of(session, case, MessageKind.PROVISION)
        dossier = replace(
            dossier,
            provision=provisions[-1].text if provisions else None,
            enclosures=_enclosures(desk),
        )
    if kind is DocumentKind.REMOVAL_NOTICE:
        dispatches = covering_dispatches(session, case)
        # None covers a case that has been reopened and has come out otherwise.
        sent = min(dispatches or dispatches_of(session, case), key=lambda found: found.sent_on)
        closing = tuple(e for e in _enclosures(desk) if e.kind != DocumentKind.DISCREPANCY_ACT)
        dossier = replace(
            dossier, notified=Sent(sent.sent_on, sent.outgoing_number), enclosures=closing
        )
    return dossier


def versions_of(desk: Desk) -> tuple[Version, ...]:
    known = Disclosure(desk.session, desk.case)
    return tuple(
        Version(
            side=found.side,
            number=found.version,
            submitted_at=found.created_at,
            nav=found.nav if known.was_disclosed(found) and not found.sealed_at else None,
            after_seeing=known.came_after_seeing(found),
            reason=found.reason,
        )
        for found in lookups.submissions_of(desk.session, desk.case)
    )


def payment_of(stored: StoredRecalculation) -> Payment | None:
    return Payment(stored.paid_on, stored.payment_reference or "") if stored.paid_on else None


def _party(found: Organisation) -> Party:
    return Party(found.name, found.licence, found.inn, found.ogrn, found.address)


def _with_settlement(session: Session, dossier: Dossier, settlement: Settlement) -> Dossier:
    def agreement(proposal_id: int | None) -> Agreement | None:
        if proposal_id is None:
            return None
        proposal = session.get_one(Proposal, proposal_id)
        signers = (proposal.author, proposal.decided_by or "")
        return Agreement(proposal.reason, signers, terms_of(proposal).amount)

    agreed = session.get_one(Submission, settlement.agreed_id)
    return replace(
        dossier,
        resolved_on=moscow_date(settlement.created_at),
        agreed_side=agreed.side,
        agreed_version=agreed.version,
        used_version=session.get_one(Submission, settlement.used_id).version,
        used=agreement(settlement.used_proposal_id),
        remainder=agreement(settlement.remainder_proposal_id),
    )


def _explanation(thread: Thread) -> Explanation:
    detail = detail_of(thread)
    is_item = isinstance(detail, Discrepancy)
    return Explanation(
        number=thread.number,
        id=detail.id if isinstance(detail, Discrepancy) else detail.label or detail.field,
        name=detail.name if isinstance(detail, Discrepancy) else None,
        is_total=not is_item,
        nav_effect=thread.nav_effect,
        cause=thread.cause,
        comment=thread.explanation or "",
        accepted_by=tuple(s for s in Side if getattr(thread, f"{s}_stance") is Stance.ACCEPT),
        removed=thread.progress is Progress.REMOVED,
    )


def _enclosures(desk: Desk) -> tuple[Enclosure, ...]:
    documents = lookups.documents_of(desk.session, desk.case)
    # The act that found the discrepancy is enclosed even after a correction has superseded it.
    acts = [d for d in documents if d.kind is DocumentKind.DISCREPANCY_ACT and not d.sealed_by][:1]
    current = [d for d in lookups.current_documents(desk.session, desk.case) if d not in acts]
    return tuple(
        Enclosure(found.kind.value, found.number, moscow_date(found.created_at))
        for found in (*acts, *current)
        if not found.kind.is_notification
    )
