"""An SQLite store as files: the `.db`, and the two that SQLite keeps beside it while it is open."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from config.common.errors import InputError
from config.common.files import written_whole
from config.common.words import Text

Identity = tuple[int, int]


def identity(path: Path) -> Identity | None:
    """It changes when the file is deleted, moved away or replaced."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_dev, status.st_ino


def remove_sidecars(path: Path) -> None:
    """SQLite would lay a leftover journal over whatever file has this name next."""
    for suffix in ("-wal", "-shm", "-journal"):
        path.with_name(path.name + suffix).unlink(missing_ok=True)


def refuse_if_in_use(path: Path) -> None:
    """Every open connection holds a shared lock on the file, which keeps an exclusive one from us."""
    if not path.exists():
        return
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=0.2, isolation_level=None)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):  # else it is damaged, or no store
            fix = Text("Stop the recording or the review that has it open, then try again.")
            raise InputError(Text("{path}: is in use, and is left as it is. {fix}", path=path, fix=fix)) from None


@contextlib.contextmanager
def replaced_store(path: Path) -> Iterator[Path]:
    """A draft that takes the place of whatever store has this name, unless that is in use."""
    refuse_if_in_use(path)
    with written_whole(path) as draft:
        yield draft
        refuse_if_in_use(path)
        remove_sidecars(path.resolve())
