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
from config.common.words import Text, either, sentences
from config.run import Run
from daq.logs.errors import file_name
from daq.logs.log import Log
from daq.logs.sheet import Progress
from daq.store import runs, tables
from daq.store.bulk import bulk_write
from daq.store.database import Database
from daq.store.made import MadeRun


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _refuse_copies(files: Sequence[Path]) -> None:
    first_with: dict[str, Path] = {}
    for path in files:
        if (digest := _digest(path)) in first_with:
            raise InputError(
                Text(
                    "{path}: is the same file as {first}, so nothing was imported. "
                    "Leave one out, or add --again to import both.",
                    path=path,
                    first=first_with[digest],
                )
            )
        first_with[digest] = path


def _header(model: RigModel, log: Log, facts: dict[str, Any]) -> Run:
    facts = facts | {"title": facts.get("title") or log.path.name, "source": log.path.name, "digest": _digest(log.path)}
    return new_run(model, "import", started=0, utc_offset=0, corrected=log.corrected, **facts)  # the rows tell both


def _same_files(connection: sa.Connection, headers: Sequence[Run]) -> list[Run]:
    return runs.all_runs(connection, tables.runs.c.digest.in_([header.digest for header in headers]))


def _refuse_repeat(path: Path, header: Run, stored: Iterable[Run]) -> None:
    """Of the same file in the same way."""
    for run in stored:
        is_same_way = run.rig_file.text == header.rig_file.text and run.point_table == header.point_table
        if run.digest == header.digest and is_same_way:
            cause = Text("{log}: was imported already, as run {number}.", log=file_name(path), number=run.id)
            flag = Text("Add --again to import it once more.")
            tick = Text("Tick “Import it even if it is here already” to import it once more.")
            raise InputError(sentences(cause, either(flag, tick)))


def import_logs(
    database: Database,
    model: RigModel,
    logs: Sequence[Log],
    again: bool,
    progress: Progress,
    facts: dict[str, Any],
    second: SecondProcess | None = None,
) -> list[MadeRun]:
    """All the logs or none."""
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
                log.note(Text("This file was imported already, as run {number}.", number=same_file[0].id))
            run = analyse(bulk, recorded, header, log.scans(progress), second=second)
            made.append(replace(run, utc_offset=log.utc_offset(run.started)))
            source = Text("{name} ({kind})", name=log.path.name, kind=log.kind)
            summaries.append(MadeRun(run.id, summary(bulk, made[-1], source), log.notes))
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
) -> list[MadeRun]:
    """The store is made only once every file's table has been found."""
    logs = [Log(path, model.rig, points) for path in files]
    if len(files) > 1 and not again:
        _refuse_copies(files)
    with open_store(db, create=True) as database:
        return import_logs(database, model, logs, again, progress, {"point_table": points, **texts}, second)
