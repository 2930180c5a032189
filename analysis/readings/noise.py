"""Means of evenly spaced values, and their noise."""

import math
from collections.abc import Sequence

import numpy as np

from config.common.records import Array

_MEDIAN_TO_DEVIATION = 1.4826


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
