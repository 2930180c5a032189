"""A run from each log."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from analysis.model import RigModel
from cavwatch.storing.new import analyse, as_recorded, new_run, summary
from cavwatch.storing.stores import open_store
from config.common.errors import InputError
from daq.logs.reader import Log
from daq.logs.sheet import Progress
from daq.store import runs, tables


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


def import_log(
    connection: sa.Connection, model: RigModel, log: Log, again: bool, progress: Progress, facts: dict[str, Any]
) -> str:
    digest = _digest(log.path)
    model = as_recorded(model, log.units, logged=True)
    same_file = runs.all_runs(connection, tables.runs.c.digest == digest)
    way = (model.rig.source.text, facts["point_table"])
    same_way = [run for run in same_file if (run.rig_file.text, run.point_table) == way]
    if same_way and not again:
        raise InputError(
            f"{log.path}: was imported already, as run {same_way[0].id}. Add --again to import it once more."
        )
    if same_file:
        log.note(f"This file was imported already, as run {same_file[0].id}.")
    facts = facts | {"title": facts.get("title") or log.path.name, "source": log.path.name, "digest": digest}
    header = new_run(model, "import", started=0, utc_offset=0, corrected=log.corrected, **facts)  # the rows tell both
    run = analyse(connection, model, header, log.scans(progress))
    run = runs.change_run(connection, run, utc_offset=log.utc_offset(run.started))
    if log.skipped:
        log.note(f"{log.skipped} row(s) with no time or no data were skipped.")
    return "\n  ".join([summary(connection, run, f"{log.path.name} ({log.kind})"), *log.notes])


def import_files(
    model: RigModel, files: Sequence[Path], db: str | None, points: bool, again: bool, progress: Progress, **texts: str
) -> list[str]:
    """All the files or none, in one transaction. Returns a summary of each."""
    logs = [Log(path, model.rig, points) for path in files]
    if len(files) > 1 and not again:
        _refuse_copies(files)
    with open_store(db, create=True) as database, database.writing() as connection:
        return [import_log(connection, model, log, again, progress, {"point_table": points, **texts}) for log in logs]
