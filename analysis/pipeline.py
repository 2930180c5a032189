"""The one way from scans to values, alarms and points: for a live run, an import and a reprocessing alike."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from analysis.alarms.banner import BannerKeeper
from analysis.alarms.base import Situation, columns_of
from analysis.alarms.board import Board
from analysis.alarms.outputs import Outputs
from analysis.alarms.rules import rules_of
from analysis.alarms.running import Running
from analysis.forecast import Forecast
from analysis.model import RigModel
from analysis.points.bins import CHOKED, FLAGS, IN_DOUBT, RUNNING
from analysis.points.entries import Entries
from analysis.points.keeper import PointKeeper
from analysis.readings.conversion import Measured, Readings
from analysis.readings.frozen import FrozenReadings
from analysis.readings.moved import MovedSinceEntry
from analysis.verdict import Level, Verdict, WatchStatus
from config.common.errors import InputError
from config.common.messages import Banner
from config.common.records import (
    LIMIT_DISCARDED,
    PUMP_CHANGED,
    Array,
    Event,
    Flags,
    Lesson,
    Point,
    Reason,
    Results,
    Scans,
    Values,
)


def _watch_for_moves(model: RigModel) -> MovedSinceEntry | None:
    rig, typed = model.rig, model.rig.behind(model.typed_signals)
    read = {name: model.least_size(name) for name in model.signals if name not in model.typed_signals}
    return MovedSinceEntry(read, [name in typed for name in rig.measured]) if read else None


class Pipeline:
    def __init__(
        self, model: RigModel, corrected: bool = False, points: bool = False, lesson: Lesson | None = None
    ) -> None:
        """`corrected`: the scans are values already. `lesson`: the limit that an earlier run has shown.

        `points`: the scans are a table of steady points. Each is judged with no delay, and all must come at once.
        """
        self.model = model
        self.board = Board(rules_of(model), in_time=not points)
        self.entries = Entries(model) if model.typed_signals and not points else None
        self.detector = model.pump.detector(points, lesson) if model.pump and not self.entries else None
        self.situation: Situation | None = None  # of the latest scans
        self.keeper = PointKeeper(model)
        self._readings = Readings(model.rig, corrected)
        self._moved = _watch_for_moves(model) if self.entries else None
        self._frozen = None if points else FrozenReadings(model.rig)
        self._running = Running(model.pump, in_time=not (points or model.has_dials_alone))
        self.rows_are_points = points
        self.outputs = Outputs(model.rig, self.board)
        self.forecast = Forecast()
        self._banner = BannerKeeper(model, self.board)
        self._choke_witness: Pipeline | None = None  # of an earlier run
        self._witness_lag = 0  # by how much the clock has been moved since

    def process(self, scans: Scans, faults: Mapping[str, str] | None = None) -> Results:
        with np.errstate(all="ignore"):
            measured, values, idle, unchanged = self._measure(scans)
            idle, starting = self._running.judge(scans.times, values, idle)
            rows = self._tabulate(values, len(scans))
            verdict = self.detector.judge(scans.times, values, unchanged, starting) if self.detector else None
            verdict = verdict and self._held_in_choke(scans, verdict)
            if self.entries:
                verdict, points = self.entries.follow(scans, measured.indicated)
            for name, series in verdict.series.items() if verdict else ():
                values[name][:] = np.where(np.isinf(series), np.nan, series)
            self.situation = Situation(scans.times, measured, values, idle, starting, verdict, faults or {})
            events = self.board.judge(self.situation)
            self._banner.follow(self.situation)
            rows[:, RUNNING] = ~idle
            if verdict:
                rows[:, CHOKED] = verdict.levels == Level.BAD
                rows[:, IN_DOUBT] = verdict.mismatch == Level.BAD
                events = sorted([*verdict.events, *events], key=lambda event: event.time)
            if not self.entries:  # typed readings move in leaps, which are no trend and no rest
                self.forecast.follow(scans.times, [values[self.model.for_alarms(name)] for name in self.model.margins])
                points = (self.keeper.each_row if self.rows_are_points else self.keeper.feed)(scans.times, rows)
        return Results(self._with_reasons(scans, measured), rows[:, :-FLAGS], events, points)

    def _with_reasons(self, scans: Scans, measured: Measured) -> Scans:
        """The marks of typed entries stay, so that a reprocessing finds the same points."""
        reasons = measured.reasons[:, : scans.reasons.shape[1]]
        if self.model.rig.typed:
            is_mark = (scans.reasons == Reason.ENTERED.code) | (scans.reasons == Reason.TAKEN_BACK.code)
            reasons = np.where(is_mark, scans.reasons, reasons)
        return replace(scans, reasons=reasons)

    def _measure(self, scans: Scans) -> tuple[Measured, Values, Flags, Values]:
        """The channels, all values, where the pump seems idle, and for how long each channel has not changed."""
        measured = self._readings.convert(scans)
        if self._moved and (stale := self._moved.judge(scans, measured.indicated)).any():
            measured = self._readings.without(measured, stale, Reason.MOVED)
        values, idle = self.model.derive(measured.values)
        if self._frozen is None:
            return measured, values, idle, {}
        readings = np.where(measured.reasons[:, : scans.reasons.shape[1]] == Reason.OK.code, scans.readings, np.nan)
        witnesses = self.model.pump.witnesses if self.model.pump else lambda _: {}
        still = self._frozen.judge(scans.times, readings, measured.indicated, idle, lambda: witnesses(values))
        if still.frozen.any():  # a frozen reading is a missing one, and so is all that follows from it
            measured = self._readings.without(measured, still.frozen, Reason.FROZEN)
            values, idle = self.model.derive(measured.values)
        rig = self.model.rig
        unchanged = dict(zip(rig.measured, still.seconds.T, strict=True))
        for name in rig.formulas:
            if inputs := [unchanged[used] for used in rig.inputs_of(name) if used in unchanged]:
                unchanged[name] = np.min(inputs, axis=0)
        return measured, values, idle, unchanged

    def _tabulate(self, values: Values, count: int) -> Array:
        """The model's columns and room for the flags. `values` become views of it, with no infinity."""
        rows = np.zeros((count, len(self.model.columns) + FLAGS))
        for index, name in enumerate(self.model.columns):
            rows[:, index] = values[name]
            values[name] = rows[:, index]
        rows[np.isinf(rows)] = np.nan
        return rows

    def replay(self, blocks: Iterable[Scans], discards: Iterable[int] = ()) -> Iterable[Results]:
        """Processes recorded scans. `discards` are the times at which the operator discarded the lesson."""
        waiting = sorted(discards)
        if self.rows_are_points and (blocks := list(blocks)):
            blocks = [Scans.join(blocks)]
        for block in blocks:
            while waiting and waiting[0] < block.times[-1]:
                cut = int(block.times.searchsorted(time := waiting.pop(0), "right"))
                if cut:
                    yield self.process(block[:cut])
                block = block[cut:]
                if self.lesson:
                    self.discard_lesson(time)
            yield self.process(block)

    @property
    def lesson(self) -> Lesson | None:
        return self.detector.lesson if self.detector else None

    @property
    def watch(self) -> WatchStatus | None:
        return self.detector.status(self.situation.verdict if self.situation else None) if self.detector else None

    def discard_lesson(self, now: int) -> Event:
        """The event has the time of the latest scan, so that a reprocessing discards at the same place."""
        if not (self.detector and self.detector.lesson):
            raise InputError("There is no learned limit to discard.")
        self.detector.discard_lesson()
        time = int(self.situation.times[-1]) if self.situation else now
        return Event(time, "", LIMIT_DISCARDED, message="The alarms go by the rig file's limit again.")

    def learn_afresh(self, now: int) -> Event:
        if not self.detector:
            raise InputError("This rig has no choke watch, so there is nothing to learn afresh.")
        self.detector.learn_afresh()
        time = int(self.situation.times[-1]) if self.situation else now
        return Event(time, "", PUMP_CHANGED, message="The choke watch learns the pump afresh.")

    def take_point(self) -> Point | None:
        if self.entries:
            raise InputError("On this rig each entry of typed readings is a point. Type them in.")
        with np.errstate(all="ignore"):
            return self.keeper.take()

    def finish(self) -> list[Point]:
        if self.entries:
            self.entries.finish()
        with np.errstate(all="ignore"):
            return self.keeper.finish()

    @property
    def banner(self) -> Banner:
        return self._banner.banner(self.watch)

    @property
    def latest(self) -> dict[str, float]:
        """The values of the latest scan."""
        values = self.situation.values if self.situation else {}
        return {name: float(values[name][-1]) if values else math.nan for name in self.model.columns}

    @property
    def as_alarms_see(self) -> dict[str, float]:
        """The latest values that the panel shows in place of the formulas' own."""
        with np.errstate(all="ignore"):
            return self.model.pump.as_alarms_see(self.latest) if self.model.pump else {}

    @property
    def advice(self) -> str:
        verdict = self.situation.verdict if self.situation else None
        choked = bool(verdict and verdict.levels[-1] != Level.GOOD and self._is_choked)
        return self.model.advice(self.latest | self.as_alarms_see, choked)

    @property
    def _is_choked(self) -> bool:
        return "choke" in self.board.alarms and self.board.alarms["choke"].active

    @property
    def _is_near_choke(self) -> bool:
        alarms = self.board.alarms
        return any(alarms[name].active for name in ("cavitation_warning", "cavitation", "choke") if name in alarms)

    def successor(self, model: RigModel, clock_moved: int = 0) -> "Pipeline":
        """For the next run: it learns the pump afresh, and keeps the lesson and the state of every alarm."""
        heir = Pipeline(model, lesson=self.lesson)
        heir.board.take_over(self.board, clock_moved)
        if not clock_moved:
            heir._readings.take_over(self._readings)
        heir._moved = self._moved if model.rig.varying == self.model.rig.varying and heir._moved else heir._moved
        witness = self._choke_witness or self
        can_watch = (
            witness.detector and heir.detector and witness.model.rig.measured.keys() <= model.rig.measured.keys()
        )
        if self._is_near_choke and can_watch:
            heir._choke_witness, heir._witness_lag = witness, self._witness_lag + clock_moved
        return heir

    def _held_in_choke(self, scans: Scans, verdict: Verdict) -> Verdict:
        """A new detector would take a choke for the pump's curve, so the old one judges until the pump is clear."""
        if (witness := self._choke_witness) is None:
            return verdict
        columns = columns_of(self.model.rig, witness.model.rig.measured)
        witness.process(Scans(scans.times - self._witness_lag, scans.readings[:, columns], scans.reasons[:, columns]))
        assert witness.situation and witness.situation.verdict
        if not witness._is_near_choke:
            self._choke_witness, self._witness_lag = None, 0
        old = witness.situation.verdict
        return verdict._replace(levels=old.levels, loss=old.loss)
