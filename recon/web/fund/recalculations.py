"""The pages of a fund's recalculations."""

import csv
import datetime as dt
import io
from typing import Annotated

from fastapi import Depends, Form, Request, Response
from msgspec.structs import replace

from recon.api.context import Id, TheDatabase
from recon.api.recalculations import TheOperations, TheRequest
from recon.documents.period import chart_of
from recon.i18n import _
from recon.problems import BadInputError, Problem
from recon.service.access.visibility import CaseRef
from recon.service.agreements.proposals import list_proposals
from recon.service.common.paging import WHOLE
from recon.service.common.user_input import File, bad_field
from recon.service.funds.listing import view_fund
from recon.service.overview.case_view import view_case
from recon.service.recalculations import results as recalculations
from recon.service.recalculations.results import list_recalculations, view_recalculation
from recon.service.recalculations.running import order_recalculation, supply_operations
from recon.store.disputes import ProposalState
from recon.web.account import Text
from recon.web.helpers import fund_url
from recon.web.pages import PageWindow, page, redirect
from recon.web.routing import page_router
from recon.web.visitors import By, Reader, Writer
from recon.wording import periods

router = page_router("/funds/{fund}/recalculations")

_CORRECTIONS_SHOWN = 50


def _stated_error(
    wanted: TheRequest,
    item: Text = "",
    kind: Text = "",
    error_from: Text = "",
    error_to: Text = "",
    what: Text = "difference",
    figure: Text = "",
) -> File | None:
    """The form's one error, as the table that could have been uploaded in its place."""
    if not (item or figure):
        return None
    for label, stated in ((_("Item id or ISIN"), item), (_("Number"), figure)):
        if not stated.strip():
            raise bad_field(label, "", _("a value for this field"))
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(
        [
            ("id", "kind", "from", "to", what),
            (item, kind, error_from or wanted.first, error_to, figure),
        ]
    )
    return File(_("The error"), text.getvalue().encode(errors="replace"))


def _as_typed(problem: Problem) -> Problem:
    """The user never saw the table made from the form, so its rows would mean nothing."""
    return replace(problem, row=None, column=None) if problem.file == _("The error") else problem


@router.get("")
def list_page(
    request: Request,
    database: TheDatabase,
    actor: Reader,
    fund: str,
    window: PageWindow,
    case: dt.date | None = None,
) -> Response:
    """With `case`, the form is filled in for that date's error."""
    to_follow = view_case(database, actor, CaseRef(fund, case)).to_follow if case else None
    found = list_recalculations(database, actor, fund, window)
    return page(
        request,
        "recalculations",
        fund=view_fund(database, actor, fund),
        found=found,
        to_follow=to_follow,
        words=periods,
    )


@router.post("")
def order(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    fund: str,
    wanted: TheRequest,
    stated: Annotated[File | None, Depends(_stated_error)],
) -> Response:
    if stated and wanted.errors:
        raise bad_field(_("The error"), None, _("either one error in the form or a file of errors"))
    try:
        key = order_recalculation(
            database, actor, fund, replace(wanted, errors=stated or wanted.errors)
        )
    except BadInputError as error:
        raise BadInputError(map(_as_typed, error.problems)) from None
    return redirect(request, f"{fund_url(fund)}/recalculations/{key}")


@router.get("/{key}")
def recalculation_page(
    request: Request, database: TheDatabase, actor: Reader, fund: str, key: Id
) -> Response:
    view = view_recalculation(database, actor, fund, key, with_schedule=False)
    found = view.result
    offers = list_proposals(database, actor, fund, WHOLE, ProposalState.OPEN).items
    return page(
        request,
        "recalculation",
        fund=view_fund(database, actor, fund, view.case),
        view=view,
        problems=list(map(_as_typed, view.problems)),
        offers=[
            offer for offer in offers if key in (offer.terms.replacement, offer.terms.replaced)
        ],
        deadlines=found and periods.deadlines(replace(found, notify_by=view.notify_by)),
        words=periods,
        chart=found and chart_of(found),
        tables=found and periods.all_tables(found, _CORRECTIONS_SHOWN),
    )


@router.post("/{key}/sent")
def record_dispatch(
    by: By, fund: str, key: Id, sent_on: Annotated[dt.date, Form()], outgoing_number: Text = ""
) -> None:
    recalculations.record_dispatch(*by, fund, key, sent_on, outgoing_number)


@router.post("/{key}/operations")
def add_operations(
    request: Request, by: By, fund: str, key: Id, operations: TheOperations
) -> Response:
    new = supply_operations(*by, fund, key, operations)
    return redirect(request, f"{fund_url(fund)}/recalculations/{new}")


@router.post("/{key}/paid")
def record_payment(
    by: By, fund: str, key: Id, paid_on: Annotated[dt.date, Form()], reference: Text = ""
) -> None:
    recalculations.record_payment(*by, fund, key, paid_on, reference)


@router.post("/{key}/notice/sent")
def record_notice(
    by: By, fund: str, key: Id, sent_on: Annotated[dt.date, Form()], outgoing_number: Text = ""
) -> None:
    recalculations.record_notice(*by, fund, key, sent_on, outgoing_number)
