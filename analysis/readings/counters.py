"""A flow from a running total: a pulse counter, a totalizer or a weighing tank.

The rate is taken between two *changes* of the total that lie a window apart, not between two scans. So it is right also
for a totalizer that moves only once a second, or for pulses that come further apart than the window.

An integer that wraps round goes on counting, if that step is like the steps before it. Any other fall beyond the noise
is a reset or an emptied tank, and a leap forwards is a preset or a knock: the counting begins anew, and there is no
rate until it has a window's worth again.
"""

import itertools
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from analysis.inheritance import Counting
from config.common.records import Array, Flags, Reason
from config.common.times import SECOND, Times
from config.schema.channel import Channel

_NOISE_WIDTHS = 4.0
_NOISE_MEMORY = 50  # steps
_LIKE_THE_OTHERS = 3.0  # times the greatest step of the window
_LEAP = 6.0  # times what the flow so far would give
_LONE_CHANGE = 10  # windows for which a first change leaves the rate open
_OVERDUE = 2.5  # times the longest pause between two changes
_LONGEST_START = 3  # windows
_SHORT_GAP = 3.0  # s beyond the window. A total that goes on falling for longer is a fault


class _Change(NamedTuple):
    time: float
    total: float  # with its wraps undone


class Counter:
    def __init__(self, channel: Channel) -> None:
        self._window = channel.window
        is_linear = not (channel.calibration or channel.signal)
        turn = channel.turn if is_linear and channel.turn else math.inf
        self._turn = turn * abs(channel.total_scale * channel.read_in.factor)
        self._to_flow = channel.measured_in.factor / channel.read_in.factor
        self._origin: int | None = None
        self._last: _Change | None = None  # the latest reading, as it was read
        self._was_missing = False
        self._noise, self._steps, self._last_step, self._smallest_step = 0.0, 0, 0.0, math.inf
        self._may_be_slow = True  # its changes come seconds apart, as far as we know
        self._gap_began: float | None = None
        self._begin(0.0)

    def _begin(self, now: float) -> None:
        self._began, self._is_filled = now, False
        self._changes: deque[_Change] = deque()
        self._total = self._highest = self._longest_pause = 0.0

    def counting(self) -> Counting | None:
        """None before the first total."""
        if self._origin is None or self._last is None:
            return None
        return Counting(
            origin=self._origin,
            last=self._last,
            changes=list(self._changes),
            began=self._began,
            gap_began=self._gap_began,
            longest_pause=self._longest_pause,
            total=self._total,
            highest=self._highest,
            noise=self._noise,
            steps=self._steps,
            last_step=self._last_step,
            smallest_step=self._smallest_step if self._smallest_step < math.inf else None,
            was_missing=self._was_missing,
            may_be_slow=self._may_be_slow,
            is_filled=self._is_filled,
        )

    def take_over(self, old: Counting) -> None:
        if any(a[0] >= b[0] for a, b in itertools.pairwise(old.changes)):
            raise ValueError("the changes are out of order")
        self._origin, self._last = old.origin, _Change(*old.last)
        self._changes = deque(_Change(*change) for change in old.changes)
        self._began, self._gap_began, self._longest_pause = old.began, old.gap_began, old.longest_pause
        self._total, self._highest, self._noise, self._steps = old.total, old.highest, old.noise, old.steps
        self._last_step, self._smallest_step = old.last_step, old.smallest_step or math.inf
        self._was_missing, self._may_be_slow, self._is_filled = old.was_missing, old.may_be_slow, old.is_filled

    def rates(self, times: Times, totals: Array) -> tuple[Array, list[tuple[Flags, Reason]]]:
        """In SI, and where and why there is none though the total is known."""
        self._origin = int(times[0]) if self._origin is None else self._origin
        rates, falling = np.full(len(times), np.nan), np.zeros(len(times), bool)
        seconds = (times - self._origin) / SECOND
        for scan, (now, total) in enumerate(zip(seconds.tolist(), totals.tolist(), strict=True)):
            if math.isnan(total):
                self._was_missing = True
                continue
            self._count(now, total)
            self._last, self._was_missing = _Change(now, total), False
            if self._has_filled(now):
                rates[scan], self._gap_began = self._rate(now), None
            elif self._gap_began is not None:
                falling[scan] = self._began - self._gap_began > _SHORT_GAP
        waiting = np.isnan(rates) & ~np.isnan(totals)
        return rates * self._to_flow, [(waiting, Reason.WAITING), (falling, Reason.FALLING)]

    def _count(self, now: float, total: float) -> None:
        last = self._last
        if last is None or (self._was_missing and now - last.time > self._window):
            self._begin(now)
            return
        read_step = total - last.total
        step = math.remainder(read_step, self._turn)
        # A signed counter that is reset from below zero rises.
        may_be_reset = step > 0 and (read_step < 0 or last.total < 0 <= total)
        is_reset = may_be_reset and step > self._tolerance + _LIKE_THE_OTHERS * self._usual_step(now - last.time)
        is_leap = now - last.time < self._window and self._is_leap(now, step)
        if is_reset or is_leap or self._total + step < self._highest - self._tolerance:
            self._gap_began = now if self._gap_began is None else self._gap_began
            self._begin(now)
        else:
            self._learn_noise(step)
            if now - last.time >= self._window:  # in a slow log each step is a window of its own
                self._changes = deque([_Change(last.time, self._total)])
                self._longest_pause = 0.0
            if step or now - last.time >= self._window:
                self._add(now, step)
        self._smallest_step = min(self._smallest_step, abs(step) or math.inf)

    def _is_leap(self, now: float, step: float) -> bool:
        """Only a flow that is under way says what a step should be."""
        changes = self._changes
        if len(changes) < 2 or (span := changes[-1].time - changes[0].time) < self._window / 2:
            return False
        by_rate = (changes[-1].total - changes[0].total) / span * (now - changes[-1].time)
        return step > self._tolerance + _LEAP * abs(by_rate) and step > self._tolerance + _LEAP * self._usual_step(0.0)

    @property
    def _tolerance(self) -> float:
        """How far a scale's reading may fall by chance."""
        return max(_NOISE_WIDTHS * self._noise, 2 * self._smallest_step if self._smallest_step < math.inf else 0.0)

    def _learn_noise(self, step: float) -> None:
        self._steps = min(self._steps + 1, _NOISE_MEMORY)
        self._noise += (abs(step - self._last_step) - self._noise) / self._steps
        self._last_step = step

    def _usual_step(self, seconds: float) -> float:
        pairs = list(itertools.pairwise(self._changes))
        return max(((b.total - a.total) * max(seconds / (b.time - a.time), 1) for a, b in pairs), default=0.0)

    def _add(self, now: float, step: float) -> None:
        changes = self._changes
        if len(changes) > 1 and now - changes[-1].time > max(self._window, _OVERDUE * self._longest_pause):
            changes.clear()  # the flow had stopped, and the time at rest is no part of the new one
        self._total += step
        self._highest = max(self._highest, self._total)
        pause = now - changes[-1].time if changes else 0.0
        self._longest_pause = max(pause, self._longest_pause * math.exp(-pause / self._window))
        self._may_be_slow = self._longest_pause > self._window / 2 if changes else self._may_be_slow
        changes.append(_Change(now, self._total))
        while len(changes) > 2 and changes[1].time <= now - self._window + 1e-6:
            changes.popleft()

    def _has_filled(self, now: float) -> bool:
        changes = self._changes
        if len(changes) == 1 and self._may_be_slow:  # a second change will tell the flow; a zero would be a guess
            return now - changes[0].time >= _LONE_CHANGE * self._window
        if not self._is_filled:
            span = changes[-1].time - changes[0].time + 1e-6 if changes else 0.0
            self._is_filled = span >= self._window or now - self._began + 1e-6 >= _LONGEST_START * self._window
        return self._is_filled

    def _rate(self, now: float) -> float:
        if len(self._changes) < 2:
            return 0.0
        first, last = self._changes[0], self._changes[-1]
        if now - last.time <= max(_OVERDUE * self._longest_pause, self._window / 4):
            return (last.total - first.total) / max(last.time - first.time, self._window)
        earlier = [change for change in self._changes if change.time <= now - self._window]  # it is stopping
        return (last.total - (earlier[-1] if earlier else first).total) / self._window
