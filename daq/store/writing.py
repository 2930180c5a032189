"""Adding to a run: scans with their overview, events and points, in the caller's transaction."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import sqlalchemy as sa

from config.common.records import Event, Point, Reason, Results, Scans
from config.common.times import SECOND
from config.common.words import Text
from config.run import FINISHED, INTERRUPTED, RECORDING, Run
from daq.store import overview, runs, tables
from daq.store.scans import insert_scans


@dataclass(frozen=True)
class Batch:
    """A fraction of a second of a live run. Its number is what makes the hand-over exactly once."""

    number: int
    time: int
    results: Results | None = None
    events: list[Event] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    missed: int = 0  # since the run began
    final: bool = False
    broken: bool = False  # the run ended in a crash

    @property
    def status(self) -> str:
        if self.broken:
            return INTERRUPTED
        return FINISHED if self.final else RECORDING


def joined(parts: Sequence[Results]) -> Results | None:
    """Their scans and values alone."""
    if not parts:
        return None
    return Results(Scans.join([part.scans for part in parts]), np.concatenate([part.values for part in parts]))


def without_scans(run: Run, events: list[Event], points: list[Point]) -> Results:
    scans = Scans.missing(np.empty(0, np.int64), len(run.measured), Reason.EMPTY)
    return Results(scans, np.empty((0, len(run.series_list))), events, points)


def append(connection: sa.Connection, run: Run, results: Results) -> Run:
    """Returns the run as it now is. `save_progress` stores that."""
    runs.add_events(connection, run, results.events)
    runs.put_points(connection, run, results.points)
    times = results.scans.times
    if not len(times):
        return run
    insert_scans(connection, run, results.scans, results.values)
    overview.extend(connection, run, times, results.values)
    started = run.started if run.scans else int(times[0])
    return replace(run, started=started, ended=int(times[-1]), scans=run.scans + len(times))


_PROGRESS = ("started", "ended", "scans", "missed", "batch", "status")


def save_progress(connection: sa.Connection, run: Run) -> Run:
    return runs.change_run(connection, run, **{name: getattr(run, name) for name in _PROGRESS})


def store_batches(connection: sa.Connection, header: Run, batches: Iterable[Batch], gaps: bool = True) -> Run:
    """Skips those that are stored already. Where some are missing it records a gap; with no `gaps`, it stops there."""
    table = tables.runs
    query = sa.select(*(table.c[name] for name in ("id", *_PROGRESS))).where(table.c.uuid == header.uuid)
    row = connection.execute(query.with_for_update()).one_or_none()
    run = replace(header, **row._asdict()) if row else runs.add_run(connection, header)
    fresh, events, points, last = [], [], [], run.ended
    for batch in batches:
        if batch.number <= run.batch:
            continue
        if batch.number > run.batch + 1:
            if not gaps:
                break
            resumed = int(batch.results.scans.times[0]) if batch.results else batch.time
            message = Text(
                "{seconds:.1f} s of scans could not be stored, and are lost.", seconds=(resumed - last) / SECOND
            )
            events.append(Event(last, "", "gap", message=message))
        if batch.results:
            fresh.append(batch.results)
            last = int(batch.results.scans.times[-1])
        events += batch.events
        points += batch.points
        run = replace(run, batch=batch.number, missed=batch.missed, status=batch.status)
    if results := joined(fresh):
        run = append(connection, run, results)
    runs.add_events(connection, run, events)
    runs.put_points(connection, run, points)
    return save_progress(connection, run)
