"""A centrifugal pump's choke: with less NPSH, the head is 3 % under what this pump gave at the same Q/n.

1. Whenever the rig is steady, the detector adds the head to a mean for that flow and speed. Of each such place it keeps
   the mean at the highest NPSH (`known_heads.py` makes a curve of them).
2. It averages the head over two neighbouring spans of time, from 3 s each to 48 s each. Both must be at least 3 % under
   the curve, and further under it than the measured noise can explain. So a noisy rig needs the longer spans, and a
   great loss is seen sooner than a small one.
3. The NPSH must have fallen since the curve was learned. A loss without that has another cause.
4. A slow flowmeter shows too little flow after a valve has opened, so a rising flow is taken to go on rising.
   While both pressures move, a slow gauge hides some head, which is allowed for too.

A tachometer's spikes are upwards, and would pass for a loss, so the speed is the lowest of the last five seconds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.physics.common import Real
from analysis.pumps.centrifugal.known_heads import (
    HEAD_FALL,
    NOISE_WIDTHS,
    Duty,
    Places,
    duty_of,
    expected_head,
    place_of,
    without_outliers,
)
from analysis.readings.noise import delayed, moving_mean, noise_of_means
from analysis.readings.ticks import Recent
from analysis.readings.watch import Watch
from analysis.verdict import Detector, Verdict, levels
from config.common.records import Array, Flags, Values
from config.common.times import Times

_KEPT = 160  # ticks
_SPANS = (1, 3, 6, 12, 24, 48)  # ticks
_ORDINARY_DRIFT = 0.01  # of the head
_SLOWEST_METER, _SLOWEST_GAUGE = 12.0, 2.5  # s of lag
_LONGEST_SPIKE = 5.0  # s
_CLEARS = 2 / 3  # of the loss that raises
# The share by which a resting rig may move from span to span: with no noise, and with any.
_RESTING, _NOISY_RESTING = Duty(*np.array([0.004, 0.01, 0.15, 0.004])), Duty(*np.array([0.04, 0.15, 0.2, 0.015]))
_MOST_TICKS = 300  # in one mean


class _Answer(NamedTuple):
    level: Array
    loss: Array
    sees: Array
    within: Array


@dataclass
class _Mean:
    """Of one place on the curve: flow, head, NPSH and speed."""

    sums: Array
    count: int = 1


class _HeadWatch(Watch):
    shortest_tick, longest_wait, answers = 1.0, 10, len(_Answer._fields)

    def __init__(self, hint: float | None) -> None:
        super().__init__()
        self._meter_lag = max(_SLOWEST_METER, hint or 0.0)
        self._means: dict[tuple[int, int], _Mean] = {}
        self.known = Places(*np.empty((5, 0)))
        self._noise = Duty(*np.full((4, len(_SPANS)), np.inf))  # as shares, for a mean over each span
        self._new = 0

    def take(self, means: Array, lasts: Array) -> None:
        if not self.age:
            self._recent, self._new = Recent(_KEPT, means[0]), 0
        self._recent.extend(means)
        self._new += len(means)
        self.experience += len(means)

    def _rated(self, in_hindsight: bool = False) -> Duty:
        """In hindsight a rise of the speed can be told from a spike, and is kept."""
        rows = Duty(*self._recent.rows.T)
        count = self.ticks_in(_LONGEST_SPIKE)
        speed = sliding_window_view(np.pad(rows.speed, (count - 1, 0), "edge"), count).min(axis=1)
        if in_hindsight:
            speed = sliding_window_view(np.pad(speed, (0, count - 1), "edge"), count).max(axis=1)
        # A meter that updates slowly holds a wild reading for a whole tick, and a low one would pass for a loss.
        flow = np.maximum(rows.flow, np.minimum(delayed(rows.flow, 1), delayed(rows.flow, 2)))
        return rows._replace(flow=flow, speed=speed).rated()

    def _flow_to_come(self, flow: Array, place: int) -> Array:
        """What the meter may have yet to show of a rise, going by its last two spans and their noise."""
        span = _SPANS[place]
        rise: Array = np.maximum(flow - delayed(flow, span) + math.sqrt(2) * self._noise.flow[place] * flow, 0)
        seconds = span * self.tick
        return rise * (0.5 + self._meter_lag / seconds) * min(self._meter_lag / seconds, 1.0)

    def _hidden_head(self, rated: Duty, place: int) -> Array:
        """What a span's head may lack only because one gauge is slower than the other, while both pressures move."""
        span, short = _SPANS[place], _SPANS.index(3)
        gauges = moving_mean(np.array([-rated.npsh, rated.npsh + rated.head]), self.ticks_in(2.0))
        noise = np.hypot(self._noise.npsh[short] * rated.npsh, np.outer([0.0, self._noise.head[short]], rated.head))
        moves = np.maximum(gauges - delayed(gauges, span) - 4 * noise, 0)
        return np.asarray(_SLOWEST_GAUGE * moves.max(axis=0) / (span * self.tick))

    def judge(self, count: int) -> Array:
        rated = self._rated()
        ages = self.age - np.arange(count)[::-1]
        places = [place for place, span in enumerate(_SPANS) if span >= self.ticks_in(3.0)]
        score, sees, loss = np.full((3, len(places), count), np.nan)
        now = Duty(*moving_mean(np.array(rated), _SPANS[self._calm_place()])[:, -count:])
        for row, place in enumerate(places):
            span = _SPANS[place]
            means = Duty(*moving_mean(np.array(rated), span))
            means = means._replace(head=means.head + self._hidden_head(rated, place))
            late, early = Duty(*np.array(means)[:, -count:]), Duty(*np.array(means)[:, -count - span : -span])
            # The longer spans remember a flow or an NPSH that has since risen.
            flow = np.max([late.flow + self._flow_to_come(means.flow, place)[-count:], early.flow, now.flow], axis=0)
            npsh = np.max([late.npsh, early.npsh, now.npsh], axis=0)
            # The second half of this asks what could be seen if the NPSH were to fall now.
            both = expected_head(self.known, np.tile(flow, 2), np.append(npsh, 0.8 * npsh), np.tile(late.speed, 2))
            noise = NOISE_WIDTHS * np.hypot(self._noise.head[place], both.error)
            needed = (np.maximum(HEAD_FALL, _ORDINARY_DRIFT + noise) + both.allowance).reshape(2, -1)
            whole = (ages >= 2 * span) & (flow > 0)
            loss[row] = np.where(whole, 1 - np.maximum(late.head, early.head) / both.head[:count], np.nan)
            score[row] = loss[row] / needed[0] + 1e-9
            sees[row] = np.where(whole, np.fmin(*needed), np.nan)
            if self._noise.head[place] < 0.002 and self._noise.flow[place] < 0.001:
                break
        highest, smallest = np.fmax.reduce(score), np.fmin.reduce(sees)
        at = np.nan_to_num(score, nan=-np.inf).argmax(axis=0)
        span = np.array([_SPANS[place] for place in places])[np.argmax(sees <= 1.5 * smallest, axis=0)]
        lasting = highest >= _CLEARS
        level = levels(highest >= 1, ~lasting & (ages >= 2 * _SPANS[places[0]]), lasting)
        answer = _Answer(level.astype(float), loss[at, np.arange(count)], smallest, (2 * span + 1) * self.tick)
        return np.column_stack(answer)

    def _calm_place(self) -> int:
        """Of the span by which the rig's rest is judged: 3 s if it is quiet, else 6 ticks."""
        fitting = [place for place, span in enumerate(_SPANS) if self.ticks_in(3.0) <= span <= 6]
        return next((p for p in fitting if max(self._noise.head[p], self._noise.flow[p]) < 0.005), fitting[-1])

    def _steady(self, rated: Duty) -> Flags:
        """Where the rig has rested for two spans."""
        place = self._calm_place()
        span = _SPANS[place]
        means = moving_mean(np.array(rated), span)
        noise = np.array(self._noise)
        noise = np.minimum(noise[:, place], 1.5 * noise[:, 0])  # that of the means is swollen by recent moves
        allowed = np.clip(3 * math.sqrt(2) * noise, _RESTING, _NOISY_RESTING)
        resting = (np.abs(means - delayed(means, span)) <= allowed[:, None] * np.abs(means)).all(axis=0)
        return np.asarray(resting & (self.age - np.arange(_KEPT)[::-1] >= 2 * span))

    def review(self) -> None:
        new, self._new = self._new, 0
        rated = self._rated(in_hindsight=True)
        real = np.array(rated)[:, -min(self.age, 120) :]
        if real.shape[1] < 6:
            return
        shares = np.cumsum(
            np.diff(real) / np.maximum(np.abs(real[:, 1:]), 0.1 * np.abs(real).max(axis=1)[:, None]), axis=1
        )
        self._noise = Duty(*noise_of_means(np.nan_to_num(shares), _SPANS, 3))
        steady, span = self._steady(rated), _SPANS[self._calm_place()]
        level = Duty(*moving_mean(np.array(rated), 2 * span))
        for end in (np.flatnonzero(steady[-new:]) + _KEPT - new).tolist():
            if level.flow[end] > 0 and level.head[end] > 0:
                # The middle of the steady stretch, or all of it if the stretch has just begun.
                first = end - span if steady[end - 1] else end - 2 * span + 1
                ticks = np.array(rated)[:, first : end - span + 1]
                self._learn(Duty(*np.array(level)[:, end]), ticks)
        self._list_places()

    def _learn(self, level: Duty, ticks: Array) -> None:
        key = place_of(float(level.flow), float(level.speed))
        mean = self._means.get(key)
        npsh = Duty(*mean.sums).npsh / mean.count if mean else -math.inf
        if mean is None or npsh < 0.85 * level.npsh:  # with less NPSH it may have been cavitating
            self._means[key] = _Mean(ticks.sum(axis=1), ticks.shape[1])
        elif level.npsh >= 0.95 * npsh:
            fading = min(_MOST_TICKS / (mean.count + ticks.shape[1]), 1.0)
            self._means[key] = _Mean(
                fading * (mean.sums + ticks.sum(axis=1)), min(mean.count + ticks.shape[1], _MOST_TICKS)
            )

    def _list_places(self) -> None:
        if self._means:
            rows = np.array(sorted((*(mean.sums / mean.count), mean.count) for mean in self._means.values()))
            error = self._noise.head[-1] * np.sqrt(_SPANS[-1] / rows[:, -1])
            self.known = without_outliers(Places(*rows.T)._replace(error=error))


