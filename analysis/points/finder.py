"""Finds the stretches in which the rig is steady, so that one operating point gives one point.

1. Each signal's noise is measured from second to second. The noisier the rig, the more seconds make a window.
2. A stretch begins when the signals keep their level through a window, within the tolerance or the noise.
3. A few stray seconds, such as a tachometer's spikes, are left out. More of them in a row end the stretch. So does a
   window whose mean has left the level, which finds a step that hides in the noise.
4. If the rig soon rests again at the same level, the old stretch goes on.
5. A slow flowmeter creeps, and can make two stretches of one rest. So if a stretch was short, and the next differs from
   it only in a flow, the later one replaces it.
"""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median

import numpy as np

from analysis import tuning
from analysis.points.bins import IN_DOUBT, RUNNING, Bin
from analysis.readings.noise import by_chance, noise_of_means
from config.common.times import SECOND
from config.schema.settings import Steadiness

_NOISE_BINS, _NOISE_EVERY = round(tuning.NOISE_SPAN), 20  # over which the noise is measured, and how often
_LONGEST_WINDOW = 20  # bins, unless the rig file asks for more
_LONGEST_STRAY = tuning.LONGEST_SPIKE * SECOND
_MOST_STRAYS = 0.25  # of a window
_LONGEST_GAP = 3  # steps
_REJOIN = 60 * SECOND
_SAVED_EVERY = 600  # bins, so that a power cut leaves a long point nearly whole


@dataclass
class Stretch:
    bins: list[Bin]
    level: list[float]  # of each signal, as the mean of the first `weight` bins
    weight: int
    number: int  # among the stretches of the run; one that takes another's place has the same


def _means(bins: list[Bin]) -> list[float]:
    return [sum(levels) / len(bins) for levels in zip(*[bin.level for bin in bins], strict=True)]


