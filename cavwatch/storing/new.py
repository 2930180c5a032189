"""What every new run needs: its header, and for recorded scans the way through the analysis into the store."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from analysis.model import RigModel
from analysis.modes import Stream
from analysis.pipeline import Judged, pipeline_of
from analysis.rigs import load_rig
from cavwatch import __version__
from cavwatch.collector import without_collector
from cavwatch.storing.judging import Task, judged
from cavwatch.storing.second_process import SecondProcess
from config.common import limits
from config.common.errors import InputError
from config.common.records import Event, Point, Scans, alarm_counts
from config.common.times import duration_text
from config.common.words import Text, counted, either, sentences
from config.run import FINISHED, Run
from daq.store import findings, runs
from daq.store.bulk import BulkWrite

_READINGS_AHEAD = 1_400_000  # about 15 MB


def new_run(model: RigModel, origin: str, started: int, utc_offset: int, **facts: Any) -> Run:
    """`facts` are further fields of the run."""
    rig = model.rig
    texts = {key: runs.storable(value, key) for key, value in facts.items() if isinstance(value, str)}
    source = replace(rig.source, file=runs.storable(Path(rig.source.file).name, "file name"))
    return Run(
        rig=runs.storable(rig.general.name, "name") or source.file,
        rig_file=source,
        series_list=list(model.columns.values()),
        measured=list(rig.measured),
        version=__version__,
        origin=origin,
        started=started,
        utc_offset=utc_offset,
        **{"simulated": rig.general.simulated, **facts, **texts},
    )


def as_recorded(model: RigModel, units: dict[str, str], logged: bool) -> RigModel:
    """With the units that a log's header gave. `logged`: none of the readings was typed in at the panel."""
    source = replace(model.rig.source, units=units, logged=logged and bool(model.rig.typed))
    return model if source == model.rig.source else RigModel(load_rig(source))


def _within_limit(header: Run, blocks: Iterable[Scans]) -> Iterator[Scans]:
    rows = 0
    for block in blocks:
        rows += len(block)
        if header.point_table and rows > limits.POINTS_IN_TABLE:
            cause = Text(
                "{log}: has over the limit of {most:,} points.", log=header.source, most=limits.POINTS_IN_TABLE
            )
            raise InputError(
                sentences(
                    cause,
                    either(Text("Leave out {flag}.", flag="--points"), Text("Untick “Each row is a steady point”.")),
                )
            )
        yield block


def _reading_ahead(blocks: Iterator[Scans]) -> Iterator[Scans]:
    """A choke watch learns most in the first block, which takes it ten times as long. More are read meanwhile."""
    yield from islice(blocks, 1)
    ahead: list[Scans] = []
    for block in blocks:
        ahead.append(block)
        if sum(each.readings.size for each in ahead) >= _READINGS_AHEAD:
            break
    yield from ahead
    yield from blocks


@without_collector()
def analyse(
    bulk: BulkWrite,
    model: RigModel,
    header: Run,
    blocks: Iterable[Scans],
    events: Iterable[Event] = (),
    second: SecondProcess | None = None,
) -> Run:
    """The run is still hidden. `events`: what the operator did in it.

    A `second` process judges the scans of a stream, while this one reads them, finds their points and writes.
    """
    pipeline = pipeline_of(model, header)
    run = bulk.begin(replace(header, lesson=pipeline.lesson))

    def entered_points() -> list[Point]:
        """Only an entry can have been left out yet."""
        if not pipeline.mode.entries:
            return []
        with bulk.step(run) as connection:
            return runs.points_of(connection, run)

    if second and isinstance(pipeline.mode, Stream) and second.has_started():
        task = Task(model.rig.source, header, list(events))
        outcomes = second.through(task.judged, _reading_ahead(iter(blocks)))
    else:
        outcomes = judged(pipeline, _within_limit(header, blocks), events, entered_points)
    for outcome in outcomes:
        if isinstance(outcome, Judged):
            run = bulk.append(run, pipeline.with_points(outcome))
        else:
            basis = findings.basis_of(run, entered_points(), __version__)
            with bulk.step(run) as connection:
                findings.keep_findings(connection, run, basis, outcome)
    bulk.add(run, points=pipeline.finish())
    return replace(run, status=FINISHED)


def summary(bulk: BulkWrite, run: Run, source: Text) -> Text:
    with bulk.step(run) as connection:
        points, events = runs.point_count(connection, run), runs.events_of(connection, run)
    fields = {"number": run.id, "source": source, "alarms": alarm_counts(events) or Text("none")}
    fields["rows"] = counted(run.scans, "{count} row", "{count} rows")
    fields["points"] = counted(points, "{count} steady point", "{count} steady points")
    if run.point_table:
        return Text("Run {number} from {source}: {rows}, {points}. Alarms: {alarms}.", **fields)
    return Text(
        "Run {number} from {source}: {rows} over {duration} from {start}, {points}. Alarms: {alarms}.",
        duration=duration_text(run.seconds),
        start=f"{run.local(run.started):%Y-%m-%dT%H:%M:%S}",
        **fields,
    )
