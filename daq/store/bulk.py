"""Long writes that a recorder does not notice: importing, reprocessing, copying and deleting.

SQLite has one writer at a time. So a long write is made in short transactions, its *steps*, with pauses in which a
recorder gets the lock. Its runs are hidden meanwhile, and one last step shows them all. Whatever is still hidden at the
end is cleared. If the process is killed, the system lets go of its lock file, and a later command clears them.

PostgreSQL's writers do not wait for each other. There all the steps are one transaction, which leaves nothing behind.
"""

import contextlib
import math
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import filelock
import sqlalchemy as sa

from config.common.errors import CavwatchError
from config.common.records import Event, Point, Results
from config.common.words import Text
from config.run import Run
from daq.store import hidden, runs, writing
from daq.store.database import Database

_TURN, _PAUSE = 0.25, 0.02  # s: after steps that took so long, the lock is left free for so long
_STEP_CELLS = 600_000  # about a tenth of a second
_CELLS_OF_A_KEY = 8  # what a row costs besides its values
_SCANS_OF_A_RECORD = 20  # that cost as much as one point or event
_SHOWING_LOCK = 0x63617678


class BulkWrite:
    """`whole`: the one transaction, if the steps are not their own."""

    def __init__(self, database: Database, owner: str, whole: sa.Connection | None = None) -> None:
        self._database, self._owner, self._whole = database, owner, whole
        self._lock: filelock.BaseFileLock | None = None
        self._turn_began = self._step_ended = -math.inf

    @contextlib.contextmanager
    def _step(self) -> Iterator[sa.Connection]:
        if self._whole:
            with self._database.explaining():
                yield self._whole
            return
        rested = time.monotonic() - self._step_ended
        if rested >= _PAUSE or self._step_ended - self._turn_began >= _TURN:
            time.sleep(max(_PAUSE - rested, 0))
            self._turn_began = time.monotonic()
        with self._database.writing(gives_way=True) as connection:
            yield connection
        self._step_ended = time.monotonic()

    def _check_kept(self, connection: sa.Connection, run: Run) -> None:
        if not hidden.is_kept(connection, run, self._owner):
            store = self._database.address.name
            raise CavwatchError(Text("{store}: run {run} was deleted while it was written.", store=store, run=run.id))

    @contextlib.contextmanager
    def step(self, run: Run) -> Iterator[sa.Connection]:
        """A short transaction on a run."""
        with self._step() as connection:
            self._check_kept(connection, run)
            yield connection

    def claim(self) -> None:
        """Takes the lock which shows that the owner lives. Raises `filelock.Timeout` if another has it."""
        if not (self._whole or self._lock):
            path = self._database.address.path
            lock = filelock.FileLock(f"{path}.{self._owner}.lock", blocking=False, thread_local=False)
            lock.acquire()
            self._lock = lock

    def begin(self, header: Run) -> Run:
        """A new run, with its number. It is hidden until `show`."""
        with self._step() as connection:
            run = runs.add_run(connection, header)
            hidden.hide(connection, run, self._owner, is_new=True)
            self.claim()
        return run

    def delete(self, run: Run) -> None:
        with self._step() as connection:
            hidden.hide(connection, run, self._owner, is_new=False)
            self.claim()

    def append(self, run: Run, results: Results) -> Run:
        """Returns the run as it now is."""
        for part in _parts(results):
            with self.step(run) as connection:
                run = writing.save_progress(connection, writing.append(connection, run, part))
        return run

    def add(self, run: Run, events: Sequence[Event] = (), points: Sequence[Point] = ()) -> None:
        self.append(run, writing.without_scans(run, list(events), list(points)))

    def show(self, made: Iterable[Run], check: Callable[[sa.Connection], None] | None = None) -> None:
        """Shows new runs, all at once. `check` may refuse them: no other write shows any in between."""
        with self._step() as connection:
            if not self._database.address.path:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_SHOWING_LOCK)))
            if check:
                check(connection)
            for run in made:
                self._check_kept(connection, run)
                hidden.show(connection, run)

    def _clear(self) -> None:
        is_left = True
        while is_left:
            with self._step() as connection:
                is_left = hidden.clear_some(connection, self._owner)

    def finish(self) -> None:
        """The one transaction must leave no hidden run."""
        if self._whole:
            self._clear()

    def close(self) -> None:
        """After a failure too. What cannot be cleared now stays hidden, for a later command."""
        if self._lock:
            try:
                with contextlib.suppress(CavwatchError):
                    self._clear()
            finally:
                self._lock.release()
                with contextlib.suppress(OSError):
                    Path(self._lock.lock_file).unlink()


def _parts(results: Results) -> Iterator[Results]:
    """Even shares that take a step each."""
    rows = len(results.scans) + _SCANS_OF_A_RECORD * (len(results.events) + len(results.points))
    count = math.ceil(rows * (results.values.shape[1] + _CELLS_OF_A_KEY) / _STEP_CELLS)
    for part in range(count):
        scans, events, points = (
            slice(len(items) * part // count, len(items) * (part + 1) // count)
            for items in (results.scans, results.events, results.points)
        )
        yield Results(results.scans[scans], results.values[scans], results.events[events], results.points[points])


@contextlib.contextmanager
def bulk_write(database: Database, in_steps: bool = True) -> Iterator[BulkWrite]:
    """Without `in_steps`, SQLite too takes it as one transaction."""
    with contextlib.ExitStack() as stack:
        whole = None if in_steps and database.address.path else stack.enter_context(database.writing())
        bulk = stack.enter_context(contextlib.closing(BulkWrite(database, uuid.uuid4().hex, whole)))
        yield bulk
        bulk.finish()


def clear_remains(database: Database) -> None:
    """Of long writes that were killed."""
    if not database.address.path:
        return
    with database.reading() as connection:
        owners = hidden.owners(connection)
    for owner in owners:
        # A lock that is held is that of a living owner. One that cannot be tried may be.
        with contextlib.suppress(filelock.Timeout, OSError), contextlib.closing(BulkWrite(database, owner)) as bulk:
            bulk.claim()  # closing then clears what it has hidden