class Finder:
    """For each signal: `floors` is its smallest telling size, and `flows` whether it is a flow."""

    def __init__(self, settings: Steadiness, floors: list[float], flows: list[bool]) -> None:
        self._flows = flows
        self._tolerance, self._floors = settings.tolerance, floors
        self._shortest = self._window = math.ceil(settings.duration)
        self._recent: deque[Bin] = deque(maxlen=max(self._shortest, _NOISE_BINS))
        self._noise = [0.0] * len(floors)  # of one bin
        self._unbroken = 0  # bins since the last gap, or since the pump was idle
        self._was_unusable = False
        self._count = 0
        self._free = 0  # the latest bins that may begin a stretch
        self._stretch: Stretch | None = None
        self._ended: Stretch | None = None

    @property
    def window(self) -> list[Bin]:
        """The latest seconds, steady or not."""
        return list(self._recent)[-self._shortest :]

    @property
    def steady_seconds(self) -> float:
        bins = self._stretch.bins if self._stretch else []
        return (bins[-1].end - bins[0].start) / SECOND if bins and bins[-1] is self._recent[-1] else 0.0

    def finish(self) -> list[Stretch]:
        found = [self._stretch] if self._stretch else []
        self._stretch = self._ended = None
        return found

    def add(self, bin: Bin) -> list[Stretch]:
        """The stretch that began, ended, has grown much or fell in doubt. One that began goes on growing."""
        recent = self._recent
        step = recent[-1].start - recent[-2].start if len(recent) > 1 else math.inf
        joined = not recent or bin.start - recent[-1].end <= _LONGEST_GAP * max(step, SECOND)
        usable = bin.sums[1, RUNNING] == 1 and not all(map(math.isnan, bin.level))
        if not usable and self._unbroken and not self._was_unusable:
            self._was_unusable = True
            return []  # one such second is a tachometer's dropout, and no stop
        self._was_unusable = False
        recent.append(bin)
        if usable:
            self._unbroken = self._unbroken + 1 if joined else 1
        else:
            self._unbroken = 0
        self._free = min(self._free + 1, self._unbroken)
        if self._unbroken and self._unbroken % min(1 + self._unbroken // 10, _NOISE_EVERY) == 0:
            self._measure_noise()
        if self._unbroken <= 1:
            return self.finish()
        if self._stretch:
            return self._go_on(self._stretch, bin)
        if self._free >= self._window:
            self._stretch = self._begin(list(recent)[-self._window :])
        return [self._stretch] if self._stretch else []

    def _measure_noise(self) -> None:
        bins = list(self._recent)[-min(self._unbroken, _NOISE_BINS) :]
        levels = np.array([bin.level for bin in bins])
        noise = np.sort([bin.noise for bin in bins], axis=0)[len(bins) // 2]
        if len(bins) >= 5:
            # A damped instrument's noise wanders slowly, so means of three count too. But moves swell those.
            single, of_three = noise_of_means(levels.T, (1, 3), 3).T
            noise = np.fmax(noise, np.clip(of_three, single, 2 * single))
        self._noise = np.where(np.isnan(noise), 0.0, noise).tolist()
        # A window's mean should be sure within the tolerance. The noise is that of the whole minute, and so is the
        # size.
        sizes = np.abs(levels)
        size = np.fmax(np.fmax(sizes[-1], np.sort(sizes, axis=0)[len(bins) // 2]), self._floors)
        needed = (2 * noise / (self._tolerance * size)) ** 2
        self._window = max(self._shortest, math.ceil(min(np.fmax.reduce(needed, initial=0.0), _LONGEST_WINDOW)))

    def _is_near(self, levels: list[float], others: list[float], counts: tuple[float, float] = (1, math.inf)) -> bool:
        """Of two means over so many bins. A signal that `others` lacks stays out of it."""
        widths, tolerance = by_chance(1.0, *counts), self._tolerance
        for level, other, floor, noise in zip(levels, others, self._floors, self._noise, strict=True):
            apart = abs(level - other)
            near = apart <= tolerance * abs(other) or apart <= tolerance * floor or apart <= widths * noise
            if not near and not math.isnan(other):
                return False
        return True

    def _go_on(self, stretch: Stretch, bin: Bin) -> list[Stretch]:
        bins = stretch.bins
        if not self._is_near(bin.level, stretch.level, (1, stretch.weight)):
            return self._end(stretch, moved=1) if bin.end - bins[-1].end > _LONGEST_STRAY else []
        bins.append(bin)
        self._free = 0
        window = min(self._window, len(bins) - stretch.weight)
        if (
            window
            and len(bins) % 2
            and not self._is_near(_means(bins[-window:]), stretch.level, (window, stretch.weight))
        ):
            return self._end(stretch, moved=window)
        if len(bins) >= 2 * stretch.weight and stretch.weight < _NOISE_BINS:
            stretch.weight = len(bins) - self._shortest // 2  # a noisy level gets surer, but does not follow a creep
            stretch.level = _means(bins[: stretch.weight])
        falls_in_doubt = bin.sums[1, IN_DOUBT] > 0 and not bins[-2].sums[1, IN_DOUBT]
        return [stretch] if falls_in_doubt or len(bins) % _SAVED_EVERY == 0 else []

    def _end(self, stretch: Stretch, moved: int) -> list[Stretch]:
        """`moved`: its last bins in which the move may have begun."""
        del stretch.bins[max(len(stretch.bins) - moved, stretch.weight) :]
        self._stretch, self._ended = None, stretch
        return [stretch]

    def _begin(self, window: list[Bin]) -> Stretch | None:
        if not self._is_near(window[0].level, window[-1].level, (1, 1)):  # the quick way to see that most windows fail
            return None
        columns = list(zip(*(bin.level for bin in window), strict=True))
        if any(0 < sum(map(math.isnan, column)) < len(window) for column in columns):
            return None
        middle = [median(column) for column in columns]
        bins = [bin for bin in window if self._is_near(bin.level, middle)]
        if len(bins) < (1 - _MOST_STRAYS) * len(window) or bins[0] is not window[0] or bins[-1] is not window[-1]:
            return None
        level = _means(bins)
        if self._drifts(bins, level):
            return None
        self._free, ended = 0, self._ended
        if ended and self._continues(ended, bins, level):
            ended.bins += bins
            return ended
        if not (ended and self._replaces(ended, bins, level)):
            self._count += 1
        return Stretch(bins, level, len(bins), self._count)

    def _replaces(self, ended: Stretch, bins: list[Bin], level: list[float]) -> bool:
        others = [math.nan if is_flow else old for old, is_flow in zip(ended.level, self._flows, strict=True)]
        brief = len(ended.bins) <= _LONGEST_WINDOW and bins[-1].end - ended.bins[0].start <= _REJOIN
        return brief and not all(self._flows) and self._is_near(level, others, (len(bins), ended.weight))

    def _continues(self, ended: Stretch, bins: list[Bin], level: list[float]) -> bool:
        same_signals = list(map(math.isnan, level)) == list(map(math.isnan, ended.level))
        soon = bins[0].start - ended.bins[-1].end <= _REJOIN
        return same_signals and soon and self._is_near(level, ended.level, (len(bins), ended.weight))

    def _drifts(self, bins: list[Bin], means: list[float]) -> bool:
        """Whether a signal's straight line rises or falls by half of the tolerance, and more than noise explains."""
        count = len(bins)
        places = [place - (count - 1) / 2 for place in range(count)]
        leverage = sum(place**2 for place in places)
        for index, (mean, floor, noise) in enumerate(zip(means, self._floors, self._noise, strict=True)):
            slope = sum(place * bin.level[index] for place, bin in zip(places, bins, strict=True)) / leverage
            if abs(slope) > max(self._tolerance * max(abs(mean), floor) / 2 / count, 3 * noise / math.sqrt(leverage)):
                return True
        return False
