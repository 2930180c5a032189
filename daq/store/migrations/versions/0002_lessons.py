"""A run records the lesson that it began with."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("runs", sa.Column("lesson", sa.JSON(none_as_null=True)))
