"""A stored run with what follows from it, for the review pages, the reports and the commands alike."""

import contextlib
import datetime
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Protocol

from analysis.model import RigModel
from analysis.pipeline import pipeline_of
from analysis.pumps.results import Findings, TestRun
from analysis.results.history import findings_of
from analysis.results.statistics import Survey, survey
from analysis.results.tested import TestedPump, difference, tested_in
from config.common import limits
from config.common.errors import InputError
from config.common.records import LIMIT_LEARNED, Array, Event, Point, Scans
from config.common.times import Times
from config.common.words import Text, sentences
from config.rig_file.load import stored_rig
from config.run import Run


class RunSource(Protocol):
    """One run in a store. `daq.store.reader` fulfils this."""

    @property
    def run(self) -> Run: ...

    def of_run(self, number: int) -> "RunSource":
        """Another run of that store. Raises InputError if it is not there."""

    def events(self) -> list[Event]: ...

    def points(self) -> list[Point]: ...

    def value_blocks(self) -> Iterator[tuple[Times, Array]]: ...

    def outline(self, names: Sequence[str], steps: int, start: int, end: int) -> tuple[Times, Array]:
        """Each scan, if there are few. Else the lowest and then the highest value of each step, to hide no spike."""

    def findings(self, points: Sequence[Point], find: Callable[[Iterator[Scans]], Findings]) -> Findings:
        """Those that were kept for these points; else what `find` makes of the readings, which is then kept."""


class StoredRun:
    def __init__(self, source: RunSource) -> None:
        self.source, self.run = source, source.run

    @cached_property
    def model(self) -> RigModel:
        return RigModel(stored_rig(self.run.rig_file))

    @cached_property
    def events(self) -> list[Event]:
        return self.source.events()

    @cached_property
    def points(self) -> list[Point]:
        return self.source.points()

    @cached_property
    def findings(self) -> Findings:
        def find(readings: Iterator[Scans]) -> Findings:
            return findings_of(pipeline_of(self.model, self.run), readings, self.points, self.events)

        return self.source.findings(self.points, find)

    @property
    def day(self) -> datetime.date:
        return self.run.local(self.run.started).date()

    @cached_property
    def as_tested(self) -> tuple[RigModel, TestRun]:
        run, counting = self.run, [point for point in self.points if point.counts]
        rig, readings = self.model.rig, self._readings_name()
        return self.model, TestRun(
            run.id, run.title, rig, counting, self.findings, self.day, run.details, run.simulated, readings
        )

    def _readings_name(self) -> str:
        """Alike for a log that was imported twice, and for a run and what was reprocessed from it."""
        first = self.run
        with contextlib.suppress(InputError):  # the source may have been deleted
            while 0 < first.source_run < first.id:
                first = self.source.of_run(first.source_run).run
        if first.digest:
            part = stored_rig(first.rig_file).importing
            return f"{first.digest} {part.sheet} {part.header_row} {part.rows}"
        return f"{first.started} {first.scans}"

    @property
    def has_lesson(self) -> bool:
        """Whether its alarms went by a learned limit at any time."""
        return bool(self.run.lesson) or any(event.event == LIMIT_LEARNED for event in self.events)

    @property
    def key_names(self) -> list[str]:
        """The few series whose trends tell this kind of rig's story."""
        pump = self.model.pump
        if pump is None:
            names = [*self.model.margins, *self.model.signals]
        else:
            view = pump.view
            names = [view.demand, view.limit, "margin", *view.curve, *view.figures[:3], *self.model.margins]
            if self.has_lesson:  # or the alarms would seem to come at a safe margin
                names = [name if name == view.demand else pump.for_alarms.get(name, name) for name in names]
            if not pump.has_margin:
                names = [name for name in names if name != "margin"]
        return [name for name in dict.fromkeys(names) if name in self.run.columns][:6]

    @property
    def point_names(self) -> list[str]:
        """And those for a table of its points."""
        pump = self.model.pump
        names = [*pump.point_names, *(name for name in self.model.margins if "." in name)] if pump else self.key_names
        return [name for name in names if name in self.run.columns]

    def clock(self, time: int) -> str:
        """To a tenth of a second."""
        return f"{self.run.local(time):%H:%M:%S.%f}"[:-5]

    def alarm_spans(self) -> list[tuple[Event, int]]:
        """Each raising, and when it was cleared."""
        spans, open_ones = [], {}
        for event in self.events:
            if event.event == "raised":
                open_ones[event.alarm] = event
            elif event.event == "cleared" and event.alarm in open_ones:
                spans.append((open_ones.pop(event.alarm), event.time))
        spans += [(event, self.run.ended) for event in open_ones.values()]
        return sorted(spans, key=lambda span: span[0].time)

    @cached_property
    def survey(self) -> Survey:
        run = self.run
        return survey(self.source.value_blocks(), list(run.columns), run.measured, run.started)


def side_by_side(chosen: Sequence[RunSource]) -> list[StoredRun]:
    """For a result, a comparison or a report."""
    count, most = len(chosen), limits.RUNS_COMPARED
    if count > most:
        message = Text("{count} runs are over the limit of {most} side by side. Choose fewer.", count=count, most=most)
        raise InputError(message)
    return [StoredRun(source) for source in chosen]


def pumps_of(chosen: Sequence[StoredRun]) -> list[TestedPump]:
    return tested_in([stored.as_tested for stored in chosen])


def one_pump(chosen: Sequence[StoredRun]) -> TestedPump:
    """Raises InputError unless the runs are all of one pump."""
    if bare := next((stored for stored in chosen if stored.model.pump is None), None):
        raise InputError(
            Text("Run {run} has no pump, so it has no limit to measure. Choose another with --run.", run=bare.run.id)
        )
    for index, one in enumerate(chosen):
        for other in chosen[:index]:
            if why := difference(other.as_tested, one.as_tested):
                clash = Text(
                    "Runs {one} and {other} cannot make one result: {why}.", one=other.run.id, other=one.run.id, why=why
                )
                raise InputError(sentences(clash, Text("Choose the runs of one pump. A report compares several.")))
    [pump] = pumps_of(chosen)
    return pump
