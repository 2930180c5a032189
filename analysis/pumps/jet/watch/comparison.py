"""The latest ticks of a suction meter, laid beside what a free pump would make it read through each response."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.pumps.jet.watch.free_flow import CURVE_TERMS, LEAST_HEAD, Curve, Pressures, rates_of_change
from analysis.readings.noise import delayed, moving_mean, noise_of_means
from analysis.readings.response import Sample
from analysis.readings.ticks import ticks_in
from config.common.records import Array

KEPT = 800  # ticks: a response's memory, the ticks to judge, and the means that those need
WINDOWS = (1, 2, 4, 8, 16, 32, 64)  # ticks over which values are averaged
_CHOKES_BEGIN, _MOST_DOUBT = (0.65, 0.8), (0.05, 0.022)  # of the formula's limit; of the head
_UNSEEN_MOVE = 25.0  # s after a gap, in which a slow meter may still follow a move that we have missed
_UNSEEN_MOVE_SHOWS = 6.0  # s, by which it has begun to


class Rows(NamedTuple):
    """What the watch takes of each scan, and keeps of each tick."""

    motive: Array
    suction: Array
    discharge: Array
    nozzle: Array  # its flow by the formula; 0 while the pump is idle
    nozzle_factor: Array  # the real motive flow over that
    capacity: Array  # the suction flow at the formula's limit, with the formula's motive flow
    real_capacity: Array  # the same with the real motive flow
    reading: Array
    unchanged: Array  # s since the reading last changed


class Noise(NamedTuple):
    """The standard deviation of a mean, by its window."""

    reading: dict[int, float]  # as a share of itself
    head: dict[int, float]  # as a share of the head ratio
    capacity: dict[int, float]  # as a share of itself
    pressures: Array  # Pa, over a second, for each gauge


def window_of(seconds: float, tick: float) -> int:
    """The longest window within so many seconds."""
    return max(window for window in WINDOWS if window <= ticks_in(seconds, tick))


def measure_noise(rows: Rows, curve: Curve, tick: float) -> Noise:
    """`rows` are ticks of a running pump."""
    head = (rows.discharge - rows.suction) / (rows.motive - rows.suction)
    sizes = (
        np.maximum(np.abs(rows.reading), 0.1 * rows.nozzle),
        np.maximum(head, LEAST_HEAD * curve.shut_off),
        np.maximum(rows.capacity, 0.1 * rows.nozzle),
    )
    shares = np.cumsum(np.diff([rows.reading, head, rows.capacity]) / np.array(sizes)[:, 1:], axis=1)
    noise = noise_of_means(np.vstack([shares, np.array(rows[:3])[:, 1:]]), WINDOWS, max(ticks_in(2.0, tick), 2))
    reading, head_noise, capacity = (dict(zip(WINDOWS, row, strict=True)) for row in noise[:3].tolist())
    return Noise(reading, head_noise, capacity, noise[3:, WINDOWS.index(window_of(1.0, tick))])


class Comparison:
    """Every array runs over the kept ticks, the newest last. A table has a row for each response of the sample."""

    def __init__(
        self, rows: Rows, tick: float, age: int, noise: Noise, sample: Sample, curve: Curve, with_motive: bool
    ) -> None:
        """`age`: the ticks since the last gap. `with_motive`: the meter is in the discharge line."""
        self.rows, self.tick, self.noise, self.sample, self.curve = rows, tick, noise, sample, curve
        self.second = self.ticks_in(1.0)
        self.ages = age - np.arange(KEPT)[::-1]
        self.running = (rows.nozzle > 0) & (self.ages > 0)
        pressures = np.array(rows[:3])
        rates = rates_of_change(pressures, tick, self.second, noise.pressures)
        self.free = curve.free_flow(Pressures(*pressures), rows.nozzle, Pressures(*rates), with_motive)
        self.per_head = np.where(rows.nozzle > 0, self.free.per_head, np.inf)
        self.motive = rows.nozzle * rows.nozzle_factor * with_motive  # the part of the reading that is not sucked
        self.flows = sample.coefficients @ self.free.terms
        self.shown = self.through(self.flows)
        # For each tick, the one at which the meter took its reading.
        self.taken_at: NDArray[np.intp] = np.maximum(np.arange(KEPT) - np.rint(rows.unchanged / tick).astype(int), 0)

    def ticks_in(self, seconds: float) -> int:
        return ticks_in(seconds, self.tick)

    def through(self, flows: Array, response: int | slice = slice(None)) -> Array:
        """As the meter would show them. Only the ticks that have a whole memory before them are right."""
        return np.fft.irfft(np.fft.rfft(flows) * self.sample.spectra[response], KEPT)

    def curve_doubt(self, terms: Array, ticks: slice = slice(None)) -> Array:
        """The standard deviation of the free flow for want of knowledge of the curve, as a share of the head.

        Away from what was learned, a steeper curve looks like a choke. Where real pumps do choke, the doubt is
        limited, so that a loss of a tenth is always taken for one.
        """
        doubt = self.sample.deviation(terms[:, ticks], CURVE_TERMS) / self.per_head[ticks]
        asked = (self.sample.coefficients[self.sample.best] @ self.free.terms - self.motive) / self.rows.capacity
        most = np.interp(asked[ticks], _CHOKES_BEGIN, _MOST_DOUBT) if self.sample.is_taught else np.inf
        return np.asarray(np.fmin(doubt, most))

    def calm_window(self, noise: dict[int, float], enough: float) -> int:
        """The shortest window in which the noise is small enough, of some seconds at most."""
        longest = window_of(6.0, self.tick)
        return next(window for window in WINDOWS if noise[window] <= enough or window == longest)

    def change(self, values: Array, noise: dict[int, float]) -> Array:
        """From one mean over two seconds to the next, as far as noise cannot explain it."""
        window = window_of(2.0, self.tick)
        means = moving_mean(values, window)
        change = means - delayed(means, window)
        beyond_noise: Array = np.sign(change) * np.maximum(np.abs(change) - 5 * noise[window] * np.abs(means), 0)
        return beyond_noise

    @cached_property
    def capacity_change(self) -> Array:
        """As a share. While it moves, a damped gauge gives a false capacity."""
        return self.change(self.rows.capacity, self.noise.capacity) / self.rows.capacity

    @cached_property
    def unseen_move(self) -> Array:
        """What the slowest meter may have yet to show of a move before the last gap."""
        early = self.ages * self.tick < _UNSEEN_MOVE
        if self.ages[0] > 0 or self.tick > 5.0:
            return np.zeros(KEPT)
        seconds = 2 * self.sample.half_times[self.sample.slowest_kept]
        rate = self.change(self.rows.reading, self.noise.reading) / (window_of(2.0, self.tick) * self.tick)
        # A move that begins later, or a start of the pump, is one that we have seen.
        first = self.ages * self.tick < _UNSEEN_MOVE_SHOWS
        was_moving = (rate[first] != 0).any() and self.rows.nozzle[first][0] > 0
        return np.where(early & was_moving, rate * seconds, 0.0)

    def drawn(self) -> Array:
        """The share of its capacity that the pump has surely drawn."""
        rows, slowest = self.rows, self.sample.slowest_kept
        window = max(self.calm_window(self.noise.reading, 0.003), window_of(4.0, self.tick))
        # A slow meter still shows the flow of some time ago, when the capacity may have been greater.
        now = np.array([rows.capacity, self.motive])
        capacity, motive = np.maximum(now, self.through(now, slowest))
        flow, capacity, sound = moving_mean(
            np.array([rows.reading - motive, capacity, self.running & ~(self.capacity_change > 0.005)]), window
        )
        noise = np.hypot(self.noise.reading[window], self.noise.capacity[window])
        return np.where((sound > 0.999) & (capacity > 0), flow / capacity * (1 - 2 * noise), 0.0)
