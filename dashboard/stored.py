"""A stored run with what follows from it, for the review pages and the report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa

from analysis import pipeline
from analysis.model import RigModel
from analysis.plots import Plot
from analysis.pumps.base import Calibration
from analysis.rigs import load_rig
from config.records import SECOND, Array, Event, Point, iso_time
from daq.store import runs, scans
from daq.store.runs import Run

_GAP_STEPS = 5


class Gap(NamedTuple):
    start: int
    end: int
    what: str


class Survey(NamedTuple):
    """Of each column over the whole run."""

    low: Array
    mean: Array
    high: Array
    missing: Array  # scans
    gaps: list[Gap]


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
    def calibration(self) -> Calibration | None:
        fresh = pipeline.Pipeline(self.model, self.run.corrected, self.run.point_table)
        return pipeline.calibrate(fresh, scans.reading_blocks(self.connection, self.run), self.points)

    @property
    def key_names(self) -> list[str]:
        """The few series that tell this kind of rig's story."""
        model, pump = self.model, self.model.pump
        names = [pump.view.demand, pump.view.limit, "margin", *pump.view.curve, *pump.view.figures[:3]] if pump else []
        names += model.margins + ([] if pump else model.signals)
        empty = ("margin",) if pump and not pump.has_margin else ()
        return [name for name in dict.fromkeys(names) if name in self.run.columns and name not in empty][:6]

    def lanes(self, names: Sequence[str]) -> list[list[str]]:
        """A value shares its axis with its limit."""
        view = self.model.pump.view if self.model.pump else None
        pair = [name for name in names if view and name in (view.demand, view.limit)]
        return [pair] * bool(pair) + [[name] for name in names if name not in pair]

    def clock(self, time: int, date: bool = False) -> str:
        text = iso_time(time, self.run.utc_offset)
        return f"{text[:10]} {text[11:19]} {text[26:]}" if date else text[11:21]

    def alarm_spans(self) -> list[tuple[Event, int]]:
        """Each raising, and when it was cleared."""
        spans, open_ones = [], {}
        for event in self.events:
            if event.event == "raised":
                open_ones[event.alarm] = event
            elif event.event == "cleared" and event.alarm in open_ones:
                spans.append((open_ones.pop(event.alarm), event.time))
        return sorted(
            [*spans, *((event, self.run.ended) for event in open_ones.values())], key=lambda span: span[0].time
        )

    def findings(self, baseline: "StoredRun | None" = None) -> list[str]:
        pump = self.model.pump
        alike = baseline and pump and type(baseline.model.pump) is type(pump)
        with np.errstate(all="ignore"):
            return (
                pump.findings(self.kept_points, self.model.columns, baseline.kept_points if baseline and alike else ())
                if pump
                else []
            )

    @cached_property
    def survey(self) -> Survey:
        width, names = len(self.run.series_list), list(self.run.columns)
        low, high, total, count = (np.full(width, np.nan), np.full(width, np.nan), np.zeros(width), np.zeros(width))
        gaps, last = [], self.run.started
        lost_since = dict.fromkeys(self.run.measured)
        for times, values in scans.value_blocks(self.connection, self.run):
            low, high = np.fmin(low, np.fmin.reduce(values)), np.fmax(high, np.fmax.reduce(values))
            total, count = total + np.nansum(values, axis=0), count + np.isfinite(values).sum(axis=0)
            steps, last = np.diff(times, prepend=last), int(times[-1])
            for at in np.flatnonzero(steps > max(_GAP_STEPS * float(np.median(steps)), SECOND / 2)).tolist():
                gaps.append(Gap(int(times[at] - steps[at]), int(times[at]), "no scans"))
            for name, since in lost_since.items():
                missing = np.isnan(values[:, names.index(name)])
                for time in times[np.diff(missing, prepend=since is not None)].tolist():
                    gaps += [Gap(since, time, f"{name} missing")] if since is not None else []
                    lost_since[name] = since = time if since is None else None
        gaps += [Gap(since, last, f"{name} missing") for name, since in lost_since.items() if since is not None]
        with np.errstate(all="ignore"):
            return Survey(low, total / count, high, self.run.scans - count, sorted(gaps))


def overlaid(chosen: Sequence[StoredRun]) -> list[tuple[Plot, list[int]]]:
    """The runs' plots, merged by title, with the index of the run that each trace belongs to."""
    merged: dict[str, tuple[Plot, list[int]]] = {}
    for index, stored in enumerate(chosen):
        for plot in stored.model.plots(stored.points):
            key = f"{plot.title} {plot.x.name} {plot.x_names}"
            into, owners = merged.setdefault(key, (replace(plot, traces=[]), []))
            for trace in (trace for trace in plot.traces if len(trace.x)):
                into.traces.append(replace(trace, label=f"run {stored.run.id}: " * (len(chosen) > 1) + trace.label))
                owners.append(index)
    return list(merged.values())
