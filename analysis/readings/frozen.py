"""Readings that have stopped changing, as behind a gateway that goes on serving its last values.

A steady rig with a coarse instrument gives identical readings too, so time alone proves nothing. A reading is frozen
when it has been identical for ten seconds and either

- its own past says that this cannot be chance: it used to jitter up and down, by more than its smallest step; or
- its cross-check has moved far: a value that the other instruments give, and that it must follow.

The rig file's `frozen_after` replaces both with a plain time. The clock does not run while the pump stands, or while a
flow reads zero. Temperatures, the barometer and values held between slow polls are judged only by `frozen_after`.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.readings.ticks import Recent
from config.common.records import Array, Flags, Values
from config.common.times import SECOND, Times
from config.rig import Rig
from config.schema.channel import Channel
from config.units.parsing import Dimension

_SOONEST = 10.0  # s
_FIRST_LOOK = 1.5  # s without a change, after which a channel's past is looked at
_SCANS_KEPT = 2000
_CHANCE = 1e-8  # of a healthy channel standing still for that long
_FAR = 0.25  # of a cross-check's size
_DEAD_TIME = 4.0  # s that a meter may take to follow its cross-check at all
_NO_FLOW = 0.02  # of the most that the meter has read


class CrossCheck(NamedTuple):
    value: Array
    settles_in: float  # s: a cross-check that rests on a slow flowmeter goes on moving after the rig has stopped


class Stillness(NamedTuple):
    """A column for each measured channel."""

    seconds: Array  # since the last change; NaN where that is suspiciously long, and not yet long enough
    frozen: Flags


def can_freeze(name: str, channel: Channel) -> bool:
    if channel.frozen_after:
        return math.isfinite(channel.frozen_after)
    if channel.manual or channel.counter or channel.is_bit or channel.bits:  # these stand still by their nature
        return False
    return not (channel.every or name == "barometer" or channel.measured_in.dimension is Dimension.TEMPERATURE)


def _still_by_chance(times: Array, values: Array) -> float:
    """For how many seconds a channel with this past can keep its last value by chance."""
    known = ~np.isnan(values)
    times, values = times[known], values[known]
    changes = np.flatnonzero(np.diff(values))[-200:] + 1
    steps = values[changes] - values[changes - 1]
    turns_back = steps[1:] * steps[:-1] < 0  # a move has no such step
    jitter, jittered_at = np.abs(steps[1:][turns_back]), values[changes[1:][turns_back]]
    if len(jitter) < max(5, 0.1 * len(steps)):
        return math.inf
    smallest, usual = np.abs(steps).min(), jitter[-20:].mean()
    if (jitter[-20:] > 1.5 * smallest).mean() < 0.2:
        return math.inf  # it flickers between two numbers, and stops when the value lies nearer to one of them
    has_moved = abs(values[-1] - values[changes[-10:]].mean()) > 3 * usual
    has_halved = abs(values[-1]) < np.abs(jittered_at[-20:]).mean() / 2  # and its noise with it
    if (has_moved or has_halved) and usual < 10 * smallest:
        return math.inf  # a coarse instrument may be calmer at its new level
    gaps = np.sort(np.diff(times[changes[-21:]]))
    update = float(gaps[len(gaps) // 5])
    updates = float(np.maximum(gaps / update, 1).sum())
    same = (updates - len(gaps) + 1) / (updates + 2)  # the chance that an update repeats the value
    return update * math.log(_CHANCE) / math.log(same)


def _carried(values: Array, where: Flags, before: Array) -> Array:
    """For each row the last of `values` at which `where` held, column by column."""
    if len(values) == 1 or where.all():
        return np.where(where, values, before)
    rows = np.maximum.accumulate(np.where(where, np.arange(1, len(values) + 1)[:, None], 0), axis=0)
    return np.take_along_axis(np.vstack([before, values]), rows, axis=0)


class FrozenReadings:
    def __init__(self, rig: Rig) -> None:
        channels = rig.measured
        self._names = list(channels)
        self._set = np.array([channel.frozen_after or np.nan for channel in channels.values()])
        self._is_flow = np.array([c.measured_in.dimension is Dimension.FLOW for c in channels.values()], bool)
        self._judged = np.array([can_freeze(n, c) and not c.frozen_after for n, c in channels.items()], bool)
        self._has_pump = rig.pump is not None
        self._origin: int | None = None
        self._past = Recent(_SCANS_KEPT, np.full(len(channels) + 1, np.nan))  # the time, then the readings
        # As of the latest scan, for each channel:
        self._reading, self._by_chance, self._check_then, self._far_since = np.full((4, len(channels)), np.nan)
        self._changed, self._largest, self._seconds = np.zeros((3, len(channels)))
        self._is_frozen = np.zeros(len(channels), bool)

    def standing(self) -> dict[str, tuple[float, float]]:
        """Each frozen reading, and for how many seconds it has stood."""
        columns = np.flatnonzero(self._is_frozen & np.isfinite(self._reading)).tolist()
        return {self._names[at]: (float(self._reading[at]), float(self._seconds[at])) for at in columns}

    def take_over(self, standing: Mapping[str, tuple[float, float]]) -> None:
        """They stay frozen until they change, though this run has not seen the past that shows it."""
        for at, name in enumerate(self._names):
            if name in standing:
                self._reading[at], self._seconds[at] = standing[name]
                self._changed[at], self._by_chance[at], self._is_frozen[at] = -self._seconds[at], 0.0, True

    def judge(
        self, times: Times, readings: Array, dials: Values, idle: Flags, checks: Callable[[], Mapping[str, CrossCheck]]
    ) -> Stillness:
        """`readings` are the instruments' own numbers, and `dials` the same in SI."""
        self._origin = int(times[0]) if self._origin is None else self._origin
        now = np.broadcast_to((times - self._origin)[:, None] / SECOND, readings.shape)
        present = ~np.isnan(readings)
        held = _carried(readings, present, self._reading)
        resting = idle[:, None] | self._no_flow(dials, readings.shape) | (readings == 0)
        changed = _carried(now, (held != np.vstack([self._reading, held[:-1]])) | resting, self._changed)
        seconds = now - changed
        frozen = seconds >= self._set
        suspect = np.zeros_like(frozen)
        if ((seconds >= _FIRST_LOOK) & self._judged).any():
            by_chance = self._look_back(now[:, 0], readings, seconds)
            frozen |= (seconds >= _SOONEST) & ((seconds >= by_chance) | self._left_behind(now, seconds, checks()))
            suspect = (seconds >= by_chance / 3) & ~frozen
        else:
            self._by_chance, self._check_then, self._far_since = np.full((3, len(self._names)), np.nan)
        self._past.extend(np.column_stack([now[:, 0], readings]))
        self._reading, self._changed, self._seconds = held[-1], changed[-1], seconds[-1]
        self._is_frozen = frozen[-1]
        return Stillness(np.where(suspect, np.nan, seconds), frozen & present)

    def _no_flow(self, dials: Values, shape: tuple[int, ...]) -> Flags:
        """A rig with no pump counts as stopped while any of its flows is."""
        columns: NDArray[np.intp] = np.flatnonzero(self._is_flow)
        none = np.zeros(shape, bool)
        if len(columns):
            flows = np.abs(np.column_stack([dials[self._names[column]] for column in columns]))
            largest = np.fmax(np.fmax.accumulate(flows, axis=0), self._largest[columns])
            self._largest[columns] = largest[-1]
            none[:, columns] = flows <= _NO_FLOW * largest
        return none if self._has_pump else none | none.any(axis=1, keepdims=True)

    def _look_back(self, now: Array, readings: Array, seconds: Array) -> Array:
        """`_still_by_chance`, worked out once for each stillness and kept while it lasts."""
        still = (seconds >= _FIRST_LOOK) & self._judged
        begins = still & (np.vstack([self._seconds, seconds[:-1]]) < _FIRST_LOOK)
        found = np.full(readings.shape, np.nan)
        if begins.any():
            past = np.vstack([self._past.rows, np.column_stack([now, readings])])
            for scan, column in np.argwhere(begins).tolist():
                before = past[scan + 1 : scan + 1 + _SCANS_KEPT]
                found[scan, column] = _still_by_chance(before[:, 0], before[:, column + 1])
        found = _carried(found, begins | ~still, self._by_chance)
        self._by_chance = found[-1]
        return found

    def _left_behind(self, now: Array, seconds: Array, checks: Mapping[str, CrossCheck]) -> Flags:
        """Where a channel's cross-check has been far from where it was, for longer than any dead time."""
        value, settles_in = np.full(seconds.shape, np.nan), np.zeros(len(self._names))
        for name, check in checks.items():
            if name in self._names and self._judged[column := self._names.index(name)]:
                value[:, column], settles_in[column] = check.value, check.settles_in
        counts = seconds >= np.maximum(settles_in, _FIRST_LOOK)
        begins = counts & (np.vstack([self._seconds, seconds[:-1]]) < np.maximum(settles_in, _FIRST_LOOK))
        then = _carried(np.where(counts, value, np.nan), begins | ~counts, self._check_then)
        far = np.abs(value - then) > _FAR * np.maximum(np.abs(value), np.abs(then))
        far_since = _carried(now, ~far, self._far_since)
        self._check_then, self._far_since = then[-1], far_since[-1]
        behind: Flags = now - far_since >= _DEAD_TIME
        return behind
