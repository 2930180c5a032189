"""Finds the stretches in which the rig is steady, second by second."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from config.records import Array
from config.schema.settings import Steadiness
from config.times import SECOND, Times

FLAGS, RUNNING, CHOKED = 2, -2, -1  # columns of 0 or 1 that follow the model's own
_LONGEST = 600  # bins: a rig that is left alone gives a point every ten minutes
_NOISE_WIDTHS = 4.0
_LONGEST_GAP = 3  # steps


class Bin(NamedTuple):
    """One second of scans."""

    start: int
    end: int
    scans: int
    level: list[float]  # the signals' means
    noise: list[float]  # and their standard errors
    sums: Array  # count, mean and squared deviations of each column


@dataclass
class Stretch:
    bins: list[Bin]
    number: int = 0  # of its point, once it has one
    level: list[float] = field(default_factory=list)
    allowed: list[float] = field(default_factory=list)


def _bins(times: Times, rows: Array, signals: list[int], origin: int) -> list[Bin]:
    second = (times - origin) // SECOND
    starts = np.flatnonzero(np.diff(second, prepend=second[0] - 1))
    sizes = np.diff(starts, append=len(times))
    present = ~np.isnan(rows)
    count = np.add.reduceat(present, starts, dtype=np.float64)
    mean = np.add.reduceat(np.where(present, rows, 0.0), starts) / count
    squares = np.add.reduceat(np.where(present, rows - np.repeat(mean, sizes, axis=0), 0.0) ** 2, starts)
    noise = np.sqrt(squares[:, signals] / np.maximum(count[:, signals] * (count[:, signals] - 1), 1))
    columns = (times[starts], times[starts + sizes - 1], sizes, mean[:, signals], noise)
    return list(map(Bin, *(column.tolist() for column in columns), np.stack([count, mean, squares], axis=1)))


class Finder:
    """`rows` hold every column; `signals` are those that must rest, and `floors` their smallest telling sizes."""

    def __init__(self, settings: Steadiness, signals: list[int], floors: list[float]) -> None:
        self._settings, self._signals, self._floors = settings, signals, floors
        self._needed = math.ceil(settings.duration)
        self.recent: deque[Bin] = deque(maxlen=self._needed)
        self.stretch: Stretch | None = None
        self._calm = 0  # bins since the last break
        self._origin: int | None = None
        self._pending: list[tuple[Times, Array]] = []

    def feed(self, times: Times, rows: Array) -> list[Stretch]:
        """The stretches that began or ended. A stretch that began goes on growing."""
        if self._origin is None:
            self._origin = int(times[0]) - SECOND // 100  # so that jitter does not move scans between bins
        self._pending.append((times, rows))
        open_since = int(times[-1]) - (int(times[-1]) - self._origin) % SECOND
        if self._pending[0][0][0] >= open_since:
            return []
        times, rows = (np.concatenate(parts) for parts in zip(*self._pending, strict=True))
        cut = int(times.searchsorted(open_since))
        self._pending = [(times[cut:], rows[cut:])]
        return [
            found for bin in _bins(times[:cut], rows[:cut], self._signals, self._origin) for found in self._add(bin)
        ]

    def unfinished(self) -> list[Bin]:
        """The second that is still being filled."""
        if not self._pending or self._origin is None:
            return []
        times, rows = (np.concatenate(parts) for parts in zip(*self._pending, strict=True))
        return _bins(times, rows, self._signals, self._origin)

    def finish(self) -> list[Stretch]:
        found = [stretch for bin in self.unfinished() for stretch in self._add(bin)]
        found += [self.stretch] if self.stretch else []
        self.stretch, self._calm, self._pending = None, 0, []
        return found

    def _add(self, bin: Bin) -> list[Stretch]:
        recent, stretch = self.recent, self.stretch
        step = recent[-1].start - recent[-2].start if len(recent) > 1 else math.inf
        joined = not recent or bin.start - recent[-1].end <= _LONGEST_GAP * max(step, SECOND)
        usable = bin.sums[1, RUNNING] == 1 and not all(map(math.isnan, bin.level))
        recent.append(bin)
        if stretch:
            pairs = zip(bin.level, stretch.level, stretch.allowed, strict=True)
            # A signal that was missing from the start stays out of it; one that goes missing ends the stretch.
            calm = all(abs(now - level) <= allowed or math.isnan(level) for now, level, allowed in pairs)
            if joined and usable and calm and len(stretch.bins) < _LONGEST:
                stretch.bins.append(bin)
                return []
            if len(stretch.bins) > self._needed and not calm:
                stretch.bins.pop()  # the move began in it
            self.stretch = None
            self._calm = int(usable)
            return [stretch]
        self._calm = (self._calm if joined else 0) + 1 if usable else 0
        if self._calm >= self._needed:
            self.stretch = self._steady(list(recent))
        return [self.stretch] if self.stretch else []

    def _steady(self, bins: list[Bin]) -> Stretch | None:
        stretch = Stretch(bins)
        count = len(bins)
        middle = (count - 1) / 2
        leverage = sum((i - middle) ** 2 for i in range(count))
        first, last = bins[0], bins[-1]
        for index, floor in enumerate(self._floors):  # most windows fail by far, and this is the quick way to see it
            change = abs(last.level[index] - first.level[index])
            size = max(abs(first.level[index]), floor)
            if change > 2 * self._settings.tolerance * size + _NOISE_WIDTHS * (first.noise[index] + last.noise[index]):
                return None
        for index, floor in enumerate(self._floors):
            levels = [bin.level[index] for bin in bins]
            level = sum(levels) / count
            if math.isnan(level) and not all(map(math.isnan, levels)):
                return None
            noise = sorted(bin.noise[index] for bin in bins)[count // 2]
            tolerance = self._settings.tolerance * max(abs(level), floor)
            allowed = max(tolerance, _NOISE_WIDTHS * noise)
            drift = sum((i - middle) * x for i, x in enumerate(levels)) / leverage * count
            allowed_drift = max(tolerance / 2, 3 * noise * count / leverage**0.5)
            if max(levels) - min(levels) > 2 * allowed or abs(drift) > allowed_drift:
                return None
            stretch.level.append(level)
            stretch.allowed.append(allowed)
        return stretch
