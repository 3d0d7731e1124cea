"""Recalculations over a period."""

import datetime as dt
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Response, UploadFile

from recon.api.context import Body, Caller, Id, TheDatabase, TheWindow, files_of
from recon.api.responses import file_response, json_response, returns, returns_file
from recon.i18n import _
from recon.service.common.paging import LARGEST_ID, Page
from recon.service.common.user_input import XLSX, File, bad_field
from recon.service.recalculations import results as recalculations
from recon.service.recalculations import running as recalculating
from recon.service.recalculations.results import (
    RecalculationSummary,
    RecalculationView,
    download_schedule,
    record_dispatch,
    view_recalculation,
)
from recon.service.recalculations.running import Request

router = APIRouter(prefix="/funds/{fund}/recalculations", tags=["recalculations"])


class Sent(Body):
    sent_on: dt.date
    outgoing_number: str


class Paid(Body):
    paid_on: dt.date
    reference: str


def _file(upload: UploadFile | None) -> File | None:
    return next(iter(files_of([upload] if upload else [])), None)


def _request(
    date_from: Annotated[dt.date, Form()],
    date_to: Annotated[dt.date, Form()],
    detected_on: Annotated[dt.date | None, Form(description="Today by default.")] = None,
    errors: UploadFile | None = None,
    operations: UploadFile | None = None,
    causes: Annotated[str, Form()] = "",
    measures: Annotated[str, Form()] = "",
    replaces: Annotated[
        int | None, Form(ge=1, le=LARGEST_ID, description="An earlier one's id.")
    ] = None,
) -> Request:
    return Request(
        first=date_from,
        last=date_to,
        detected_on=detected_on,
        errors=_file(errors),
        operations=_file(operations),
        causes=causes,
        measures=measures,
        replaces=replaces,
    )


def _operations(
    operations: UploadFile | None = None,
    none: Annotated[bool, Form(description="There were no operations in the period.")] = False,
) -> File | None:
    file = _file(operations)
    if (file is None) != none:
        raise bad_field("operations", None, _("either a file, or the word that there were none"))
    return file


TheOperations = Annotated[File | None, Depends(_operations)]
TheRequest = Annotated[Request, Depends(_request)]


@router.post("", status_code=201, responses=returns(RecalculationView, "Queued.", 201))
def order_recalculation(
    database: TheDatabase, caller: Caller, fund: str, request: TheRequest
) -> Response:
    """Test the versions used against the agreed ones, with any stated `errors` mended in those."""
    key = recalculating.order_recalculation(database, caller, fund, request)
    return json_response(view_recalculation(database, caller, fund, key), 201)


@router.get("", responses=returns(Page[RecalculationSummary], "The newest first."))
def list_recalculations(
    database: TheDatabase, caller: Caller, fund: str, window: TheWindow
) -> Response:
    return json_response(recalculations.list_recalculations(database, caller, fund, window))


@router.get("/{recalculation}", responses=returns(RecalculationView, "The recalculation."))
def get_recalculation(
    database: TheDatabase, caller: Caller, fund: str, recalculation: Id
) -> Response:
    """`result` is as `recon recalc --json` gives it, and null until the job has finished."""
    return json_response(view_recalculation(database, caller, fund, recalculation))


@router.get("/{recalculation}/compensation.xlsx", responses=returns_file(XLSX, "The schedule."))
def get_schedule(database: TheDatabase, caller: Caller, fund: str, recalculation: Id) -> Response:
    return file_response(download_schedule(database, caller, fund, recalculation))


@router.post(
    "/{recalculation}/notification/sent", responses=returns(RecalculationView, "Recorded.")
)
def record_period_dispatch(
    database: TheDatabase, caller: Caller, fund: str, recalculation: Id, body: Sent
) -> Response:
    record_dispatch(database, caller, fund, recalculation, body.sent_on, body.outgoing_number)
    return get_recalculation(database, caller, fund, recalculation)


@router.post(
    "/{recalculation}/operations",
    status_code=201,
    responses=returns(RecalculationView, "The one that takes its place, queued.", 201),
)
def supply_operations(
    database: TheDatabase, caller: Caller, fund: str, recalculation: Id, operations: TheOperations
) -> Response:
    """The register's operations, for a required recalculation that has none."""
    key = recalculating.supply_operations(database, caller, fund, recalculation, operations)
    return json_response(view_recalculation(database, caller, fund, key), 201)


@router.post("/{recalculation}/paid", responses=returns(RecalculationView, "Recorded."))
def record_payment(
    database: TheDatabase, caller: Caller, fund: str, recalculation: Id, body: Paid
) -> Response:
    """The manager records that the compensation in the approved act has been paid."""
    recalculations.record_payment(
        database, caller, fund, recalculation, body.paid_on, body.reference
    )
    return get_recalculation(database, caller, fund, recalculation)


@router.post("/{recalculation}/notice/sent", responses=returns(RecalculationView, "Recorded."))
def record_notice(
    database: TheDatabase, caller: Caller, fund: str, recalculation: Id, body: Sent
) -> Response:
    """The depository records that it has sent the notice of removal, which ends the duty."""
    recalculations.record_notice(
        database, caller, fund, recalculation, body.sent_on, body.outgoing_number
    )
    return get_recalculation(database, caller, fund, recalculation)
