"""What the panel is given from outside: the store, the recorder's feed, and the jobs that other packages do."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from pathlib import Path

import sqlalchemy as sa

from analysis.results.stored import StoredRun, side_by_side
from config.common.words import Text
from daq.store.address import Address
from daq.store.database import Database
from daq.store.errors import UnavailableError
from daq.store.reader import RunReader
from daq.store.runs import find_runs
from dashboard.web.feed import Feed
from dashboard.web.jobs import Bench, Jobs


class Services:
    def __init__(self, address: Address, feed: Feed, version: str, jobs: Jobs, bench: Bench) -> None:
        self.feed, self.version, self.jobs, self.bench = feed, version, jobs, bench
        self._database = Database(address, patience=3.0)
        self._ready = False
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def connection(self, writing: bool = False) -> Iterator[sa.Connection]:
        """Opened on first use, since the live pages work while the database is away."""
        with self._lock:
            if self._database.was_moved:
                self._database.reopen()
                self._ready = False
            if not self._ready:
                if self.feed.is_recording and (path := self._database.address.path) and not path.exists():
                    # The recorder makes it.
                    raise UnavailableError(Text("{store} is not there. Try again in a moment.", store=path.name))
                self._database.prepare()
                self._ready = True
        with self._database.writing() if writing else self._database.reading() as connection:
            yield connection
        if writing:
            self._database.make_whole(wait=False)

    @contextlib.contextmanager
    def chosen(self, which: str) -> Iterator[list[StoredRun]]:
        """The runs of a list such as "3,4,last"."""
        writing = functools.partial(self.connection, writing=True)
        with self.connection() as connection:
            chosen = find_runs(connection, which.split(","))
            yield side_by_side([RunReader(connection, run, self.version, writing) for run in chosen])

    @property
    def folder(self) -> Path:
        """Where the rig files are."""
        return self.feed.rig_file.parent if self.feed.rig_file else Path.cwd()

    def close(self) -> None:
        self.bench.stop()
        self._database.close()
