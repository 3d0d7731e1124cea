"""Statements and cases."""

import datetime as dt
from typing import Annotated

from fastapi import APIRouter, Depends, File, Form, Response, UploadFile

from recon.api.context import Body, Caller, Id, TheCase, TheDatabase, TheWindow, file_of
from recon.api.responses import file_response, json_response, returns, returns_file
from recon.core.comparison.versions import Revision
from recon.core.results.comparison import Verdict
from recon.core.statements.statement import Side, Statement
from recon.intake.common.mapping import parse_mapping
from recon.service.cases import statements
from recon.service.cases.statements import VersionRef
from recon.service.cases.summary import CaseSummary
from recon.service.common.paging import Page
from recon.service.common.user_input import XLSX
from recon.service.jobs import retrying
from recon.service.overview import case_view, evidence
from recon.service.overview.case_view import CaseFilter, CaseView
from recon.service.overview.export import export_cases
from recon.service.reconciling import comparing, settling
from recon.service.signatures import checking
from recon.service.signatures import statements as signed
from recon.service.uploads import many_funds, submitting, withdrawing
from recon.service.uploads.submitting import Receipt, Upload
from recon.store.cases import Status

router = APIRouter(tags=["cases"])

CASE = "/funds/{fund}/cases/{date}"
_VERSION = CASE + "/statements/{side}/{version}"
THE_CASE = returns(CaseView, "The case.")


class Closing(Body):
    comparison: int | None = None


class Seen(Body):
    comparison: int


class Reason(Body):
    reason: str


def _upload(
    file: UploadFile,
    date: Annotated[str | None, Form(description="The NAV date, if the file has none.")] = None,
    currency: Annotated[str | None, Form(description="The fund's currency, likewise.")] = None,
    mapping: UploadFile | None = None,
    signature: Annotated[
        UploadFile | None, File(description="A detached one, of the file.")
    ] = None,
    once: Annotated[
        bool, Form(description="Never store a file that was an earlier version.")
    ] = False,
) -> Upload:
    layout = parse_mapping(mapping.file.read()) if mapping else None
    return Upload(
        file.file.read(),
        file.filename or "statement",
        date,
        currency,
        layout,
        signature=file_of(signature) if signature else None,
        once=once,
    )


def _version(case: TheCase, side: Side, version: Id) -> VersionRef:
    return VersionRef(case, side, version)


TheUpload = Annotated[Upload, Depends(_upload)]
TheVersion = Annotated[VersionRef, Depends(_version)]


@router.post(
    "/funds/{fund}/statements",
    status_code=201,
    responses=returns(Receipt, "Stored as a new version.", 201)
    | returns(Receipt, "A repeat of the latest version; nothing was stored."),
)
def submit_statement(
    database: TheDatabase, caller: Caller, fund: str, upload: TheUpload
) -> Response:
    """Submit the caller's computation, or a correction. With both in, they are compared."""
    receipt = submitting.submit(database, caller, fund, upload)
    return json_response(receipt, 201 if receipt.stored else 200)


@router.post(
    "/statements", responses=returns(many_funds.BatchReceipt, "What became of each entry.")
)
def submit_filing(database: TheDatabase, caller: Caller, upload: TheUpload) -> Response:
    """Submit a file to the fund that it names or, of a filing, each that the caller serves."""
    return json_response(many_funds.submit_all(database, caller, upload))


@router.post("/funds/{fund}/statements/preview", responses=returns(Statement, "As understood."))
def preview_statement(
    database: TheDatabase, caller: Caller, fund: str, upload: TheUpload
) -> Response:
    """Read a file as `recon read --json` does. Nothing is stored."""
    return json_response(submitting.preview(database, caller, fund, upload).as_json())


def _filter(
    fund: str | None = None,
    date_from: dt.date | None = None,
    date_to: dt.date | None = None,
    status: Status | None = None,
    verdict: Verdict | None = None,
    my_move: bool = False,
    recalculating: bool = False,
) -> CaseFilter:
    return CaseFilter(fund, date_from, date_to, status, verdict, my_move, recalculating)


TheFilter = Annotated[CaseFilter, Depends(_filter)]


@router.get("/cases", responses=returns(Page[CaseSummary], "The latest dates first."))
def list_cases(
    database: TheDatabase, caller: Caller, window: TheWindow, wanted: TheFilter
) -> Response:
    return json_response(case_view.list_cases(database, caller, wanted, window))


