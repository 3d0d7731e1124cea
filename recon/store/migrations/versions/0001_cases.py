"""Parties, funds, cases and jobs."""

import sqlalchemy as sa

from recon.store.columns import Moment, Money
from recon.store.migrations.parts import CHOICE, column, create_table, index, optional, reference

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_table(
        "blob",
        column("sha256", sa.String()),
        column("size", sa.Integer()),
        column("compressed", sa.LargeBinary()),
    )
    create_table(
        "organisation",
        column("code", sa.String()),
        column("name", sa.String()),
        column("role", CHOICE),
        sa.UniqueConstraint("code"),
    )
    create_table(
        "token",
        reference("organisation_id", "organisation"),
        column("name", sa.String()),
        column("sha256", sa.String()),
        optional("revoked_at", Moment()),
        sa.UniqueConstraint("sha256"),
    )
    create_table(
        "fund",
        column("code", sa.String()),
        column("name", sa.String()),
        reference("manager_id", "organisation"),
        reference("depository_id", "organisation"),
        sa.UniqueConstraint("code"),
    )
    create_table(
        "rulebook",
        reference("fund_id", "fund"),
        column("version", sa.Integer()),
        column("settings", sa.String()),
        sa.UniqueConstraint("fund_id", "version"),
    )
    create_table(
        "nav_case",
        reference("fund_id", "fund"),
        column("date", sa.Date()),
        column("status", CHOICE),
        optional("comparison_id", sa.Integer()),
        optional("detected_on", sa.Date()),
        sa.UniqueConstraint("fund_id", "date"),
    )
    create_table(
        "submission",
        reference("case_id", "nav_case"),
        column("side", CHOICE),
        column("version", sa.Integer()),
        column("author", sa.String()),
        column("file_name", sa.String()),
        column("sha256", sa.String()),
        reference("file_id", "blob"),
        reference("statement_id", "blob"),
        column("fingerprint", sa.String()),
        column("currency", sa.String()),
        column("nav", Money()),
        sa.UniqueConstraint("case_id", "side", "version"),
    )
    create_table(
        "comparison",
        reference("case_id", "nav_case"),
        reference("manager_id", "submission"),
        reference("depository_id", "submission"),
        reference("rulebook_id", "rulebook"),
        reference("result_id", "blob", nullable=True),
        optional("verdict", CHOICE),
        optional("nav_difference", Money()),
    )
    create_table(
        "document",
        reference("fund_id", "fund"),
        reference("case_id", "nav_case"),
        reference("comparison_id", "comparison"),
        column("kind", CHOICE),
        column("year", sa.Integer()),
        column("serial", sa.Integer()),
        reference("pdf_id", "blob", nullable=True),
        optional("sha256", sa.String()),
        optional("issued_at", Moment()),
        sa.UniqueConstraint("fund_id", "year", "serial"),
    )
    create_table(
        "job",
        column("kind", CHOICE),
        column("subject_id", sa.Integer()),
        reference("case_id", "nav_case", nullable=True),
        column("state", CHOICE),
        column("attempts", sa.Integer()),
        column("due_at", Moment()),
        optional("announced_at", Moment()),
        optional("error", sa.String()),
        sa.UniqueConstraint("kind", "subject_id"),
    )
    index("fund", "manager_id")
    index("fund", "depository_id")
    index("nav_case", "date")
    index("comparison", "case_id")
    index("document", "case_id")
    index("job", "case_id")
    index("job", "state")
