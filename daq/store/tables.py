"""The tables as today's code sees them, and as a new store gets them. A change here needs a migration."""

from typing import Any

import sqlalchemy as sa

HEAD = "0003"  # the newest migration; knowing it saves loading Alembic on every start
PAGE_WIDTH = 24

metadata = sa.MetaData()


def _run_key() -> sa.Column[int]:
    return sa.Column("run", sa.Integer, primary_key=True, autoincrement=False)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


runs = sa.Table(
    "runs",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("uuid", sa.Text, nullable=False, unique=True),
    *_required(sa.Text, "title", "operator", "notes", "rig", "origin", "source", "digest", "status", "version"),
    *_required(sa.Boolean, "simulated", "corrected", "point_table"),
    *_required(sa.BigInteger, "started", "ended", "utc_offset", "scans", "missed", "batch"),
    *_required(sa.JSON, "rig_file", "series_list", "measured"),
    sa.Column("lesson", sa.JSON(none_as_null=True)),
    sa.Column("details", sa.JSON, nullable=False, server_default="{}"),
    sa.Column("inheritance", sa.JSON(none_as_null=True)),
    sqlite_autoincrement=True,  # a deleted run's number may stand in a report
)

# What the SQL view needs to know of a run's columns.
series = sa.Table(
    "series",
    metadata,
    _run_key(),
    sa.Column("name", sa.Text, primary_key=True),
    *_required(sa.Text, "unit"),
    *_required(sa.Integer, "page", "place"),
)

# A row for each value would take four times the room, and a table for each run could have no view.
scans = sa.Table(
    "scans",
    metadata,
    _run_key(),
    sa.Column("page", sa.Integer, primary_key=True),
    sa.Column("time", sa.BigInteger, primary_key=True),
    sa.Column("readings", sa.LargeBinary),  # on page 0: float64 for each instrument, then any reasons
    *(sa.Column(f"v{place}", sa.Double) for place in range(PAGE_WIDTH)),
    sqlite_with_rowid=False,
)

tiles = sa.Table(
    "tiles",
    metadata,
    _run_key(),
    sa.Column("level", sa.Integer, primary_key=True),
    sa.Column("started", sa.BigInteger, primary_key=True),
    *_required(sa.LargeBinary, "buckets"),
)

events = sa.Table(
    "events",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("run", sa.Integer, nullable=False, index=True),
    *_required(sa.BigInteger, "time"),
    *_required(sa.Text, "alarm", "event", "priority", "message"),
    sa.Column("message_data", sa.Text),  # the message as a kind and its fields; releases up to 0.2.0 stored none
)

points = sa.Table(
    "points",
    metadata,
    _run_key(),
    sa.Column("number", sa.Integer, primary_key=True),
    *_required(sa.BigInteger, "start", "end", "scans"),
    *_required(sa.Text, "state", "origin"),
    *_required(sa.JSON, "means", "spreads", "uncertainties"),
    *_required(sa.Boolean, "choked", "excluded"),
    sa.Column("steady", sa.Boolean, nullable=False, server_default=sa.true()),
    sa.Column("in_doubt", sa.Boolean, nullable=False, server_default=sa.false()),
)

# What was measured in a run's scans. It can always be made again, and is whenever its basis is not the run's.
findings = sa.Table("findings", metadata, _run_key(), *_required(sa.Text, "basis"), *_required(sa.JSON, "data"))

# The runs that are being written or deleted; see hidden.py.
hidden_runs = sa.Table(
    "hidden_runs", metadata, _run_key(), *_required(sa.Text, "owner"), *_required(sa.Boolean, "is_new")
)

PARTS_OF_A_RUN = (series, scans, tiles, events, points, findings)
