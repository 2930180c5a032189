"""Runs made from what was recorded before: a log, or a stored run's readings."""

import contextlib
import gc
import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from analysis.model import RigModel
from analysis.pipeline import Pipeline
from analysis.rigs import load_rig
from cavwatch import __version__
from cavwatch.stores import store
from config import limits
from config.errors import InputError, shown, suggest
from config.quantities import clock_text
from config.records import SECOND, Scans, iso_time
from daq.logs.reader import Log
from daq.store import runs, scans, tables, writing
from daq.store.database import Database
from daq.store.runs import Run

Progress = Callable[[float], None]


def new_run(model: RigModel, origin: str, started: int, utc_offset: int, **facts: Any) -> Run:
    rig = model.rig
    texts = {key: runs.storable(value, key) for key, value in facts.items() if isinstance(value, str)}
    source = replace(rig.source, file=runs.storable(Path(rig.source.file).name, "file name"))
    header = (
        runs.storable(rig.general.name, "name") or source.file,
        source,
        list(model.columns.values()),
        list(rig.measured),
    )
    return Run(
        *header, __version__, origin, started, utc_offset, **{"simulated": rig.general.simulated, **facts, **texts}
    )


def with_units(model: RigModel, units: dict[str, str]) -> RigModel:
    return RigModel(load_rig(replace(model.rig.source, units=units))) if units else model


@contextlib.contextmanager
def _without_collector() -> Iterator[None]:
    """Rows make no cycles, and searching them for some would take a fifth of an import's time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_without_collector()
def _analyse(connection: sa.Connection, model: RigModel, header: Run, blocks: Iterable[Scans]) -> Run:
    pipeline, run = Pipeline(model, header.corrected, header.point_table), runs.add_run(connection, header)
    for block in blocks:
        if run.point_table and run.scans + len(block) > limits.POINTS_IN_TABLE:
            raise InputError(
                f"{run.source}: has over the limit of {limits.POINTS_IN_TABLE:,} points. Leave out --points."
            )
        run = writing.append(connection, run, pipeline.process(block))
    runs.put_points(connection, run, pipeline.finish())
    return writing.save_progress(connection, replace(run, status=runs.FINISHED))


def _summary(connection: sa.Connection, run: Run, source: str) -> str:
    raised = [event.alarm for event in runs.events_of(connection, run) if event.event == "raised"]
    alarms = ", ".join(f"{name} ×{raised.count(name)}" for name in dict.fromkeys(raised)) or "none"
    span = f" over {clock_text((run.ended - run.started) / SECOND)} from {iso_time(run.started, run.utc_offset)[:19]}"
    counts = f"{run.scans} rows{span * (not run.point_table)}, {runs.point_count(connection, run)} steady points"
    return f"Run {run.id} from {source}: {counts}. Alarms: {alarms}."


def _import(
    connection: sa.Connection, model: RigModel, log: Log, again: bool, progress: Progress, facts: dict[str, Any]
) -> str:
    with log.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    model = with_units(model, log.units)
    same_file = runs.all_runs(connection, tables.runs.c.digest == digest)
    same_way = [
        run
        for run in same_file
        if (run.rig_file.text, run.point_table) == (model.rig.source.text, facts["point_table"])
    ]
    if same_way and not again:
        raise InputError(
            f"{log.path}: was imported already, as run {same_way[0].id}. Add --again to import it once more."
        )
    if same_file:
        log.note(f"This file was imported already, as run {same_file[0].id}.")
    facts = facts | {"title": facts.get("title") or log.path.name, "source": log.path.name, "digest": digest}
    run = _analyse(
        connection, model, new_run(model, "import", 0, 0, corrected=log.corrected, **facts), log.scans(progress)
    )
    run = runs.change_run(connection, run, utc_offset=log.utc_offset(run.started))
    if log.skipped:
        log.note(f"{log.skipped} row(s) with no time or no data were skipped.")
    return "\n  ".join([_summary(connection, run, f"{log.path.name} ({log.kind})"), *log.notes])


def import_files(
    model: RigModel, files: Sequence[Path], db: str | None, points: bool, again: bool, progress: Progress, **texts: str
) -> list[str]:
    """All the files or none, in one transaction. Returns a summary of each."""
    logs = [Log(path, model.rig, points) for path in files]
    with store(db, create=True) as database, database.writing() as connection:
        return [_import(connection, model, log, again, progress, {"point_table": points, **texts}) for log in logs]


def reprocess_run(model: RigModel, database: Database, which: str, progress: Progress) -> str:
    with database.writing() as connection:
        old, file = runs.find_run(connection, which), model.rig.source.file
        for name in model.rig.measured:
            if name not in old.measured:
                cause = f"run {old.id} has no readings of {shown(name)}. {suggest(name, old.measured)}"
                raise InputError(f"{file}, [channels.{name}]: {cause}")
        model = with_units(model, old.rig_file.units)
        _refuse_recoding(model, old)
        columns, done = [old.measured.index(name) for name in model.rig.measured], 0

        def blocks() -> Iterator[Scans]:
            nonlocal done
            for block in scans.reading_blocks(connection, old):
                progress((done := done + len(block)) / max(old.scans, 1))
                yield Scans(block.times, block.readings[:, columns], block.reasons[:, columns])

        kept = {key: getattr(old, key) for key in ("title", "operator", "notes", "corrected", "point_table", "missed")}
        kept |= {"source": f"run {old.id}", "simulated": old.simulated or model.rig.general.simulated}
        run = _analyse(connection, model, new_run(model, "reprocess", old.started, old.utc_offset, **kept), blocks())
        runs.add_events(connection, run, [event for event in runs.events_of(connection, old) if not event.alarm])
        caveat = "\n  It came from an export, which has values and no readings: zeros and scales were not applied."
        return _summary(connection, run, f"run {old.id}") + caveat * old.corrected


def _refuse_recoding(model: RigModel, old: Run) -> None:
    """A run keeps numbers, not registers. Ignoring such a change would pass the old mistake off as corrected."""
    before = load_rig(old.rig_file).channels
    for name, now in model.rig.measured.items():
        keys = ("table", "address", "type", "order", "field") if old.origin == "live" and now.device else ()
        if now.type and any(getattr(now, key) != getattr(before[name], key) for key in keys):
            raise InputError(
                f"{model.rig.source.file}, [channels.{name}]: its register, type or order is not that of run {old.id}, "
                "and cannot be changed afterwards. Put it back as it was, or make the channel a constant."
            )
