"""The batches of one live run that the database does not have yet: in memory, and in the spool."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from config.records import Event, Point, Results
from daq.store.database import Database
from daq.store.runs import Run
from daq.store.spooling import spool
from daq.store.spooling.recovery import remove_spool, run_lock
from daq.store.writing import Batch, joined, store_batches

MEMORY_BATCHES = 3000  # ten minutes, which outlasts most full disks
_EMPTY_SPOOL_FROM = 1_000_000
_RESERVE = 256_000  # bytes set aside, so that a full disk still takes the run's end and the mark of its gap
_AT_ONCE = 500


class Backlog:
    """Three threads meet here: the recorder adds, one thread seals and spools, one delivers."""

    def __init__(self, run: Run, folder: Path) -> None:
        self.run, self._folder = run, folder
        self.disk_error = ""
        self.lost = 0  # scans
        self.stored = 0  # the number of the last batch that the database has
        self.ended = self._sealed_end = False
        self._guard, self._disk = threading.Lock(), threading.Lock()
        self._results: list[Results] = []
        self._events: list[Event] = []
        self._points: list[Point] = []
        self._missed = self._number = self._spooled = 0
        self._waiting: deque[Batch] = deque()
        self._spool = spool.Spool(folder / f"{run.uuid}.spool", run)
        self._lock = run_lock(folder, run.uuid)
        self._reserve = folder / f"{run.uuid}.reserve"
        self._behind_since: float | None = None

    def claim(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        self._lock.acquire(timeout=2, blocking=True)  # another command may be looking at it just now
        self._spool.append(b"")
        with contextlib.suppress(OSError):
            self._reserve.write_bytes(bytes(range(256)) * (_RESERVE // 256))

    def add(self, results: Results | None, events: Sequence[Event], points: Sequence[Point], missed: int) -> None:
        with self._guard:
            self._results += [results] if results else []
            self._events += events
            self._points += points
            self._missed = missed

    @property
    def seconds_behind(self) -> float:
        since = self._behind_since
        return 0.0 if since is None else time.monotonic() - since

    @property
    def done(self) -> bool:
        return self._sealed_end and self.stored >= self._number

    def seal(self) -> None:
        """Makes a batch of what was added, and puts it on the disk."""
        with self._guard:
            final = self.ended and not self._sealed_end
            if self._results or self._events or self._points or final:
                self._number += 1
                parts = (joined(self._results), self._events, self._points, self._missed)
                self._waiting.append(Batch(self._number, time.time_ns() // 1000, *parts, final))
                self._results, self._events, self._points = [], [], []
                self._sealed_end |= final
                self._behind_since = self._behind_since or time.monotonic()
            if len(self._waiting) > MEMORY_BATCHES:
                self._forget_oldest()
        with self._disk:
            self._write_spool()

    def _unspooled(self) -> list[Batch]:
        with self._guard:
            count = min(self._number - self._spooled, len(self._waiting))
            return [self._waiting[index] for index in range(-count, 0)]

    def _write_spool(self) -> None:
        if self._spool.size > _EMPTY_SPOOL_FROM and self.stored >= self._spooled:
            self._spool.empty()
        for batch in self._unspooled():
            try:
                if not self._lock.is_locked:
                    self.claim()
                self._spool.append(spool.encode(batch))
            except OSError as error:
                self.disk_error = error.strerror or str(error)
                return
            self._spooled, self.disk_error = batch.number, ""

    def _forget_oldest(self) -> None:
        """Its scans are lost unless the spool has them. Its alarms and points are small, and are kept."""
        oldest = self._waiting.popleft()
        if oldest.number > self._spooled:
            self.lost += len(oldest.results.scans) if oldest.results else 0
            heir = self._waiting[0]
            self._waiting[0] = replace(heir, events=oldest.events + heir.events, points=oldest.points + heir.points)

    def _store(self, database: Database, batches: list[Batch]) -> None:
        with database.writing() as connection:
            run = store_batches(connection, self.run, batches)
        with self._guard:
            self.run = replace(self.run, id=run.id)
            self.stored = run.batch
            while self._waiting and self._waiting[0].number <= run.batch:
                self._waiting.popleft()
            self._behind_since = time.monotonic() if self._waiting else None

    def deliver(self, database: Database) -> None:
        if not self.run.id:
            self._store(database, [])
        while True:
            with self._guard:
                batches = [self._waiting[index] for index in range(min(len(self._waiting), _AT_ONCE))]
            if not batches:
                return
            if batches[0].number > self.stored + 1 and self._spool.path.exists():
                for earlier in spool.read_batches(self._spool.path):
                    self._store(database, earlier)
            self._store(database, batches)

    def close(self) -> None:
        """Leaves the spool for the next start if the database lacks anything."""
        with self._disk:
            if self.done:
                remove_spool(self._folder, self.run.uuid, self._lock)
                return
            self._reserve.unlink(missing_ok=True)
            if left := self._unspooled():
                self._spool_last(left)
            self._lock.release()

    def _spool_last(self, left: list[Batch]) -> None:
        """All of them if there is room; else the run's end with its alarms, which marks the gap."""
        events = [e for batch in left for e in batch.events]
        points = [p for batch in left for p in batch.points]
        end = Batch(self._number + 1, left[-1].time, None, events, points, self._missed, final=True)
        try:
            self._spool.append(b"".join(map(spool.encode, left)))
        except OSError:
            self.lost += sum(len(batch.results.scans) for batch in left if batch.results)
            with contextlib.suppress(OSError):
                self._spool.append(spool.encode(end))
