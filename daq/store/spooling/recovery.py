"""What a recorder left behind: its spool goes into the store, and its run is marked as interrupted."""

import contextlib
import functools
import time
from collections.abc import Iterator
from pathlib import Path

import filelock
import sqlalchemy as sa

from config.common import log, system
from config.common.times import SECOND
from config.common.words import NOTHING, Text, counted
from config.run import FINISHED, INTERRUPTED, RECORDING, Run
from daq.store import runs, tables
from daq.store.database import Database
from daq.store.errors import UnavailableError
from daq.store.spooling import spool
from daq.store.writing import store_batches

_SILENT_FOR = 60 * SECOND  # before a run of another PC counts as interrupted; its next batch undoes that


def run_lock(folder: Path, uuid: str) -> filelock.BaseFileLock:
    """Held by the recorder while it lives. The system lets go of it when the recorder dies."""
    return filelock.FileLock(folder / f"{uuid}.lock", blocking=False, thread_local=False)


def remove_spool(folder: Path, uuid: str, lock: filelock.BaseFileLock) -> None:
    """A file that another program holds open stays for a later command. The store has all that is in it."""
    for suffix in ("spool", "reserve", "draft"):
        with contextlib.suppress(FileNotFoundError, PermissionError):
            system.patiently((folder / f"{uuid}.{suffix}").unlink)
    lock.release()
    with contextlib.suppress(OSError):
        Path(lock.lock_file).unlink()


def _replay(database: Database, path: Path, header: Run) -> Text:
    with database.writing() as connection:
        before = run = store_batches(connection, header, [])
    for batches in spool.read_batches(path):
        with database.writing() as connection:
            run = store_batches(connection, header, batches)
    added = counted(
        run.scans - before.scans, "{count} scan from its spool was added", "{count} scans from its spool were added"
    )
    if run.status == FINISHED:
        return Text("Run {run}: {added}.", run=run.id, added=added) if run.batch > before.batch else NOTHING
    with database.writing() as connection:
        runs.change_run(connection, run, status=INTERRUPTED)
    has = counted(run.scans, "It has {count} scan", "It has {count} scans")
    return Text("Run {run} was interrupted. {has}; {added}.", run=run.id, has=has, added=added)


def _belongs_here(database: Database, header: spool.Header) -> bool:
    """Stores of one name share a folder, as two schemas of a database do."""
    if database.address.path or header.qualifier == database.address.qualifier:
        return True
    with database.reading() as connection:
        if runs.all_runs(connection, tables.runs.c.uuid == header.run.uuid):
            return True
        return header.qualifier is None and not _is_in_another_schema(connection, header.run.uuid)


def _is_in_another_schema(connection: sa.Connection, uuid: str) -> bool:
    query = "SELECT table_schema FROM information_schema.columns WHERE table_name = 'runs' AND column_name = 'uuid'"
    for schema in connection.exec_driver_sql(query).scalars().all():
        table = sa.table("runs", sa.column("uuid"), schema=schema)
        if connection.execute(table.select().where(sa.cast(table.c.uuid, sa.Text) == uuid)).first():
            return True
    return False


def recover(database: Database) -> Iterator[Text]:
    """Says what it did."""
    folder = database.address.spool
    alive = set()
    left = []
    for uuid in {path.stem for path in folder.glob("*.*")}:
        lock = run_lock(folder, uuid)
        path = folder / f"{uuid}.spool"
        try:
            lock.acquire()
            is_empty = not path.exists() or not path.stat().st_size
            header = None if is_empty else system.patiently(functools.partial(spool.read_header, path))
        except (filelock.Timeout, OSError):  # a recorder has it, or a virus scanner
            lock.release()
            alive.add(uuid)
            continue
        if is_empty:
            remove_spool(folder, uuid, lock)
        elif header is None:
            yield Text("{path} is damaged or from a newer cavwatch, and is left as it is.", path=path)
        elif _belongs_here(database, header):
            left.append((header.run, path, lock))
        else:
            lock.release()
    for run, path, lock in sorted(left, key=lambda found: found[0].started):
        try:
            message = _replay(database, path, run)
            database.make_whole(wait=False)
        except UnavailableError:
            raise
        except Exception as error:  # one bad spool must not keep the others, or a new run, out of the store
            yield log.fault(Text("{path} cannot be stored, and is left as it is", path=path), error)
            continue
        remove_spool(folder, run.uuid, lock)
        if message:
            yield message
    _mark_interrupted(database, alive)


def _mark_interrupted(database: Database, alive: set[str]) -> None:
    """The runs whose recorders have gone and left no spool here. `alive` are those whose spools are held."""
    folder = database.address.spool
    with database.reading() as connection:
        recording = runs.all_runs(connection, tables.runs.c.status == RECORDING)
    for run in recording:
        silent = time.time_ns() // 1000 - run.ended > _SILENT_FOR
        is_here = run.uuid in alive or (folder / f"{run.uuid}.lock").exists()
        if not is_here and (silent or database.address.path):
            still = tables.runs.update().where(tables.runs.c.id == run.id, tables.runs.c.batch == run.batch)
            with database.writing() as connection:
                connection.execute(still, {"status": INTERRUPTED})
