"""Opening a store: connecting, checking that it is ours, and bringing it up to today's format."""

import contextlib
import os
import re
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from config.common import system
from config.common.errors import CavwatchError
from config.common.words import Text
from daq.store import files, tables
from daq.store.address import Address
from daq.store.errors import damaged, explained, refusal, wrong_encoding
from daq.store.views import make_views

MIGRATIONS = Path(__file__).parent / "migrations"
_MIGRATION_LOCK = 0x63617677
_ASK_OFTEN, _ASK_SELDOM = 0.002, 0.05  # s between two tries for SQLite's lock
_CACHED_PAGES = 32  # the system caches the file too; SQLite's own default would fill slowly for an hour
_CHECKED_WHOLE_BELOW = 32_000_000  # bytes; a larger file would make the start wait on its size
_CONNECTING: dict[str, Any] = {
    "connect_timeout": 3,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "tcp_user_timeout": 15_000,
}
# For this transaction alone, which suits pgbouncer too. A commit must be on the server's disk before we drop the spool.
_TO_READ = "SELECT set_config('lock_timeout', %s, true)"
_TO_WRITE = (
    f"{_TO_READ}, set_config('idle_in_transaction_session_timeout', %s, true), "
    "set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'local'), true)"
)
_ENCODINGS = ("UTF8", "SQL_ASCII")  # the second keeps our bytes as they are


