"""The meter that sees the suction flow, held against the flow of a free pump."""

import numpy as np

from analysis.pumps.jet.watch import free_flow
from analysis.pumps.jet.watch.comparison import KEPT, Comparison, Noise, Rows, measure_noise
from analysis.pumps.jet.watch.free_flow import Curve
from analysis.pumps.jet.watch.judging import Answer, Judgement
from analysis.pumps.jet.watch.study import Student
from analysis.readings.response import ResponseFit
from analysis.readings.ticks import Recent, Watch
from config.common.records import Array

_NOISE_TICKS = 240  # over which the noise is measured


class SuctionWatch(Watch):
    shortest_tick, longest_wait, answers = 0.25, 320, len(Answer._fields)

    def __init__(self, curve: Curve, with_motive: bool, hint: float | None) -> None:
        """`with_motive`: the meter is in the discharge line."""
        super().__init__()
        self._curve, self._with_motive = curve, with_motive
        self.fit = ResponseFit(free_flow.EXPECTED.copy(), free_flow.DOUBT, hint)
        self._student = Student(self.fit)
        self._proven = 0.0  # the greatest share of its capacity that the pump has drawn
        self._noise: Noise | None = None

    def take(self, means: Array, lasts: Array) -> None:
        rows, last = Rows(*means.T), Rows(*lasts.T)
        # A meter that updates slowly is compared as of its last update, so its old and new values must not mix.
        held = rows.unchanged > 0.63 * self.tick  # no round share, at which rounding would decide
        rows.reading[held] = last.reading[held]
        rows.unchanged[:] = np.where(held, last.unchanged, 0.0)
        if not self.age:
            self._recent = Recent(KEPT, means[0])
            self._sample = self.fit.sample(self.tick, KEPT)
            self._student.after_gap()
        self._recent.extend(means)
        self.experience += int((rows.nozzle > 0).sum())

    def _compare(self, rows: Rows, noise: Noise) -> Comparison:
        return Comparison(rows, self.tick, self.age, noise, self._sample, self._curve, self._with_motive)

    def judge(self, count: int) -> Array:
        rows = Rows(*self._recent.rows.T.copy())
        if self._noise is None or not rows.nozzle[-count:].any():
            return np.full((count, self.answers), np.nan)
        comparison = self._compare(rows, self._noise)
        proven = np.maximum(np.maximum.accumulate(comparison.drawn()[-count:]), self._proven)
        self._proven = float(proven[-1])
        answer = Judgement(comparison, count).answer(proven)
        if self.fit.is_too_slow:
            answer = answer._replace(level=np.zeros(count), sees=np.full(count, np.nan), limit=np.full(count, np.nan))
        return np.column_stack(answer)

    def review(self) -> None:
        table = self._recent.rows
        rows = Rows(*table.T.copy())
        running = table[-self.age :][rows.nozzle[-self.age :] > 0][-_NOISE_TICKS:]
        if not rows.nozzle[-self.longest_wait :].any() or len(running) < max(self.ticks_in(2.0), 5):
            return
        self._noise = measure_noise(Rows(*running.T), self._curve, self.tick)
        comparison = self._compare(rows, self._noise)
        self.fit.expected[0] = rows.nozzle_factor[-1]
        if self._student.is_mistaken(comparison):
            self._student.forget()
            self._recent, self.experience = Recent(KEPT, table[-1]), 0
            self.age = 1
            self._student.after_gap()
        elif self._proven > 0:
            self._student.study(comparison, self._proven, afresh=self.experience < _NOISE_TICKS)
        self._sample = self.fit.sample(self.tick, KEPT)
