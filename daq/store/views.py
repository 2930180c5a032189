"""The four SQL views, which are the store's stable interface. They are made anew after every migration.

A hidden run has no rows in `runs` or `series`, so every view must rest on one of those two.
"""

import sqlalchemy as sa

from daq.store.tables import PAGE_WIDTH

_TIMESTAMP = {
    "sqlite": "strftime('%Y-%m-%d %H:%M:%S', ({0} - ({0} % 1000000 + 1000000) % 1000000) / 1000000, 'unixepoch')"
    " || printf('.%06d', ({0} % 1000000 + 1000000) % 1000000)",
    "postgresql": "timestamptz 'epoch' + {0} * interval '1 microsecond'",
}
# For each database: the rows of a point's means, and one value of another of its JSON columns.
_JSON = {
    "sqlite": ("json_each(p.means) m", "m.value", "(SELECT value FROM json_each(p.{}) WHERE key = m.key)"),
    "postgresql": ("json_each_text(p.means) m", "m.value::double precision", "(p.{} ->> m.key)::double precision"),
}


def _queries(dialect: str) -> dict[str, str]:
    """A new column goes at the end: PostgreSQL replaces a view only if the earlier ones stay."""
    stamp = _TIMESTAMP[dialect].format
    means, mean, other = _JSON[dialect]
    value = " ".join(f"WHEN {place} THEN s.v{place}" for place in range(PAGE_WIDTH))
    return {
        "scan_values": f"SELECT s.run, {stamp('s.time')} AS time, s.time AS time_us, c.name,"
        f" CASE c.place {value} END AS value, c.unit FROM series c JOIN scans s ON s.run = c.run AND s.page = c.page",
        "point_values": 'SELECT p.run, p.number AS point, p.start AS start_us, p."end" AS end_us, p.state,'
        f" p.choked, p.steady, p.excluded, c.name, {mean} AS value, {other.format('spreads')} AS spread,"
        f" {other.format('uncertainties')} AS uncertainty, c.unit, p.in_doubt"
        f" FROM points p CROSS JOIN {means} JOIN series c ON c.run = p.run AND c.name = m.key",
        "run_events": f"SELECT run, {stamp('time')} AS time, time AS time_us, alarm, event, priority, message"
        " FROM events WHERE run IN (SELECT id FROM runs)",
        "run_list": f"SELECT id AS run, title, operator, notes, rig, origin, status, simulated,"
        f" {stamp('started')} AS started, {stamp('ended')} AS ended, scans, missed FROM runs",
    }


def make_views(connection: sa.Connection) -> None:
    """PostgreSQL keeps a view's grants, and the user's own views that rest on it, if it is not dropped."""
    for name, query in _queries(connection.dialect.name).items():
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql(f"CREATE OR REPLACE VIEW {name} AS {query}")
        else:
            connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
            connection.exec_driver_sql(f"CREATE VIEW {name} AS {query}")
