"""Which of the manager's lines are which of the depository's."""

from fastapi import APIRouter, Response
from pydantic import Field

from recon.api.cases import THE_CASE, get_case
from recon.api.context import Body, Caller, Id, TheCase, TheDatabase, TheWindow
from recon.api.responses import json_response, returns
from recon.core.rules.groups import Group, Member
from recon.core.statements.statement import Kind
from recon.service.agreements import open_groups, pairing
from recon.service.common.paging import Page
from recon.service.funds import standing_groups
from recon.service.funds.standing_groups import GroupView

router = APIRouter(prefix="/funds/{fund}", tags=["pairing"])


class GroupMember(Body):
    id: str
    kind: Kind | None = None
    detail: str | None = None
    interest: bool = False


class OwnGroup(Body):
    manager: list[str | GroupMember]
    depository: list[str | GroupMember]


class Agreement(Body):
    proposals: list[str] | None = Field(None, description="The ids agreed; by default, all.")
    refused: list[str] = Field([], description="The ids of proposals that are not one item.")
    groups: list[OwnGroup] = Field([], description="Groups of your own, by the lines' ids.")
    comparison: int | None = None
    offer: int | None = Field(None, description="The offer that you saw, or 0 for none.")
    alone: bool = Field(True, description="Whether the lines in no group are left alone.")
    accept_exact: bool | None = Field(
        None, description="Whether exact new groups hold by themselves. Yes, until you say no."
    )


def _members(lines: list[str | GroupMember]) -> tuple[Member, ...]:
    return tuple(Member(id=x) if isinstance(x, str) else Member(**x.model_dump()) for x in lines)


@router.get("/cases/{date}/pairing", responses=returns(open_groups.PairingView, "What is open."))
def get_pairing(database: TheDatabase, caller: Caller, case: TheCase) -> Response:
    return json_response(open_groups.view_pairing(database, caller, case))


@router.post("/cases/{date}/pairing/agree", responses=THE_CASE)
def agree_on_pairing(
    database: TheDatabase, caller: Caller, case: TheCase, body: Agreement | None = None
) -> Response:
    """`{}` agrees to every open proposal. They hold once both parties have agreed.

    A group that `covers` a breach needs a signer, who names it in `proposals`.
    """
    body = body or Agreement.model_validate({})
    groups = [
        Group(manager=_members(g.manager), depository=_members(g.depository)) for g in body.groups
    ]
    choice = open_groups.Choice(
        agreed=body.proposals,
        refused=body.refused,
        groups=groups,
        comparison_id=body.comparison,
        offer_id=body.offer,
        leaves_rest_alone=body.alone,
        accept_exact=body.accept_exact,
    )
    pairing.agree(database, caller, case, choice)
    return get_case(database, caller, case)


@router.post("/cases/{date}/pairing/accepted/{group}/end", responses=THE_CASE)
def end_accepted_group(
    database: TheDatabase, caller: Caller, case: TheCase, group: str
) -> Response:
    """Refuses a group that holds by `accept_exact`, and compares the statements again."""
    pairing.end_accepted(database, caller, case, group)
    return get_case(database, caller, case)


@router.post("/accept-exact/end", status_code=204)
def end_accept_exact(database: TheDatabase, caller: Caller, fund: str) -> None:
    """Either party may end it. New groups then need both parties again."""
    standing_groups.end_accept_exact(database, caller, fund)


@router.get("/groups", responses=returns(Page[GroupView], "Agreed and refused, the newest first."))
def list_groups(database: TheDatabase, caller: Caller, fund: str, window: TheWindow) -> Response:
    return json_response(standing_groups.list_groups(database, caller, fund, window))


@router.post("/groups/{group}/end", responses=returns(GroupView, "Ended."))
def end_group(database: TheDatabase, caller: Caller, fund: str, group: Id) -> Response:
    """Either party may end an agreed group. A refusal is lifted by the party that made it."""
    return json_response(standing_groups.end_group(database, caller, fund, group))
