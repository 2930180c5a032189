"""The one way from scans to values, alarms and points: for a live run, an import and a reprocessing alike."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from analysis.alarms.board import Board
from analysis.alarms.rules import Frame, rules_of, unseen
from analysis.alarms.trigger import Level, Trigger, levels
from analysis.model import RigModel
from analysis.points.keeper import PointKeeper
from analysis.pumps.base import Calibration, History
from analysis.readings import Readings
from config.records import Flags, Point, Results, Scans, Times, Values

_METERS_RUN_DOWN = 5.0  # s after the pump has stopped


class Pipeline:
    """`corrected`: the scans are values already. `points`: each scan is a steady point, so nothing is delayed."""

    def __init__(self, model: RigModel, corrected: bool = False, points: bool = False) -> None:
        self.model = model
        self.board = Board(rules_of(model), delays=not points)
        self.detector = model.pump.detector(points) if model.pump else None
        self.frame: Frame | None = None  # of the latest scans
        self.keeper = PointKeeper(model)
        self._readings = Readings(model.rig, corrected)
        self._rows_are_points = points
        self._doubt = Trigger(_METERS_RUN_DOWN, 0.0)

    def process(self, scans: Scans, faults: Mapping[str, str] | None = None) -> Results:
        with np.errstate(all="ignore"):
            measured = self._readings.convert(scans)
            values, idle = self.model.derive(measured.values)
            idle = self._believed(scans.times, values, idle)
            rows = np.empty((len(scans), len(self.model.columns) + 2))
            for index, name in enumerate(self.model.columns):
                rows[:, index] = values[name]
                values[name] = rows[:, index]
            rows[:, -2:] = 0
            rows[np.isinf(rows)] = np.nan
            verdict = self.detector.judge(scans.times, values) if self.detector else None
            self.frame = Frame(scans.times, measured, values, idle, verdict, faults or {})
            events = self.board.judge(self.frame)
            rows[:, -2] = ~idle
            if verdict:
                rows[:, -1] = verdict.levels == Level.BAD
            find = self.keeper.each_row if self._rows_are_points else self.keeper.feed
            return Results(replace(scans, reasons=measured.reasons), rows[:, :-2], events, find(scans.times, rows))

    def _believed(self, times: Times, values: Values, idle: Flags) -> Flags:
        """A shut gauge cock must leave the rig blind, not idle."""
        belied = idle & self.model.pump.belies_idle(values) if self.model.pump and idle.any() else idle
        return idle & ~self._doubt.states(times, levels(belied, ~belied))

    def take_point(self) -> Point | None:
        with np.errstate(all="ignore"):
            return self.keeper.take()

    def finish(self) -> list[Point]:
        with np.errstate(all="ignore"):
            return self.keeper.finish()

    @property
    def banner(self) -> str:
        frame = self.frame
        return self.board.banner(frame is None or bool(unseen(self.model, frame.values, frame.idle)[-1]))


def calibrate(pipeline: Pipeline, blocks: Iterable[Scans], points: list[Point]) -> Calibration | None:
    """The pump's real limit from a run's scans, without the stretches of points that were left out."""
    pump = pipeline.model.pump
    if pump is None:
        return None
    if pipeline.detector is None:
        return Calibration(
            {}, " ".join(("This rig cannot see a choke, so it cannot measure the limit.", *pump.notes()))
        )
    rows, said = [np.empty((0, len(pipeline.model.columns)))], [np.empty(0, np.int8)]
    for scans in blocks:
        values = pipeline.process(scans).values
        assert pipeline.frame and pipeline.frame.verdict
        verdict = pipeline.frame.verdict
        kept = verdict.settled
        for point in points:
            if point.excluded:
                kept &= (scans.times < point.start) | (scans.times > point.end)
        rows.append(values[kept])
        said.append(verdict.levels[kept])
    columns = dict(zip(pipeline.model.columns, np.concatenate(rows).T, strict=True))
    return pump.calibrate(History(columns, np.concatenate(said), [p for p in points if not p.excluded]))
