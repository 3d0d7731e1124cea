"""Discrepancies, and what the parties write about them."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, Query, Response
from pydantic import Field

from recon.api.cases import CASE, THE_CASE, get_case
from recon.api.context import Body, Caller, Files, Id, TheCase, TheDatabase, TheWindow, files_of
from recon.api.responses import file_response, json_response, returns, returns_file
from recon.core.comparison.dispute import RootCause, Stance
from recon.core.results.comparison import Check
from recon.core.statements.statement import Side
from recon.service.agreements import finishing
from recon.service.agreements.finishing import Finish
from recon.service.cases import attachments, threads
from recon.service.cases.threads import DiscrepancyFilter, DiscrepancyView, ThreadState
from recon.service.common.paging import Page
from recon.service.disputes import messages
from recon.service.disputes.messages import MessageView
from recon.store.disputes import MessageKind, Progress

router = APIRouter(prefix=CASE, tags=["disputes"])

_WRITTEN = returns(MessageView, "Recorded.", 201)
_Numbers = Annotated[
    str,
    Form(
        alias="discrepancies",
        pattern=r"^(all|[0-9]{1,9}(, ?[0-9]{1,9})*)$",
        description="Their numbers, separated by commas, or `all`.",
    ),
]


class Text(Body):
    text: str


@router.get("/discrepancies", responses=returns(Page[DiscrepancyView], "Largest first."))
def list_discrepancies(
    database: TheDatabase,
    caller: Caller,
    case: TheCase,
    window: TheWindow,
    check: Check | None = None,
    state: ThreadState | None = None,
    progress: Progress | None = None,
    recurring: bool | None = None,
) -> Response:
    """Every discrepancy that the case has had. Its number survives a new comparison."""
    wanted = DiscrepancyFilter(check, state, progress, recurring)
    return json_response(threads.list_discrepancies(database, caller, case, wanted, window))


@router.post("/responses", status_code=201, responses=_WRITTEN)
def respond(
    database: TheDatabase,
    caller: Caller,
    case: TheCase,
    numbers: _Numbers,
    stance: Annotated[Stance, Form()],
    cause: Annotated[RootCause | None, Form(description="Required with `accept`.")] = None,
    comment: Annotated[str, Form()] = "",
    comparison: Annotated[int | None, Form(description="The case's `comparison`.")] = None,
    files: Files = None,
) -> Response:
    """Accept discrepancies as the caller's own error, dispute them, or comment on them."""
    response = messages.Response(
        numbers=list(map(int, re.findall("[0-9]+", numbers))) or None,
        stance=stance,
        cause=cause,
        comment=comment,
        files=files_of(files),
        comparison_id=comparison,
    )
    return json_response(messages.respond(database, caller, case, response), 201)


@router.post("/requests", status_code=201, responses=_WRITTEN)
def request_documents(database: TheDatabase, caller: Caller, case: TheCase, body: Text) -> Response:
    """Ask the other party for documents. The request is `open` until it is answered."""
    return json_response(messages.request_documents(database, caller, case, body.text), 201)


@router.post("/requests/{request}/answer", status_code=201, responses=_WRITTEN)
def answer_request(
    database: TheDatabase,
    caller: Caller,
    case: TheCase,
    request: Id,
    text: Annotated[str, Form()] = "",
    files: Files = None,
) -> Response:
    answer = messages.answer_request(database, caller, case, request, text, files_of(files))
    return json_response(answer, 201)


@router.post("/measures", status_code=201, responses=_WRITTEN)
def state_measures(database: TheDatabase, caller: Caller, case: TheCase, body: Text) -> Response:
    """The caller's measures against a repeat. Its latest words stand."""
    return json_response(messages.state_measures(database, caller, case, body.text), 201)


@router.get("/messages", responses=returns(Page[MessageView], "The oldest first."))
def list_messages(
    database: TheDatabase,
    caller: Caller,
    case: TheCase,
    window: TheWindow,
    kind: MessageKind | None = None,
    discrepancy: Annotated[int | None, Query(description="A discrepancy's number.")] = None,
) -> Response:
    return json_response(messages.list_messages(database, caller, case, window, kind, discrepancy))


@router.get(
    "/attachments/{attachment}", responses=returns_file("application/octet-stream", "The file.")
)
def get_attachment(
    database: TheDatabase, caller: Caller, case: TheCase, attachment: Id
) -> Response:
    return file_response(attachments.download_attachment(database, caller, case, attachment))


class Finishing(Body):
    at_fault: Side
    cause: RootCause
    comment: str = ""
    measures: str
    comparison: int | None = None
    seen: Annotated[str | None, Field(description="The case's `seen`.")] = None


@router.post("/finish", responses=THE_CASE)
def finish(database: TheDatabase, caller: Caller, case: TheCase, body: Finishing) -> Response:
    """End a difference below the threshold. A signer also approves the act in advance."""
    fields = body.model_dump(exclude={"comparison"})
    finishing.finish(database, caller, case, Finish(**fields, comparison_id=body.comparison))
    return get_case(database, caller, case)
