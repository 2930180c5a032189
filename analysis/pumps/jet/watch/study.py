"""Which seconds teach a free pump's curve and its meter's response.

A second may teach once the pump has really drawn what the pressures asked for in it. A choke never does that, so it is
never learned. Moves teach the response. Steady seconds teach the curve, but only up to a set weight at each head, so
that an hour at one point does not outweigh the rest, and a slow loss does not drag the curve along.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.pumps.jet.watch.comparison import KEPT, Comparison, window_of
from analysis.pumps.jet.watch.free_flow import CURVE_TERMS, OWN_LAG_TERMS
from analysis.pumps.jet.watch.judging import BEYOND
from analysis.readings.noise import moving_mean
from analysis.readings.response import MODEL_ERROR, Evidence, ResponseFit
from config.common.records import Array

Ticks = NDArray[np.intp]

_HINDSIGHT = 2.0  # s: a choke begins a little before it shows
_TOO_GOOD = 0.06  # of the head
_UNEXPLAINED = 0.12  # a reading that no response comes so near to is a fault of the meter
_FORGOTTEN = 0.01  # of the head
_MOVE, _AT_REST = 0.04, 0.03
_ROUGH_LAG = 0.1  # s
_STEP_OF_HEAD, _FULL_WEIGHT = 0.015, 0.005**-2


class Student:
    def __init__(self, fit: ResponseFit) -> None:
        self._fit = fit
        self._weights: dict[int, float] = {}  # learned at each step of the head ratio
        self._studied: set[int] = set()  # the ages of the ticks

    def after_gap(self) -> None:
        self._studied.clear()

    def forget(self) -> None:
        self._fit.forget()
        self._weights.clear()

    def is_mistaken(self, comparison: Comparison) -> bool:
        """A pump that does far better than we have learned was learned in a choke, as when a run begins in one."""
        lately = slice(-max(5 * comparison.second, 3), None)
        if not self._fit.count or not comparison.running[lately].all():
            return False
        second, noise = window_of(1.0, comparison.tick), comparison.noise
        best_case = self._shortfall(comparison)[comparison.sample.kept, lately].max()
        return bool(best_case < -math.hypot(_TOO_GOOD, 2 * noise.head[second], 2 * noise.reading[second]))

    def study(self, comparison: Comparison, proven: float, afresh: bool) -> None:
        """`afresh`: all that is in view is learned anew, since the noise was known only roughly before."""
        ends = self._free_seconds(comparison, proven)
        if (afresh or not self._fit.count) and (np.abs(self._motive_move(comparison, ends)) < _AT_REST).sum() < 3:
            return  # the start-up alone gives a wrong curve behind damped gauges
        if afresh:
            self.forget()
            self._studied.clear()
        ends = ends[[age not in self._studied for age in comparison.ages[ends].tolist()]] if len(ends) else ends
        self._studied = {age for age in self._studied if age >= comparison.ages[0]} | set(
            comparison.ages[ends].tolist()
        )
        if len(ends) and len(ends := self._telling(comparison, ends, afresh)):
            self._fit.learn(self._evidence(comparison, ends), comparison.tick)

    @staticmethod
    def _shortfall(comparison: Comparison) -> Array:
        short = (comparison.shown[:, comparison.taken_at] - comparison.rows.reading) / comparison.per_head
        return moving_mean(short, comparison.second)

    def _free_seconds(self, comparison: Comparison, proven: float) -> Ticks:
        """The last tick of each second that was surely no choke, the oldest first."""
        sample, free, noise = comparison.sample, comparison.free, comparison.noise
        window = comparison.calm_window(noise.head, 0.01)
        asked = (sample.coefficients[sample.kept, CURVE_TERMS] @ free.terms[CURVE_TERMS]).min(axis=0)
        given = proven * comparison.rows.capacity
        doubt = comparison.curve_doubt(free.terms) * free.per_head
        if not sample.is_taught:
            doubt *= 2.2  # with no sure place on the curve, a free pump is the likelier cause of a low flow
        allowed = np.hypot(np.hypot(BEYOND * given, doubt), 3 * noise.head[window] * free.per_head)
        excess = moving_mean(asked - comparison.motive - given, window)
        beyond = comparison.running & (excess > moving_mean(allowed, window))
        # The meter remembers a choke for a while after it has ended.
        remembered = comparison.through(np.where(beyond, excess, 0.0), sample.best) > _FORGOTTEN * comparison.per_head
        doubtful = np.cumsum(beyond | remembered | (comparison.unseen_move != 0))

        hindsight = max(window, comparison.ticks_in(_HINDSIGHT))
        ends = np.arange(KEPT // 2, KEPT - hindsight)
        ages = comparison.ages[ends]
        wanted = (ages % comparison.second == 0) & (ages >= comparison.ticks_in(3.0))
        wanted &= comparison.running[ends] & comparison.running[ends - comparison.second]
        wanted &= doubtful[ends + hindsight] == doubtful[ends - comparison.ticks_in(2.0)]
        return np.asarray(ends[wanted])

    @staticmethod
    def _motive_move(comparison: Comparison, ends: Ticks) -> Array:
        """The share by which the motive flow has changed in two seconds."""
        nozzle = moving_mean(comparison.rows.nozzle, comparison.second)
        return np.asarray(1 - nozzle[ends - comparison.ticks_in(2.0)] / nozzle[ends])

    @staticmethod
    def _noise(comparison: Comparison, ends: Ticks) -> tuple[Array, float]:
        """Of the reading and of the pressures over a second, as shares of the head."""
        second = window_of(1.0, comparison.tick)
        of_reading = comparison.noise.reading[second] * (comparison.rows.reading / comparison.per_head)[ends]
        return of_reading, comparison.noise.head[second]

    def _telling(self, comparison: Comparison, ends: Ticks, afresh: bool) -> Ticks:
        """Those that some response can explain, and that say something new. To a fresh fit, all is new."""
        sample, free = comparison.sample, comparison.free
        noise = np.hypot(*self._noise(comparison, ends))
        doubt = sample.deviation(free.terms[:, ends], CURVE_TERMS) / free.per_head[ends]
        explained = self._shortfall(comparison)[:, ends].min(axis=0) < np.hypot(
            _UNEXPLAINED, np.hypot(3 * doubt, 4 * noise)
        )

        window = comparison.calm_window(comparison.noise.head, 0.01)
        flow = moving_mean(free.terms[0], window)
        memory = comparison.ticks_in(2.0 + 3 * sample.half_times[sample.slowest_kept])
        change = flow[ends] - flow[ends - memory]
        moved = np.abs(change) > free.per_head[ends] * max(_MOVE, 6 * comparison.noise.head[window])
        steps = np.log(np.maximum(moving_mean(free.head_ratio, window)[ends], 1e-3)) // _STEP_OF_HEAD
        if self._fit.is_well_fed:
            moved &= comparison.ages[ends] % (3 * comparison.second) == 0
        telling = []
        for index in np.flatnonzero(explained).tolist():
            weight = self._weights.get(step := int(steps[index]), 0.0)
            if afresh or moved[index] or weight < _FULL_WEIGHT:
                self._weights[step] = weight + 1 / (MODEL_ERROR**2 + noise[index] ** 2)
                telling.append(index)
        return ends[telling]

    def _evidence(self, comparison: Comparison, ends: Ticks) -> Evidence:
        second, taps = comparison.second, comparison.sample.weights.shape[1]
        pasts = sliding_window_view(comparison.free.terms, taps, axis=1)
        firsts = np.maximum(comparison.taken_at[ends[:, None] - np.arange(second)] - taps + 1, 0)
        scale = moving_mean(comparison.free.per_head, second)[ends]
        terms = pasts[:, firsts, ::-1].mean(axis=2).transpose(1, 0, 2) / scale[:, None, None]
        readings = moving_mean(comparison.rows.reading, second)[ends] / scale
        of_reading, of_pressures = self._noise(comparison, ends)
        # While the motive pressure moves far, as at a start, a damped gauge's lag is undone only roughly.
        rough = self._motive_move(comparison, ends) * readings
        rough = np.hypot(rough, _ROUGH_LAG * np.abs(terms[:, OWN_LAG_TERMS, : 2 * second]).max(axis=(1, 2)))
        return Evidence(terms, readings, of_reading**2 + rough**2, of_pressures**2 * second)
