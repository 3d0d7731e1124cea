"""What holds only once both parties agree."""

import datetime as dt
from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import Field

from recon.api.context import Body, Caller, Id, RulesBody, TheCase, TheDatabase, TheWindow
from recon.api.responses import json_response, returns
from recon.core.statements.statement import Side
from recon.service.agreements import pairing, proposals
from recon.service.agreements.proposals import ProposalView
from recon.service.common.paging import Page
from recon.store.disputes import ProposalState

router = APIRouter(prefix="/funds/{fund}", tags=["proposals"])

_IN_CASE = "/cases/{date}/proposals"
_PROPOSED = returns(ProposalView, "Awaits the other party.", 201)
_DECIDED = returns(ProposalView, "Decided.")


class Alias(Body):
    manager_id: str
    depository_id: str
    reason: str = ""


class AliasWithdrawal(Body):
    manager_id: str
    reason: str


class UsedVersion(Body):
    version: int
    reason: str


class Remainder(Body):
    amount: Annotated[
        str,
        Field(
            pattern=r"^-?[0-9]{1,30}(\.[0-9]{1,30})?$", description="The present NAV difference."
        ),
    ]
    correct_side: Side = Side.DEPOSITORY
    reason: str
    comparison: int | None = None


class NewRulebook(RulesBody):
    effective_from: dt.date
    reason: str


@router.post(_IN_CASE + "/alias", status_code=201, responses=_PROPOSED)
def propose_alias(database: TheDatabase, caller: Caller, case: TheCase, body: Alias) -> Response:
    """Two unpaired lines are one item. Once agreed, this holds for the fund from then on."""
    ids = {Side.MANAGER: body.manager_id, Side.DEPOSITORY: body.depository_id}
    return json_response(pairing.propose_alias(database, caller, case, ids, body.reason), 201)


@router.post(_IN_CASE + "/used-version", status_code=201, responses=_PROPOSED)
def propose_used_version(
    database: TheDatabase, caller: Caller, case: TheCase, body: UsedVersion
) -> Response:
    """The manager's earlier versions were neither published nor used, so this one is tested."""
    proposal = proposals.propose_used_version(database, caller, case, body.version, body.reason)
    return json_response(proposal, 201)


@router.post(_IN_CASE + "/remainder", status_code=201, responses=_PROPOSED)
def propose_remainder(
    database: TheDatabase, caller: Caller, case: TheCase, body: Remainder
) -> Response:
    """End the dispute with a difference below the threshold."""
    amount = Decimal(body.amount)
    proposal = proposals.propose_remainder(
        database, caller, case, amount, body.correct_side, body.reason, body.comparison
    )
    return json_response(proposal, 201)


@router.post("/proposals/rulebook", status_code=201, responses=_PROPOSED)
def propose_rulebook(
    database: TheDatabase, caller: Caller, fund: str, body: NewRulebook
) -> Response:
    proposal = proposals.propose_rulebook(
        database, caller, fund, body.parsed(), body.effective_from, body.reason
    )
    return json_response(proposal, 201)


@router.post("/proposals/alias-withdrawal", status_code=201, responses=_PROPOSED)
def propose_alias_withdrawal(
    database: TheDatabase, caller: Caller, fund: str, body: AliasWithdrawal
) -> Response:
    proposal = proposals.propose_alias_withdrawal(
        database, caller, fund, body.manager_id, body.reason
    )
    return json_response(proposal, 201)


@router.get("/proposals", responses=returns(Page[ProposalView], "The newest first."))
def list_proposals(
    database: TheDatabase,
    caller: Caller,
    fund: str,
    window: TheWindow,
    state: ProposalState | None = None,
    date: dt.date | None = None,
) -> Response:
    return json_response(proposals.list_proposals(database, caller, fund, window, state, date))


@router.post("/proposals/{proposal}/agree", responses=_DECIDED)
def agree(database: TheDatabase, caller: Caller, fund: str, proposal: Id) -> Response:
    return json_response(proposals.decide(database, caller, fund, proposal, agree=True))


@router.post("/proposals/{proposal}/decline", responses=_DECIDED)
def decline(database: TheDatabase, caller: Caller, fund: str, proposal: Id) -> Response:
    """The proposer's own party may decline too, to withdraw it."""
    return json_response(proposals.decide(database, caller, fund, proposal, agree=False))
