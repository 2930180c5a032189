"""What the panel is given from outside: the store, the recorder's feed, and the jobs that other packages do."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

import sqlalchemy as sa

from analysis.results.tested import TestedPump
from daq.store.address import Address
from daq.store.database import Database, UnavailableError
from daq.store.runs import Run, find_runs
from dashboard.stored import Keeping, StoredRun, side_by_side
from dashboard.web.feed import Feed

ImportLog = Callable[[Path, Path, bool, bool], list[str]]  # rig file, log, as points, again
UseLimit = Callable[[TestedPump, bool], str]  # whether to write it; gives the change in words
Export = Callable[
    [sa.Connection, Run, str, bool, bool, Path], None
]  # which table, in SI, decimal commas, into which file


class Services:
    def __init__(
        self,
        address: Address,
        feed: Feed,
        version: str,
        import_log: ImportLog,
        export: Export,
        use_limit: UseLimit | None = None,
    ) -> None:
        self.feed = feed
        self.version = version
        self.import_log = import_log
        self.export = export
        self.use_limit = use_limit  # None unless a rig file is being recorded
        self.keeping = Keeping(version, lambda: self.connection(writing=True))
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
                if self.feed.is_live and (path := self._database.address.path) and not path.exists():
                    raise UnavailableError(f"{path.name} is not there. Try again in a moment.")  # the recorder makes it
                self._database.prepare()
                self._ready = True
        with self._database.writing() if writing else self._database.reading() as connection:
            yield connection
        if writing:
            self._database.make_whole(wait=False)

    @contextlib.contextmanager
    def chosen(self, which: str) -> Iterator[list[StoredRun]]:
        """The runs of a list such as "3,4,last"."""
        with self.connection() as connection:
            yield side_by_side(connection, find_runs(connection, which.split(",")), self.keeping)

    def close(self) -> None:
        self._database.close()
