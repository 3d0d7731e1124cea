"""The first schema."""

import sqlalchemy as sa

from recon.store.columns import Moment, Money
from recon.store.migrations.parts import (
    CHOICE,
    append_only,
    column,
    create_table,
    index,
    optional,
    reference,
)

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_table(
        "attempt",
        column("login", sa.String()),
        column("address", sa.String()),
    )
    index("attempt", "address")
    index("attempt", "login")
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
        optional("licence", sa.String()),
        optional("inn", sa.String()),
        optional("ogrn", sa.String()),
        optional("address", sa.String()),
        sa.UniqueConstraint("code"),
    )
    create_table(
        "calendar_day",
        reference("depository_id", "organisation", nullable=True),
        column("date", sa.Date()),
        column("working", sa.Boolean()),
        column("reason", sa.String()),
        column("author", sa.String()),
    )
    create_table(
        "channel",
        reference("organisation_id", "organisation"),
        column("kind", CHOICE),
        column("address", sa.String()),
        optional("secret", sa.String()),
        optional("disabled_at", Moment()),
    )
    index("channel", "organisation_id")
    create_table(
        "fund",
        column("code", sa.String()),
        column("name", sa.String()),
        optional("reg_number", sa.String()),
        reference("manager_id", "organisation"),
        reference("depository_id", "organisation"),
        column("active_from", sa.Date()),
        optional("active_until", sa.Date()),
        sa.UniqueConstraint("code"),
    )
    index("fund", "depository_id")
    index("fund", "manager_id")
    create_table(
        "person",
        column("login", sa.String()),
        column("name", sa.String()),
        optional("position", sa.String()),
        reference("organisation_id", "organisation", nullable=True),
        column("role", CHOICE),
        optional("disabled_at", Moment()),
        sa.UniqueConstraint("login"),
    )
    create_table(
        "credential",
        reference("user_id", "person"),
        column("password_hash", sa.String()),
        column("temporary", sa.Boolean()),
        optional("totp_secret", sa.String()),
        column("totp_step", sa.Integer()),
        sa.UniqueConstraint("user_id"),
    )
    create_table(
        "flag",
        reference("fund_id", "fund"),
        column("key", sa.String()),
        column("due_on", sa.Date()),
        sa.UniqueConstraint("fund_id", "key"),
    )
    index("flag", "due_on")
    create_table(
        "market_file",
        reference("organisation_id", "organisation", nullable=True),
        reference("fund_id", "fund", nullable=True),
        column("name", sa.String()),
        column("sha256", sa.String()),
        column("supplied_by", sa.String()),
        reference("file_id", "blob"),
        reference("data_id", "blob"),
        column("figures", sa.Integer()),
        optional("first_date", sa.Date()),
        optional("last_date", sa.Date()),
        optional("withdrawn_at", Moment()),
    )
    index("market_file", "last_date")
    index("market_file", "sha256")
    create_table(
        "nav_case",
        reference("fund_id", "fund"),
        column("date", sa.Date()),
        column("status", CHOICE),
        optional("comparison_id", sa.Integer()),
        optional("settlement_id", sa.Integer()),
        column("reopened", sa.Boolean()),
        column("recalculated", sa.Boolean()),
        optional("breaching_version", sa.Integer()),
        optional("detected_on", sa.Date()),
        optional("notified_on", sa.Date()),
        optional("verdict", CHOICE),
        optional("nav_difference", Money()),
        optional("agreed_nav", Money()),
        optional("limit_used", Money()),
        column("shared_errors", sa.Integer()),
        optional("reconcile_by", sa.Date()),
        optional("notify_by", sa.Date()),
        optional("manager_step", CHOICE),
        optional("depository_step", CHOICE),
        sa.UniqueConstraint("fund_id", "date"),
    )
    index("nav_case", "date")
    index("nav_case", "notify_by")
    index("nav_case", "status")
    create_table(
        "rulebook",
        reference("fund_id", "fund"),
        column("version", sa.Integer()),
        optional("effective_from", sa.Date()),
        column("settings", sa.String()),
        sa.UniqueConstraint("fund_id", "version"),
    )
    create_table(
        "saved_mapping",
        reference("fund_id", "fund"),
        column("side", CHOICE),
        column("text", sa.String()),
    )
    index("saved_mapping", "fund_id")
    create_table(
        "staged_file",
        reference("user_id", "person"),
        column("name", sa.String()),
        column("content", sa.LargeBinary()),
        reference("fund_id", "fund", nullable=True),
        optional("date", sa.String()),
        optional("currency", sa.String()),
        optional("mapping", sa.String()),
        column("summary", sa.String()),
        column("submitted", sa.Boolean()),
    )
    index("staged_file", "user_id")
    create_table(
        "token",
        reference("organisation_id", "organisation", nullable=True),
        reference("user_id", "person", nullable=True),
        optional("role", CHOICE),
        column("name", sa.String()),
        column("sha256", sa.String()),
        optional("revoked_at", Moment()),
        sa.UniqueConstraint("sha256"),
    )
    create_table(
        "web_session",
        reference("user_id", "person"),
        column("sha256", sa.String()),
        column("seen_at", Moment()),
        sa.UniqueConstraint("sha256"),
    )
    index("web_session", "user_id")
    create_table(
        "audit_entry",
        column("chain", sa.Integer()),
        column("serial", sa.Integer()),
        reference("case_id", "nav_case", nullable=True),
        column("actor", sa.String()),
        optional("side", CHOICE),
        column("action", sa.String()),
        column("facts", sa.String()),
        column("seals", sa.String()),
        column("sha256", sa.String()),
        sa.UniqueConstraint("chain", "serial"),
    )
    index("audit_entry", "case_id")
    create_table(
        "dispatch",
        reference("case_id", "nav_case"),
        column("sent_on", sa.Date()),
        column("outgoing_number", sa.String()),
        column("author", sa.String()),
    )
    index("dispatch", "case_id")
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
        optional("request_id", sa.String()),
        sa.UniqueConstraint("kind", "subject_id"),
    )
    index("job", "case_id")
    index("job", "state")
    create_table(
        "message",
        reference("case_id", "nav_case"),
        column("kind", CHOICE),
        column("side", CHOICE),
        column("author", sa.String()),
        column("text", sa.String()),
        column("threads", sa.String()),
        optional("stance", CHOICE),
        optional("cause", CHOICE),
        reference("request_id", "message", nullable=True),
    )
    index("message", "case_id")
    create_table(
        "proposal",
        reference("fund_id", "fund"),
        reference("case_id", "nav_case", nullable=True),
        column("kind", CHOICE),
        column("terms", sa.String()),
        column("reason", sa.String()),
        column("side", CHOICE),
        column("author", sa.String()),
        column("state", CHOICE),
        optional("decided_by", sa.String()),
        optional("decided_at", Moment()),
    )
    index("proposal", "case_id")
    index("proposal", "fund_id")
    create_table(
        "recalculation",
        reference("fund_id", "fund"),
        reference("case_id", "nav_case"),
        column("side", CHOICE),
        column("author", sa.String()),
        column("first_date", sa.Date()),
        column("last_date", sa.Date()),
        reference("order_id", "blob"),
        reference("operations_file_id", "blob", nullable=True),
        optional("replaced_by_id", sa.Integer()),
        reference("result_id", "blob", nullable=True),
        reference("summary_id", "blob", nullable=True),
        reference("schedule_id", "blob", nullable=True),
        optional("required", sa.Boolean()),
        optional("notify_by", sa.Date()),
        optional("notified_on", sa.Date()),
        optional("outgoing_number", sa.String()),
    )
    index("recalculation", "fund_id")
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
        column("mapping", sa.String()),
        column("currency", sa.String()),
        column("nav", Money()),
        sa.UniqueConstraint("case_id", "side", "version"),
    )
    create_table(
        "thread",
        reference("case_id", "nav_case"),
        column("number", sa.Integer()),
        optional("manager_key", sa.String()),
        optional("depository_key", sa.String()),
        column("detail", sa.String()),
        column("is_finding", sa.Boolean()),
        column("checks", sa.String()),
        column("nav_effect", Money()),
        column("rank", sa.Integer()),
        column("progress", CHOICE),
        column("recurring", sa.Boolean()),
        optional("manager_stance", CHOICE),
        optional("depository_stance", CHOICE),
        optional("cause", CHOICE),
        optional("explanation", sa.String()),
        sa.UniqueConstraint("case_id", "number"),
    )
    create_table(
        "comparison",
        reference("case_id", "nav_case"),
        reference("manager_id", "submission"),
        reference("depository_id", "submission"),
        reference("rulebook_id", "rulebook"),
        reference("result_id", "blob", nullable=True),
        reference("navs_id", "blob", nullable=True),
        optional("verdict", CHOICE),
        optional("nav_difference", Money()),
    )
    index("comparison", "case_id")
    create_table(
        "delivery",
        reference("channel_id", "channel"),
        reference("entry_id", "audit_entry"),
        optional("delivered_at", Moment()),
    )
    create_table(
        "settlement",
        reference("case_id", "nav_case"),
        reference("comparison_id", "comparison"),
        reference("agreed_id", "submission"),
        reference("first_id", "submission"),
        reference("used_id", "submission"),
        reference("remainder_proposal_id", "proposal", nullable=True),
        reference("used_proposal_id", "proposal", nullable=True),
        reference("first_result_id", "blob", nullable=True),
        reference("used_result_id", "blob", nullable=True),
    )
    index("settlement", "case_id")
    create_table(
        "document",
        reference("fund_id", "fund"),
        reference("case_id", "nav_case"),
        reference("comparison_id", "comparison"),
        reference("settlement_id", "settlement", nullable=True),
        reference("recalculation_id", "recalculation", nullable=True),
        column("kind", CHOICE),
        column("year", sa.Integer()),
        column("serial", sa.Integer()),
        reference("dossier_id", "blob"),
        reference("pdf_id", "blob", nullable=True),
        reference("docx_id", "blob", nullable=True),
        optional("sha256", sa.String()),
        optional("issued_at", Moment()),
        optional("superseded_at", Moment()),
        sa.UniqueConstraint("fund_id", "year", "serial"),
    )
    index("document", "case_id")
    create_table(
        "approval",
        reference("document_id", "document"),
        column("side", CHOICE),
        reference("user_id", "person"),
        column("author", sa.String()),
        column("sha256", sa.String()),
        sa.UniqueConstraint("document_id", "side"),
    )
    create_table(
        "attachment",
        reference("case_id", "nav_case"),
        reference("message_id", "message", nullable=True),
        reference("document_id", "document", nullable=True),
        column("side", CHOICE),
        column("author", sa.String()),
        column("name", sa.String()),
        column("sha256", sa.String()),
        column("size", sa.Integer()),
        reference("file_id", "blob"),
    )
    index("attachment", "case_id")
    append_only("audit_entry")
    append_only("blob")
