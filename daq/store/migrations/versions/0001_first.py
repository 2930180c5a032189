"""The first format."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_WIDTH = 24
_TIMESTAMP = {
    "sqlite": "strftime('%Y-%m-%d %H:%M:%S', ({0} - ({0} % 1000000 + 1000000) % 1000000) / 1000000, 'unixepoch')"
    " || printf('.%06d', ({0} % 1000000 + 1000000) % 1000000)",
    "postgresql": "timestamptz 'epoch' + {0} * interval '1 microsecond'",
}


def _columns(kind: Any, names: str, key: bool = False) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False, primary_key=key, autoincrement=False) for name in names.split()]


def upgrade() -> None:
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("uuid", sa.Text, nullable=False, unique=True),
        *_columns(sa.Text, "title operator notes rig origin source digest status version"),
        *_columns(sa.Boolean, "simulated corrected point_table"),
        *_columns(sa.BigInteger, "started ended utc_offset scans missed batch"),
        *_columns(sa.JSON, "rig_file series_list measured"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "series",
        *_columns(sa.Integer, "run", key=True),
        *_columns(sa.Text, "name", key=True),
        *_columns(sa.Text, "unit"),
        *_columns(sa.Integer, "page place"),
    )
    op.create_table(
        "scans",
        *_columns(sa.Integer, "run page", key=True),
        *_columns(sa.BigInteger, "time", key=True),
        sa.Column("readings", sa.LargeBinary),
        *(sa.Column(f"v{place}", sa.Double) for place in range(_WIDTH)),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "tiles",
        *_columns(sa.Integer, "run level", key=True),
        *_columns(sa.BigInteger, "started", key=True),
        *_columns(sa.LargeBinary, "buckets"),
    )
    op.create_table(
        "events",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("run", sa.Integer, nullable=False, index=True),
        *_columns(sa.BigInteger, "time"),
        *_columns(sa.Text, "alarm event priority message"),
    )
    op.create_table(
        "points",
        *_columns(sa.Integer, "run number", key=True),
        *_columns(sa.BigInteger, "start end scans"),
        *_columns(sa.Text, "state origin"),
        *_columns(sa.JSON, "means spreads uncertainties"),
        *_columns(sa.Boolean, "choked excluded"),
    )
    stamp = _TIMESTAMP[op.get_bind().dialect.name].format
    value = " ".join(f"WHEN {place} THEN s.v{place}" for place in range(_WIDTH))
    views = {
        "scan_values": f"SELECT s.run, {stamp('s.time')} AS time, s.time AS time_us, c.name,"
        f" CASE c.place {value} END AS value, c.unit FROM series c JOIN scans s ON s.run = c.run AND s.page = c.page",
        "run_events": f"SELECT run, {stamp('time')} AS time, time AS time_us, alarm, event, priority, message"
        " FROM events",
        "run_list": f"SELECT id AS run, title, operator, notes, rig, origin, status, simulated,"
        f" {stamp('started')} AS started, {stamp('ended')} AS ended, scans, missed FROM runs",
    }
    for name, query in views.items():
        op.get_bind().exec_driver_sql(f"CREATE VIEW {name} AS {query}")
