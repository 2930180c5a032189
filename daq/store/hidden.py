"""Runs that nobody sees, because they are still being written or are being deleted.

A hidden run has a number, and its scans, events and points are in their tables. But it has no rows in `runs` or
`series`, on which every query and view rests. So one short transaction shows or hides a run of any length.
Its row in `hidden_runs` names its owner, who alone may write to it.
"""

import sqlalchemy as sa

from config.run import Run
from daq.store import runs, tables
from daq.store.tables import hidden_runs

_PORTION = 10_000  # rows that are deleted at a time: a few megabytes
_PORTION_OF_LARGE_ROWS = {tables.tiles: 100, tables.points: 500}
_GIVE_NUMBER_BACK = "UPDATE sqlite_sequence SET seq = seq - 1 WHERE name = 'runs' AND seq = ?"  # if it is the latest


def hide(connection: sa.Connection, run: Run, owner: str, is_new: bool) -> None:
    """`is_new`: nobody has seen its number. It does nothing if another has hidden the run first."""
    if connection.execute(tables.runs.delete().where(tables.runs.c.id == run.id)).rowcount:
        connection.execute(tables.series.delete().where(tables.series.c.run == run.id))
        connection.execute(hidden_runs.insert(), {"run": run.id, "owner": owner, "is_new": is_new})


def show(connection: sa.Connection, run: Run) -> None:
    connection.execute(hidden_runs.delete().where(hidden_runs.c.run == run.id))
    runs.add_run(connection, run, keeps_number=True)


def is_kept(connection: sa.Connection, run: Run, owner: str) -> bool:
    """Whether the run is shown, or hidden by this owner."""
    query = hidden_runs.select().where(hidden_runs.c.run == run.id, hidden_runs.c.owner == owner)
    return bool(connection.execute(query).first()) or runs.is_listed(connection, run)


def owners(connection: sa.Connection) -> set[str]:
    return set(connection.scalars(sa.select(hidden_runs.c.owner)))


def _delete_portion(connection: sa.Connection, table: sa.Table, number: int) -> bool:
    """True if more may be left. PostgreSQL takes all at once, as that holds up nobody."""
    ours = table.c.run == number
    key = [column for column in table.primary_key if column is not table.c.run]
    last = None
    if key and connection.dialect.name == "sqlite":
        portion = _PORTION_OF_LARGE_ROWS.get(table, _PORTION)
        last = connection.execute(sa.select(*key).where(ours).order_by(*key).offset(portion).limit(1)).first()
    connection.execute(table.delete().where(ours, sa.tuple_(*key) <= tuple(last) if last else sa.true()))
    return last is not None


def clear_some(connection: sa.Connection, owner: str) -> bool:
    """Deletes a portion of the owner's hidden runs. False if there are none."""
    query = hidden_runs.select().where(hidden_runs.c.owner == owner).order_by(hidden_runs.c.run.desc())
    if not (last := connection.execute(query.limit(1)).first()):
        return False
    if not any(_delete_portion(connection, table, last.run) for table in tables.PARTS_OF_A_RUN):
        connection.execute(hidden_runs.delete().where(hidden_runs.c.run == last.run))
        if last.is_new and connection.dialect.name == "sqlite":
            connection.exec_driver_sql(_GIVE_NUMBER_BACK, (last.run,))
    return True
