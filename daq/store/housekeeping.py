"""Copying, deleting and backing up runs."""

from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from config.common.errors import CavwatchError, InputError
from config.common.records import Results
from daq.store import files, runs, scans, tables, writing
from daq.store.address import parse_address
from daq.store.database import Database
from daq.store.runs import Run


def copy_run(source: Database, run: Run, target: Database) -> Run | None:
    """Copies what the target lacks of a run, as far as it goes. None if the target has all of it."""
    with source.reading() as reading, target.writing() as connection:
        status = runs.INTERRUPTED if run.status == runs.RECORDING else run.status
        earlier = runs.all_runs(connection, tables.runs.c.uuid == run.uuid)
        if earlier and earlier[0].scans >= run.scans and earlier[0].batch >= run.batch:
            return None
        copy = earlier[0] if earlier else runs.add_run(connection, replace(run, scans=0))
        for block in scans.reading_blocks(reading, run):
            new = block[int(block.times.searchsorted(copy.ended, "right")) :] if copy.scans else block
            if len(new):
                span = int(new.times[0]), int(new.times[-1])
                _, values = scans.read_values(reading, run, range(len(run.series_list)), *span)
                copy = writing.append(connection, copy, Results(new, values))
        connection.execute(tables.events.delete().where(tables.events.c.run == copy.id))
        runs.add_events(connection, copy, runs.events_of(reading, run))
        runs.put_points(connection, copy, runs.points_of(reading, run))
        return writing.save_progress(connection, replace(copy, status=status, batch=run.batch, missed=run.missed))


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
    with files.replaced_store(target) as draft, closing(Database(parse_address(str(draft)))) as copy:
        copy.prepare()
        with database.reading() as connection:
            everything = runs.all_runs(connection)
        for run in everything:
            with copy.writing() as connection:  # so that the run keeps its number
                connection.exec_driver_sql("DELETE FROM sqlite_sequence")
                connection.exec_driver_sql("INSERT INTO sqlite_sequence VALUES ('runs', ?)", (run.id - 1,))
            copy_run(database, run, copy)


def put_back(database: Database) -> str:
    """Makes a store again whose file was deleted, renamed or replaced while we had it open. Says what it did.

    The file that we have open still holds every run. Windows lets nobody do this to an open file.
    """
    path, name = database.address.path, database.address.name
    assert path
    path.parent.mkdir(parents=True, exist_ok=True)
    rescued = path.with_name(f"{path.stem}.rescued-{datetime.now().astimezone():%Y%m%d-%H%M%S}{path.suffix}")
    database.back_up(rescued)
    with suppress(CavwatchError):
        database.make_whole()  # for whoever has renamed it
    database.reopen()
    if not path.exists():
        files.remove_sidecars(path)
        rescued.replace(path)
        return f"{name} was deleted or moved. It has been made again, with every run."
    database.prepare()
    with closing(Database(parse_address(str(rescued)))) as old:
        with old.reading() as connection:
            recording = runs.all_runs(connection, tables.runs.c.status == runs.RECORDING)
        for run in recording:
            copy_run(old, run, database)
    return f"{name} was replaced by another file. This run goes on in it; all earlier runs are in {rescued.name}."
