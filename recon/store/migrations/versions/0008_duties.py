"""A recalculation's later steps, what a notification reported, and accepted evidence."""

import datetime as dt
import json
import zlib

import sqlalchemy as sa
from alembic import op

from recon.store.columns import Moment
from recon.store.migrations.parts import (
    CHOICE,
    add_reference,
    column,
    create_table,
    index,
    optional,
    reference,
)

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for table, added in (
        ("nav_case", optional("begun_anew_at", Moment())),
        ("nav_case", optional("recalculation_state", CHOICE)),
        ("nav_case", optional("recalculation_id", sa.Integer())),
        ("submission", optional("after_evidence", sa.Boolean())),
        ("comparison", optional("used_id", sa.Integer())),
        ("dispatch", optional("comparison_id", sa.Integer())),
        ("dispatch", optional("settlement_id", sa.Integer())),
        ("document", optional("sealed_by_both", sa.Boolean())),
        ("standing_group", optional("sealed_at", Moment())),
        ("recalculation", optional("paid_on", sa.Date())),
        ("recalculation", optional("payment_reference", sa.String())),
        ("recalculation", optional("notice_sent_on", sa.Date())),
        ("recalculation", optional("notice_number", sa.String())),
    ):
        op.add_column(table, added)
    index("nav_case", "recalculation_state")
    add_reference("comparison", "used_result_id", "blob")
    add_reference("recalculation", "problems_id", "blob")
    create_table(
        "market_opening",
        reference("organisation_id", "organisation"),
        reference("file_id", "market_file"),
        column("actor", sa.String()),
    )
    index("market_opening", "organisation_id")
    create_table(
        "acceptance",
        reference("case_id", "nav_case"),
        column("side", CHOICE),
        column("author", sa.String()),
        column("sha256", sa.String()),
    )
    index("acceptance", "case_id")
    _fill_dispatches()
    _fill_states()


def _fill_dispatches() -> None:
    """A notification is taken to have reported what stood when it was recorded."""
    op.execute(
        "UPDATE dispatch SET comparison_id = (SELECT max(id) FROM comparison "
        "WHERE case_id = dispatch.case_id AND created_at <= dispatch.created_at)"
    )
    op.execute(
        "UPDATE dispatch SET settlement_id = (SELECT max(id) FROM settlement "
        "WHERE comparison_id = dispatch.comparison_id AND created_at <= dispatch.created_at)"
    )
    op.execute(
        "UPDATE nav_case SET begun_anew_at = (SELECT max(created_at) FROM dispatch "
        "WHERE case_id = nav_case.id) WHERE notified_on IS NULL"
    )


def _fill_states() -> None:
    for status, state in (("closed", "not_recorded"), ("resolved", "owed")):
        op.execute(
            sa.text(
                "UPDATE nav_case SET recalculation_state = :state "
                "WHERE status = :status AND verdict = 'recalculation'"
            ).bindparams(state=state, status=status)
        )
    connection = op.get_bind()
    in_force = sa.text(
        "SELECT r.id, r.fund_id, blob.compressed FROM recalculation r "
        "JOIN blob ON blob.id = r.summary_id LEFT JOIN recalculation old ON old.id = r.replaces_id "
        "WHERE r.required AND r.replaced_by_id IS NULL "
        "AND (old.id IS NULL OR old.replaced_by_id = r.id) ORDER BY r.id"
    )
    covered = sa.text(
        "UPDATE nav_case SET recalculation_state = 'under_way', recalculation_id = :id "
        "WHERE fund_id = :fund AND date BETWEEN :first AND :last"
    ).bindparams(sa.bindparam("first", type_=sa.Date()), sa.bindparam("last", type_=sa.Date()))
    for key, fund, compressed in connection.execute(in_force).all():
        period = json.loads(zlib.decompress(compressed))["period"]
        first, last = (dt.date.fromisoformat(period[end]) for end in ("from", "to"))
        connection.execute(covered, {"id": key, "fund": fund, "first": first, "last": last})
