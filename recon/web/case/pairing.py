"""The pairing screen. The party's draft travels in the form, and each step shows it anew."""

from typing import Annotated

import msgspec
from fastapi import Depends, Request, Response
from msgspec.structs import replace
from starlette.datastructures import FormData

from recon.api.cases import CASE
from recon.api.context import TheCase, TheDatabase
from recon.core.serial import from_json, to_json
from recon.i18n import _
from recon.service.access.actors import Actor
from recon.service.access.visibility import CaseRef
from recon.service.agreements import drafting, pairing
from recon.service.agreements.drafting import Draft, Sheet
from recon.service.common.refusals import ConflictError
from recon.service.common.user_input import bad_field
from recon.service.funds.listing import view_fund
from recon.store.database import Database
from recon.web.helpers import fund_url
from recon.web.pages import WholeForm, by_htmx, page, redirect
from recon.web.routing import page_router
from recon.web.visitors import ByInCase, Reader, Writer

router = page_router(CASE + "/pairing")


def _texts(form: FormData, name: str) -> list[str]:
    return [value for value in form.getlist(name) if isinstance(value, str)]


async def _draft(form: WholeForm) -> Draft:
    """The draft that the page was made from, with its boxes as they are now."""
    try:
        draft = from_json(str(form.get("draft", "")).encode(errors="replace"), Draft)
    except (msgspec.DecodeError, RecursionError):
        raise bad_field("draft", "", _("the form as the page sends it")) from None
    ticked = set(_texts(form, "ticked"))
    shown = " ".join(_texts(form, "shown")).split()
    return replace(
        draft,
        ticks=draft.ticks | {group: group in ticked for group in shown},
        leaves_rest_alone="rest_alone" in form,
        accept_exact="accept_exact" in form,
    )


TheDraft = Annotated[Draft, Depends(_draft)]


def _page(
    request: Request,
    database: Database,
    actor: Actor,
    ref: CaseRef,
    sheet: Sheet,
    **context: object,
) -> Response:
    return page(
        request,
        "pairing",
        ref=ref,
        fund=view_fund(database, actor, ref.fund, ref.date),
        sheet=sheet,
        draft_text=to_json(sheet.draft).decode(),
        most=drafting.MOST_SHOWN,
        **context,
    )


@router.get("")
def pairing_page(request: Request, database: TheDatabase, actor: Reader, ref: TheCase) -> Response:
    try:
        sheet = drafting.sheet_of(database, actor, ref, None)
    except ConflictError:
        # The case's own page says what has become of it.
        return redirect(request, fund_url(ref.fund, ref.date))
    return _page(request, database, actor, ref, sheet, search="", picked=())


@router.post("/draft")
def redraft(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    ref: TheCase,
    draft: TheDraft,
    form: WholeForm,
) -> Response:
    """Changes nothing but the page."""
    step, _colon, subject = str(form.get("step", "")).partition(":")
    picked, search = _texts(form, "line"), str(form.get("search", "")).strip()
    if step in ("group", "alone"):
        draft = draft.with_group(picked) if step == "group" else draft.with_alone(picked)
        picked = []
    elif step == "split":
        draft = draft.with_split(subject)
    elif step == "undo":
        draft = draft.without_group(subject)
    sheet = drafting.sheet_of(database, actor, ref, draft, search, picked)
    response = _page(request, database, actor, ref, sheet, search=search, picked=picked)
    if by_htmx(request):
        # A box changes only the outcome. An error goes to the form's note instead.
        part = "#pairing" if step else "#outcome"
        response.headers.update(
            {"HX-Retarget": part, "HX-Reselect": part, "HX-Reswap": "outerHTML"}
        )
    return response


@router.post("")
def agree(
    request: Request, database: TheDatabase, actor: Writer, ref: TheCase, draft: TheDraft
) -> Response:
    pairing.agree(database, actor, ref, drafting.choice_of(database, actor, ref, draft))
    return redirect(request, fund_url(ref.fund, ref.date))


@router.post("/accepted/{group}/end")
def end_accepted(by: ByInCase, group: str) -> None:
    pairing.end_accepted(*by, group)