class Database:
    def __init__(self, address: Address, patience: float = 20.0, longest_pause: float = 600.0) -> None:
        """Nothing is touched before `prepare`.

        `patience` is how long to wait for a lock. `longest_pause` is how long a server keeps our locks while it hears
        nothing of us, as when the cable is cut in a transaction.
        """
        self.address = address
        self.last_active = time.monotonic()  # when a transaction last began or ended
        self._patience = patience
        self._timeouts = (f"{1000 * patience:.0f}", f"{1000 * longest_pause:.0f}")
        self._stand_in: tempfile.TemporaryDirectory[str] | None = None
        self._opened: files.Identity | None = None
        self._has_written = False
        if address.path:
            self._engine = sa.create_engine(address.url, creator=lambda: self._connect_file(patience))
        else:
            options = {key: value for key, value in _CONNECTING.items() if key not in address.url.query}
            # pgbouncer hands each transaction another connection, which lacks our prepared statements.
            options |= {"client_encoding": "utf8", "prepare_threshold": None}
            # Whatever the server's default: after waiting for a lock we must see what its holder has written.
            self._engine = sa.create_engine(
                address.url, connect_args=options, isolation_level="READ COMMITTED", pool_size=2, pool_pre_ping=True
            )

    def _connect_file(self, patience: float) -> sqlite3.Connection:
        path = self.address.path
        assert path
        if self._stand_in:
            path = Path(self._stand_in.name) / path.name
        # On a disc or a locked share SQLite cannot make its index file, and need not.
        frozen = not path.with_name(f"{path.name}-wal").exists() and not system.can_write_in(path.parent)
        uri = re.sub("^file://(?!/)", "file:////", path.as_uri())  # SQLite takes a share's server as a part of the path
        target = f"{uri}?immutable=1" if frozen else str(path)
        connection = sqlite3.connect(
            target, timeout=patience, isolation_level=None, check_same_thread=False, uri=frozen
        )
        self._opened = self._opened or files.identity(path)
        connection.execute(f"PRAGMA query_only = {bool(self._stand_in)}")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA journal_size_limit = 8000000")
        connection.execute(f"PRAGMA cache_size = {_CACHED_PAGES}")
        return connection

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        """Turns the database's errors into ours."""
        try:
            yield
        except DBAPIError as error:
            raise explained(self.address, error.orig or error) from None
        except self._engine.dialect.loaded_dbapi.Error as error:  # from the bulk paths, which use the driver
            raise explained(self.address, error) from None

    @contextlib.contextmanager
    def _connection(self, begin: str = "", *parameters: str) -> Iterator[sa.Connection]:
        self.last_active = time.monotonic()
        try:
            with self.explaining(), self._engine.begin() as connection:
                if begin:
                    connection.exec_driver_sql(begin, parameters)
                yield connection
        finally:
            self.last_active = time.monotonic()

    def reading(self) -> contextlib.AbstractContextManager[sa.Connection]:
        return self._connection("BEGIN") if self.address.path else self._connection(_TO_READ, self._timeouts[0])

    @contextlib.contextmanager
    def writing(self, gives_way: bool = False) -> Iterator[sa.Connection]:
        """One transaction. SQLite takes its lock at the start, where it can still wait for it.

        `gives_way`: it asks for that lock less often than others who wait, so that they come first.
        """
        self._has_written = True
        with self._connection() if self.address.path else self._connection(_TO_WRITE, *self._timeouts) as connection:
            if self.address.path:
                self._when_free(connection, "BEGIN IMMEDIATE", _ASK_SELDOM if gives_way else _ASK_OFTEN)
            yield connection

    @contextlib.contextmanager
    def _never_waiting(self, connection: sa.Connection) -> Iterator[Any]:
        """SQLite's own connection, for a caller that does the waiting itself."""
        driver: Any = connection.connection.driver_connection
        driver.execute("PRAGMA busy_timeout = 0")
        try:
            yield driver
        finally:
            driver.execute(f"PRAGMA busy_timeout = {self._timeouts[0]}")

    def _when_free(self, connection: sa.Connection, statement: str, every: float = _ASK_OFTEN) -> None:
        """Runs a statement that needs SQLite's lock.

        SQLite's own waiting asks only ten times a second, and would miss the pauses of a long write. For a change of
        the journal's mode it does not wait at all.
        """
        give_up = time.monotonic() + self._patience
        with self._never_waiting(connection) as driver:
            while True:
                try:
                    driver.execute(statement).fetchall()
                    return
                except sqlite3.OperationalError as error:
                    if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > give_up:
                        raise
                time.sleep(every)

    def make_whole(self, wait: bool = True) -> bool:
        """Moves what SQLite keeps in its `-wal` file into the store's own. False if a reader kept some of it back.

        With `wait` it also empties that file, which would spoil any other store that took this one's name.
        SQLite's own waiting would keep all writers out until the readers are done.
        """
        if not self.address.path or self._stand_in:
            return True
        give_up = time.monotonic() + self._patience
        with self._connection() as connection, self._never_waiting(connection) as driver:
            while True:
                is_busy, pages, moved = driver.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
                is_whole = bool(pages == moved and not is_busy)
                if not wait or time.monotonic() > give_up:
                    return is_whole
                if is_whole and not driver.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
                    return True
                time.sleep(_ASK_SELDOM)

    @property
    def was_moved(self) -> bool:
        """Whether the file that we have open has been deleted, renamed or replaced."""
        path = self.address.path
        return bool(path and self._opened and not self._stand_in and files.identity(path) != self._opened)

    def reopen(self) -> None:
        self._engine.dispose()
        self._opened = None

    def close(self) -> None:
        """SQLite makes the file whole by itself only if no other program has it open."""
        if self._has_written:
            with contextlib.suppress(CavwatchError):
                self.make_whole()
        self._engine.dispose()
        if self._stand_in:
            self._stand_in.cleanup()

    def check_place(self) -> None:
        """What can be refused with no query."""
        path = self.address.path
        if path and path.is_dir():
            raise refusal(self.address, Text("is a folder. Name a file with --db."))
        if path and not path.parent.is_dir():
            raise refusal(self.address, Text("is in a folder that does not exist. Name a file with --db."))

    def prepare(self) -> None:
        """Makes or migrates the tables. A store that is not ours, or newer than we are, is left untouched."""
        path = self.address.path
        self.check_place()
        with self.reading() as connection:
            found = self._revision(connection)
        if found == tables.HEAD:
            return
        if path and found and not (os.access(path, os.W_OK) and system.can_write_in(path.parent)):
            self._read_through_copy(path)
            return
        if not found:
            self._check_encoding()
        if path and not found:
            with self._connection() as connection:
                connection.exec_driver_sql("PRAGMA page_size = 16384")  # scans are wide rows
                self._when_free(connection, "PRAGMA journal_mode = WAL")  # readers never hold up the recorder
        self._migrate()

    def _migrate(self) -> None:
        """Several programs may get here at once. The one that has the lock does all, and the others find it done."""
        path = self.address.path
        with self.writing() as connection:
            if not path:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            found = self._revision(connection)
            if found is None:
                _create(connection)
            elif found != tables.HEAD:
                if path:
                    self.back_up(path.with_name(f"{path.name}.format-{found}.backup"))
                _upgrade(connection)

    def _read_through_copy(self, path: Path) -> None:
        """A store of an older format on a disc or a locked share is migrated as a temporary copy, to be read only."""
        folder = tempfile.TemporaryDirectory(prefix="cavwatch-", ignore_cleanup_errors=True)
        copy = Database(replace(self.address, path=Path(folder.name) / path.name))
        self.back_up(Path(folder.name) / path.name)
        with copy.writing() as connection:
            _upgrade(connection)
        copy.close()
        self._engine.dispose()
        self._stand_in = folder

    def _revision(self, connection: sa.Connection) -> str | None:
        names = set(sa.inspect(connection).get_table_names())
        if "alembic_version" in names and {"runs", "scans"} <= names:
            revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
            if not (isinstance(revision, str) and revision.isalnum()):  # SQLite reads some damaged pages unawares
                raise damaged(self.address, Text("it names no format"))
            if revision not in {path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("*.py")}:
                why = Text("was written by a newer cavwatch, and is left as it is. Update cavwatch.")
                raise refusal(self.address, why)
            return revision
        # A lab's server may well hold other tables beside ours. A file is somebody's own.
        foreign = names if self.address.path else names & {"alembic_version", *tables.metadata.tables}
        if foreign:
            raise refusal(self.address, Text("is not a cavwatch store, and is left as it is. Name another with --db."))
        return None

    def _check_encoding(self) -> None:
        if not self.address.path:
            with self.reading() as connection:
                encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
            if encoding not in _ENCODINGS:
                why = Text("has the wrong encoding, {name}, which cannot hold letters such as σ.", name=encoding)
                raise wrong_encoding(self.address, why)

    def check_sound(self) -> None:
        """Whether a new run may be recorded into it."""
        path = self.address.path
        self._check_encoding()
        if path and not os.access(path, os.W_OK):
            raise refusal(self.address, Text("is read-only. Name a file that you may write with --db."))
        if path and path.stat().st_size < _CHECKED_WHOLE_BELOW:
            with self.reading() as connection:
                verdict = connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()
            if verdict != "ok":
                raise damaged(self.address, Text("SQLite's own check fails"))

    def back_up(self, target: Path) -> None:
        """An SQLite file as of one moment, while others go on writing to it."""
        with files.replaced_store(target) as draft, self.reading() as connection:
            source: Any = connection.connection.driver_connection
            with contextlib.closing(sqlite3.connect(draft)) as copy:
                source.backup(copy)


def _create(connection: sa.Connection) -> None:
    """What the migrations would make, in less time than Alembic takes to load."""
    tables.metadata.create_all(connection, checkfirst=False)
    connection.exec_driver_sql(
        "CREATE TABLE alembic_version"
        " (version_num VARCHAR(32) NOT NULL, CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num))"
    )
    connection.execute(sa.text("INSERT INTO alembic_version VALUES (:head)"), {"head": tables.HEAD})
    make_views(connection)


def _upgrade(connection: sa.Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
    make_views(connection)
