"""Documents, their approval, and the notification."""

import datetime as dt
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Response, UploadFile
from pydantic import Field

from recon.api.cases import CASE, THE_CASE, get_case
from recon.api.context import Body, Caller, Id, TheCase, TheDatabase, file_of
from recon.api.responses import file_response, json_response, returns, returns_file
from recon.documents.dossier import Wording
from recon.service.common.paging import LARGEST_ID
from recon.service.disputes import notifying
from recon.service.disputes.notifying import DispatchView
from recon.service.paperwork import approving, numbering
from recon.service.paperwork.approving import MEDIA_TYPES, DocumentView

router = APIRouter(prefix=CASE, tags=["documents"])

_DOCUMENT = returns(DocumentView, "The document.")
Language = Literal["ru", "en"]


class Draft(Body):
    wording: Wording | None = None
    provision: str = ""


class CaseSent(Body):
    sent_on: dt.date
    outgoing_number: str
    document: Annotated[
        int | None, Field(ge=1, le=LARGEST_ID, description="The draft that was sent.")
    ] = None
    comparison: int | None = None


@router.get("/act.pdf", responses=returns_file(MEDIA_TYPES["pdf"], "The act."))
def get_act(database: TheDatabase, caller: Caller, case: TheCase) -> Response:
    """The act on the latest versions, or for a match the protocol; 404 until it is issued."""
    return file_response(approving.download_act(database, caller, case))


@router.get(
    "/documents/{document}.pdf", responses=returns_file(MEDIA_TYPES["pdf"], "The document.")
)
def get_pdf(
    database: TheDatabase, caller: Caller, case: TheCase, document: Id, lang: Language = "ru"
) -> Response:
    """Any document of the case, superseded ones included. In English it is a marked translation."""
    return file_response(approving.download_document(database, caller, case, document, "pdf", lang))


@router.get("/documents/{document}.docx", responses=returns_file(MEDIA_TYPES["docx"], "The draft."))
def get_docx(
    database: TheDatabase, caller: Caller, case: TheCase, document: Id, lang: Language = "ru"
) -> Response:
    """A draft notification, for editing."""
    return file_response(
        approving.download_document(database, caller, case, document, "docx", lang)
    )


@router.post("/documents/{document}/approval", responses=_DOCUMENT)
def approve(
    database: TheDatabase,
    caller: Caller,
    case: TheCase,
    document: Id,
    sha256: Annotated[str, Form(description="Of the PDF that the signer has read.")],
    signature: UploadFile | None = None,
) -> Response:
    """A signer approves exactly these bytes. This is not a qualified electronic signature."""
    detached = file_of(signature) if signature else None
    return json_response(approving.approve(database, caller, case, document, sha256, detached))


@router.post("/documents/{document}/signatures", responses=_DOCUMENT)
def store_signature(
    database: TheDatabase, caller: Caller, case: TheCase, document: Id, file: UploadFile
) -> Response:
    """Check a detached signature, and keep it beside the document whatever the outcome."""
    return json_response(approving.store_signature(database, caller, case, document, file_of(file)))


@router.post("/documents/reissue", responses=THE_CASE)
def reissue(database: TheDatabase, caller: Caller, case: TheCase) -> Response:
    """Replace the closing documents and the draft, if they would now read differently."""
    numbering.reissue(database, caller, case)
    return get_case(database, caller, case)


@router.post("/notification", responses=_DOCUMENT)
def draft_notification(
    database: TheDatabase, caller: Caller, case: TheCase, body: Draft
) -> Response:
    """The depository orders a draft with the case as it now stands."""
    return json_response(
        notifying.draft_notification(database, caller, case, body.wording, body.provision)
    )


@router.post(
    "/notification/sent", status_code=201, responses=returns(DispatchView, "Recorded.", 201)
)
def record_dispatch(
    database: TheDatabase, caller: Caller, case: TheCase, body: CaseSent
) -> Response:
    """The depository records that it has notified the Bank of Russia."""
    dispatch = notifying.record_dispatch(
        database, caller, case, body.sent_on, body.outgoing_number, body.document, body.comparison
    )
    return json_response(dispatch, 201)


@router.post("/notification/removal", responses=_DOCUMENT)
def draft_removal_notice(database: TheDatabase, caller: Caller, case: TheCase) -> Response:
    """The depository's draft notice that a notified discrepancy has been removed, drawn up anew."""
    return json_response(notifying.draft_removal_notice(database, caller, case))
