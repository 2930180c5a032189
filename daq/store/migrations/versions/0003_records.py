"""What a run inherited from the one before it, and whether a point was taken while the readings were in doubt."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("runs", sa.Column("inheritance", sa.JSON(none_as_null=True)))
    op.add_column("points", sa.Column("in_doubt", sa.Boolean, nullable=False, server_default=sa.false()))
