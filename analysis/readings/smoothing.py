"""The smoothing that the choke detectors share."""

from typing import NamedTuple

import numpy as np

from config.records import Array, Flags
from config.times import SECOND, Times

METER_LAG = 1.5  # s: the slowest first-order flowmeter that we allow for
_ABSURD = 1e5  # in SI, for a flow, a head or a ratio


def sound_rows(rows: Array) -> Flags:
    """Those with no missing and no absurd value. One of 1e20 would drown all that follow it in a running sum."""
    sound: Flags = np.all(np.abs(rows) < _ABSURD, axis=1)
    return sound


class Smoothed(NamedTuple):
    mean: Array
    slope: Array  # of the mean, per second
    known: Flags  # false at the start and just after a gap


class Smoother:
    """A moving mean taken twice, and its exact rate of change, for scans in blocks of any size.

    A lagging meter obeys true = read + τ·d(read)/dt, and the same holds for any linear smoothing of both.
    """

    def __init__(self, window: float | None) -> None:
        """With no window each scan is a steady point already."""
        self._window = None if window is None else round(window * SECOND)
        self._times: Times = np.empty(0, np.int64)
        self._rows: Array | None = None

    def __call__(self, times: Times, rows: Array) -> Smoothed:
        if self._window is None:
            return Smoothed(rows, np.zeros_like(rows), np.ones(len(rows), bool))
        old = len(self._times)
        times = np.concatenate([self._times, times])
        rows = rows if self._rows is None else np.concatenate([self._rows, rows])
        keep = max(0, min(int(times.searchsorted(times[-1] - 3 * self._window)), len(times)) - 4)
        self._times = times[keep:]
        self._rows = rows[keep:]

        first = times.searchsorted(times - self._window, "right")
        count = (np.arange(1, len(times) + 1) - first)[:, None]

        def moving_mean(columns: Array) -> Array:
            sums = np.zeros((len(columns) + 1, columns.shape[1]))
            np.cumsum(columns, axis=0, out=sums[1:])
            means: Array = (sums[1:] - sums[first]) / count
            return means

        once = moving_mean(np.column_stack([rows, (times - times[0]) / SECOND]))
        before = first[old:] - 1  # the last scan of the window before
        change = once[old:] - once[before]
        steps = np.diff(times, prepend=times[0])
        known = (before > 0) & (
            times[old:] - times[before] <= self._window + 4 * np.minimum(steps[old:], steps[before])
        )
        return Smoothed(moving_mean(once)[old:, :-1], change[:, :-1] / change[:, -1:], known)
