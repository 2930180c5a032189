"""The motive flowmeter, held against the nozzle: how slow the meter is, and what the nozzle really passes."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.readings.noise import delayed, moving_mean, noise_of_means
from analysis.readings.response import Evidence, ResponseFit
from analysis.readings.ticks import Recent, Watch
from config.common.records import Array

_KEPT = 640  # ticks
_BEHIND = 0.02  # of the flow: less is not worth correcting
_STEADY_READINGS = 30


class MotiveAnswer(NamedTuple):
    nozzle_factor: Array  # the real motive flow over the formula's
    behind: Array  # 1 while the meter is still catching up
    moving: Array  # 1 while the nozzle's flow changes, which a damped gauge shows late


class MotiveWatch(Watch):
    """Takes rows of the nozzle's flow by the formula, which is 0 while the pump is idle, and the meter's reading."""

    shortest_tick, longest_wait, answers = 0.25, 240, len(MotiveAnswer._fields)

    def __init__(self, hint: float | None) -> None:
        super().__init__()
        # The second term is the flow's rate of change, for gauges that are slower than the meter.
        self.fit = ResponseFit(np.array([1.0, 0.0]), np.array([0.2, 0.7]), hint)
        self._noise = np.zeros((2, 2))  # of the nozzle's flow and the reading; over a tick and a second
        self._new = 0

    def take(self, means: Array, lasts: Array) -> None:
        if not self.age:
            self._recent, self._new = Recent(_KEPT, means[0]), 0
        self._recent.extend(means)
        self._new += len(means)
        self.experience += int((means[:, 0] > 0).sum())

    def judge(self, count: int) -> Array:
        nozzle, reading = self._recent.rows.T
        factor = self.fit.coefficients[self.fit.best, 0]
        behind = np.zeros(count)
        if nozzle[-count:].any():
            weights = self.fit.weights(self.tick)[np.flatnonzero(self.fit.kept)[[0, -1]]]
            taps = weights.shape[1]
            shown = [np.convolve(nozzle[-count - taps + 1 :], each, "valid") for each in weights]
            to_come = factor * (nozzle[-count:] - np.array(shown))
            gap = np.clip(factor * nozzle[-count:] - reading[-count:], to_come.min(0), to_come.max(0))
            least = max(_BEHIND, 4 * self._noise[0, 0]) * nozzle[-count:]
            behind = (np.abs(gap) > least) & (np.abs(factor * nozzle[-count:] - reading[-count:]) > least)
        moving = np.abs(nozzle - delayed(nozzle, self.ticks_in(2.0))) > max(0.1, 6 * self._noise[0, 0]) * nozzle
        return np.column_stack(MotiveAnswer(np.full(count, factor), behind, moving[-count:]))

    def review(self) -> None:
        new, self._new = self._new, 0
        nozzle, reading = self._recent.rows.T
        second, weights = self.ticks_in(1.0), self.fit.weights(self.tick)
        running = self._recent.rows[-min(self.age, 240) :]
        running = running[(running > 0).all(axis=1)]
        if len(running) < 6 * second:
            return
        self._noise = noise_of_means(np.log(running.T), (1, second), second)
        nozzle, reading = moving_mean(nozzle, second), moving_mean(reading, second)
        ends = np.arange(_KEPT - 1, _KEPT - 1 - new, -second)
        ends = ends[(nozzle[ends] > 0) & (reading[ends] >= 0) & (reading[ends] < 3 * nozzle[ends])]
        moved = np.abs(nozzle[ends] / nozzle[ends - self.ticks_in(12.0)] - 1) > max(0.02, 6 * self._noise[0, 1])
        ends = ends[moved | (self.fit.count < _STEADY_READINGS)]
        ends = ends[::3] if self.fit.is_well_fed else ends
        if not len(ends):
            return
        rate = (nozzle - delayed(nozzle, 1)) / self.tick
        rate[np.abs(nozzle - delayed(nozzle, second)) < 5 * self._noise[0, 1] * nozzle] = 0
        taps = weights.shape[1]
        past = sliding_window_view(np.array([nozzle, rate]), taps, axis=1)[:, ends - taps + 1, ::-1].transpose(1, 0, 2)
        scale = past[:, 0, : self.ticks_in(20.0)].max(axis=1)
        noise = np.full(len(ends), self._noise[1, 1] ** 2)
        evidence = Evidence(past / scale[:, None, None], reading[ends] / scale, noise, self._noise[0, 1] ** 2 * second)
        self.fit.learn(evidence, self.tick)
