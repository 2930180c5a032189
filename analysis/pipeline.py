"""The one way from scans to values, alarms and points: for a live run, an import and a reprocessing alike."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from analysis.alarms.base import Situation
from analysis.alarms.board import Board
from analysis.alarms.cavitation import unseen
from analysis.alarms.rules import rules_of
from analysis.alarms.trigger import Trigger
from analysis.model import RigModel
from analysis.points.finder import CHOKED, FLAGS, RUNNING
from analysis.points.keeper import PointKeeper
from analysis.readings.conversion import Readings
from analysis.verdict import Level, levels
from config.records import Array, Flags, Point, Results, Scans, Values
from config.times import Times

_METERS_RUN_DOWN = 5.0  # s after the pump has stopped


class Pipeline:
    """`corrected`: the scans are values already. `points`: each scan is a steady point, so nothing is delayed."""

    def __init__(self, model: RigModel, corrected: bool = False, points: bool = False) -> None:
        self.model = model
        self.board = Board(rules_of(model), delays=not points)
        self.detector = model.pump.detector(points) if model.pump else None
        self.situation: Situation | None = None  # of the latest scans
        self.keeper = PointKeeper(model)
        self._readings = Readings(model.rig, corrected)
        self._rows_are_points = points
        self._doubt = Trigger(_METERS_RUN_DOWN, 0.0)

    def process(self, scans: Scans, faults: Mapping[str, str] | None = None) -> Results:
        with np.errstate(all="ignore"):
            measured = self._readings.convert(scans)
            values, idle = self.model.derive(measured.values)
            idle = self._believed(scans.times, values, idle)
            rows = self._tabulate(values, len(scans))
            verdict = self.detector.judge(scans.times, values) if self.detector else None
            self.situation = Situation(scans.times, measured, values, idle, verdict, faults or {})
            events = self.board.judge(self.situation)
            rows[:, RUNNING] = ~idle
            if verdict:
                rows[:, CHOKED] = verdict.levels == Level.BAD
            find = self.keeper.each_row if self._rows_are_points else self.keeper.feed
            points = find(scans.times, rows)
        return Results(replace(scans, reasons=measured.reasons), rows[:, :-FLAGS], events, points)

    def _tabulate(self, values: Values, count: int) -> Array:
        """The model's columns and room for the flags. `values` become views of it, with no infinity."""
        rows = np.zeros((count, len(self.model.columns) + FLAGS))
        for index, name in enumerate(self.model.columns):
            rows[:, index] = values[name]
            values[name] = rows[:, index]
        rows[np.isinf(rows)] = np.nan
        return rows

    def _believed(self, times: Times, values: Values, idle: Flags) -> Flags:
        """A shut gauge cock must leave the rig blind, not idle."""
        if self.model.pump is None:
            return idle
        belied = idle & self.model.pump.belies_idle(values) if idle.any() else idle
        return idle & ~self._doubt.states(times, levels(belied, ~belied))

    def take_point(self) -> Point | None:
        with np.errstate(all="ignore"):
            return self.keeper.take()

    def finish(self) -> list[Point]:
        with np.errstate(all="ignore"):
            return self.keeper.finish()

    @property
    def banner(self) -> str:
        situation = self.situation
        return self.board.banner(situation is None or bool(unseen(self.model, situation.values, situation.idle)[-1]))
