"""Standing groups of lines. Each alias in force becomes one."""

import json

import sqlalchemy as sa
from alembic import op

from recon.store.columns import Moment
from recon.store.migrations.parts import CHOICE, column, create_table, index, optional, reference

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("nav_case", optional("verdict_if_agreed", CHOICE))
    op.add_column("nav_case", optional("notify_by_if_refused", sa.Date()))
    create_table(
        "standing_group",
        reference("fund_id", "fund"),
        column("members", sa.String()),
        optional("refused_by", CHOICE),
        optional("author", sa.String()),
        optional("ended_by", sa.String()),
        optional("ended_at", Moment()),
    )
    index("standing_group", "fund_id")
    _aliases_to_groups()


def _aliases_to_groups() -> None:
    connection = op.get_bind()
    agreed = sa.text(
        "SELECT id, fund_id, kind, terms FROM proposal WHERE state = 'agreed' "
        "AND kind IN ('alias', 'alias_withdrawal') ORDER BY decided_at, id"
    )
    in_force: dict[tuple[int, str], tuple[int, dict[str, str]]] = {}
    for proposal_id, fund_id, kind, text in connection.execute(agreed).all():
        terms = json.loads(text)
        in_force.pop((fund_id, terms["manager_id"]), None)
        if kind == "alias":
            in_force[fund_id, terms["manager_id"]] = proposal_id, terms
    insert = sa.text(
        "INSERT INTO standing_group (created_at, fund_id, members) "
        "SELECT decided_at, fund_id, :members FROM proposal WHERE id = :id"
    )
    for proposal_id, terms in in_force.values():
        members = {side: [{"id": terms[f"{side}_id"]}] for side in ("manager", "depository")}
        connection.execute(insert, {"id": proposal_id, "members": json.dumps(members)})
