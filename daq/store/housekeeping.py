"""Copying, deleting and backing up runs."""

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa

from config.common.errors import CavwatchError, InputError
from config.common.records import Results
from config.common.words import Text
from config.run import INTERRUPTED, RECORDING, Run
from daq.store import files, runs, scans, tables, writing
from daq.store.address import parse_address
from daq.store.bulk import bulk_write
from daq.store.database import Database


def stored_blocks(database: Database, run: Run, with_values: bool = False) -> Iterator[Results]:
    """A run as far as `run` says it goes.

    Each block has its own transaction. A long one would keep all that is written meanwhile in SQLite's `-wal` file, and
    a recorder might be the one that has to empty it.
    """
    slots = range(len(run.series_list) if with_values else 0)
    start = -scans.EVER
    while True:
        with database.reading() as connection:
            if block := scans.block_of_readings(connection, run, start, run.ended):
                _, values = scans.read_values(connection, run, slots, start, int(block.times[-1]))
            if not runs.is_listed(connection, run):
                store = database.address.name
                raise CavwatchError(Text("{store}: run {run} was deleted while it was read.", store=store, run=run.id))
        if not block:
            return
        yield Results(block, values)
        start = int(block.times[-1]) + 1


def _lacking(source: Database, run: Run, target: Database, copy: Run) -> Iterator[Results]:
    """What a copy lacks of a run, in the order of time: it never has scans without their alarms."""
    with source.reading() as connection:
        events, points = runs.events_of(connection, run), runs.points_of(connection, run)
    with target.reading() as connection:
        known_events = runs.events_of(connection, copy)
        known_points = {point.number: point for point in runs.points_of(connection, copy)}
    for event in known_events:
        with suppress(ValueError):
            events.remove(event)
    points = [point for point in points if point != known_points.get(point.number)]
    for block in stored_blocks(source, run, with_values=True):
        times = block.scans.times
        first = int(times.searchsorted(copy.ended, "right")) if copy.scans else 0
        due_events = bisect_right(events, times[-1], key=lambda event: event.time)
        due_points = bisect_right(points, times[-1], key=lambda point: point.end)
        yield Results(block.scans[first:], block.values[first:], events[:due_events], points[:due_points])
        del events[:due_events], points[:due_points]
    yield writing.without_scans(run, events, points)


def copy_run(source: Database, run: Run, target: Database, in_steps: bool = True) -> Run | None:
    """Copies what the target lacks of a run, as far as it goes. None if the target has all of it.

    A run of which the target has the beginning is not hidden. It grows, as it did when it was recorded.
    """
    same_run = tables.runs.c.uuid == run.uuid
    with target.reading() as connection:
        earlier = runs.all_runs(connection, same_run)
    if earlier and earlier[0].scans >= run.scans and earlier[0].batch >= run.batch:
        return None

    def refuse_twin(connection: sa.Connection) -> None:
        if runs.all_runs(connection, same_run):
            store = target.address.name
            why = Text("{store}: another command has just copied run {run} into it.", store=store, run=run.id)
            raise CavwatchError(why)

    with bulk_write(target, in_steps) as bulk:
        copy = earlier[0] if earlier else bulk.begin(replace(run, scans=0))
        for results in _lacking(source, run, target, copy):
            copy = bulk.append(copy, results)
        status = INTERRUPTED if run.status == RECORDING else run.status
        copy = replace(copy, status=status, batch=run.batch, missed=run.missed)
        if earlier:
            with bulk.step(copy) as connection:
                return writing.save_progress(connection, copy)
        bulk.show([copy], refuse_twin)
        return copy


def refuse_if_recording(run: Run) -> None:
    if run.status == RECORDING:
        raise InputError(
            Text("Run {run} is still being recorded. Stop it first, or use `cavwatch runs backup`.", run=run.id)
        )


def delete_run(database: Database, run: Run) -> None:
    refuse_if_recording(run)
    with bulk_write(database) as bulk:
        bulk.delete(run)


def back_up(database: Database, target: Path) -> None:
    """Into an SQLite file, whichever kind the store is."""
    if target.resolve() == database.address.path:
        raise InputError(Text("{path}: is the store itself. Name another file.", path=target))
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
            copy_run(database, run, copy, in_steps=False)


def put_back(database: Database) -> Text:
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
        return Text("{store} was deleted or moved. It has been made again, with every run.", store=name)
    database.prepare()
    with closing(Database(parse_address(str(rescued)))) as old:
        with old.reading() as connection:
            recording = runs.all_runs(connection, tables.runs.c.status == RECORDING)
        for run in recording:
            copy_run(old, run, database, in_steps=False)  # its scans and its batch's number must agree
    return Text(
        "{store} was replaced by another file. This run goes on in it; all earlier runs are in {rescued}.",
        store=name,
        rescued=rescued.name,
    )