class HeadDetector(Detector):
    def __init__(self, speed_ratio: Callable[[Values], Real], hint: float | None) -> None:
        """`hint`: the flowmeter's response time, if the user has given it."""
        self._speed_ratio = speed_ratio
        self._watch = _HeadWatch(hint)
        self._has_readings = self._knows_head = False

    @property
    def obstacle(self) -> str:
        if not self._has_readings:
            return "the pump is idle, or a reading is missing"
        return "" if self._knows_head else "the pump has not yet run steadily near this flow"

    def judge(self, times: Times, values: Values, unchanged: Values, starting: Flags) -> Verdict:
        rows = np.column_stack(duty_of(values, self._speed_ratio(values)))
        for name in ("suction_pressure", "discharge_pressure", "discharge_flow", "speed"):
            if name in unchanged:
                rows[np.isnan(unchanged[name])] = np.nan
        answer = _Answer(*self._watch.feed(times, rows).T)
        self._has_readings = bool(np.isfinite(rows[-1]).all())
        self._knows_head = bool(answer.sees[-1] < 0.5)
        return Verdict.unknown(len(times))._replace(
            levels=np.nan_to_num(answer.level).astype(np.int8),
            loss=answer.loss,
            sees=np.where(answer.sees < 0.5, answer.sees, np.nan),
            within=answer.within,
        )
