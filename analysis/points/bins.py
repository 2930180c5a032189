"""Scans summed up second by second, which is all that a steady point needs of them."""

from typing import NamedTuple

import numpy as np

from config.common.records import Array
from config.common.times import SECOND, Times

FLAGS, IN_DOUBT, RUNNING, CHOKED = 3, -3, -2, -1  # columns of 0 or 1 that follow the model's own


class Bin(NamedTuple):
    """One second of scans."""

    start: int
    end: int
    scans: int
    level: list[float]  # the signals' means
    noise: list[float]  # and their standard errors
    sums: Array  # count, mean and squared deviations of each column


class Binner:
    """`signals` are the columns that must rest."""

    def __init__(self, signals: list[int]) -> None:
        self._signals = signals
        self._origin: int | None = None
        self._pending: list[tuple[Times, Array]] = []

    def feed(self, times: Times, rows: Array) -> list[Bin]:
        """The seconds that are now whole."""
        if self._origin is None:
            self._origin = int(times[0]) - SECOND // 100  # so that jitter does not move scans between bins
        self._pending.append((times, rows))
        open_since = int(times[-1]) - (int(times[-1]) - self._origin) % SECOND
        if self._pending[0][0][0] >= open_since:
            return []
        times, rows = (np.concatenate(parts) for parts in zip(*self._pending, strict=True))
        cut = int(times.searchsorted(open_since))
        self._pending = [(times[cut:], rows[cut:])]
        return self._bins(times[:cut], rows[:cut])

    def unfinished(self) -> list[Bin]:
        """The second that is still being filled."""
        if not self._pending:
            return []
        times, rows = (np.concatenate(parts) for parts in zip(*self._pending, strict=True))
        return self._bins(times, rows)

    def finish(self) -> list[Bin]:
        bins, self._pending = self.unfinished(), []
        return bins

    def _bins(self, times: Times, rows: Array) -> list[Bin]:
        assert self._origin is not None
        second, signals = (times - self._origin) // SECOND, self._signals
        starts = np.flatnonzero(np.diff(second, prepend=second[0] - 1))
        sizes = np.diff(starts, append=len(times))
        present = ~np.isnan(rows)
        count = np.add.reduceat(present, starts, dtype=np.float64)
        mean = np.add.reduceat(np.where(present, rows, 0.0), starts) / count
        squares = np.add.reduceat(np.where(present, rows - np.repeat(mean, sizes, axis=0), 0.0) ** 2, starts)
        noise = np.sqrt(squares[:, signals] / np.maximum(count[:, signals] * (count[:, signals] - 1), 1))
        columns = (times[starts], times[starts + sizes - 1], sizes, mean[:, signals], noise)
        return list(map(Bin, *(column.tolist() for column in columns), np.stack([count, mean, squares], axis=1)))
