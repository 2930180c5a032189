"""Scans as evenly spaced means, which is what the choke detectors work on, and the noise of such means.

Scans come at any rate, with jitter, spikes and gaps. Each value is first replaced by the median of itself and the two
before it, so one wild scan does no harm. The scans are then averaged over ticks of a fixed length. A slower log has
ticks as long as its step. After a gap the ticks begin anew, since anything may have happened in it.

A `Watch` judges each tick with what it knows, and at set moments reviews the latest ticks to learn from them. Those
moments depend on the ticks alone, so the verdicts do not depend on how the scans are cut into blocks.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from config.common.records import Array
from config.common.times import SECOND, Times

_FIRST_SCANS = 4  # from which the length of a tick is chosen
_LONGEST_GAP = 2.5  # s, or ticks if those are longer
_ABSURD = 1e10  # in SI. One reading of 1e20 would drown all that follow it in a running sum
_MEDIAN_TO_DEVIATION = 1.4826


def ticks_in(seconds: float, tick: float) -> int:
    return max(round(seconds / tick), 1)


def moving_mean(values: Array, count: int) -> Array:
    """The mean of each value and those before it, along the last axis. The first few stay as they are."""
    if count == 1:
        return values
    sums = np.cumsum(values, axis=-1)
    means = values.copy()
    means[..., count:] = (sums[..., count:] - sums[..., :-count]) / count
    return means


def delayed(values: Array, count: int) -> Array:
    """The values of so many ticks ago, along the last axis."""
    return np.concatenate([values[..., :count], values[..., : max(values.shape[-1] - count, 0)]], axis=-1)


def noise_of_means(values: Array, counts: Sequence[int], longest: int) -> Array:
    """The standard deviation of a mean over each of `counts` ticks, for each row of `values`.

    It is measured by second differences, which ignore a level and a slope, and by their median, which ignores a few
    moves. A mean over more than `longest` ticks would span too many moves, so its noise is scaled from shorter ones.
    """
    size = values.shape[-1]
    noise: list[Array] = []
    density = np.zeros(values.shape[:-1])
    for count in counts:
        if noise and (count > longest or size < 6 * count):
            noise.append(density / math.sqrt(count))
            continue
        means = moving_mean(values, count)[..., count - 1 :]
        bends = np.sort(np.abs(means[..., 2 * count :] - 2 * means[..., count:-count] + means[..., : -2 * count]))
        if not bends.shape[-1]:
            return np.full((*values.shape[:-1], len(counts)), np.inf)
        doubt = 1 + 2 * count / size + math.sqrt(count / size)  # few values may be calm by chance
        measured = doubt * _MEDIAN_TO_DEVIATION * bends[..., bends.shape[-1] // 2] / math.sqrt(6)
        # A pulsation can cancel over one length of mean, and not over the next.
        density = np.maximum(measured * math.sqrt(count), noise[-1] * math.sqrt(count / 2) if noise else 0.0)
        noise.append(measured)
    return np.stack(noise, axis=-1)


class Recent:
    """The latest rows of a table that only grows, without a copy for each new row."""

    def __init__(self, length: int, first: Array) -> None:
        """It begins as `length` copies of the row `first`."""
        self._length = self._end = length
        self._rows = np.tile(first, (2 * length, 1))

    def extend(self, rows: Array) -> None:
        rows = rows[-self._length :]
        if self._end + len(rows) > len(self._rows):
            self._rows[: self._length] = self.rows
            self._end = self._length
        self._rows[self._end : self._end + len(rows)] = rows
        self._end += len(rows)

    @property
    def rows(self) -> Array:
        return self._rows[self._end - self._length : self._end]


class Ticked(NamedTuple):
    """What some scans with no gap between them have added."""

    first: bool  # the ticks begin anew
    means: Array  # a row for each new tick
    lasts: Array  # the last scan of each
    scans: NDArray[np.intp]  # the scans' places in the block
    complete: NDArray[np.intp]  # for each scan, how many of the new ticks were complete


class Ticker:
    def __init__(self, shortest: float) -> None:
        self.tick = self._shortest = shortest
        self._edge: float | None = None  # where the next tick begins
        self._times: Times = np.empty(0, np.int64)
        self._rows: Array | None = None

    def feed(self, times: Times, rows: Array) -> Iterator[Ticked]:
        """A scan with a missing or absurd value is left out."""
        places = np.flatnonzero((np.abs(rows) < _ABSURD).all(axis=1))
        times, rows = times[places], rows[places]
        if self._rows is not None:
            places = np.concatenate([np.full(len(self._times), -1), places])
            times, rows = np.concatenate([self._times, times]), np.concatenate([self._rows, rows])
        while True:
            self._times, self._rows = times, rows
            first = self._edge is None
            if first:
                if len(times) < _FIRST_SCANS:
                    return
                step = float(np.median(np.diff(times[:_FIRST_SCANS]))) / SECOND
                self.tick = round(step, 1) if step > 1.2 * self._shortest else self._shortest
                self._edge = times[1] + 0.95 * self.tick * SECOND  # so that a scan's jitter does not hold a tick open
                places[: _FIRST_SCANS - 1] = -1
            gaps = np.flatnonzero(np.diff(times) > _LONGEST_GAP * max(self.tick, 1.0) * SECOND)
            end = int(gaps[0]) + 1 if len(gaps) else len(times)
            if end >= _FIRST_SCANS or not first:
                yield self._ticks(first, times[:end], rows[:end], places[:end])
            if end == len(times):
                return
            self._edge = None
            times, rows, places = times[end:], rows[end:], places[end:]

    def _ticks(self, first: bool, times: Times, rows: Array, places: NDArray[np.intp]) -> Ticked:
        assert self._edge is not None
        length = self.tick * SECOND
        ticks = np.maximum((times - round(self._edge)) // round(length), 0)
        edges = round(self._edge) + round(length) * np.arange(ticks[-1] + 1)
        means = lasts = rows[:0]
        if len(edges) > 1:
            low, high = np.minimum(rows[:-2], rows[1:-1]), np.maximum(rows[:-2], rows[1:-1])
            calm = np.clip(rows[2:], low, high)  # each stands for the time since the scan before it
            sums = np.cumsum(calm * np.diff(times[1:])[:, None], axis=0)
            within = np.maximum(times[2:].searchsorted(edges), 0)
            means = np.diff(sums[within] - calm[within] * (times[2:][within] - edges)[:, None], axis=0) / round(length)
            lasts = calm[within[1:]]
        self._edge = float(edges[-1])
        keep = max(int(times.searchsorted(edges[-1])) - 2, 0)
        self._times, self._rows = times[keep:], rows[keep:]
        return Ticked(first, means, lasts, places[places >= 0], ticks[places >= 0])


class Watch(ABC):
    """Judges ticks as they come, and reviews them: every second at first, and less often as it knows more."""

    shortest_tick: float  # s
    longest_wait: int  # ticks between two reviews
    answers: int  # the numbers that `judge` gives for each tick

    def __init__(self) -> None:
        self._ticker = Ticker(self.shortest_tick)
        self._answer = np.full((1, self.answers), np.nan)
        self._due = 0
        self.age = 0  # ticks since the last gap
        self.experience = 0  # ticks that it could learn from

    @property
    def tick(self) -> float:
        return self._ticker.tick

    def ticks_in(self, seconds: float) -> int:
        return ticks_in(seconds, self.tick)

    def feed(self, times: Times, rows: Array) -> Array:
        """For each scan the answer of the last tick before it, and NaN for a scan with a missing value."""
        found = np.full((len(times), self.answers), np.nan)
        for new in self._ticker.feed(times, rows):
            if new.first:
                self.age, self._due = 0, self.ticks_in(1.0)
                self._answer = np.full((1, self.answers), np.nan)
            answers = [self._answer]
            done = 0
            while done < len(new.means):
                part = slice(done, done + self._due)
                count = len(new.means[part])
                self.take(new.means[part], new.lasts[part])
                self.age += count
                answers.append(self.judge(count))
                done += count
                self._due -= count
                if not self._due:
                    self.review()
                    self._due = min(max(self.experience // 10, self.ticks_in(1.0)), self.longest_wait)
            joined = np.concatenate(answers)
            found[new.scans] = joined[new.complete]
            self._answer = joined[-1:]
        return found

    @abstractmethod
    def take(self, means: Array, lasts: Array) -> None:
        """Keeps new ticks. With an `age` of 0 they are the first after a gap."""

    @abstractmethod
    def judge(self, count: int) -> Array:
        """A row of answers for each of the last so many ticks."""

    @abstractmethod
    def review(self) -> None:
        """Learns from the latest ticks."""
