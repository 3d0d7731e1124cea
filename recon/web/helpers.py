"""The filters and names that the workspace's templates use."""

import datetime as dt
from decimal import Decimal
from enum import StrEnum
from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import Environment

from recon import __version__
from recon.core.comparison.dispute import RootCause, Stance
from recon.core.results.advice import Supported
from recon.core.results.comparison import Cause, Check, Discrepancy, Finding, Verdict
from recon.core.rules.calendar import moscow_date
from recon.core.statements.statement import Kind, Side
from recon.i18n import _, later
from recon.rules import rulebook
from recon.service.audit import event_texts
from recon.service.cases import duties, next_steps
from recon.service.cases.periods import Task
from recon.service.cases.statuses import STATUSES
from recon.service.cases.summary import CaseSummary, percent_of_nav
from recon.service.cases.threads import ThreadState
from recon.service.funds.importing import OUTCOMES, Outcome
from recon.service.overview.today import Focus
from recon.signatures.outcomes import Validity
from recon.store.cases import Case, RecalculationState, Status, Step
from recon.store.columns import now
from recon.store.disputes import MessageKind, Progress, ProposalKind, ProposalState
from recon.store.documents import DocumentKind
from recon.store.jobs import JobKind, JobState
from recon.store.parties import Role
from recon.templating import new_environment
from recon.web import charts
from recon.wording import advice, figures, names, notices, pairing, sides, signatures

_NAMES: dict[type[StrEnum], dict[Any, str]] = {
    Cause: names.CAUSES,
    Check: names.CHECKS,
    DocumentKind: names.DOCUMENTS,
    Kind: names.KINDS,
    ProposalKind: event_texts.PROPOSALS,
    RootCause: names.ROOT_CAUSES,
    RecalculationState: duties.STATES,
    Side: names.SHORT_SIDES,
    Status: STATUSES,
    Supported: advice.SUPPORTED,
    Step: next_steps.STEPS,
    Validity: signatures.VALIDITY,
    Verdict: names.VERDICTS,
    Focus: {
        Focus.MINE: later("Our move"),
        Focus.OVERDUE: later("Overdue for this date"),
        Focus.DISPUTED: later("With discrepancies"),
        Focus.WAITING: later("Awaiting statements"),
        Focus.DONE: later("Finished"),
    },
    Outcome: OUTCOMES,
    JobKind: {
        JobKind.COMPARE: later("Comparison"),
        JobKind.SETTLE: later("Final test"),
        JobKind.RECALCULATE: later("Recalculation"),
        JobKind.RENDER: later("Document"),
        JobKind.RENDER_LATER: later("Protocol or draft"),
        JobKind.DELIVER: later("Delivery"),
    },
    JobState: {
        JobState.QUEUED: later("Queued"),
        JobState.RUNNING: later("Running"),
        JobState.DONE: later("Done"),
        JobState.FAILED: later("Failed"),
    },
    MessageKind: {
        MessageKind.RESPONSE: later("Response"),
        MessageKind.REQUEST: later("Request for documents"),
        MessageKind.ANSWER: later("Answer to the request"),
        MessageKind.MEASURES: later("Measures against a repeat"),
        MessageKind.PROVISION: later("The provision breached"),
    },
    Progress: {
        Progress.NEW: later("New"),
        Progress.REMAINING: later("Remaining"),
        Progress.REMOVED: later("Removed"),
        Progress.SEALED: later("Sealed"),
        Progress.PAIRED: later("Gone with the pairing"),
    },
    ProposalState: {
        ProposalState.OPEN: later("Awaits a decision"),
        ProposalState.AGREED: later("Agreed"),
        ProposalState.DECLINED: later("Declined"),
        ProposalState.OVERTAKEN: later("Out of date"),
    },
    Role: {
        Role.VIEWER: later("Viewer"),
        Role.OPERATOR: later("Operator"),
        Role.SIGNER: later("Signer"),
        Role.ADMIN: later("Administrator"),
    },
    Stance: {
        Stance.ACCEPT: later("Our error"),
        Stance.DISPUTE: later("We dispute it"),
        Stance.COMMENT: later("Comment only"),
    },
    Task: {
        Task.OPERATIONS: later("Supply the register's operations"),
        Task.APPROVE: later("Approve the act of the recalculation"),
        Task.NOTIFY: later("Notify the Bank of Russia"),
        Task.PAY: later("Record the compensation as paid"),
        Task.SEND_NOTICE: later("Send the notice of removal"),
    },
    ThreadState: {
        ThreadState.OPEN: later("No response"),
        ThreadState.ACCEPTED: later("Accepted"),
        ThreadState.DISPUTED: later("Disputed"),
    },
}


def named(value: StrEnum | None) -> str:
    return figures.NOT_STATED if value is None else _(_NAMES[type(value)][value])


def deviation_of(case: Case | CaseSummary) -> str:
    share = percent_of_nav(case)
    if share is None:
        return figures.NOT_STATED
    is_tiny = case.limit_used and not share
    return "<\u00a0" + figures.percent(Decimal("0.0001")) if is_tiny else figures.percent(share)


def title_of(detail: Discrepancy | Finding) -> str:
    if isinstance(detail, Finding):
        return detail.label or names.field_name(detail.field)
    return detail.name or detail.id


def fund_url(code: str, date: dt.date | None = None) -> str:
    return f"/funds/{quote(code, safe='')}" + (f"/cases/{date}" if date else "")


@cache
def web_environment() -> Environment:
    jinja = new_environment()
    jinja.filters.update(
        named=named,
        deviation_of=deviation_of,
        title_of=title_of,
        member_name=pairing.member_name,
        reason_of=pairing.reason_of,
        breaches_text=pairing.breaches_text,
        number=figures.number,
        field_name=names.field_name,
        rows=names.rows,
        duty=lambda duty: _(event_texts.DUTIES[duty]),
        finding_text=notices.finding_text,
        notice_text=notices.notice_text,
        proof_text=notices.proof_text,
        side_by_side=sides.side_by_side,
        value_of=sides.value_of,
        written=sides.written,
        working_of=advice.working_of,
        workings_of=advice.workings_of,
        counts_text=advice.counts_text,
        data_used=advice.data_used,
        signer_text=signatures.signer_text,
        certificate_text=signatures.certificate_text,
        grounds_of=signatures.grounds_of,
        gauge=charts.gauge,
    )
    jinja.globals.update({kind.__name__: kind for kind in _NAMES})
    jinja.globals.update(
        presets=lambda: [(n, rulebook.title_of(n)) for n in rulebook.preset_names()]
    )
    jinja.globals.update(SIGNATURE_CAVEAT=signatures.CAVEAT)
    jinja.globals.update(fund_url=fund_url, today=lambda: moscow_date(now()), version=__version__)
    return jinja
