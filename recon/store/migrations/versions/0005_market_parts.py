"""Market figures by name. Files stored earlier are shelved when a check first needs them."""

import sqlalchemy as sa

from recon.store.migrations.parts import column, create_table, optional, reference

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    create_table(
        "market_part",
        reference("file_id", "market_file"),
        column("name", sa.String()),
        optional("first_date", sa.Date()),
        optional("last_date", sa.Date()),
        column("boards", sa.String()),
        column("packed", sa.LargeBinary()),
        sa.UniqueConstraint("name", "file_id"),
    )
