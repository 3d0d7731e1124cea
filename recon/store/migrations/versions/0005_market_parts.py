"""The last agreed statement, and market figures by name: earlier files are shelved on first use."""

import sqlalchemy as sa
from alembic import op

from recon.store.migrations.parts import column, create_table, optional, reference

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("comparison", optional("previous_id", sa.Integer()))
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
