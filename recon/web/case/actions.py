"""The forms on the page of a case."""

import datetime as dt
from decimal import Decimal
from typing import Annotated

from fastapi import Form, UploadFile

from recon.api.cases import CASE, TheVersion
from recon.api.context import Files, Id, file_of, files_of
from recon.core.comparison.dispute import RootCause, Stance
from recon.core.statements.statement import Side
from recon.documents.dossier import Wording
from recon.service.agreements import finishing, pairing, proposals
from recon.service.common.paging import LARGEST_ID
from recon.service.disputes import messages, notifying
from recon.service.jobs import retrying
from recon.service.paperwork import approving, numbering
from recon.service.reconciling import comparing, settling
from recon.service.signatures import checking
from recon.service.signatures import statements as signed
from recon.service.uploads import withdrawing
from recon.web.account import Text
from recon.web.routing import page_router
from recon.web.visitors import By, ByInCase

router = page_router(CASE)

_Comparison = Annotated[int | None, Form()]


@router.post("/responses")
def respond(
    by: ByInCase,
    stance: Annotated[Stance, Form()],
    number: Annotated[list[int] | None, Form()] = None,
    everything: Annotated[bool, Form()] = False,
    cause: Annotated[RootCause | None, Form()] = None,
    comment: Text = "",
    comparison: _Comparison = None,
    files: Files = None,
) -> None:
    response = messages.Response(
        numbers=None if everything else number or (),
        stance=stance,
        cause=cause,
        comment=comment,
        files=files_of(files),
        comparison_id=comparison,
    )
    messages.respond(*by, response)


@router.post("/requests")
def request_documents(by: ByInCase, text: Text = "") -> None:
    messages.request_documents(*by, text)


@router.post("/requests/{asked}/answer")
def answer_request(by: ByInCase, asked: Id, text: Text = "", files: Files = None) -> None:
    messages.answer_request(*by, asked, text, files_of(files))


@router.post("/measures")
def state_measures(by: ByInCase, text: Text = "") -> None:
    messages.state_measures(*by, text)


@router.post("/alias")
def propose_alias(by: ByInCase, manager_id: Text, depository_id: Text, reason: Text = "") -> None:
    ids = {Side.MANAGER: manager_id, Side.DEPOSITORY: depository_id}
    pairing.propose_alias(*by, ids, reason)


@router.post("/used-version")
def propose_used_version(by: ByInCase, version: Annotated[int, Form()], reason: Text = "") -> None:
    proposals.propose_used_version(*by, version, reason)


@router.post("/remainder")
def propose_remainder(
    by: ByInCase,
    amount: Annotated[Decimal, Form()],
    correct_side: Annotated[Side, Form()],
    reason: Text = "",
    comparison: _Comparison = None,
) -> None:
    proposals.propose_remainder(*by, amount, correct_side, reason, comparison)


@router.post("/documents/{document}/approval")
def approve(by: ByInCase, document: Id, sha256: Text) -> None:
    approving.approve(*by, document, sha256, None)


@router.post("/documents/{document}/signatures")
def store_signature(by: ByInCase, document: Id, file: UploadFile) -> None:
    approving.store_signature(*by, document, file_of(file))


@router.post("/notification")
def draft_notification(
    by: ByInCase, wording: Annotated[Wording | None, Form()] = None, provision: Text = ""
) -> None:
    notifying.draft_notification(*by, wording, provision)


@router.post("/notification/sent")
def record_dispatch(
    by: ByInCase,
    sent_on: Annotated[dt.date, Form()],
    outgoing_number: Text = "",
    document: Annotated[int | None, Form(ge=1, le=LARGEST_ID)] = None,
    comparison: _Comparison = None,
) -> None:
    notifying.record_dispatch(*by, sent_on, outgoing_number, document, comparison)


@router.post("/notification/removal")
def draft_removal_notice(by: ByInCase) -> None:
    notifying.draft_removal_notice(*by)


@router.post("/close")
def close(by: ByInCase, comparison: _Comparison = None) -> None:
    settling.close(*by, comparison)


@router.post("/compare")
def compare_again(by: ByInCase) -> None:
    comparing.compare_again(*by)


@router.post("/evidence/accept")
def accept_evidence(by: ByInCase, comparison: Annotated[int, Form()]) -> None:
    comparing.accept_evidence(*by, comparison)


@router.post("/retry")
def retry(by: ByInCase) -> None:
    retrying.retry_case(*by)


@router.post("/reissue")
def reissue(by: ByInCase) -> None:
    numbering.reissue(*by)


@router.post("/finish")
def finish(
    by: ByInCase,
    at_fault: Annotated[Side, Form()],
    cause: Annotated[RootCause, Form()],
    comment: Text = "",
    measures: Text = "",
    comparison: _Comparison = None,
    seen: Annotated[str | None, Form()] = None,
) -> None:
    form = finishing.Finish(
        at_fault=at_fault,
        cause=cause,
        comment=comment,
        measures=measures,
        comparison_id=comparison,
        seen=seen,
    )
    finishing.finish(*by, form)


@router.post("/statements/{side}/{version}/withdraw")
def withdraw(by: By, version: TheVersion, reason: Text = "") -> None:
    withdrawing.withdraw(*by, version, reason)


@router.post("/statements/{side}/{version}/seal")
def seal(by: By, version: TheVersion, reason: Text = "") -> None:
    withdrawing.seal(*by, version, reason)


@router.post("/statements/{side}/{version}/signatures")
def sign_version(by: By, version: TheVersion, file: UploadFile) -> None:
    signed.sign_version(*by, version, file_of(file))


@router.post("/signatures/check")
def check_signatures(by: ByInCase) -> None:
    checking.check_again(*by)
