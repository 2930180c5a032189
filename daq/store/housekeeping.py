"""Copying, deleting and backing up runs."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from config.errors import InputError
from config.files import written_whole
from config.records import Results
from daq.store import runs, scans, tables, writing
from daq.store.address import parse_address
from daq.store.database import Database
from daq.store.runs import Run


def copy_run(source: Database, run: Run, target: Database) -> Run | None:
    """None if the target has it already. A run that is still recording is copied as far as it goes."""
    with source.reading() as reading, target.writing() as connection:
        if runs.all_runs(connection, tables.runs.c.uuid == run.uuid):
            return None
        status = runs.INTERRUPTED if run.status == runs.RECORDING else run.status
        copy = runs.add_run(connection, replace(run, scans=0, status=status))
        for block in scans.reading_blocks(reading, run):
            span = int(block.times[0]), int(block.times[-1])
            _, values = scans.read_values(reading, run, range(len(run.series_list)), *span)
            copy = writing.append(connection, copy, Results(block, values))
        runs.add_events(connection, copy, runs.events_of(reading, run))
        runs.put_points(connection, copy, runs.points_of(reading, run))
        return writing.save_progress(connection, copy)


def refuse_if_recording(run: Run) -> None:
    if run.status == runs.RECORDING:
        raise InputError(f"Run {run.id} is still being recorded. Stop it first, or use `cavwatch runs backup`.")


def delete_run(database: Database, run: Run) -> None:
    refuse_if_recording(run)
    with database.writing() as connection:
        for table in tables.PARTS_OF_A_RUN:
            connection.execute(table.delete().where(table.c.run == run.id))
        connection.execute(tables.runs.delete().where(tables.runs.c.id == run.id))


def back_up(database: Database, target: Path) -> None:
    """Into an SQLite file, whichever kind the store is."""
    if target.resolve() == database.address.path:
        raise InputError(f"{target}: is the store itself. Name another file.")
    if database.address.path:
        database.back_up(target)
        return
    with written_whole(target) as draft, closing(Database(parse_address(str(draft)))) as copy:
        copy.prepare()
        with database.reading() as connection:
            everything = runs.all_runs(connection)
        for run in everything:
            with copy.writing() as connection:  # so that the run keeps its number
                connection.exec_driver_sql("DELETE FROM sqlite_sequence")
                connection.exec_driver_sql("INSERT INTO sqlite_sequence VALUES ('runs', ?)", (run.id - 1,))
            copy_run(database, run, copy)
