"""A stored run with what follows from it, for the review pages, the report and `calibrate`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import sqlalchemy as sa

from analysis.model import RigModel
from analysis.pipeline import Pipeline
from analysis.plots import Plot
from analysis.pumps.base import Calibration, History
from analysis.results.history import calibration, history_of, watch_kept
from analysis.results.statistics import Survey, survey
from analysis.rigs import load_rig
from config.common import limits
from config.common.errors import InputError
from config.common.records import LIMIT_LEARNED, Event, Point
from daq.store import runs, scans
from daq.store.runs import Run


class StoredRun:
    def __init__(self, connection: sa.Connection, run: Run) -> None:
        self.connection, self.run = connection, run

    @cached_property
    def model(self) -> RigModel:
        return RigModel(load_rig(self.run.rig_file))

    @cached_property
    def events(self) -> list[Event]:
        return runs.events_of(self.connection, self.run)

    @cached_property
    def points(self) -> list[Point]:
        return runs.points_of(self.connection, self.run)

    @property
    def kept_points(self) -> list[Point]:
        return [point for point in self.points if not point.excluded]

    @cached_property
    def _history(self) -> History | None:
        fresh = Pipeline(self.model, self.run.corrected, self.run.point_table)
        return history_of(fresh, scans.reading_blocks(self.connection, self.run), self.points)

    @cached_property
    def calibration(self) -> Calibration | None:
        return calibration(self.model.pump, self._history) if self.model.pump else None

    @property
    def watch(self) -> str:
        """What the choke alarm could see."""
        return watch_kept(self._history) if self._history else ""

    @property
    def has_lesson(self) -> bool:
        """Whether its alarms went by a learned limit at any time."""
        return bool(self.run.lesson) or any(event.event == LIMIT_LEARNED for event in self.events)

    @property
    def key_names(self) -> list[str]:
        """The few series that tell this kind of rig's story."""
        model, pump = self.model, self.model.pump
        names = [pump.view.demand, pump.view.limit, "margin", *pump.view.curve, *pump.view.figures[:3]] if pump else []
        names += model.margins + ([] if pump else model.signals)
        empty = ("margin",) if pump and not pump.has_margin else ()
        if pump and self.has_lesson:  # or the alarms would seem to come at a safe margin
            names = [name if name == pump.view.demand else pump.for_alarms.get(name, name) for name in names]
        return [name for name in dict.fromkeys(names) if name in self.run.columns and name not in empty][:6]

    def lanes(self, names: Sequence[str]) -> list[list[str]]:
        """A value shares its axis with its limit."""
        pump = self.model.pump
        both = [pump.view.demand, pump.view.limit] if pump else []
        both += [pump.for_alarms.get(name, name) for name in both] if pump else []
        pair = [name for name in names if name in both]
        return [lane for lane in (pair, *([name] for name in names if name not in pair)) if lane]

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

    def findings(self, baseline: "StoredRun | None" = None) -> list[str]:
        pump = self.model.pump
        if pump is None:
            return []
        others = baseline.kept_points if baseline and type(baseline.model.pump) is type(pump) else []
        with np.errstate(all="ignore"):
            return pump.findings(self.kept_points, self.model.columns, others)

    @cached_property
    def survey(self) -> Survey:
        run = self.run
        return survey(scans.value_blocks(self.connection, run), list(run.columns), run.measured, run.started)


def side_by_side(connection: sa.Connection, chosen: Sequence[Run]) -> list[StoredRun]:
    """For a comparison or a report."""
    if len(chosen) > limits.RUNS_COMPARED:
        raise InputError(f"{len(chosen)} runs are over the limit of {limits.RUNS_COMPARED} side by side. Choose fewer.")
    return [StoredRun(connection, run) for run in chosen]


def overlaid(chosen: Sequence[StoredRun]) -> list[tuple[Plot, list[int]]]:
    """The runs' plots, merged by title, with the index of the run that each trace belongs to."""
    merged: dict[str, tuple[Plot, list[int]]] = {}
    for index, stored in enumerate(chosen):
        prefix = f"run {stored.run.id}: " if len(chosen) > 1 else ""
        for plot in stored.model.plots(stored.points):
            key = f"{plot.title} {plot.x.name} {plot.x_names}"
            into, owners = merged.setdefault(key, (replace(plot, traces=[]), []))
            for trace in (trace for trace in plot.traces if len(trace.x)):
                into.traces.append(replace(trace, label=prefix + trace.label))
                owners.append(index)
    return list(merged.values())
