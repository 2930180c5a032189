"""The one way from scans to values, alarms and points: for a live run, an import and a reprocessing alike."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.alarms.banner import BannerKeeper
from analysis.alarms.base import Situation
from analysis.alarms.board import Board
from analysis.alarms.held import HeldChoke
from analysis.alarms.outputs import Outputs
from analysis.alarms.rules import rules_of
from analysis.inheritance import NOT_INHERITED, Inheritance, Memory
from analysis.model import RigModel
from analysis.modes import Mode, mode_for
from analysis.points.bins import CHOKED, FLAGS, IN_DOUBT, RUNNING
from analysis.readings.conversion import Measured
from analysis.verdict import Level, Verdict, WatchStatus
from config.common.errors import InputError
from config.common.messages import Banner
from config.common.records import (
    LIMIT_DISCARDED,
    LIMIT_LEARNED,
    LIMIT_WITHDRAWN,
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
from config.common.words import Text
from config.run import Run
from config.units.quantities import own_name

OWN_EVENTS = (LIMIT_LEARNED, LIMIT_WITHDRAWN, NOT_INHERITED)  # beside the alarms'; a reprocessing finds them anew
_NEEDS_CURVE = ("cavitation_warning", "cavitation", "choke", "mismatch")  # a new watch would learn their cause as sound
_LOSSES = (0.01, 0.95)  # the least and the most that a held choke goes by
_PARTS = {
    "all": Text("all of it"),
    "unknown": Text("a part that this release does not know"),
    "memory": Text("what the choke watch knew"),
    "lesson": Text("the learned limit"),
    "responses": Text("the meters' responses"),
    "curve": Text("the pump's curve"),
    "alarms": Text("the alarms' states"),
    "choke": Text("the depth of the choke"),
    "frozen": Text("which readings are frozen"),
    "moves": Text("whether the rig has moved since the last entry"),
    "counters": Text("the counters' totals"),
}


class Judged(NamedTuple):
    """Scans with their values and events. Their points are still to be found."""

    scans: Scans
    rows: Array  # the model's columns, and the flags that the points need
    events: list[Event]


class Pipeline:
    def __init__(self, model: RigModel, inherited: Inheritance | None = None, mode: Mode | None = None) -> None:
        """By default it begins with no past, and takes an instrument's scans or typed entries, as the rig has them."""
        self.model, self.mode = model, mode or mode_for(model)
        self.board = Board([rule if self.mode.in_time else rule.at_once(in_table=True) for rule in rules_of(model)])
        self.detector = self.mode.detector(inherited.memory.lesson if inherited else None)
        self.situation: Situation | None = None  # of the latest scans
        self.outputs, self.forecast = Outputs(model.rig, self.board), self.mode.forecast
        self._banner = BannerKeeper(model, self.board)
        self._time: int | None = None  # of the latest scan, which may be of the run before
        self._loss = math.nan  # of head, as last seen; NaN while the pump is free
        self._held: HeldChoke | None = None
        self._dropped: list[str] = []
        self._has_begun = False
        if inherited:
            self._take_over(inherited)

    def process(self, scans: Scans, faults: Mapping[str, Text] | None = None) -> Results:
        return self.with_points(self.judge(scans, faults))

    def judge(self, scans: Scans, faults: Mapping[str, Text] | None = None) -> Judged:
        opening = [] if self._has_begun else self._opening(int(scans.times[0]))
        with np.errstate(all="ignore"):
            measured, values, idle, unchanged = self.mode.measure(scans)
            idle, starting = self.mode.running.judge(scans.times, values, idle)
            rows = self._tabulate(values, len(scans))
            if self.detector:
                judged = self.detector.judge(scans.times, values, unchanged, starting)
                verdict = self._follow_choke(judged, scans, values, idle)
            else:
                verdict = self.mode.verdict(scans, measured)
            for name, series in verdict.series.items():
                values[own_name(name, self.model.rig.channels)][:] = np.where(np.isinf(series), np.nan, series)
            self.situation = Situation(scans.times, measured, values, idle, starting, verdict, faults or {})
            events = self.board.judge(self.situation)
            self._banner.follow(self.situation)
            rows[:, RUNNING] = ~idle
            rows[:, CHOKED] = verdict.levels == Level.BAD
            rows[:, IN_DOUBT] = verdict.mismatch == Level.BAD
            events = sorted([*verdict.events, *events], key=lambda event: event.time)
        self._time, self._has_begun = int(scans.times[-1]), True
        return Judged(self._with_reasons(scans, measured), rows, opening + events)

    def with_points(self, judged: Judged) -> Results:
        """Those of a stream rest on the rows alone, so another pipeline may have judged them."""
        with np.errstate(all="ignore"):
            points = self.mode.points(judged.scans.times, judged.rows)
        return Results(judged.scans, judged.rows[:, :-FLAGS], judged.events, points)

    def _opening(self, time: int) -> list[Event]:
        if not self._dropped:
            return self.board.standing(time)
        message = Text(
            "Of what this run was to take over from the one before, this is damaged and left out: {parts}.",
            parts=[_PARTS.get(name, name) for name in dict.fromkeys(self._dropped)],
        )
        return [Event(time, "", NOT_INHERITED, message=message), *self.board.standing(time)]

    def _follow_choke(self, verdict: Verdict, scans: Scans, values: Values, idle: Flags) -> Verdict:
        if self._held and self.model.pump:
            verdict = self._held.over(verdict, scans.times, values[self.model.pump.view.curve[1]], idle)
            self._held = None if self._held.is_over else self._held
        if len(known := np.flatnonzero(verdict.levels != Level.UNKNOWN)):
            is_free, loss = verdict.levels[known[-1]] == Level.GOOD, verdict.loss[known[-1]]
            self._loss = math.nan if is_free else float(np.clip(np.nan_to_num(loss), *_LOSSES))
        return verdict

    def _with_reasons(self, scans: Scans, measured: Measured) -> Scans:
        """The marks of typed entries stay, so that a reprocessing finds the same points."""
        reasons = measured.reasons[:, : scans.reasons.shape[1]]
        if self.model.rig.typed:
            is_mark = (scans.reasons == Reason.ENTERED.code) | (scans.reasons == Reason.TAKEN_BACK.code)
            reasons = np.where(is_mark, scans.reasons, reasons)
        return replace(scans, reasons=reasons)

    def _tabulate(self, values: Values, count: int) -> Array:
        """The model's columns and room for the flags. `values` become views of it, with no infinity."""
        rows = np.zeros((count, len(self.model.columns) + FLAGS))
        for index, name in enumerate(self.model.columns):
            rows[:, index] = values[name]
            values[name] = rows[:, index]
        rows[np.isinf(rows)] = np.nan
        return rows

    def replay(self, blocks: Iterable[Scans], events: Iterable[Event] = ()) -> Iterable[Results]:
        return map(self.with_points, self.judge_recorded(blocks, events))

    def judge_recorded(self, blocks: Iterable[Scans], events: Iterable[Event] = ()) -> Iterator[Judged]:
        """It also does again what the operator told the watch, as the run's `events` have it."""
        waiting = sorted((e for e in events if e.event in (LIMIT_DISCARDED, PUMP_CHANGED)), key=lambda e: e.time)
        for block in self.mode.blocks(blocks):
            while waiting and waiting[0].time < block.times[-1]:
                told = waiting.pop(0)
                if cut := int(block.times.searchsorted(told.time, "right")):
                    yield self.judge(block[:cut])
                block = block[cut:]
                with contextlib.suppress(InputError):  # by another rig file there may be no lesson, or no watch
                    if told.event == PUMP_CHANGED:
                        self.learn_afresh(told.time)
                    else:
                        self.discard_lesson(told.time)
            yield self.judge(block)

    @property
    def lesson(self) -> Lesson | None:
        return self.detector.lesson if self.detector else None

    @property
    def watch(self) -> WatchStatus | None:
        return self.detector.status(self.situation.verdict if self.situation else None) if self.detector else None

    def discard_lesson(self, now: int) -> Event:
        """The event has the time of the latest scan, so that a reprocessing discards at the same place."""
        if not (self.detector and self.detector.lesson):
            raise InputError(Text("There is no learned limit to discard."))
        self.detector.discard_lesson()
        message = Text("The alarms go by the rig file's limit again.")
        return Event(self._time or now, "", LIMIT_DISCARDED, message=message)

    def learn_afresh(self, now: int) -> Event:
        """For a pump that was changed on purpose. The event has the time of the latest scan, too."""
        if not self.detector:
            raise InputError(Text("This rig has no choke watch, so there is nothing to learn afresh."))
        self.detector.learn_afresh()
        self._held, self._loss = None, math.nan
        return Event(self._time or now, "", PUMP_CHANGED, message=Text("The choke watch learns the pump afresh."))

    def take_point(self) -> Point | None:
        with np.errstate(all="ignore"):
            return self.mode.take_point()

    def finish(self) -> list[Point]:
        if self.mode.entries:
            self.mode.entries.finish()
        with np.errstate(all="ignore"):
            return self.mode.keeper.finish()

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
    def advice(self) -> Text:
        now = self.situation
        choked = bool(now and now.verdict.levels[-1] != Level.GOOD and self.board.is_active("choke"))
        return self.model.advice(self.latest | self.as_alarms_see, choked)

    def inheritance(self, clock_moved: int = 0) -> Inheritance:
        """For the next run, whose clock differs by so much."""
        mode, channels = self.mode, self.mode.readings.bases()
        memory = Memory()
        if self.detector:
            try:
                with np.errstate(all="ignore"):  # what was learned in a held choke is no curve
                    memory = self.detector.memory(self.board.is_active(*_NEEDS_CURVE) and not self._held)
            except Exception:  # a watch that has failed must not keep its replacement from beginning
                memory = Memory(lesson=self.lesson)
        return Inheritance(
            time=self._time and self._time + clock_moved,
            basis=self._basis(channels),
            channels=channels,
            memory=memory,
            choke=self._loss if self.board.is_active("choke") and self._loss > 0 else None,
            alarms=self.board.states(clock_moved),
            counters={} if clock_moved else mode.readings.countings(),
            frozen=mode.frozen.standing(),
            moves=mode.moved.moves(clock_moved) if mode.moved else None,
            idling=mode.running.idling(clock_moved),
        )

    def _basis(self, channels: Mapping[str, str]) -> str:
        if not (pump := self.model.pump):
            return ""
        signals = [name for name in pump.signals if name in channels]
        names = sorted({*signals, *self.model.rig.behind(signals)} & channels.keys())
        return "; ".join([pump.basis, *(f"{name} {channels[name]}" for name in names)])

    @contextlib.contextmanager
    def _or_dropped(self, part: str) -> Iterator[None]:
        try:
            yield
        except ValueError:
            self._dropped.append(part)

    def _take_over(self, old: Inheritance) -> None:
        mode, channels = self.mode, self.mode.readings.bases()
        same = {name for name, basis in channels.items() if old.channels.get(name) == basis}
        self._time, self._dropped = old.time, list(old.dropped)
        with self._or_dropped("alarms"):
            self.board.take_over(old.alarms)
        with self._or_dropped("counters"):
            mode.readings.take_over({name: counting for name, counting in old.counters.items() if name in same})
        mode.frozen.take_over(old.frozen)
        mode.running.take_over(old.idling)
        if mode.moved and old.moves and same >= old.moves.levels.keys():
            mode.moved.take_over(old.moves)
        responses = {name: times for name, times in old.memory.responses.items() if name in same}
        curve = old.memory.curve if old.basis == self._basis(channels) else None
        has_curve = self._recall(old.memory.model_copy(update={"responses": responses, "curve": curve}))
        if self.detector and old.choke and self.board.is_active("choke"):
            self._loss, self._held = old.choke, None if has_curve else HeldChoke(old.choke)

    def _recall(self, memory: Memory) -> bool:
        """Whether the watch now has the curve. One that refuses a memory is made anew: it may have half of it."""
        tries = {"curve": memory, "responses": memory.model_copy(update={"curve": None})}
        for part, kept in tries.items():
            if self.detector is None:
                break
            with self._or_dropped(part), np.errstate(all="ignore"):
                self.detector.take_over(kept)
                return kept.curve is not None
            self.detector = self.mode.detector(memory.lesson)
        return False

    def go_on_from(self, failed: "Pipeline") -> None:
        """Within one run: the points keep their numbers, and the alarms that stand are not recorded twice."""
        self.mode.keeper, self.mode.entries, self._has_begun = failed.mode.keeper, failed.mode.entries, True


def pipeline_of(model: RigModel, run: Run) -> Pipeline:
    """Live, imported or reprocessed, a run begins from its header alone, and so begins alike."""
    mode = mode_for(model, run.corrected, run.point_table)
    return Pipeline(model, Inheritance.read(run.inheritance, run.lesson), mode)