@router.get("/cases.xlsx", responses=returns_file(XLSX, "The same list, whole."))
def get_cases_workbook(database: TheDatabase, caller: Caller, wanted: TheFilter) -> Response:
    return file_response(export_cases(database, caller, wanted))


@router.get(CASE, responses=THE_CASE)
def get_case(database: TheDatabase, caller: Caller, case: TheCase) -> Response:
    """`result` is null until the latest versions are compared; `final`, until a dispute ends."""
    return json_response(case_view.view_case(database, caller, case))


@router.get(_VERSION, responses=returns(Statement, "The statement as it was understood."))
def get_statement(database: TheDatabase, caller: Caller, version: TheVersion) -> Response:
    return json_response(statements.view_statement(database, caller, version))


@router.get(_VERSION + "/file", responses=returns_file("application/octet-stream", "As uploaded."))
def get_statement_file(
    database: TheDatabase, caller: Caller, version: TheVersion, part: bool = False
) -> Response:
    """Of a file with other funds or dates, the other party gets this case's part alone.

    So does the sender, with `part`.
    """
    return file_response(statements.download_statement(database, caller, version, part=part))


@router.get(_VERSION + "/changes", responses=returns(Revision, "Against the version before."))
def get_changes(database: TheDatabase, caller: Caller, version: TheVersion) -> Response:
    return json_response(statements.view_revision(database, caller, version))


@router.post(_VERSION + "/withdraw", responses=THE_CASE)
def withdraw(database: TheDatabase, caller: Caller, version: TheVersion, body: Reason) -> Response:
    """Take back your own version. Refused with 409 once the other party could see it."""
    withdrawing.withdraw(database, caller, version, body.reason)
    return get_case(database, caller, version.case)


@router.post(_VERSION + "/seal", responses=THE_CASE)
def seal(database: TheDatabase, caller: Caller, version: TheVersion, body: Reason) -> Response:
    """A signer closes a wrong file, since replaced, to the other party."""
    withdrawing.seal(database, caller, version, body.reason)
    return get_case(database, caller, version.case)


@router.post(_VERSION + "/signatures", responses=THE_CASE)
def sign_version(
    database: TheDatabase, caller: Caller, version: TheVersion, file: UploadFile
) -> Response:
    """Check a detached signature of your own statement, and keep it whatever the outcome."""
    signed.sign_version(database, caller, version, file_of(file))
    return get_case(database, caller, version.case)


@router.post(CASE + "/signatures/check", responses=THE_CASE)
def check_signatures(database: TheDatabase, caller: Caller, case: TheCase) -> Response:
    """Check the case's signatures again, with the roots and lists that there are now."""
    checking.check_again(database, caller, case)
    return get_case(database, caller, case)


@router.post(CASE + "/compare", responses=THE_CASE)
def compare_again(database: TheDatabase, caller: Caller, case: TheCase) -> Response:
    """Compare the same statements under the rules and data now in force."""
    comparing.compare_again(database, caller, case)
    return get_case(database, caller, case)


@router.post(CASE + "/evidence/accept", responses=THE_CASE)
def accept_evidence(database: TheDatabase, caller: Caller, case: TheCase, body: Seen) -> Response:
    """Accept the other party's files that `result.advice.contested` names, and compare again."""
    comparing.accept_evidence(database, caller, case, body.comparison)
    return get_case(database, caller, case)


@router.post(CASE + "/retry", responses=THE_CASE)
def retry(database: TheDatabase, caller: Caller, case: TheCase) -> Response:
    """Queue the case's failed jobs again."""
    retrying.retry_case(database, caller, case)
    return get_case(database, caller, case)


@router.post(CASE + "/close", responses=THE_CASE)
def close(
    database: TheDatabase, caller: Caller, case: TheCase, body: Closing | None = None
) -> Response:
    """A signer closes a resolved case once it has no `obstacles`."""
    settling.close(database, caller, case, body.comparison if body else None)
    return get_case(database, caller, case)


@router.get(CASE + "/evidence.zip", responses=returns_file("application/zip", "For an auditor."))
def get_evidence(database: TheDatabase, caller: Caller, case: TheCase) -> Response:
    return file_response(evidence.export_evidence(database, caller, case))
