"""A jet pump's choke: the point (u, h) drops under the curve that this pump has shown while healthy."""

import math
from collections.abc import Callable

import numpy as np

from analysis.physics.common import Real
from analysis.pumps.jet.flows import all_flows
from analysis.readings.smoothing import METER_LAG, Smoother, sound_rows
from analysis.verdict import Detector, Level, Verdict
from config.records import Array, Values
from config.times import SECOND, Times

_QUICK, _SLOW = 0.25, 0.95  # s: the windows for judging and for learning
_SETTLED = 0.015  # what a meter of the greatest lag may still trail by, as a share
_BIN, _BINS = 0.04, 500  # of u
_LESSON = SECOND  # of settled scans, before a bin counts as learned
_LOSS = 0.04  # the threshold where the curve is known
_LOSS_PER_U, _MOST_EXTRA = 0.07, 0.03  # and what it grows by, away from there
_NOISE_WIDTHS = 4.0
_ANYWAY = 0.75  # of the model's h: a choke even with nothing learned
_LOWEST_HEALTHY = 0.79  # of the model's h
_STEEPEST_FALL, _STEEPEST_RISE = 0.15, 0.1  # of real h over the model's, per unit of u
_ZERO_ERROR = 1500.0  # Pa: the gauges' zeros, which matter at a low motive pressure
_FAR_FROM_CHOKE = 0.7  # of the most that the pump has been seen to draw
_LEAST_HEAD = 0.2  # of the shut-off h: under it a ratio means nothing

_NOTHING_TO_JUDGE = "the pump is idle, or a reading is missing"


class LearnedCurve:
    """The real h over the model's, bin by bin of u. It only ever rises, so a slow choke cannot drag it down."""

    def __init__(self) -> None:
        self.known: dict[int, float] = {}
        self.ratio: list[float] = []  # for every bin, once one is known
        self.threshold: list[float] = []

    def learn(self, index: int, ratio: float) -> None:
        known = self.known
        if ratio < _LOWEST_HEALTHY or ratio < known.get(index, 0.0) + _LOSS / 3:
            return
        # Falling suction pressure takes a choked pump to lower u, so a dip on that side is not believed.
        if above := [other for other in known if other > index]:
            ratio = max(ratio, known[min(above)] - _STEEPEST_RISE * _BIN * (min(above) - index))
        # A run that began in a mild choke has learned it. The healthy scans that follow show that up.
        for other in above:
            if known[other] < ratio - _LOSS - _STEEPEST_FALL * _BIN * (other - index):
                del known[other]
        known[index] = ratio
        every = np.arange(_BINS)
        learned = sorted(known)
        distance = np.abs(every[:, None] - np.array(learned)).min(axis=1) * _BIN
        self.ratio = np.interp(every, learned, [known[i] for i in learned]).tolist()
        self.threshold = (_LOSS + np.minimum(_LOSS_PER_U * distance, _MOST_EXTRA)).tolist()


