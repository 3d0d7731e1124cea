"""The page of a fund, and its forms."""

import datetime as dt
from collections.abc import Sequence
from typing import Annotated, Literal

from fastapi import Form, Request, Response

from recon.api.context import Id, TheDatabase
from recon.core.rules.calendar import moscow_date
from recon.documents.chart import deviation_chart
from recon.i18n import _
from recon.intake.common.mapping import mapping_text
from recon.rules.rulebook import from_text, to_toml
from recon.service.agreements import proposals
from recon.service.audit import timeline
from recon.service.common.paging import LARGEST_PAGE, WHOLE, Window
from recon.service.common.refusals import ConflictError
from recon.service.funds import mappings, rulebooks, standing_groups
from recon.service.funds.listing import view_fund
from recon.service.funds.rulebooks import RulebookView
from recon.service.overview import fund_history
from recon.store.columns import now
from recon.web.account import Text
from recon.web.fund.rulebook_form import revised, sections_of
from recon.web.pages import PageWindow, WholeForm, page
from recon.web.routing import page_router
from recon.web.visitors import By, Reader
from recon.wording.rulebooks import procedure_in_words

router = page_router("/funds/{fund}")


@router.get("")
def fund_page(request: Request, database: TheDatabase, actor: Reader, fund: str) -> Response:
    everything, today = Window(LARGEST_PAGE), moscow_date(now())
    past = fund_history.view_history(database, actor, fund)
    versions = rulebooks.list_rulebooks(database, actor, fund, everything).items
    present = _in_force(versions, today)
    compared = [(case.date, case.limit_used) for case in past.cases if case.verdict]
    return page(
        request,
        "fund",
        fund=view_fund(database, actor, fund),
        history=past,
        last_month=today - dt.timedelta(days=today.day),
        chart=deviation_chart(compared, present.settings.threshold.percent),
        versions=versions,
        present=present,
        in_words=procedure_in_words(present.settings),
        rules_text=to_toml(present.settings),
        sections=sections_of(present.settings),
        accepts_exact=standing_groups.accepts_exact(database, actor, fund),
        groups=standing_groups.list_groups(database, actor, fund, WHOLE).items,
        proposals=[
            p
            for p in proposals.list_proposals(database, actor, fund, everything).items
            if not p.date
        ],
        role_to_decide=proposals.role_to_decide,
        mapping=mapping_text(mappings.view_mapping(database, actor, fund)),
    )


def _in_force(versions: Sequence[RulebookView], date: dt.date) -> RulebookView:
    effective = (found for found in versions if (found.effective_from or date) <= date)
    return max(effective, key=lambda found: (found.effective_from or dt.date.min, found.version))


@router.get("/log")
def log_page(
    request: Request, database: TheDatabase, actor: Reader, fund: str, window: PageWindow
) -> Response:
    return page(
        request, "log", events=timeline.list_events(database, actor, fund, window), code=fund
    )


@router.post("/rulebook")
def propose_rulebook(
    by: By,
    fund: str,
    effective_from: Annotated[dt.date, Form()],
    preset: Text = "",
    rules: Text = "",
    reason: Text = "",
) -> None:
    proposals.propose_rulebook(*by, fund, from_text(preset or rules), effective_from, reason)


@router.post("/rulebook/settings")
def propose_settings(
    by: By,
    fund: str,
    effective_from: Annotated[dt.date, Form()],
    version: Annotated[int, Form()],
    form: WholeForm,
    reason: Text = "",
) -> None:
    versions = rulebooks.list_rulebooks(*by, fund, WHOLE).items
    base = _in_force(versions, effective_from).settings
    shown = next((found.settings for found in versions if found.version == version), base)
    if (rules := revised(shown, base, form)) == base:
        raise ConflictError(_("Nothing differs from the rulebook in force on that date."))
    proposals.propose_rulebook(*by, fund, rules, effective_from, reason)


@router.post("/alias-withdrawal")
def withdraw_alias(by: By, fund: str, manager_id: Text, reason: Text = "") -> None:
    proposals.propose_alias_withdrawal(*by, fund, manager_id, reason)


@router.post("/accept-exact/end")
def end_accept_exact(by: By, fund: str) -> None:
    standing_groups.end_accept_exact(*by, fund)


@router.post("/groups/{group}/end")
def end_group(by: By, fund: str, group: Id) -> None:
    standing_groups.end_group(*by, fund, group)


@router.post("/proposals/{proposal}/{decision}")
def decide(by: By, fund: str, proposal: Id, decision: Literal["agree", "decline"]) -> None:
    proposals.decide(*by, fund, proposal, agree=decision == "agree")


@router.post("/mapping")
def save_mapping(by: By, fund: str, text: Text = "") -> None:
    mappings.save_mapping(*by, fund, text.encode(errors="replace"))
