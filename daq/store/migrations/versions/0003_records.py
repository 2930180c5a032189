"""What a run inherited from the one before it; whether a point was in doubt; messages as data; hidden runs."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("runs", sa.Column("inheritance", sa.JSON(none_as_null=True)))
    op.add_column("points", sa.Column("in_doubt", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("events", sa.Column("message_data", sa.Text))
    op.create_table(
        "hidden_runs",
        sa.Column("run", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("is_new", sa.Boolean, nullable=False),
    )
