"""What the panel is given from outside: the store, the recorder's feed, and the jobs that other packages do."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

import sqlalchemy as sa

from daq.store.address import Address
from daq.store.database import Database, UnavailableError
from daq.store.runs import Run
from dashboard.web.feed import Feed

ImportLog = Callable[[Path, Path, bool, bool], list[str]]  # rig file, log, as points, again
Export = Callable[[sa.Connection, Run, str, bool, Path], None]  # which table, in SI, into which file


class Services:
    def __init__(self, address: Address, feed: Feed, version: str, import_log: ImportLog, export: Export) -> None:
        self.feed = feed
        self.version = version
        self.import_log = import_log
        self.export = export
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

    def close(self) -> None:
        self._database.close()
