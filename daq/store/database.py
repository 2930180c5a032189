"""Opening a store: connecting, checking that it is ours, and bringing it up to today's format."""

import contextlib
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from config.errors import CavwatchError, InputError
from config.files import written_whole
from daq.store import tables
from daq.store.address import Address

MIGRATIONS = Path(__file__).parent / "migrations"
_MIGRATION_LOCK = 0x63617677
_CACHED_PAGES = 32  # the system caches the file too; SQLite's own default would fill slowly for an hour
_CHECKED_WHOLE_BELOW = 32_000_000  # bytes; a larger file would make the start wait on its size
_REFUSALS = ("authentication failed", "no password supplied", "does not exist", "pg_hba", "permission denied")


class UnavailableError(CavwatchError):
    """The database is locked, away or full. It may be back later."""


class Database:
    def __init__(self, address: Address, patience: float = 20.0) -> None:
        """`patience`: how long to wait for a lock. Nothing is touched before `prepare`."""
        self.address = address
        self._stand_in: tempfile.TemporaryDirectory[str] | None = None
        if address.path:
            self._engine = sa.create_engine(address.url, creator=lambda: self._connect_file(patience))
        else:
            wanted = {"connect_timeout": 3, "keepalives_idle": 5, "keepalives_interval": 2, "tcp_user_timeout": 15_000}
            options = {key: value for key, value in wanted.items() if key not in address.url.query}
            self._engine = sa.create_engine(address.url, connect_args=options, pool_size=2, pool_pre_ping=True)

    def _connect_file(self, patience: float) -> sqlite3.Connection:
        path = self.address.path
        assert path
        if self._stand_in:
            path = Path(self._stand_in.name) / path.name
        # On a disc or a locked share SQLite cannot make its index file, and need not.
        frozen = not os.access(path.parent, os.W_OK) and not path.with_name(f"{path.name}-wal").exists()
        target = f"{path.as_uri()}?immutable=1" if frozen else str(path)
        connection = sqlite3.connect(target, patience, isolation_level=None, check_same_thread=False, uri=frozen)
        connection.execute(f"PRAGMA query_only = {bool(self._stand_in)}")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA journal_size_limit = 8000000")
        connection.execute(f"PRAGMA cache_size = {_CACHED_PAGES}")
        return connection

    def _damaged(self, sign: str) -> InputError:
        return InputError(f"{self.address.name}: is damaged ({sign}). Restore a backup, or name a new file with --db.")

    def _explain(self, error: BaseException) -> CavwatchError:
        name = self.address.name
        text = self.address.scrubbed(" ".join(str(error).split("\n")[0].split()))
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith("SQLITE_NOTADB"):
            return InputError(f"{name}: is not a cavwatch store, and is left as it is. Name another file with --db.")
        if code.startswith("SQLITE_CORRUPT"):
            return self._damaged(text)
        if code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
            return InputError(f"{name}: cannot be written ({text}). Name a file in a folder of yours with --db.")
        if any(refusal in text for refusal in (*_REFUSALS, "invalid ")):
            return InputError(f"{name}: refuses us ({text}). Check the user, password and database in --db.")
        if type(error).__name__ == "IntegrityError" or getattr(error, "sqlstate", None) == "23505":
            return CavwatchError(f"{name}: has these scans already ({text}).")
        return UnavailableError(f"{name}: is not available ({text}).")

    @contextlib.contextmanager
    def _connection(self, begin: str) -> Iterator[sa.Connection]:
        try:
            with self._engine.begin() as connection:
                if self.address.path and begin:
                    connection.exec_driver_sql(begin)
                yield connection
        except DBAPIError as error:
            raise self._explain(error.orig or error) from None
        except self._engine.dialect.loaded_dbapi.Error as error:  # from the bulk paths, which use the driver
            raise self._explain(error) from None

    def reading(self) -> contextlib.AbstractContextManager[sa.Connection]:
        return self._connection("BEGIN")

    def writing(self) -> contextlib.AbstractContextManager[sa.Connection]:
        """One transaction. SQLite takes its lock at the start, where it can still wait for it."""
        return self._connection("BEGIN IMMEDIATE")

    def close(self) -> None:
        self._engine.dispose()
        if self._stand_in:
            self._stand_in.cleanup()

    def prepare(self) -> None:
        """Makes or migrates the tables. A store that is not ours, or newer than we are, is left untouched."""
        path = self.address.path
        if path and (path.is_dir() or not path.parent.is_dir()):
            cause = "is a folder" if path.is_dir() else "is in a folder that does not exist"
            raise InputError(f"{self.address.name}: {cause}. Name a file with --db.")
        with self.reading() as connection:
            found = self._revision(connection)
        if found == tables.HEAD:
            return
        self._check_known(found)
        if path and found and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)):
            self._read_through_copy(path)
            return
        if path and found:
            self.back_up(path.with_name(f"{path.name}.format-{found}.backup"))
        elif path:
            with self._connection("") as connection:
                connection.exec_driver_sql("PRAGMA page_size = 16384")  # scans are wide rows
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")  # readers never hold up the recorder
        with self.writing() as connection:
            if not path:  # several rigs may start on an empty database at once
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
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
                raise self._damaged("it names no format")
            return revision
        # A lab's server may well hold other tables beside ours. A file is somebody's own.
        foreign = names if self.address.path else names & {"alembic_version", *tables.metadata.tables}
        if foreign:
            raise InputError(
                f"{self.address.name}: is not a cavwatch store, and is left as it is. Name another with --db."
            )
        return None

    def _check_known(self, revision: str | None) -> None:
        known = {path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("*.py")}
        if revision and revision not in known:
            raise InputError(
                f"{self.address.name}: was written by a newer cavwatch, and is left as it is. Update cavwatch."
            )

    def check_sound(self) -> None:
        path = self.address.path
        if path and not os.access(path, os.W_OK):
            raise InputError(f"{self.address.name}: is read-only. Name a file that you may write with --db.")
        if path and path.stat().st_size < _CHECKED_WHOLE_BELOW:
            with self.reading() as connection:
                verdict = connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()
            if verdict != "ok":
                raise self._damaged("SQLite's own check fails")

    def back_up(self, target: Path) -> None:
        """An SQLite file as of one moment, while others go on writing to it."""
        with written_whole(target) as draft, self.reading() as connection:
            source: Any = connection.connection.driver_connection
            with contextlib.closing(sqlite3.connect(draft)) as copy:
                source.backup(copy)


def _upgrade(connection: sa.Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
