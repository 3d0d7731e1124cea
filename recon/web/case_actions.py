"""The forms on the page of a case."""

import datetime as dt
from decimal import Decimal
from typing import Annotated

from fastapi import Form, Request, Response, UploadFile

from recon.api.cases import CASE
from recon.api.context import Files, Id, TheCase, TheDatabase, file_of, files_of
from recon.cases import (
    comparing,
    documents,
    issuing,
    messages,
    notifying,
    proposing,
    retrying,
    settling,
)
from recon.core.dispute import RootCause, Stance
from recon.core.statement import Side
from recon.documents.dossier import Wording
from recon.web.account import Text
from recon.web.pages import done
from recon.web.routing import page_router
from recon.web.visitors import Writer

router = page_router(CASE)

_Comparison = Annotated[int | None, Form()]


@router.post("/responses")
def respond(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    ref: TheCase,
    stance: Annotated[Stance, Form()],
    number: Annotated[list[int] | None, Form()] = None,
    everything: Annotated[bool, Form()] = False,
    cause: Annotated[RootCause | None, Form()] = None,
    comment: Text = "",
    comparison: _Comparison = None,
    files: Files = None,
) -> Response:
    response = messages.Response(
        numbers=None if everything else number or (),
        stance=stance,
        cause=cause,
        comment=comment,
        files=files_of(files),
        comparison_id=comparison,
    )
    messages.respond(database, actor, ref, response)
    return done(request)


@router.post("/requests")
def request_documents(
    request: Request, database: TheDatabase, actor: Writer, ref: TheCase, text: Text = ""
) -> Response:
    messages.request_documents(database, actor, ref, text)
    return done(request)


@router.post("/requests/{asked}/answer")
def answer_request(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    ref: TheCase,
    asked: Id,
    text: Text = "",
    files: Files = None,
) -> Response:
    messages.answer_request(database, actor, ref, asked, text, files_of(files))
    return done(request)


@router.post("/measures")
def state_measures(
    request: Request, database: TheDatabase, actor: Writer, ref: TheCase, text: Text = ""
) -> Response:
    messages.state_measures(database, actor, ref, text)
    return done(request)


@router.post("/alias")
def propose_alias(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    ref: TheCase,
    manager_id: Text,
    depository_id: Text,
    reason: Text = "",
) -> Response:
    ids = {Side.MANAGER: manager_id, Side.DEPOSITORY: depository_id}
    proposing.propose_alias(database, actor, ref, ids, reason)
    return done(request)


@router.post("/used-version")
def propose_used_version(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    ref: TheCase,
    version: Annotated[int, Form()],
    reason: Text = "",
) -> Response:
    proposing.propose_used_version(database, actor, ref, version, reason)
    return done(request)


@router.post("/remainder")
def propose_remainder(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    ref: TheCase,
    amount: Annotated[Decimal, Form()],
    correct_side: Annotated[Side, Form()],
    reason: Text = "",
) -> Response:
    proposing.propose_remainder(database, actor, ref, amount, correct_side, reason)
    return done(request)


@router.post("/documents/{document}/approval")
def approve(
    request: Request, database: TheDatabase, actor: Writer, ref: TheCase, document: Id, sha256: Text
) -> Response:
    documents.approve(database, actor, ref, document, sha256, None)
    return done(request)


@router.post("/documents/{document}/signatures")
def store_signature(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    ref: TheCase,
    document: Id,
    file: UploadFile,
) -> Response:
    documents.store_signature(database, actor, ref, document, file_of(file))
    return done(request)


@router.post("/notification")
def draft_notification(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    ref: TheCase,
    wording: Annotated[Wording | None, Form()] = None,
    provision: Text = "",
) -> Response:
    notifying.draft_notification(database, actor, ref, wording, provision)
    return done(request)


@router.post("/notification/sent")
def record_dispatch(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    ref: TheCase,
    sent_on: Annotated[dt.date, Form()],
    outgoing_number: Text = "",
) -> Response:
    notifying.record_dispatch(database, actor, ref, sent_on, outgoing_number)
    return done(request)


@router.post("/close")
def close(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    ref: TheCase,
    comparison: _Comparison = None,
) -> Response:
    settling.close(database, actor, ref, comparison)
    return done(request)


@router.post("/compare")
def compare_again(request: Request, database: TheDatabase, actor: Writer, ref: TheCase) -> Response:
    comparing.compare_again(database, actor, ref)
    return done(request)


@router.post("/retry")
def retry(request: Request, database: TheDatabase, actor: Writer, ref: TheCase) -> Response:
    retrying.retry_case(database, actor, ref)
    return done(request)


@router.post("/reissue")
def reissue(request: Request, database: TheDatabase, actor: Writer, ref: TheCase) -> Response:
    issuing.reissue(database, actor, ref)
    return done(request)
