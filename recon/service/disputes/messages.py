"""What the parties write in a case: responses, requests for documents, answers and measures."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from msgspec import Struct
from sqlmodel import Session, select

from recon.core.comparison.dispute import RootCause, Stance
from recon.core.statements.statement import Side
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef, find_case
from recon.service.audit.log import Event
from recon.service.cases import lookups
from recon.service.cases.attachments import AttachmentView, attach, attachment_view, attachments_of
from recon.service.cases.statuses import Action
from recon.service.cases.transaction import Desk, acting
from recon.service.common.paging import Page, Window, page_from
from recon.service.common.refusals import ConflictError, NotFoundError
from recon.service.common.user_input import File, bad_field, checked_text
from recon.service.paperwork import numbering
from recon.store.cases import Case
from recon.store.database import Database, save
from recon.store.disputes import Attachment, Message, MessageKind, Thread

_EVENTS = {
    MessageKind.RESPONSE: Event.RESPONDED,
    MessageKind.REQUEST: Event.REQUESTED,
    MessageKind.ANSWER: Event.ANSWERED,
    MessageKind.MEASURES: Event.MEASURES_STATED,
    MessageKind.PROVISION: Event.PROVISION_STATED,
}


class Response(Struct, frozen=True, kw_only=True):
    # None for every discrepancy that has no answer yet.
    numbers: Sequence[int] | None
    stance: Stance
    cause: RootCause | None = None
    comment: str = ""
    files: Sequence[File] = ()
    comparison_id: int | None = None


class MessageView(Struct, frozen=True, kw_only=True):
    id: int
    kind: MessageKind
    side: Side
    author: str
    written_at: dt.datetime
    text: str
    discrepancies: list[int]
    stance: Stance | None
    cause: RootCause | None
    # For an answer, the request that it answers; for a request, whether it still awaits one.
    request: int | None
    open: bool
    attachments: list[AttachmentView]


def respond(database: Database, actor: Actor, ref: CaseRef, response: Response) -> MessageView:
    with acting(database, actor, ref, Action.RESPOND, response.comparison_id) as desk:
        view = record_response(desk, response)
        numbering.follow_explanations(desk)
        return view


def record_response(desk: Desk, response: Response) -> MessageView:
    stance, cause, side = response.stance, response.cause, desk.actor.side
    if stance is Stance.ACCEPT and cause is None:
        raise bad_field("cause", "", _("the cause of the error that is accepted"))
    self_evident = stance is not Stance.DISPUTE and cause not in (None, RootCause.OTHER)
    comment = checked_text("comment", response.comment, required=not self_evident)
    changed = []
    for thread in _chosen_threads(desk, response.numbers):
        # A reply to all leaves earlier answers alone, and only fills in a missing cause.
        if response.numbers is not None or not is_answered(thread, side):
            _take_stance(thread, side, response, comment)
        elif thread.cause is None and cause:
            thread.cause, thread.explanation = cause, comment
        else:
            continue
        changed.append(str(thread.number))
    facts = {"threads": ",".join(changed), "stance": stance, "cause": cause}
    return write(desk, MessageKind.RESPONSE, comment, response.files, **facts)


def is_answered(thread: Thread, side: Side) -> bool:
    """Whether this party has taken a stance on it, or the other has admitted the error."""
    own, other = (getattr(thread, f"{party}_stance") for party in (side, side.other))
    return own is not None or other is Stance.ACCEPT


def _chosen_threads(desk: Desk, numbers: Sequence[int] | None) -> list[Thread]:
    query = select(Thread).where(Thread.case_id == desk.case.id)
    query = query.where(lookups.IS_ERROR) if numbers is None else query
    known = {thread.number: thread for thread in desk.session.exec(query)}
    wanted = sorted(known if numbers is None else set(numbers))
    if not wanted or not known.keys() >= set(wanted):
        unknown = ", ".join(str(number) for number in wanted if number not in known)
        raise bad_field("discrepancies", unknown, _("numbers of this case's discrepancies"))
    return [known[number] for number in wanted]


def _take_stance(thread: Thread, side: Side, response: Response, comment: str) -> None:
    if response.stance is not Stance.COMMENT:
        setattr(thread, f"{side}_stance", response.stance)
    # The cause given by the party that owns the error outranks the other's opinion.
    owned_by_other = getattr(thread, f"{side.other}_stance") is Stance.ACCEPT
    is_news = response.cause is not thread.cause or bool(comment)
    if response.cause and is_news and (response.stance is Stance.ACCEPT or not owned_by_other):
        thread.cause, thread.explanation = response.cause, comment


def request_documents(database: Database, actor: Actor, ref: CaseRef, text: str) -> MessageView:
    with acting(database, actor, ref, Action.REQUEST) as desk:
        return write(desk, MessageKind.REQUEST, checked_text("text", text))


def answer_request(
    database: Database,
    actor: Actor,
    ref: CaseRef,
    request_id: int,
    text: str,
    files: Sequence[File],
) -> MessageView:
    with acting(database, actor, ref, Action.ANSWER) as desk:
        requests = lookups.messages_of(desk.session, desk.case, MessageKind.REQUEST)
        request = next((found for found in requests if found.id == request_id), None)
        if request is None:
            raise NotFoundError(_("There is no such request."))
        if request.side is actor.side:
            raise ConflictError(_("A request is answered by the other party."))
        text = checked_text("text", text, required=not files)
        return write(desk, MessageKind.ANSWER, text, files, request_id=request.id)


def state_measures(database: Database, actor: Actor, ref: CaseRef, text: str) -> MessageView:
    """Each party states its own measures against a repeat; its latest words stand."""
    with acting(database, actor, ref, Action.STATE_MEASURES) as desk:
        view = write(desk, MessageKind.MEASURES, checked_text("text", text))
        numbering.follow_explanations(desk)
        return view


def write(
    desk: Desk, kind: MessageKind, text: str, files: Sequence[File] = (), **fields: Any
) -> MessageView:
    actor = desk.actor
    message = Message(
        case_id=desk.case.id, kind=kind, side=actor.side, author=actor.name, text=text, **fields
    )
    attachments = attach(desk, files, message_id=save(desk.session, message).id)
    desk.log(_EVENTS[kind], [message, *attachments], message=message.id)
    return _view(message, attachments, is_open=kind is MessageKind.REQUEST)


def message_views(session: Session, case: Case) -> list[MessageView]:
    attachments = attachments_of(session, case)
    waiting = {request.id for request in lookups.open_requests(session, case)}
    return [
        _view(
            m, [found for found in attachments if found.message_id == m.id], is_open=m.id in waiting
        )
        for m in lookups.messages_of(session, case)
    ]


def list_messages(
    database: Database,
    actor: Actor,
    ref: CaseRef,
    window: Window,
    kind: MessageKind | None = None,
    discrepancy: int | None = None,
) -> Page[MessageView]:
    with database.read() as session:
        views = message_views(session, find_case(session, actor, ref)[1])
    wanted = [
        v for v in views if kind in (None, v.kind) and discrepancy in (None, *v.discrepancies)
    ]
    return page_from(wanted, window)


def _view(message: Message, attachments: list[Attachment], *, is_open: bool) -> MessageView:
    return MessageView(
        id=message.id,
        kind=message.kind,
        side=message.side,
        author=message.author,
        written_at=message.created_at,
        text=message.text,
        discrepancies=[int(number) for number in message.threads.split(",") if number],
        stance=message.stance,
        cause=message.cause,
        request=message.request_id,
        open=is_open,
        attachments=list(map(attachment_view, attachments)),
    )
