"""A run from each log."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from analysis.model import RigModel
from cavwatch.storing.new import analyse, as_recorded, new_run, summary
from cavwatch.storing.second_process import SecondProcess
from cavwatch.storing.stores import open_store
from config.common.errors import InputError
from daq.logs.reader import Log
from daq.logs.sheet import Progress
from daq.store import runs, tables
from daq.store.bulk import bulk_write
from daq.store.database import Database
from daq.store.runs import Run


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _refuse_copies(files: Sequence[Path]) -> None:
    first_with: dict[str, Path] = {}
    for path in files:
        if (digest := _digest(path)) in first_with:
            cause = f"{path}: is the same file as {first_with[digest]}, so nothing was imported."
            raise InputError(f"{cause} Leave one out, or add --again to import both.")
        first_with[digest] = path


def _header(model: RigModel, log: Log, facts: dict[str, Any]) -> Run:
    facts = facts | {"title": facts.get("title") or log.path.name, "source": log.path.name, "digest": _digest(log.path)}
    return new_run(model, "import", started=0, utc_offset=0, corrected=log.corrected, **facts)  # the rows tell both


def _same_files(connection: sa.Connection, headers: Sequence[Run]) -> list[Run]:
    return runs.all_runs(connection, tables.runs.c.digest.in_([header.digest for header in headers]))


def _refuse_repeat(path: Path, header: Run, stored: Iterable[Run]) -> None:
    """Of the same file in the same way."""
    for run in stored:
        if (run.digest, run.rig_file.text, run.point_table) == (
            header.digest,
            header.rig_file.text,
            header.point_table,
        ):
            raise InputError(f"{path}: was imported already, as run {run.id}. Add --again to import it once more.")


def import_logs(
    database: Database,
    model: RigModel,
    logs: Sequence[Log],
    again: bool,
    progress: Progress,
    facts: dict[str, Any],
    second: SecondProcess | None = None,
) -> list[str]:
    """All the logs or none. Returns a summary of each."""
    made: list[Run] = []
    summaries = []

    def refuse_repeats(connection: sa.Connection) -> None:
        """Another import of the same file may have ended meanwhile."""
        stored = _same_files(connection, made)
        for log, run in zip(logs, made, strict=True):
            _refuse_repeat(log.path, run, stored)

    with bulk_write(database) as bulk:
        for log in logs:
            recorded = as_recorded(model, log.units, logged=True)
            header = _header(recorded, log, facts)
            with database.reading() as connection:
                same_file = _same_files(connection, [header]) + [run for run in made if run.digest == header.digest]
            if not again:
                _refuse_repeat(log.path, header, same_file)
            if same_file:
                log.note(f"This file was imported already, as run {same_file[0].id}.")
            run = analyse(bulk, recorded, header, log.scans(progress), second=second)
            made.append(replace(run, utc_offset=log.utc_offset(run.started)))
            if log.skipped:
                log.note(f"{log.skipped} row(s) with no time or no data were skipped.")
            summaries.append("\n  ".join([summary(bulk, made[-1], f"{log.path.name} ({log.kind})"), *log.notes]))
        bulk.show(made, None if again else refuse_repeats)
    return summaries


def import_files(
    model: RigModel,
    files: Sequence[Path],
    db: str | None,
    points: bool,
    again: bool,
    progress: Progress,
    second: SecondProcess | None = None,
    **texts: str,
) -> list[str]:
    """The store is made only once every file's table has been found."""
    logs = [Log(path, model.rig, points) for path in files]
    if len(files) > 1 and not again:
        _refuse_copies(files)
    with open_store(db, create=True) as database:
        return import_logs(database, model, logs, again, progress, {"point_table": points, **texts}, second)
