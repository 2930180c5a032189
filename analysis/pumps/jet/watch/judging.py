"""Whether the latest ticks are a choke, and what the suction flow really is while its meter is catching up.

Losses are worked in shares of the present head: a shortfall of the flow, over the flow that the whole head stands for.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.pumps.jet.watch.comparison import KEPT, WINDOWS, Comparison, window_of
from analysis.pumps.jet.watch.free_flow import CURVE_TERMS, LEAST_HEAD, OWN_LAG_TERMS
from analysis.readings.noise import delayed, moving_mean
from analysis.verdict import Level, levels
from config.common.records import Array, Flags

BEYOND = 0.02  # of the most that the pump has drawn: the pressures must ask for this much more
_LOOK_BACK = 160  # ticks before the judged ones, for the means
_LOSS = 0.04  # the threshold where the curve is known and there is no noise
_FRESH_LOSS, _LEAST_FRESH_LOSS = 0.05, 0.012  # the same for a loss of the last seconds, and the least that must show
_FRESH = 4.0  # s; and twice that, for a meter that may show next to nothing so soon
_NOISE_WIDTHS, _CURVE_WIDTHS = 4.5, 2.5
_ZERO_ERROR = 1500.0  # Pa: the gauges' zeros, which matter at a low motive pressure
_ROUGH = 0.1
_AHEAD = 0.03  # a reading so far above a response's strikes that response out
_STRUCK_FOR = 20.0  # s
_SURE = 1.25  # of the threshold: a smaller loss shows no limit, since it may be a steep curve
_MISREAD = 0.33
_LOWEST_CAP = 0.2  # of the formula's: a lower one is a meter's fault, such as a wrong unit
_RISING = 0.015  # of the flow, in six seconds
_STOPPING = 0.9  # of the motive flow of two seconds ago
_BEHIND = 0.015  # of the capacity: less is not worth correcting
_SURELY_SLOW, _SLOWER_THAN_BANK = 1.0, 12.0  # s to show half of a step


class Answer(NamedTuple):
    """For each tick."""

    level: Array
    loss: Array
    sees: Array
    within: Array
    flow: Array  # the true suction flow while the meter is catching up, else NaN
    read: Array  # the same as its meter showed it
    limit: Array
    proven: Array
    misread: Array


class Judgement:
    def __init__(self, comparison: Comparison, count: int) -> None:
        """Of the last `count` ticks."""
        self._comparison = comparison
        self._count = count
        self._new = slice(-count, None)
        self._seen = seen = slice(-count - _LOOK_BACK, None)
        rows, shown, at = comparison.rows, comparison.shown, comparison.taken_at[seen]
        self._per_head = comparison.per_head[seen]
        # The moment of a reading is known only roughly, above all from a meter that updates slowly.
        slack = np.where(rows.unchanged[seen] > 0, 0.15, 0.05) / comparison.tick
        timely = shown[:, at]
        early = timely + (shown[:, at - 1] - timely) * slack
        reading = rows.reading[seen]
        self._short = (
            np.minimum(timely, early) - reading - np.maximum(comparison.unseen_move[seen], 0)
        ) / self._per_head
        self._over = (reading - np.maximum(timely, early)) / self._per_head
        self._doubt = self._doubt_of_free_flow()
        self._possible = self._possible_responses()
        self._quickest = np.argmax(self._possible, axis=0)
        self._slowest = len(self._possible) - 1 - np.argmax(self._possible[::-1], axis=0)

    def _doubt_of_free_flow(self) -> Array:
        """What a free pump may seem to lose, for want of knowledge of its curve and its gauges."""
        comparison, seen = self._comparison, self._seen
        rows, sample = comparison.rows, comparison.sample
        shown = comparison.through(comparison.free.terms, sample.best)
        terms = shown[:, seen] / self._per_head
        learned = np.hypot(comparison.curve_doubt(shown, seen), sample.deviation(terms, OWN_LAG_TERMS))
        # A gauge's lag is undone only to first order, which is rough in a great change such as a stop.
        learned += _ROUGH * np.abs(sample.coefficients[sample.best, OWN_LAG_TERMS] @ terms[OWN_LAG_TERMS])
        least = LEAST_HEAD * comparison.curve.shut_off * (rows.motive - rows.suction)
        head = np.maximum(np.maximum(rows.discharge - rows.suction, least), _ZERO_ERROR)
        doubt: Array = np.hypot(_CURVE_WIDTHS * learned, _ZERO_ERROR / head[seen])
        return doubt

    def _scatter(self, window: int) -> Array:
        """What noise can make of a mean. A slow meter's response calms the noise of the pressures too."""
        noise, sample = self._comparison.noise, self._comparison.sample
        calmed = np.interp(1 / (sample.weights[sample.best] ** 2).sum(), WINDOWS, list(noise.head.values()))
        of_reading = noise.reading[window] * self._comparison.rows.reading[self._seen] / self._per_head
        scatter: Array = _NOISE_WIDTHS * np.hypot(of_reading, min(noise.head[window], calmed))
        return scatter

    def _possible_responses(self) -> Flags:
        """The kept ones, less those that the reading has lately run ahead of. Failing those, any that is left."""
        comparison, count = self._comparison, self._count
        noise = comparison.noise
        window = max(comparison.calm_window(noise.head, 0.01), comparison.calm_window(noise.reading, 0.01))
        allowed = np.hypot(np.hypot(_AHEAD, moving_mean(self._doubt, window)), self._scatter(window))
        over = moving_mean(self._over, window)
        over = over - np.maximum(over.min(axis=0), 0)  # a spike is above them all, and tells none from another
        strikes = np.cumsum(over > allowed, axis=1)
        memory = comparison.ticks_in(_STRUCK_FOR)
        left = strikes[:, -count:] == strikes[:, -count - memory : -memory]
        kept = comparison.sample.kept[:, None]
        # The truth may lie between two responses of the sample, so the next slower one stays too.
        places = np.flatnonzero(kept)
        left[places[1:]] |= left[places[:-1]]
        return np.where((left & kept).any(axis=0), left & kept, np.where(left.any(axis=0), left, kept))

    def _weigh(self) -> tuple[Array, Array, Array]:
        """The loss over its threshold, by the kindest response; the lowest threshold; and the window that it needs."""
        comparison, new = self._comparison, self._new
        score = np.full((len(self._short), self._count), -np.inf)
        thresholds = {}
        slow = comparison.sample.half_times[comparison.sample.slowest_kept] > 1.5 * _FRESH
        fresh_spans = [comparison.ticks_in(_FRESH * times) for times in ((1, 2) if slow else (1,))]
        halves, ceiling = self._short, np.array(np.inf)
        for window in WINDOWS:
            earlier = delayed(halves, window // 2)
            means = (halves + earlier) / 2
            scatter = self._scatter(window)
            # A loss must fill its window. The mismatch of a moment is none, nor is a choke that has ended.
            loss = np.minimum(np.minimum(means, 2 * earlier), ceiling)
            ceiling = np.minimum(ceiling, 1.2 * means + 0.7 * scatter)
            halves = means
            if window < comparison.ticks_in(0.5):
                continue
            unknown = moving_mean(self._doubt, window)[new]
            thresholds[window] = np.hypot(_LOSS, np.hypot(unknown, scatter[new]))
            # A slow meter shows only a part of a new loss at first, so that part is held against less.
            score = np.maximum(score, loss[:, new] / thresholds[window])
            for fresh in fresh_spans:
                shows = comparison.sample.weights[:, :fresh].sum(axis=1, keepdims=True)
                risen = (loss - np.maximum(delayed(means, fresh + window // 2), 0))[:, new]
                least = np.maximum(shows * np.hypot(_FRESH_LOSS, unknown), _LEAST_FRESH_LOSS)
                score = np.maximum(score, risen / np.hypot(least, math.sqrt(2) * scatter[new]))
            if _NOISE_WIDTHS * max(comparison.noise.reading[window], comparison.noise.head[window]) < _LOSS / 4:
                break
        table = np.array(list(thresholds.values()))
        sees = table.min(axis=0)
        windows = np.array(list(thresholds))[np.argmax(table <= 1.5 * sees, axis=0)]
        return np.where(self._possible, score, np.inf).min(axis=0), sees, windows

    def _implied(self) -> tuple[Array, Array]:
        """The flow of a free pump now; and how far the true flow is from the reading, where that is worth knowing."""
        comparison, new = self._comparison, self._new
        sample, terms, noise = comparison.sample, comparison.free.terms, comparison.noise
        window = comparison.calm_window(noise.head, 0.015)
        # Gauges that all lag alike only delay this flow. Undoing that would make it overshoot.
        flows = moving_mean(sample.coefficients[:, CURVE_TERMS] @ terms[CURVE_TERMS], window)
        own_lags = np.zeros_like(terms)
        own_lags[OWN_LAG_TERMS] = moving_mean(terms[OWN_LAG_TERMS], max(window, comparison.second))
        flows = (flows + np.minimum(sample.coefficients @ own_lags, 0))[:, new]
        implied = np.where(self._possible, flows, np.inf).min(axis=0)

        # The meter is as far behind as its responses say, even where the curve is a little off. In doubt, a rise is
        # taken as small and a fall as late.
        to_come = np.where(self._possible, flows - comparison.shown[:, comparison.taken_at[new]], np.nan)
        least, most = np.fmin.reduce(to_come), np.fmax.reduce(to_come)
        # A reading that was taken in the middle of a leap's tick may hold all of that leap, and the tick only a part.
        tick_after = np.minimum(comparison.taken_at + 1, np.arange(len(comparison.taken_at)))[new]
        least = np.fmin(least, np.where(self._possible, flows - comparison.shown[:, tick_after], np.inf).min(axis=0))
        surely_slow = sample.half_times[self._quickest] > _SURELY_SLOW
        least = np.where(surely_slow, np.fmax(least, to_come[sample.best]), least)
        lowest = np.where(most > 0, np.maximum(least, 0), most)
        gap = np.clip(implied - comparison.rows.reading[new], lowest, np.maximum(most, 0))
        # Under the reading it would be a false green, unless the reading is on its way there.
        falling = np.minimum(comparison.change(comparison.rows.reading, noise.reading)[new], 0)
        gap = np.maximum(gap, 1.5 * sample.half_times[self._quickest] * falling)
        per_head = comparison.free.per_head[new]
        unknown_curve = np.maximum(comparison.curve_doubt(terms, new) - _FRESH_LOSS, 0) * 2 * per_head
        gap -= np.clip(gap, 0, unknown_curve + _CURVE_WIDTHS * sample.deviation(own_lags[:, new], OWN_LAG_TERMS))
        worth = np.maximum(_BEHIND * comparison.rows.capacity[new], 4 * noise.head[window] * per_head)
        return implied, np.where(np.abs(gap) > worth, gap, np.nan)

    def _caps(self, choked: Flags) -> Array:
        """Once a second in a choke: the share of the capacity at which a cap explains the reading."""
        comparison = self._comparison
        rows, second = comparison.rows, comparison.second
        caps = np.full(self._count, np.nan)
        steady = np.abs(comparison.capacity_change[self._new]) < 0.01
        places = np.flatnonzero(choked & steady & (comparison.ages[self._new] % second == 0))
        if not len(places):
            return caps
        # It is worked out for the quickest and the slowest possible meter. Where they differ it stays near the higher,
        # since a lesson can be lowered later, but not raised.
        responses: NDArray[np.intp] = np.concatenate([self._quickest[places], self._slowest[places]])
        ends = np.tile(KEPT - self._count + places, 2)
        weights = comparison.sample.weights[responses]
        past = comparison.taken_at[ends][:, None] - second // 2 - np.arange(weights.shape[1])
        motive, capacity = comparison.motive[past], rows.real_capacity[past]
        free = comparison.flows[responses[:, None], past] - motive
        drawn = moving_mean(rows.reading, second)[ends] - (weights * motive).sum(axis=1)
        sway = whole = (weights * capacity).sum(axis=1)
        cap = drawn / whole
        for _ in range(4):  # Newton's method: the reading grows with the cap, ever more slowly
            capped = free > cap[:, None] * capacity
            sway = (weights * capacity * capped).sum(axis=1)
            cap = (drawn - (weights * free * ~capped).sum(axis=1)) / sway
        low, high = np.sort(np.where(sway > 0.3 * whole, cap, np.nan).reshape(2, -1), axis=0)
        caps[places] = np.where(high < 1.15 * low, np.maximum((low + high) / 2, 0.975 * high), np.nan)
        return caps

    def answer(self, proven: Array) -> Answer:
        """`proven`: the greatest share of its capacity that the pump has drawn, up to each tick."""
        comparison, new = self._comparison, self._new
        rows = comparison.rows
        score, sees, windows = self._weigh()
        implied, gap = self._implied()
        window = comparison.calm_window(comparison.noise.head, 0.015)
        capacity = moving_mean(rows.capacity, window)[new]
        sucked = rows.reading - comparison.motive
        excess = implied - comparison.motive[new] - proven * capacity
        beyond = (excess > BEYOND * proven * capacity) & (sucked[new] > _LOWEST_CAP * capacity)
        # A slow meter goes on showing a choke that has ended. The pressures must leave room for a loss now.
        room = excess > np.hypot(0.7 * _LOSS, 2.5 * comparison.noise.head[window]) * comparison.free.per_head[new]
        # A meter that is slower than the whole bank must not pass for a choke, whose flow has stopped rising.
        half_time = comparison.sample.half_times[self._slowest]
        means = moving_mean(sucked, two_seconds := window_of(2.0, comparison.tick))
        rising = means > (1 + _RISING + 3 * comparison.noise.reading[1] / math.sqrt(two_seconds)) * delayed(
            means, 3 * two_seconds
        )
        waiting = (half_time > _SLOWER_THAN_BANK) & rising[new]
        # As the pump runs down, gauges of unequal lag make up a loss of head.
        stopping = (rows.nozzle < _STOPPING * delayed(rows.nozzle, comparison.ticks_in(2.0)))[new]

        u = sucked[new] / (rows.nozzle * rows.nozzle_factor)[new]
        judged = comparison.running[new] & (comparison.ages[new] >= comparison.ticks_in(3.0))
        judged &= comparison.curve.head_ratio(u) > LEAST_HEAD * comparison.curve.shut_off
        level = levels(beyond & room & (score > 1) & ~waiting & ~stopping, ~beyond | (score < 0.6)) * judged
        losses = moving_mean(self._short, window_of(0.5, comparison.tick))[:, new]
        loss = np.maximum(np.where(self._possible, losses, np.inf).min(axis=0), sees * (level == Level.BAD))
        far_too_little = losses.min(axis=0) > np.hypot(_MISREAD, self._doubt[new])
        return Answer(
            level=level.astype(float),
            loss=loss / (1 + np.abs(loss)),  # of the head that was due, not of that which is left
            sees=np.where(judged, sees / (1 + sees), np.nan),
            within=half_time + (windows + 1) * comparison.tick,
            flow=sucked[new] + gap,
            read=sucked[new],
            limit=self._caps((level == Level.BAD) & (score > _SURE)),
            proven=proven * rows.capacity[new] / rows.real_capacity[new],
            misread=1.0 * (judged & ~beyond & ~stopping & far_too_little),
        )
