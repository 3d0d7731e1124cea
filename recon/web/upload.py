"""Dropping files, previewing them, and submitting them."""

from typing import Annotated

from fastapi import Depends, Form, Request, Response
from msgspec.structs import replace
from starlette.datastructures import FormData

from recon.api.context import Files, Id, TheDatabase, files_of
from recon.cases import checking, funds, mappings, staging, submitting
from recon.cases.access import Actor
from recon.cases.shapes import WHOLE, bad_field, page_from
from recon.cases.staging import Staged
from recon.cases.submitting import Upload
from recon.core.totals import own_findings, totals_of
from recon.i18n import _
from recon.intake.mapping import Mapping, mapping_text
from recon.intake.reader import StatementFile
from recon.problems import BadInputError
from recon.store.database import Database
from recon.web.account import Text
from recon.web.helpers import fund_url
from recon.web.layout_form import layout_form, mapping_from
from recon.web.pages import PageWindow, done, page, redirect
from recon.web.routing import page_router
from recon.web.visitors import Reader, Writer

router = page_router("/upload")


async def _form(request: Request) -> FormData:
    return await request.form()


@router.get("")
def upload_page(
    request: Request, database: TheDatabase, actor: Reader, fund: str = "", date: str = ""
) -> Response:
    staged, own = (
        staging.list_staged(database, actor),
        funds.list_funds(database, actor, WHOLE),
    )
    return page(request, "upload", staged=staged, funds=own.items, fund=fund, date=date)


@router.post("")
def stage(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    files: Files = None,
    fund: Text = "",
    date: Text = "",
) -> Response:
    if not (chosen := files_of(files)):
        raise bad_field(_("Files"), "", _("at least one file"))
    first, *others = staging.stage(database, actor, chosen, fund, date)
    return redirect(request, "/upload" if others else f"/upload/{first}")


@router.post("/submit")
def submit_ready(request: Request, database: TheDatabase, actor: Writer) -> Response:
    if refusals := list(staging.submit_ready(database, actor)):
        raise BadInputError(problem for error in refusals for problem in error.problems)
    return done(request)


@router.post("/discard")
def discard(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    staged: Annotated[int | None, Form(ge=1, le=2**31 - 1)] = None,
) -> Response:
    staging.discard(database, actor, staged)
    return redirect(request, "/upload")


@router.get("/{staged_id}")
def preview_page(
    request: Request, database: TheDatabase, actor: Reader, staged_id: Id, window: PageWindow
) -> Response:
    staged, upload = staging.open_staged(database, actor, staged_id)
    shown: dict[str, object] = {"reading": None}
    refusal = None
    try:
        if staged.fund:
            reading = submitting.preview(database, actor, staged.fund, upload)
            statement, totals = reading.statement, totals_of(reading.statement, 2)
            shown = {"reading": reading, "statement": statement, "totals": totals}
            shown |= {"lines": page_from(statement.lines, window), "findings": own_findings(totals)}
            shown["checked"] = checking.check_own(database, actor, staged.fund, statement)
        else:
            StatementFile(upload.content, upload.name)
    except BadInputError as error:
        refusal = error
    mapping = _mapping_of(database, actor, staged, upload)
    return page(
        request,
        "preview",
        staged=staged,
        upload=upload,
        refusal=refusal,
        mapping=mapping,
        layout=layout_form(upload.content, mapping, refusal.problems if refusal else ()),
        funds=funds.list_funds(database, actor, WHOLE).items,
        **shown,
    )


@router.post("/{staged_id}")
def adjust(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    staged_id: Id,
    fund: Text = "",
    date: Text = "",
    currency: Text = "",
) -> Response:
    _staged, upload = staging.open_staged(database, actor, staged_id)
    staging.adjust(
        database,
        actor,
        staged_id,
        fund,
        replace(upload, date=date or None, currency=currency or None),
    )
    return done(request)


@router.post("/{staged_id}/layout")
def set_layout(
    request: Request,
    database: TheDatabase,
    actor: Writer,
    staged_id: Id,
    form: Annotated[FormData, Depends(_form)],
) -> Response:
    staged, upload = staging.open_staged(database, actor, staged_id)
    mapping = mapping_from(form, upload.content, _mapping_of(database, actor, staged, upload))
    if form.get("save"):
        mappings.save_mapping(database, actor, staged.fund or "", mapping_text(mapping).encode())
    staging.adjust(database, actor, staged_id, staged.fund or "", replace(upload, mapping=mapping))
    return done(request)


@router.post("/{staged_id}/submit")
def submit(request: Request, database: TheDatabase, actor: Writer, staged_id: Id) -> Response:
    receipt = staging.submit_staged(database, actor, staged_id)
    return redirect(request, fund_url(receipt.fund, receipt.date))


def _mapping_of(database: Database, actor: Actor, staged: Staged, upload: Upload) -> Mapping:
    return upload.mapping or (
        mappings.view_mapping(database, actor, staged.fund) if staged.fund else Mapping()
    )
