"""The three kinds of run: a stream of scans, a table of steady points, and typed entries."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from analysis.alarms.running import Running
from analysis.forecast import Forecast
from analysis.model import RigModel
from analysis.points.entries import Entries
from analysis.points.keeper import PointKeeper
from analysis.readings.conversion import Measured, Readings
from analysis.readings.frozen import FrozenReadings
from analysis.readings.moved import MovedSinceEntry
from analysis.verdict import Detector, Verdict
from config.common.errors import InputError
from config.common.records import Array, Flags, Lesson, Point, Reason, Scans, Values
from config.common.times import Times
from config.common.words import Text


class Mode(ABC):
    """The steps of the pipeline in which they differ. One serves for one run."""

    in_time = True  # the scans follow each other, so that delays and trends mean something
    entries: Entries | None = None
    moved: MovedSinceEntry | None = None

    def __init__(self, model: RigModel, corrected: bool = False) -> None:
        """`corrected`: the scans are values already."""
        self.model, self.readings = model, Readings(model.rig, corrected)
        self.keeper, self.forecast, self.frozen = PointKeeper(model), Forecast(), FrozenReadings(model.rig)
        self.running = Running(model.pump, in_time=self.in_time and not model.has_dials_alone)

    def detector(self, lesson: Lesson | None) -> Detector | None:
        return self.model.pump.detector(not self.in_time, lesson) if self.model.pump else None

    def blocks(self, recorded: Iterable[Scans]) -> Iterable[Scans]:
        """As they must be processed."""
        return recorded

    def _convert(self, scans: Scans) -> Measured:
        return self.readings.convert(scans)

    def measure(self, scans: Scans) -> tuple[Measured, Values, Flags, Values]:
        """The channels, all values, where the pump seems idle, and for how long each channel has not changed."""
        model, rig, measured = self.model, self.model.rig, self._convert(scans)
        values, idle = model.derive(measured.values)
        readings = np.where(measured.reasons[:, : scans.reasons.shape[1]] == Reason.OK.code, scans.readings, np.nan)
        checks = model.pump.cross_checks if model.pump else lambda _: {}
        still = self.frozen.judge(scans.times, readings, measured.indicated, idle, lambda: checks(values))
        if still.frozen.any():  # a frozen reading is a missing one, and so is all that follows from it
            measured = self.readings.without(measured, still.frozen, Reason.FROZEN)
            values, idle = model.derive(measured.values)
        unchanged = dict(zip(rig.measured, still.seconds.T, strict=True))
        for name in rig.formulas:
            if inputs := [unchanged[used] for used in rig.inputs_of(name) if used in unchanged]:
                unchanged[name] = np.min(inputs, axis=0)
        return measured, values, idle, unchanged

    def verdict(self, scans: Scans, measured: Measured) -> Verdict:
        """Where there is no detector."""
        return Verdict.unknown(len(scans))

    @abstractmethod
    def points(self, times: Times, rows: Array) -> list[Point]:
        """Those that these scans have made or changed."""

    def take_point(self) -> Point | None:
        return self.keeper.take()


class Stream(Mode):
    """Of instruments, live or from a log. Its points are the stretches in which the rig rests."""

    def points(self, times: Times, rows: Array) -> list[Point]:
        values = dict(zip(self.model.columns, rows.T, strict=False))
        self.forecast.follow(times, [values[self.model.for_alarms(name)] for name in self.model.margins])
        return self.keeper.feed(times, rows)


class PointTable(Mode):
    """Each row is a point. It is judged with no delay, and against all the others."""

    in_time = False

    def blocks(self, recorded: Iterable[Scans]) -> Iterable[Scans]:
        return [Scans.join(parts)] if (parts := list(recorded)) else []

    def measure(self, scans: Scans) -> tuple[Measured, Values, Flags, Values]:
        measured = self._convert(scans)
        return measured, *self.model.derive(measured.values), {}

    def points(self, times: Times, rows: Array) -> list[Point]:
        return self.keeper.each_row(times, rows)


class TypedEntries(Mode):
    """Each entry is a point. Typed readings move in leaps, which are no trend and no rest."""

    entries: Entries

    def __init__(self, model: RigModel, corrected: bool = False) -> None:
        super().__init__(model, corrected)
        self.entries = Entries(model)
        self._changed: list[Point] = []
        typed = model.rig.behind(model.typed_signals)
        if read := {name: model.least_size(name) for name in model.signals if name not in model.typed_signals}:
            self.moved = MovedSinceEntry(read, [name in typed for name in model.rig.measured])

    def detector(self, lesson: Lesson | None) -> None:
        """The entries are judged as a table."""

    def _convert(self, scans: Scans) -> Measured:
        measured = super()._convert(scans)
        if self.moved and (stale := self.moved.judge(scans, measured.indicated)).any():
            return self.readings.without(measured, stale, Reason.MOVED)
        return measured

    def verdict(self, scans: Scans, measured: Measured) -> Verdict:
        verdict, self._changed = self.entries.follow(scans, measured.indicated)
        return verdict

    def points(self, times: Times, rows: Array) -> list[Point]:
        return self._changed

    def take_point(self) -> Point | None:
        raise InputError(Text("On this rig each entry of typed readings is a point. Type them in."))


def mode_for(model: RigModel, corrected: bool = False, is_table: bool = False) -> Mode:
    if is_table:
        return PointTable(model, corrected)
    return TypedEntries(model, corrected) if model.typed_signals else Stream(model, corrected)
