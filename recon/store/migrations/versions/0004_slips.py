"""Withdrawn and sealed statements, approval in advance, and the age of each step."""

import json
from decimal import Decimal

import sqlalchemy as sa
from alembic import op

from recon.store.columns import Moment, Money
from recon.store.migrations.parts import CHOICE, column, create_table, index, optional, reference

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for table, added in (
        ("nav_case", optional("threshold_percent", Money())),
        ("nav_case", optional("manager_step_since", Moment())),
        ("nav_case", optional("depository_step_since", Moment())),
        ("submission", optional("withdrawn_at", Moment())),
        ("submission", optional("sealed_at", Moment())),
        ("submission", optional("reason", sa.String())),
        ("document", optional("sealed_by", CHOICE)),
        ("approval", optional("in_advance", sa.Boolean())),
        ("recalculation", optional("replaces_id", sa.Integer())),
    ):
        op.add_column(table, added)
    create_table(
        "opening",
        reference("submission_id", "submission"),
        column("actor", sa.String()),
        sa.UniqueConstraint("submission_id", "actor"),
    )
    create_table(
        "consent",
        reference("case_id", "nav_case"),
        column("side", CHOICE),
        reference("user_id", "person"),
        column("author", sa.String()),
        column("digest", sa.String()),
    )
    index("consent", "case_id")
    _copy_thresholds()


def _copy_thresholds() -> None:
    connection = op.get_bind()
    update = sa.text(
        "UPDATE nav_case SET threshold_percent = :percent "
        "WHERE comparison_id IN (SELECT id FROM comparison WHERE rulebook_id = :id)"
    ).bindparams(sa.bindparam("percent", type_=Money()))
    for key, settings in connection.execute(sa.text("SELECT id, settings FROM rulebook")).all():
        percent = Decimal(json.loads(settings)["threshold"]["percent"])
        connection.execute(update, {"id": key, "percent": percent})
