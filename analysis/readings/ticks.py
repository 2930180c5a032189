"""Scans as evenly spaced means, which is what the choke detectors work on.

Scans come at any rate, with jitter, spikes and gaps. Each value is first replaced by the median of itself and the two
before it, so one wild scan does no harm. The scans are then averaged over ticks of a fixed length. A slower log has
ticks as long as its step. After a gap the ticks begin anew, since anything may have happened in it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from config.common.records import Array
from config.common.times import SECOND, Times

_FIRST_SCANS = 4  # from which the length of a tick is chosen
_LONGEST_GAP = 2.5  # s, or ticks if those are longer
_ABSURD = 1e10  # in SI. One reading of 1e20 would drown all that follow it in a running sum


def ticks_in(seconds: float, tick: float) -> int:
    return max(round(seconds / tick), 1)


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
        means = rows[:0]
        if len(edges) > 1:
            low, high = np.minimum(rows[:-2], rows[1:-1]), np.maximum(rows[:-2], rows[1:-1])
            calm = np.clip(rows[2:], low, high)  # each stands for the time since the scan before it
            sums = np.cumsum(calm * np.diff(times[1:])[:, None], axis=0)
            within = np.maximum(times[2:].searchsorted(edges), 0)
            means = np.diff(sums[within] - calm[within] * (times[2:][within] - edges)[:, None], axis=0) / round(length)
        self._edge = float(edges[-1])
        keep = max(int(times.searchsorted(edges[-1])) - 2, 0)
        self._times, self._rows = times[keep:], rows[keep:]
        return Ticked(first, means, places[places >= 0], ticks[places >= 0])
