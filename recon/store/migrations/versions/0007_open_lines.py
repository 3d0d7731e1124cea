"""The lines left alone on a date, and `accept_exact`, are kept beside the standing groups."""

from alembic import op

from recon.store.migrations.parts import CHOICE, optional

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("standing_group", optional("term", CHOICE))
