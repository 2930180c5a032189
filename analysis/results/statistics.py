"""One pass over a run's scans: the extremes and means, and the gaps."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from config.common.records import Array
from config.common.times import SECOND, Times
from config.common.words import Text, channel_name

_GAP_STEPS = 5


class Gap(NamedTuple):
    start: int
    end: int
    what: Text


class Survey(NamedTuple):
    """Of each column over the whole run."""

    low: Array
    mean: Array
    high: Array
    missing: Array  # scans
    gaps: list[Gap]


class _GapFinder:
    """Stretches with no scans, or without one channel, across the blocks of a run."""

    def __init__(self, slots: dict[str, int], started: int) -> None:
        """`slots`: each measured channel's column."""
        self._slots, self._last = slots, started
        self._missing_since: dict[str, int] = {}
        self._gaps: list[Gap] = []

    def feed(self, times: Times, values: Array) -> None:
        steps = np.diff(times, prepend=self._last)
        self._last = int(times[-1])
        for at in np.flatnonzero(steps > max(_GAP_STEPS * float(np.median(steps)), SECOND / 2)).tolist():
            self._gaps.append(Gap(int(times[at] - steps[at]), int(times[at]), Text("no scans")))
        for name, slot in self._slots.items():
            flips = np.diff(np.isnan(values[:, slot]), prepend=name in self._missing_since)
            for time in times[flips].tolist():
                if name in self._missing_since:
                    self._end(name, time)
                else:
                    self._missing_since[name] = time

    def _end(self, name: str, time: int) -> None:
        what = Text("{channel} missing", channel=channel_name(name))
        self._gaps.append(Gap(self._missing_since.pop(name), time, what))

    def finish(self) -> list[Gap]:
        for name in list(self._missing_since):
            self._end(name, self._last)
        return sorted(self._gaps)


def survey(
    blocks: Iterable[tuple[Times, Array]], names: Sequence[str], measured: Sequence[str], started: int
) -> Survey:
    """`names` are those of the blocks' columns."""
    low, high = np.full((2, len(names)), np.nan)
    total, count = np.zeros((2, len(names)))
    gaps, scans = _GapFinder({name: names.index(name) for name in measured}, started), 0
    for times, values in blocks:
        scans += len(times)
        low = np.fmin(low, np.fmin.reduce(values))
        high = np.fmax(high, np.fmax.reduce(values))
        total += np.nansum(values, axis=0)
        count += np.isfinite(values).sum(axis=0)
        gaps.feed(times, values)
    with np.errstate(all="ignore"):
        return Survey(low, total / count, high, scans - count, gaps.finish())