class JetDetector(Detector):
    def __init__(self, model: Callable[[Real], Real], meters: list[str], points: bool) -> None:
        self._model, self._meters = model, meters
        self._least_head = _LEAST_HEAD * float(model(0.0))
        self._quick = Smoother(None if points else _QUICK)
        self._slow = Smoother(None if points else _SLOW)
        self._points = points
        self._curve = LearnedCurve()
        self._lesson: tuple[int, int, float, int] = (-1, 0, 0.0, 0)  # bin, start, sum and count
        self._variance = 0.0
        self._most_drawn = 0.0
        self._obstacle = _NOTHING_TO_JUDGE

    @property
    def status(self) -> str:
        known = self._curve.known
        if known:
            shares = "–".join(dict.fromkeys(f"{100 * end(known.values()):.0f}" for end in (min, max))) + " %"
            learned = f"Learned u {min(known) * _BIN:.2f}–{(max(known) + 1) * _BIN:.2f}: head {shares} of the model's."
        else:
            learned = "Nothing learned yet: until the pump runs steadily, only a 25 % loss of head is seen."
        return f"Cannot judge: {self._obstacle}. {learned}" if self._obstacle else learned

    def judge(self, times: Times, values: Values) -> Verdict:
        verdict = Verdict.unknown(len(times))
        flows = all_flows(values)
        drive = values["motive_pressure"] - values["suction_pressure"]
        rows = np.column_stack([flows["motive_flow"], flows["suction_flow"], values["head_ratio"]])
        whole = np.flatnonzero(sound_rows(rows) & np.isfinite(values["u"]))
        self._obstacle = _NOTHING_TO_JUDGE
        if not len(whole):
            return verdict
        quick = self._quick(times[whole], rows[whole])
        slow = self._slow(times[whole], rows[whole])

        # The highest u that the pump may truly have, with meters of any lag up to the greatest.
        motive, suction, h = quick.mean.T
        motive_lag, suction_lag = (METER_LAG * quick.slope[:, :2]).T
        motive_trail = np.minimum(motive_lag, 0)
        suction_trail = np.maximum(suction_lag, 0)
        if "suction_flow" not in self._meters:
            suction_trail = np.maximum(motive_lag + suction_lag, 0) - motive_trail
        elif "motive_flow" not in self._meters:
            motive_trail = np.minimum(motive_lag + suction_lag, 0) - suction_trail
        u = suction / motive
        highest = (suction + suction_trail) / np.maximum(motive + motive_trail, 1e-12)
        expected, least = self._model(u), self._model(highest)
        slow_u = slow.mean[:, 1] / slow.mean[:, 0]
        trailing = METER_LAG * np.abs(slow.slope) / np.abs(slow.mean[:, [0, 0, 2]])
        flows_settled = slow.known & (trailing[:, :2] < _SETTLED).all(axis=1)
        meaningful = quick.known & (expected > self._least_head) & (u > -0.02) & (u < _BIN * _BINS)
        # On the far side of the curve's foot a model turns up again, or has no value.
        at_best = np.where((least > self._least_head) & (highest < u + 1.5), h / np.minimum(least, expected), np.inf)
        teaches = flows_settled & (trailing[:, 2] < _SETTLED) & (np.abs(u - slow_u) < _BIN)
        columns = (
            times[whole],
            np.maximum(u, 0) // _BIN,
            h / expected,
            at_best,
            np.where(teaches, slow.mean[:, 2] / self._model(slow_u), 0.0),
            _ZERO_ERROR / (expected * drive[whole]),
            # A choke caps Qn / √(Pn - Pv). Far under what the pump has drawn, a small loss has another cause.
            (suction + suction_trail) / np.sqrt((values["suction_pressure"] - values["vapour_pressure"])[whole]),
        )
        judged = whole[meaningful]
        verdict.levels[judged], verdict.loss[judged] = self._walk([column[meaningful] for column in columns])
        verdict.settled[whole] = flows_settled
        if whole[-1] == len(times) - 1:
            self._obstacle = "" if meaningful[-1] or not quick.known[-1] else "the pump gives next to no head here"
        return verdict

    def _walk(self, columns: list[Array]) -> tuple[list[int], list[float]]:
        """Scan by scan, since each lesson bears on the next scan."""
        curve, levels, losses = self._curve, [], []
        bad, between, good = int(Level.BAD), int(Level.BETWEEN), int(Level.GOOD)
        noise = _NOISE_WIDTHS * math.sqrt(self._variance)
        lists = (column.tolist() for column in columns)
        for time, place, ratio, at_best, steady, zero_error, drawn in zip(*lists, strict=True):
            index = int(place)
            if curve.known:
                healthy = curve.ratio[index]
                threshold = curve.threshold[index]
                threshold = math.hypot(threshold if threshold > noise else noise, zero_error)
            else:
                healthy = 1.0
                threshold = 1 - _ANYWAY
            loss = 1 - ratio / healthy
            losses.append(loss)
            may_choke = not drawn < _FAR_FROM_CHOKE * self._most_drawn
            if (may_choke and at_best < healthy * (1 - threshold)) or at_best < _ANYWAY - zero_error:
                levels.append(bad)
                continue
            levels.append(good if loss < 0.75 * (threshold if may_choke else 1 - _ANYWAY) else between)
            if steady and steady > healthy * (1 - threshold * (0.6 if curve.known else 1)):
                self._variance += 0.01 * ((ratio - steady) ** 2 - self._variance)
                noise = _NOISE_WIDTHS * math.sqrt(self._variance)
                self._study(time, index, steady, drawn)
        return levels, losses

    def _study(self, time: int, index: int, ratio: float, drawn: float) -> None:
        place, start, total, count = self._lesson
        if abs(index - place) > 1 or (count > 1 and time - start > 5 * _LESSON) or not count:
            place, start, total, count = index, time, 0.0, 0
        total += ratio
        count += 1
        if time - start >= _LESSON or self._points:
            self._curve.learn(index, total / count)
            if self._most_drawn < drawn < math.inf:
                self._most_drawn = drawn
            count = 0
        self._lesson = (place, start, total, count)
