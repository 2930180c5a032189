"""A run's details, its first lesson and its findings; whether a point was steady; a view of the points."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# For each database: the rows of a point's means, and one value of another of its JSON columns.
_JSON = {
    "sqlite": ("json_each(p.means) m", "m.value", "(SELECT value FROM json_each(p.{}) WHERE key = m.key)"),
    "postgresql": ("json_each_text(p.means) m", "m.value::double precision", "(p.{} ->> m.key)::double precision"),
}


def upgrade() -> None:
    op.add_column("runs", sa.Column("lesson", sa.JSON(none_as_null=True)))
    op.add_column("runs", sa.Column("details", sa.JSON, nullable=False, server_default="{}"))
    op.add_column("points", sa.Column("steady", sa.Boolean, nullable=False, server_default=sa.true()))
    op.create_table(
        "findings",
        sa.Column("run", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("basis", sa.Text, nullable=False),
        sa.Column("data", sa.JSON, nullable=False),
    )
    means, value, other = _JSON[op.get_bind().dialect.name]
    op.get_bind().exec_driver_sql(
        'CREATE VIEW point_values AS SELECT p.run, p.number AS point, p.start AS start_us, p."end" AS end_us, p.state,'
        f" p.choked, p.steady, p.excluded, c.name, {value} AS value, {other.format('spreads')} AS spread,"
        f" {other.format('uncertainties')} AS uncertainty, c.unit"
        f" FROM points p CROSS JOIN {means} JOIN series c ON c.run = p.run AND c.name = m.key"
    )
