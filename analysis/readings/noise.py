"""Means of evenly spaced values, the one estimator of their noise, and the one notion of "steady".

Noise is measured by second differences, which ignore a level and a slope, and by their median, which ignores a few
moves. A signal is steady while the mean over one span equals the mean over the span before it, but for the noise.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis import tuning
from config.common.records import Array, Flags

WINDOWS = (1, 2, 4, 8, 16, 32, 64)  # counts of values over which means are taken
_MEDIAN_TO_DEVIATION = 1.4826
_FEWEST_ROWS = 4  # the median of their three differences ignores one that is a real step
_ALIKE = 2.0  # neighbouring values are alike, so a mean may be this much noisier than single values suggest


def moving_mean(values: Array, count: int) -> Array:
    """The mean of each value and those before it, along the last axis. The first few stay as they are."""
    if count == 1:
        return values
    sums = values.cumsum(axis=-1)
    means = values.astype(float)
    means[..., count:] = (sums[..., count:] - sums[..., :-count]) * (1 / count)
    return means


def delayed(values: Array, count: int) -> Array:
    """The values of so many ticks ago, along the last axis."""
    return np.concatenate([values[..., :count], values[..., : max(values.shape[-1] - count, 0)]], axis=-1)


def lately(flags: Flags, count: int) -> Flags:
    """Where a flag is set, or was in the ticks before: `count` in all."""
    sums = flags.cumsum(axis=-1)
    return np.asarray(np.concatenate([sums[..., :count], sums[..., count:] - sums[..., :-count]], axis=-1) > 0)


def soon(flags: Flags, count: int) -> Flags:
    """Likewise for the ticks after."""
    return lately(flags[::-1], count)[::-1]


def noise_of_means(values: Array, counts: Sequence[int], longest: int) -> Array:
    """The standard deviation of a mean over each of `counts` values, for each row of `values`.

    A mean over more than `longest` values would span too many moves, so its noise is scaled from shorter ones.
    """
    size = values.shape[-1]
    noise: list[Array] = []
    density = np.zeros(values.shape[:-1])
    for count in counts:
        if noise and (count > longest or size < 12 * count):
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


def noise_of_one(values: Array) -> Array:
    """Of a single value, for each row. Infinite for fewer than three."""
    return noise_of_means(values, (1,), 1)[..., 0]


def by_chance(noise: float, count: float, other_count: float) -> float:
    """How far apart that noise of one value can put two means, of so many values each."""
    return tuning.NOISE_WIDTHS * noise * math.sqrt(1 / count + 1 / other_count)


def scatter_of_rows(values: Array) -> float:
    """Of a table's rows that should agree with their neighbours. 0 for so few that they tell nothing.

    They are too few for second differences, and unevenly spaced.
    """
    if len(values) < _FEWEST_ROWS:
        return 0.0
    return _MEDIAN_TO_DEVIATION * float(np.median(np.abs(np.diff(values)))) / math.sqrt(2)


class Noise(NamedTuple):
    """Of one signal, as a share of its size."""

    of_windows: list[float]
    tick: float  # s between its values

    @staticmethod
    def of(signals: Array, sizes: Array, tick: float) -> list["Noise"]:
        """For each row."""
        shares = np.cumsum(np.diff(signals) / sizes[:, 1:], axis=1)
        longest = max(round(tuning.STEADY_SPAN / tick), 2)
        return [Noise(row, tick) for row in noise_of_means(shares, WINDOWS, longest).tolist()]

    def of_mean(self, count: float) -> float:
        """Over so many values."""
        place = min(int(math.log2(max(count, 1))), len(WINDOWS) - 1)
        return self.of_windows[place] * math.sqrt(WINDOWS[place] / max(count, 1))

    @property
    def at_rest(self) -> "Noise":
        """Without what recent moves have added to the noise of the longer means. They add least to single values."""
        single = _ALIKE * self.of_windows[0]
        return self._replace(
            of_windows=[min(noise, single / math.sqrt(n)) for noise, n in zip(self.of_windows, WINDOWS, strict=True)]
        )

    @property
    def calm_window(self) -> int:
        """The shortest in which the noise is small, of some seconds at most."""
        for window, noise in zip(WINDOWS, self.of_windows, strict=True):
            if noise <= tuning.CALM or 2 * window * self.tick > tuning.LONGEST_CALM:
                return window
        return WINDOWS[-1]

    def change(self, values: Array, size: Array | float, seconds: float = tuning.STEADY_SPAN) -> Array:
        """From the mean over one span to that over the next, as far as noise cannot explain it."""
        count = max(round(seconds / self.tick), 1)
        means = moving_mean(values, count)
        change = means - delayed(means, count)
        chance = tuning.NOISE_WIDTHS * math.sqrt(2) * self.of_mean(count) * size
        return np.asarray(change - np.clip(change, -chance, chance))

    def is_steady(self, values: Array, size: Array | float, seconds: float = tuning.STEADY_SPAN) -> Flags:
        return np.asarray(np.abs(self.change(values, size, seconds)) <= tuning.STEADY * size)
