"""A statement may be cut out of a file that holds several funds or dates."""

import sqlalchemy as sa
from alembic import op

from recon.store.migrations.parts import add_reference, index, optional

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    add_reference("submission", "original_id", "blob")
    op.add_column("submission", optional("original_name", sa.String()))
    op.add_column("submission", optional("original_sha256", sa.String()))
    index("submission", "original_sha256")
    op.add_column("staged_file", optional("is_original", sa.Boolean()))
    op.add_column("staged_file", optional("original_id", sa.Integer()))
    op.add_column("staged_file", optional("original_sha256", sa.String()))
