"""A centrifugal pump's live watch: its head against its own curve, and what explains a difference.

Head that is lost while the NPSH has fallen is a choke. Head that is lost with no such fall, or gained with no rise of
the NPSH, is a mismatch. So is a loss at a low NPSH with which the pump has just run freely, and has given more flow.

The head is averaged over two neighbouring spans, and both must show it. The spans are of 3 to 48 s, so a great loss is
seen sooner than a small one, and a noisy rig needs the long ones.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis import tuning
from analysis.pumps.centrifugal.own_curve import Duty, Expected, OwnCurve, SeenPlaces
from analysis.pumps.mismatch import Mismatch, Residuals
from analysis.readings.noise import Noise, delayed, lately, moving_mean, soon
from analysis.readings.ticks import Recent
from analysis.readings.watch import Watch
from analysis.verdict import Contradiction, levels
from config.common.records import Array, Flags

_SPANS = (3, 6, 12, 24, 48)  # s
_STARTING = len(Duty._fields)  # the column that follows those
_NEARLY_AS_SMALL = 1.5  # times the least loss that any span sees. The operator is told the shortest span that sees it
_FEWEST_FOR_NOISE, _ENOUGH_FOR_NOISE = 6, 30  # ticks. In a slow log the second takes longer than NOISE_SPAN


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


class _Spans(NamedTuple):
    """For each new tick: the means over the span that ends there, over the one before, and over the shortest."""

    late: Duty
    early: Duty
    now: Duty
    flows: Array  # of those three, with what a slow meter may have yet to show of the late one

    @property
    def npshs(self) -> Array:
        return np.array([self.late.npsh, self.early.npsh, self.now.npsh])


class _Present(NamedTuple):
    """The last seconds, which must bear out the spans: a long one may hold a move, or a trouble that is over."""

    duty: Duty
    expected: Expected
    off_by: Array  # share of the head


def _means(rated: Duty, span: int) -> Duty:
    return Duty(*moving_mean(np.array(rated), span))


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

    def _spans(self, rated: Duty, now: Duty, span: int) -> _Spans:
        count, means = len(now.flow), _means(rated, span)
        late, early = means.where(slice(-count, None)), means.where(slice(-count - span, -span))
        # A slow meter's reading goes on as it went: for the meter's lag, and the half span by which a mean is late.
        lags = self._meter_lag / (span * self.tick)
        to_come = (late.flow - early.flow) * (0.5 + lags) * min(lags, 1.0)
        return _Spans(late, early, now, np.array([late.flow + to_come, early.flow, now.flow]))

    def _hidden(self, rated: Duty, noise: _Noises, span: int) -> Array:
        """The head that a slow gauge may hide, or show too much, while the pressures move."""
        seconds = span * self.tick
        suction = noise.npsh.change(rated.npsh, rated.npsh, seconds)
        discharge = suction + noise.head.change(rated.head, rated.head, seconds)
        return np.asarray(tuning.SLOWEST_GAUGE / seconds * np.maximum(np.abs(suction), np.abs(discharge)))

    def _causes(self, curve: OwnCurve, spans: _Spans) -> tuple[Flags, Flags, Flags]:
        """Where the NPSH surely explains a loss, where it surely does not, and where it explains no gain."""
        flows, npshs, now = spans.flows, spans.npshs, spans.now
        cavitates = curve.may_cavitate(flows.min(axis=0), npshs.max(axis=0))
        # A fall of the NPSH that is too small for a choke, or is not yet sure, is still no ground for a mismatch.
        has_no_cause = ~curve.may_cavitate(flows.max(axis=0), math.sqrt(tuning.NPSH_FALL) * npshs.min(axis=0))
        # Air, or a meter that fails, takes head from a pump that had just run freely with this NPSH.
        is_trouble = (now.npsh > tuning.NPSH_FALL * self._free_npsh) & curve.has_passed(now.flow, now.npsh)
        is_odd_gain = ~curve.may_be_too_low(flows.max(axis=0), npshs.max(axis=0))
        return cavitates & ~is_trouble, has_no_cause | is_trouble, is_odd_gain

    def _compare(self, curve: OwnCurve, rated: Duty, now: Duty, noise: _Noises, span: int) -> _Comparison:
        spans, hidden = self._spans(rated, now, span), self._hidden(rated, noise, span)[-len(now.flow) :]
        late, early = spans.late, spans.early
        least = curve.expected(spans.flows.max(axis=0), late.speed)
        most = curve.expected(spans.flows.min(axis=0), late.speed)
        # Towards shut-off a curve may fall with the flow.
        lowest = np.minimum(least.head - least.less, most.head - most.less)
        highest = np.maximum(most.head + most.more, least.head)
        lost = lowest - np.maximum(late.head, early.head) - hidden
        gained = np.minimum(late.head, early.head) - hidden - highest

        # Carrying the flow's trend forward carries its noise too.
        noises = noise.head.of_mean(span), noise.flow.of_mean(span) * math.sqrt(1 + self._meter_lag / span / self.tick)
        room = least.room(tuning.HEAD_FALL, *noises)
        mismatch_room = np.fmax(*(at.room(tuning.HEAD_MISMATCH, *noises, tuning.NOISE_WIDTHS) for at in (least, most)))
        cavitates, has_no_cause, is_odd_gain = self._causes(curve, spans)
        return _Comparison(
            choke=np.where(cavitates, lost, np.minimum(lost, 0)) / room,
            sees=(room + least.less) / least.size,
            too_little=lost * has_no_cause / mismatch_room,
            too_much=np.maximum(gained, 0) * is_odd_gain / mismatch_room,
        )

    def _compare_all(self, curve: OwnCurve, rated: Duty, noise: _Noises, ages: Array) -> tuple[list[int], _Comparison]:
        """The lengths of span, and a row for each: NaN until two such spans have passed since the last gap."""
        spans, tried = sorted({max(self.ticks_in(seconds), 2) for seconds in _SPANS}), []
        now = _means(rated, self.ticks_in(_SPANS[0])).where(slice(-len(ages), None))
        for span in spans:
            tried.append(np.where(ages >= 2 * span, self._compare(curve, rated, now, noise, span), np.nan))
            if tuning.NOISE_WIDTHS * max(noise.head.of_mean(span), noise.flow.of_mean(span)) < tuning.CALM:
                break  # longer ones would see no more, and take time
        return spans, _Comparison(*np.stack(tried, axis=1))

    def _present(self, curve: OwnCurve, rated: Duty, noise: _Noises, count: int) -> _Present:
        duty = _means(rated, self._calm_span(noise)).where(slice(-count, None))
        expected = curve.expected(duty.flow, duty.speed)
        return _Present(duty, expected, (duty.head - expected.head) / expected.size)

    def judge(self, count: int) -> Array:
        curve, noise = self.places.curve, self._noise
        # What has not yet been held against an inherited curve must not replace it.
        self._is_suspect.extend(np.full((count, 1), float(curve is not None)))
        if curve is None or noise is None:
            return np.full((count, self.answers), np.nan)
        rated, ages = self._rated(), self.age - np.arange(count, dtype=float)[::-1]
        spans, found = self._compare_all(curve, rated, noise, ages)
        present, is_judged = self._present(curve, rated, noise, count), ages >= 2 * spans[0]

        score = np.minimum(np.fmax.reduce(found.choke), -present.off_by / (tuning.CLEARS * tuning.HEAD_FALL))
        lasting = score >= tuning.CLEARS
        choke = levels(score >= 1, ~lasting & is_judged, lasting)

        odd = np.fmax.reduce(np.where(present.off_by < 0, found.too_little, found.too_much))
        is_off = self.mismatch.follow(self._residuals(curve, present, noise, odd >= 1), self.tick)
        which = Contradiction.TOO_MUCH_HEAD if self.mismatch.size > 0 else Contradiction.TOO_LITTLE_HEAD
        contradiction = np.where(is_judged, (is_off & self._is_credible) * which, np.nan)
        self._is_suspect.rows[-count:, 0] = lasting | is_off | (odd >= tuning.CLEARS)

        sees = np.fmin.reduce(found.sees)
        shortest = np.take(spans, np.argmax(found.sees <= _NEARLY_AS_SMALL * sees, axis=0))
        within = (2 * shortest + 1) * self.tick
        return np.column_stack(Answer(choke.astype(float), sees, within, contradiction, present.off_by))

    def _residuals(self, curve: OwnCurve, present: _Present, noise: _Noises, is_odd: Flags) -> Residuals:
        (now, expected, off_by), count, span = present, len(is_odd), self._calm_span(noise)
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
        real = np.array(rated)[:, -min(self.age, max(self.ticks_in(tuning.NOISE_SPAN), _ENOUGH_FOR_NOISE)) :]
        if real.shape[1] >= _FEWEST_FOR_NOISE:
            sizes = np.maximum(np.abs(real), tuning.LEAST_HEAD * np.abs(real).max(axis=1, keepdims=True) + 1e-9)
            self._noise = _Noises(*(noise.at_rest for noise in Noise.of(real, sizes, self.tick)))
            self._learn(rated, self._noise)

    def _learn(self, rated: Duty, noise: _Noises) -> None:
        """From each span that lies in the middle of a steady stretch."""
        span = self._calm_span(noise)
        sizes = np.abs(rated) * np.array([1, 1, tuning.NPSH_STEADY, 1])[:, None]
        signals = zip(noise, rated, sizes, strict=True)
        is_steady = np.all([each.is_steady(x, size, span * self.tick) for each, x, size in signals], axis=0)
        # Gauges of unequal lag give the head a hump in a move, and the top of that is steady for one tick.
        is_steady &= delayed(is_steady, 1)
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
