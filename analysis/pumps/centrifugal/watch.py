"""A centrifugal pump's live watch: its head against its own curve, and what explains a difference.

Head that is lost while the NPSH has fallen is a choke. Head that is lost with no such fall, or gained with no rise of
the NPSH, is a mismatch. The head is averaged over two neighbouring spans, and both must show it. The spans are of
3 to 48 s, so a great loss is seen sooner than a small one, and a noisy rig needs the long ones.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis import tuning
from analysis.pumps.centrifugal.own_curve import Duty, OwnCurve, SeenPlaces
from analysis.pumps.mismatch import Mismatch, Residuals
from analysis.readings.noise import Noise, delayed, lately, moving_mean, soon
from analysis.readings.ticks import Recent
from analysis.readings.watch import Watch
from analysis.verdict import Contradiction, levels
from config.common.records import Array, Flags

_SPANS = (3, 6, 12, 24, 48)  # s
_STARTING = len(Duty._fields)  # the column that follows those


class Answer(NamedTuple):
    choke: Array  # a `Level`
    sees: Array
    within: Array
    contradiction: Array  # or 0
    off_by: Array


class _Noises(NamedTuple):
    flow: Noise
    head: Noise
    npsh: Noise
    speed: Noise


class _Comparison(NamedTuple):
    """Over one length of span. A score of 1 is just beyond all doubt."""

    choke: Array
    sees: Array
    too_little: Array  # head, with no cause in the NPSH
    too_much: Array


class HeadWatch(Watch):
    shortest_tick, longest_wait, answers = 1.0, 15, len(Answer._fields)
    kept = longest_wait + 3 * _SPANS[-1]

    def __init__(self, meter_lag: float, knows_speed: bool) -> None:
        super().__init__()
        self._meter_lag, self._knows_speed = meter_lag, knows_speed
        self._noise: _Noises | None = None
        self._reviewed_at = np.zeros(4)
        self.begin()
        self.learn_afresh()

    def begin(self) -> None:
        self._is_suspect = Recent(self.kept, np.zeros(1))
        self._learned_until = 0  # the age of the last tick that has had its turn

    def learn_afresh(self) -> None:
        self.places, self.mismatch, self.is_inherited = SeenPlaces(), Mismatch(), False
        self.level = 1.0  # what wear has made of the head
        self._free_npsh = math.inf  # the most since the pump last rested on its curve
        self._learned_until = self.age
        self.start_over()

    def activity(self, means: Array) -> tuple[Flags, Flags]:
        away = np.abs(means[:, :_STARTING] / self._reviewed_at - 1)
        return np.ones(len(means), bool), away.max(axis=1) > tuning.MOVE

    def _rated(self, in_hindsight: bool = False) -> Duty:
        """A tachometer's spikes are upwards, and would pass for a loss. In hindsight a real rise is told from them."""
        rows, count = Duty(*self.recent.rows.T[:_STARTING]), self.ticks_in(tuning.LONGEST_SPIKE)
        speed = sliding_window_view(np.pad(rows.speed, (count - 1, 0), "edge"), count).min(axis=1)
        if in_hindsight:
            speed = sliding_window_view(np.pad(speed, (0, count - 1), "edge"), count).max(axis=1)
        # A meter that updates slowly holds a wild reading for a whole tick, and a low one would pass for a loss.
        flow = np.maximum(rows.flow, np.minimum(delayed(rows.flow, 1), delayed(rows.flow, 2)))
        return rows._replace(flow=flow, head=rows.head / self.level, speed=speed).rated()

    def _calm_span(self, noise: _Noises) -> int:
        return max(self.ticks_in(_SPANS[0]), noise.head.calm_window, noise.flow.calm_window)

    def _to_come(self, means: Array, span: int, lag: float) -> Array:
        """What an instrument with this lag may have yet to show, going by its last two spans."""
        lags = lag / (span * self.tick)
        return np.asarray((means - delayed(means, span)) * (0.5 + lags) * min(lags, 1.0))

    def _compare(self, curve: OwnCurve, rated: Duty, noise: _Noises, span: int, count: int) -> _Comparison:
        means = moving_mean(np.array(rated), span)
        late, early = Duty(*means[:, -count:]), Duty(*means[:, -count - span : -span])
        now = Duty(*moving_mean(np.array(rated), self.ticks_in(_SPANS[0]))[:, -count:])
        to_come = self._to_come(Duty(*means).flow, span, self._meter_lag)[-count:]
        flows, npshs = (
            np.array([late.flow + to_come, early.flow, now.flow]),
            np.array([late.npsh, early.npsh, now.npsh]),
        )
        # While the pressures move, a slow gauge hides some head, or shows too much.
        seconds = span * self.tick
        moves = (noise.npsh.change(rated.npsh, rated.npsh, seconds), noise.head.change(rated.head, rated.head, seconds))
        hidden = (tuning.SLOWEST_GAUGE / seconds * np.abs([moves[0], moves[0] + moves[1]]).max(axis=0))[-count:]
        noises = noise.head.of_mean(span), noise.flow.of_mean(span) * (1 + self._meter_lag / seconds) ** 0.5

        least, most = curve.expected(flows.max(axis=0), late.speed), curve.expected(flows.min(axis=0), late.speed)
        # Towards shut-off a curve may fall with the flow.
        lowest = np.minimum(least.head - least.less, most.head - most.less)
        lost = lowest - np.maximum(late.head, early.head) - hidden
        gained = np.minimum(late.head, early.head) - hidden - np.maximum(most.head + most.more, least.head)
        room = least.room(tuning.HEAD_FALL, *noises)
        mismatch_room = np.fmax(*(at.room(tuning.HEAD_MISMATCH, *noises, tuning.NOISE_WIDTHS) for at in (least, most)))
        cavitates = curve.may_cavitate(flows.min(axis=0), npshs.max(axis=0))
        # A fall of the NPSH that is too small for a choke, or is not yet sure, is still no ground for a mismatch.
        has_no_cause = ~curve.may_cavitate(flows.max(axis=0), math.sqrt(tuning.NPSH_FALL) * npshs.min(axis=0))
        # Air, or a meter that fails, takes head from a pump that had just run freely with this NPSH.
        is_trouble = (now.npsh > tuning.NPSH_FALL * self._free_npsh) & curve.has_passed(now.flow, now.npsh)
        cavitates, has_no_cause = cavitates & ~is_trouble, has_no_cause | is_trouble
        is_odd_gain = ~curve.may_be_too_low(flows.max(axis=0), npshs.max(axis=0))
        return _Comparison(
            choke=np.where(cavitates, lost, np.minimum(lost, 0)) / room + 1e-9,
            sees=(room + least.less) / least.size,
            too_little=lost * has_no_cause / mismatch_room,
            too_much=np.maximum(gained, 0) * is_odd_gain / mismatch_room,
        )

    def judge(self, count: int) -> Array:
        self._is_suspect.extend(np.zeros((count, 1)))
        if (curve := self.places.curve) is None or (noise := self._noise) is None:
            return np.full((count, self.answers), np.nan)
        rated, ages, tried = self._rated(), self.age - np.arange(count)[::-1], []
        spans = sorted({max(self.ticks_in(seconds), 2) for seconds in _SPANS})
        for span in spans:
            tried.append(np.where(ages >= 2 * span, self._compare(curve, rated, noise, span, count), np.nan))
            if tuning.NOISE_WIDTHS * max(noise.head.of_mean(span), noise.flow.of_mean(span)) < tuning.CALM:
                break
        found = _Comparison(*np.stack(tried, axis=1))
        score, sees = np.fmax.reduce(found.choke), np.fmin.reduce(found.sees)
        shortest = np.argmax(found.sees <= 1.5 * sees, axis=0)  # of the spans that see nearly as much as any
        now = Duty(*moving_mean(np.array(rated), self._calm_span(noise))[:, -count:])
        expected = curve.expected(now.flow, now.speed)
        off_by = (now.head - expected.head) / expected.size
        odd = np.fmax.reduce(np.where(off_by < 0, found.too_little, found.too_much))
        # A long span may hold a move, or a choke that has ended, so the present must bear it out.
        score = np.minimum(score, -off_by / (tuning.CLEARS * tuning.HEAD_FALL))
        lasting, is_judged = score >= tuning.CLEARS, ages >= 2 * spans[0]
        is_off = self.mismatch.follow(self._residuals(curve, now, noise, odd >= 1), self.tick)
        self._is_suspect.rows[-count:, 0] = lasting | is_off | (odd >= tuning.CLEARS)
        which = Contradiction.TOO_MUCH_HEAD if self.mismatch.size > 0 else Contradiction.TOO_LITTLE_HEAD
        contradiction = np.where(is_judged, (is_off & self._is_credible) * which, np.nan)
        choke = levels(score >= 1, ~lasting & is_judged, lasting)
        return np.column_stack(
            Answer(choke.astype(float), sees, (2 * np.take(spans, shortest) + 1) * self.tick, contradiction, off_by)
        )

    def _residuals(self, curve: OwnCurve, now: Duty, noise: _Noises, is_odd: Flags) -> Residuals:
        """The long spans remember a trouble that has ended, so the present must bear them out."""
        count, span, expected = len(is_odd), self._calm_span(noise), curve.expected(now.flow, now.speed)
        off_by = (now.head - expected.head) / expected.size
        room = expected.room(tuning.HEAD_MISMATCH, noise.head.of_mean(span), noise.flow.of_mean(span)) / expected.size
        # While the speed changes, the tachometer and the gauges are out of step.
        speed = Duty(*self.recent.rows.T[:_STARTING]).speed
        is_changing = ~noise.speed.is_steady(np.minimum(speed, delayed(speed, 1)), speed)
        is_odd = is_odd & ~lately(is_changing, self.ticks_in(tuning.LONGEST_SPIKE))[-count:]
        is_known = expected.less < tuning.HEAD_MISMATCH * expected.size
        return Residuals(
            of_head=off_by,
            of_flow=off_by,
            contradicts=is_odd & (np.abs(off_by) > tuning.CLEARS * tuning.HEAD_MISMATCH),
            agrees=is_known & (now.flow > (1 - tuning.FLOW_STEP) * curve.domain[0]) & (np.abs(off_by) < room),
            noise=room / 2,
            running=self.recent.rows[-count:, _STARTING] == 0,
        )

    @property
    def _is_credible(self) -> bool:
        """Of a mismatch. An unmeasured speed may have changed, and a young pump may have got rid of its air."""
        return self._knows_speed and not (self.is_young(self.is_inherited) and self.mismatch.size > 0)

    def review(self, count: int) -> None:
        self._reviewed_at = self.recent.rows[-1, :_STARTING].copy()
        if self.mismatch.sizes and not self._is_credible:
            self.learn_afresh()
        rated = self._rated(in_hindsight=True)
        if not self.mismatch.sizes:
            self._free_npsh = max(self._free_npsh, rated.npsh[-count:].max())
        real = np.array(rated)[:, -min(self.age, max(self.ticks_in(tuning.NOISE_SPAN), 30)) :]
        if real.shape[1] >= 6:
            sizes = np.maximum(np.abs(real), tuning.LEAST_HEAD * np.abs(real).max(axis=1, keepdims=True) + 1e-9)
            self._noise = _Noises(*(noise.at_rest for noise in Noise.of(real, sizes, self.tick)))
            self._learn(rated, self._noise)

    def _learn(self, rated: Duty, noise: _Noises) -> None:
        """From each span that lies in the middle of a steady stretch."""
        span = self._calm_span(noise)
        sizes = np.abs(rated) * np.array([1, 1, tuning.NPSH_STEADY, 1])[:, None]
        signals = zip(noise, rated, sizes, strict=True)
        is_steady = np.all([each.is_steady(x, size, span * self.tick) for each, x, size in signals], axis=0)
        # Just after a start the noise is overrated, and would excuse a slow meter that is still on its way.
        flow = moving_mean(rated.flow, span)
        is_steady &= np.abs(flow - delayed(flow, span)) <= tuning.MOVE * np.abs(flow)
        is_suspect = self._is_suspect.rows[:, 0] > 0
        is_sound = is_steady & ~lately(is_suspect, 2 * span) & ~soon(is_suspect, 2 * span)
        ages = self.age - np.arange(self.kept)[::-1]
        means = Duty(*delayed(moving_mean(np.array(rated), span), span // 2))
        is_sound &= (ages > max(self._learned_until, 2 * span - 1)) & (means.flow >= 0) & (means.head > 0)
        self._learned_until = self.age
        if not is_sound.any():
            return
        means = means.where(is_sound)
        if curve := self.places.curve:
            expected = curve.expected(means.flow, means.speed)
            # A loss that is too new for an alarm teaches nothing. Nor does a droop, which air would give too.
            room = tuning.CLEARS * expected.room(tuning.HEAD_FALL, noise.head.of_mean(span), noise.flow.of_mean(span))
            room += np.where(means.flow > curve.domain[1], expected.less, 0.0)
            means = means.where(~(means.head < expected.head - room))
        if len(means.npsh):
            self._free_npsh = max(means.npsh[-1], rated.npsh[-span:].max())
        # Each mean shares its ticks with its neighbours.
        doubts = (math.hypot(tuning.SECOND_DOUBT, n.of_mean(span) * math.sqrt(span)) for n in (noise.head, noise.flow))
        is_news = self.places.learn(means, *doubts)
        if curve:
            self._follow_wear(curve, means.where(~is_news))

    def _follow_wear(self, curve: OwnCurve, means: Duty) -> None:
        """Only at well-known places, and with their NPSH."""
        means = means.where(means.npsh > tuning.NPSH_FALL * curve.npsh_at(means.flow))
        step, expected = tuning.WEAR * self.tick, curve.expected(means.flow, means.speed)
        self.level *= 1 + float(np.clip(means.head / expected.head - 1, -step, step).sum())
