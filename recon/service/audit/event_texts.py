"""A sentence for each event in the log."""

import datetime as dt
from typing import Any

from recon.core.results.comparison import Verdict
from recon.core.statements.statement import Side
from recon.i18n import _, later
from recon.service.audit.log import Event
from recon.signatures.outcomes import Validity
from recon.store.disputes import ProposalKind
from recon.wording.figures import day
from recon.wording.names import DOCUMENTS, SHORT_SIDES, VERDICTS, in_sentence
from recon.wording.signatures import VALIDITY

PROPOSALS = {
    ProposalKind.ALIAS: later("Two lines are one item"),
    ProposalKind.ALIAS_WITHDRAWAL: later("Withdrawal of an alias"),
    ProposalKind.PAIRING: later("Pairing of lines"),
    ProposalKind.USED_VERSION: later("The version that was used"),
    ProposalKind.REMAINDER: later("A remainder below the threshold"),
    ProposalKind.REPLACEMENT: later("One recalculation in place of another"),
    ProposalKind.RULEBOOK: later("A new version of the rulebook"),
}

DUTIES = {
    "submission": later("Submission of the statement"),
    "reconciliation": later("Unscheduled reconciliation"),
    "pairing": later("Pairing of lines, or else the notification"),
    "notification": later("Notification to the Bank of Russia"),
}

_EVENTS = {
    Event.SUBMITTED: later("Statement submitted, version {version}"),
    Event.WITHDRAWN: later("Version {version} was withdrawn: {reason}"),
    Event.SEALED: later("Version {version} was sealed: {reason}. Opened before by: {opened_by}"),
    Event.CONSENTED: later("The act on causes was approved in advance"),
    Event.COMPARISON_ASKED: later("A new comparison was asked for"),
    Event.COMPARED: later("Statements compared: {verdict}"),
    Event.FAILED: later("A job failed: {reason}"),
    Event.RETRIED: later("The failed job was queued again"),
    Event.SETTLED: later("Final test against the agreed figures: {verdict}"),
    Event.CLOSED: later("The case was closed"),
    Event.RESPONDED: later("A response was given"),
    Event.REQUESTED: later("Documents were requested"),
    Event.ANSWERED: later("The request for documents was answered"),
    Event.MEASURES_STATED: later("Measures against a repeat were stated"),
    Event.PROVISION_STATED: later("The provision breached was stated"),
    Event.PROPOSED: later("Proposed: {kind}"),
    Event.AGREED: later("Agreed: {kind}"),
    Event.DECLINED: later("Declined: {kind}"),
    Event.GROUPS_REFUSED: later("Proposed groups of lines refused: {count}"),
    Event.LINES_LEFT_ALONE: later("The lines were gone through, and left without a pair: {count}"),
    Event.EXACT_REFUSED: later("Exact new groups no longer hold by themselves"),
    Event.GROUP_ENDED: later("A standing group of lines, or its refusal, was ended"),
    Event.ORDERED: later("Number {number} given to: {kind}"),
    Event.ISSUED: later("Issued: {kind} No. {number}"),
    Event.APPROVED: later("Approved: {kind} No. {number}"),
    Event.SIGNATURE_STORED: later("Signature file stored: {kind} No. {number}"),
    Event.SIGNATURE_CHECKED: later("A signature file was checked ({party}): {outcome}"),
    Event.RECALCULATION_ASKED: later("Recalculation No. {number} was asked for"),
    Event.RECALCULATED: later("Recalculation No. {number} is ready"),
    Event.RECALCULATION_REPLACED: later("Recalculation No. {number} was replaced"),
    Event.NOTIFIED: later("Notification sent on {sent_on}, outgoing No. {number}"),
    Event.PAID: later("Recalculation No. {number}: compensation recorded as paid on {paid_on}"),
    Event.NOTICE_SENT: later("Notice of removal sent on {sent_on}, outgoing No. {number}"),
    Event.RECALCULATION_REFUSED: later("Recalculation No. {number} was not carried out"),
    Event.EVIDENCE_ACCEPTED: later("Files of the other party's accepted as evidence: {count}"),
    Event.EXPORTED: later("The evidence archive was downloaded"),
    Event.DUE: later("Due on {due_on}: {duty} for {date} ({party})"),
    Event.OVERDUE: later("Overdue since {due_on}: {duty} for {date} ({party})"),
    Event.HANDED_OVER: later("From {date} the fund is served by {name} ({party})"),
    Event.MAPPING_SAVED: later("A mapping was saved"),
    Event.CALENDAR_AMENDED: later("The calendar was amended for {date}"),
    Event.MARKET_ADDED: later("Market data added: {name}"),
    Event.MARKET_WITHDRAWN: later("Market data withdrawn: {name}"),
    Event.SIGNED_IN: later("Signed in"),
    Event.ADDED: later("Added: {code}"),
    Event.CHANGED: later("Changed: {code}"),
}


def event_text(event: Event, facts: dict[str, Any]) -> str:
    return _(_EVENTS[event], **{name: _fact(name, value) for name, value in facts.items()})


def _fact(name: str, value: Any) -> object:
    if name in ("date", "due_on", "sent_on", "paid_on"):
        return day(dt.date.fromisoformat(value))
    if name == "verdict":
        return in_sentence(_(VERDICTS[Verdict(value)]))
    if name == "kind":
        return in_sentence(_(DOCUMENTS.get(value) or PROPOSALS[ProposalKind(value)]))
    if name == "outcome":
        return in_sentence(_(VALIDITY[Validity(value)]))
    if name == "opened_by":
        return "; ".join(value) or _("nobody")
    if name == "party":
        return _(SHORT_SIDES[Side(value)])
    return in_sentence(_(DUTIES[value])) if name == "duty" else value
