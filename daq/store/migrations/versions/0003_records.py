"""What a run inherited from the one before it, and whether a point was taken while the readings were in doubt."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

# For each database: the rows of a point's means, and one value of another of its JSON columns.
_JSON = {
    "sqlite": ("json_each(p.means) m", "m.value", "(SELECT value FROM json_each(p.{}) WHERE key = m.key)"),
    "postgresql": ("json_each_text(p.means) m", "m.value::double precision", "(p.{} ->> m.key)::double precision"),
}


def _replace_view(name: str, query: str) -> None:
    """PostgreSQL keeps the view's grants, and the user's own views that rest on it, if it is not dropped."""
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"CREATE OR REPLACE VIEW {name} AS {query}")
    else:
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
        connection.exec_driver_sql(f"CREATE VIEW {name} AS {query}")


def upgrade() -> None:
    op.add_column("runs", sa.Column("inheritance", sa.JSON(none_as_null=True)))
    op.add_column("points", sa.Column("in_doubt", sa.Boolean, nullable=False, server_default=sa.false()))
    means, value, other = _JSON[op.get_bind().dialect.name]
    _replace_view(
        "point_values",
        'SELECT p.run, p.number AS point, p.start AS start_us, p."end" AS end_us, p.state,'
        f" p.choked, p.steady, p.excluded, c.name, {value} AS value, {other.format('spreads')} AS spread,"
        f" {other.format('uncertainties')} AS uncertainty, c.unit, p.in_doubt"
        f" FROM points p CROSS JOIN {means} JOIN series c ON c.run = p.run AND c.name = m.key",
    )
