"""The batches of one live run that the database does not have yet: in memory, and in the spool.

The recorder `add`s scans. `seal` makes a numbered batch of them, and puts it in the queue in memory. From there one
thread writes each batch to the spool, and another `deliver`s it to the database; neither waits for the other. A batch
leaves the queue when the database has it. If the database is away for over ten minutes, the oldest batches leave the
queue too, to bound its memory, and are delivered from the spool.

`_guard` covers the queue and its counters, and is never held over I/O. `_disk` covers the spool's file.
"""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from config.common.records import Event, Point, Results
from config.run import Run
from daq.store.address import Address
from daq.store.database import Database
from daq.store.spooling import spool
from daq.store.spooling.recovery import remove_spool, run_lock
from daq.store.writing import Batch, joined, store_batches

MEMORY_BATCHES = 3000  # ten minutes, which outlasts most full disks
_SHORTEN_SPOOL_FROM = 1_000_000  # bytes
_SPARE_BATCHES = 50  # stay in the spool though they are stored, in case a server's standby takes over without them
_RESERVE = 256_000  # bytes set aside, so that a full disk still takes the run's end and the mark of its gap
_AT_ONCE = 500


class Backlog:
    def __init__(self, run: Run, address: Address) -> None:
        self.run, self._folder = run, address.spool
        self.lost = 0  # scans
        self._guard, self._disk = threading.Lock(), threading.Lock()
        self._results: list[Results] = []
        self._events: list[Event] = []
        self._points: list[Point] = []
        self._missed = 0
        self._ended = self._broken = self._end_is_sealed = False
        self._queue: deque[Batch] = deque()
        # The number of the last batch that is sealed, in the spool, in the database, and in its main file.
        self._sealed = self._spooled = self.stored = self._settled = 0
        self._sealed_at: deque[float] = deque(maxlen=MEMORY_BATCHES)  # for the latest batches
        self._spool = spool.Spool(self._folder / f"{run.uuid}.spool", spool.Header(run, address.qualifier))
        self._lock = run_lock(self._folder, run.uuid)
        self._reserve = self._folder / f"{run.uuid}.reserve"

    def claim(self) -> None:
        """Makes the spool, and the lock which shows that its recorder lives."""
        self._folder.mkdir(parents=True, exist_ok=True)
        self._lock.release(force=True)
        self._lock.acquire(timeout=2, blocking=True)  # another command may be looking at it just now
        self._spool.append(b"")
        with contextlib.suppress(OSError):
            self._reserve.write_bytes(bytes(range(256)) * (_RESERVE // 256))

    def add(self, results: Results | None, events: Sequence[Event], points: Sequence[Point], missed: int) -> None:
        with self._guard:
            if results:
                self._results.append(results)
            self._events += events
            self._points += points
            self._missed = missed

    def end(self, broken: bool = False) -> None:
        with self._guard:
            if not self._ended:
                self._ended, self._broken = True, broken

    def _age_of_next(self, number: int) -> float:
        with self._guard:
            waiting = min(self._sealed - number, len(self._sealed_at))
            return time.monotonic() - self._sealed_at[-waiting] if waiting > 0 else 0.0

    @property
    def database_lag(self) -> float:
        """For how many seconds a batch has waited."""
        return self._age_of_next(self.stored)

    @property
    def spool_lag(self) -> float:
        return self._age_of_next(self._spooled)

    @property
    def done(self) -> bool:
        return self._end_is_sealed and self.stored >= self._sealed

    def seal(self) -> None:
        with self._guard:
            final = self._ended and not self._end_is_sealed
            if self._results or self._events or self._points or final:
                parts = (joined(self._results), self._events, self._points, self._missed)
                self._queue.append(Batch(self._sealed + 1, time.time_ns() // 1000, *parts, final, self._broken))
                self._sealed += 1
                self._sealed_at.append(time.monotonic())
                self._results, self._events, self._points = [], [], []
                self._end_is_sealed |= final
            if len(self._queue) > MEMORY_BATCHES:
                self._forget_oldest()

    def _forget_oldest(self) -> None:
        """Its scans are lost unless the spool has them. Its alarms and points are small, and are kept."""
        oldest = self._queue.popleft()
        if oldest.number > self._spooled:
            self.lost += _scans_in([oldest])
            following = self._queue[0]
            self._queue[0] = replace(
                following, events=oldest.events + following.events, points=oldest.points + following.points
            )

    def _unspooled(self) -> list[Batch]:
        with self._guard:
            count = min(self._sealed - self._spooled, len(self._queue))
            return [self._queue[index] for index in range(-count, 0)]

    def write_spool(self) -> None:
        """Puts the new batches on the disk, and drops old ones from it."""
        with self._disk:
            sealed = self._sealed
            if self.done:
                return
            if not (self._lock.is_locked and self._spool.path.exists()):  # somebody may have deleted it
                self.claim()
                self._spooled = min(self._spooled, self.stored)
            for batch in self._unspooled():
                self._spool.append(spool.encode(batch), batch.number)
                self._spooled = batch.number
            self._spooled = max(self._spooled, sealed)  # the others went to the database first
            if self._spool.size > _SHORTEN_SPOOL_FROM:
                self._spool.drop_up_to(self._settled - _SPARE_BATCHES)

    def _store(self, database: Database, batches: list[Batch], gaps: bool = True) -> None:
        with database.writing() as connection:
            run = store_batches(connection, self.run, batches, gaps)
        with self._guard:
            self.run = replace(self.run, id=run.id)
            self.stored = run.batch
            while self._queue and self._queue[0].number <= run.batch:
                self._queue.popleft()

    def deliver(self, database: Database) -> None:
        """The oldest batches of the queue. Whatever the database lacks before them comes from the spool."""
        with self._guard:
            batches = [self._queue[index] for index in range(min(len(self._queue), _AT_ONCE))]
        if batches or not self.run.id:
            self._store(database, batches, gaps=False)
        if batches and self.stored < batches[-1].number:
            for earlier in spool.read_batches(self._spool.path) if self._spool.path.exists() else ():
                self._store(database, earlier)
            self._store(database, batches)
        is_due = self._spool.size > _SHORTEN_SPOOL_FROM and self.stored > self._settled + _SPARE_BATCHES
        if is_due and database.make_whole(wait=False):  # so that the store's file and the spool always hold it all
            self._settled = self.stored

    def close(self) -> None:
        """Leaves the spool for the next start if the database lacks anything."""
        if not self._disk.acquire(timeout=1.0):  # the disk hangs
            self.lost += _scans_in(self._unspooled())
            return
        try:
            with contextlib.suppress(OSError):
                if self.done:
                    remove_spool(self._folder, self.run.uuid, self._lock)
                    return
                self._reserve.unlink(missing_ok=True)
            if not self.done and (left := self._unspooled()):
                self._spool_last(left)
            self._lock.release()
        finally:
            self._disk.release()

    def discard(self) -> None:
        """For a run that was refused as it began."""
        with contextlib.suppress(OSError):
            remove_spool(self._folder, self.run.uuid, self._lock)
            self._folder.rmdir()

    def _spool_last(self, left: list[Batch]) -> None:
        """All of them if there is room; else the run's end with its alarms, which marks the gap."""
        events = [e for batch in left for e in batch.events]
        points = [p for batch in left for p in batch.points]
        end = Batch(self._sealed + 1, left[-1].time, None, events, points, self._missed, True, self._broken)
        try:
            self._spool.append(b"".join(map(spool.encode, left)))
        except Exception:  # the caller has said why the spool fails
            self.lost += _scans_in(left)
            with contextlib.suppress(Exception):
                self._spool.append(spool.encode(end))


def _scans_in(batches: Sequence[Batch]) -> int:
    return sum(len(batch.results.scans) for batch in batches if batch.results)
