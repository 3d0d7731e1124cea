"""Shorthand for migrations. Old migrations depend on it, so its meaning must never change."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from recon.store.columns import Moment

CHOICE = sa.String(40)


def column(name: str, kind: sa.types.TypeEngine[Any]) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def optional(name: str, kind: sa.types.TypeEngine[Any]) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=True)


def reference(name: str, table: str, *, nullable: bool = False) -> sa.Column[Any]:
    return sa.Column(name, sa.Integer(), sa.ForeignKey(f"{table}.id"), nullable=nullable)


def create_table(name: str, *parts: sa.schema.SchemaItem) -> None:
    op.create_table(
        name,
        sa.Column("id", sa.Integer(), primary_key=True),
        column("created_at", Moment()),
        *parts,
    )


def add_reference(table: str, name: str, target: str) -> None:
    """In SQL, since Alembic adds a foreign key on SQLite only by copying the table."""
    op.execute(
        f"ALTER TABLE {table} ADD COLUMN {name} INTEGER "
        f"CONSTRAINT fk_{table}_{name} REFERENCES {target} (id)"
    )


def index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, list(columns))


def append_only(table: str) -> None:
    """The database itself refuses to change or delete the table's rows."""
    refusal = f"'{table} is append-only'"
    if op.get_bind().dialect.name == "sqlite":
        for action in ("UPDATE", "DELETE"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
        return
    op.execute(
        f"CREATE FUNCTION {table}_refuse() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    op.execute(
        f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
        f"EXECUTE FUNCTION {table}_refuse()"
    )
