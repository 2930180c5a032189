"""One look at the latest ticks: both relations with their residuals, and what the pump draws.

A residual is a share: of the head for the suction flow, and of the nozzle's flow for the motive one.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis import tuning
from analysis.pumps.jet.watch.knowledge import Knowledge
from analysis.pumps.jet.watch.meter import Comparison, Indices
from analysis.pumps.jet.watch.pressures import Pressures, RigNoise
from analysis.readings.noise import delayed, lately, moving_mean
from analysis.readings.ticks import ticks_in
from config.common.records import Array, Flags

_LEAST_SWAY = 0.3  # of a reading must come from the choke, or the cap that explains it is a guess


class Notes(NamedTuple):
    """What was made of each tick when it was new. A flag is 0 or 1."""

    proven: Array  # the highest draw until then
    u: Array  # as believed
    is_choked: Array
    is_suspect: Array  # of a mismatch
    is_learned: Array


class Look:
    def __init__(
        self, rig: Pressures, notes: Notes, known: Knowledge, noise: RigNoise, ages: Array, count: int
    ) -> None:
        """`ages`: the seconds since the last gap. The last `count` ticks are new."""
        self.rig, self.notes, self.known, self.noise, self.ages = rig, notes, known, noise, ages
        self.tick, self.new = noise.reading.tick, slice(-count, None)
        self.judged: Flags = rig.running & (ages >= tuning.FIRST_JUDGED)
        self.sucked = rig.ticks.reading - rig.not_sucked
        self.capacity = moving_mean(rig.capacity, noise.capacity.calm_window)
        # As a share, in a second. While it moves, a damped gauge gives a false capacity.
        self.capacity_rate = noise.capacity.change(rig.capacity, self.capacity) / self.capacity / tuning.STEADY_SPAN
        # While the supply moves far, as at a start, a gauge's lag is undone only roughly.
        self.supply_change = np.abs(noise.nozzle.change(rig.ticks.nozzle, rig.nozzle)) / rig.nozzle

        free = rig.suction_flow(rig.u, noise)
        self.suction = suction = Comparison(free, rig.reading, known.suction.candidates, noise.free_flow, noise.reading)
        self.rough = np.hypot(suction.lag_doubt, tuning.ROUGH * self.supply_change * suction.flow)
        doubt, self.unseen = np.hypot(suction.curve_doubt, self.rough), self._unseen_move() / rig.per_head
        self.doubt = np.hypot(suction.through(doubt, suction.fit.best) / rig.per_head, self.unseen)
        # At the start a weak pump behind a quick meter reads like a strong one behind a slow meter.
        is_known = known.has_rested or (suction.fit.is_found and known.suction.count > tuning.AT_REST)
        self.behind = suction.behind(doubt, tuning.BEHIND * self.capacity if is_known else np.array(np.inf))
        if not suction.fit.is_found:  # only a meter that is known to be slow may be believed to read too much
            self.behind = np.maximum(self.behind, 0)

        believed = moving_mean(self.sucked + self.behind, noise.reading.calm_window) / rig.nozzle
        notes.u[self.new] = np.where(rig.running, believed, 0.0)[self.new]
        free = rig.motive_flow(notes.u, noise)
        self.motive = Comparison(free, rig.motive_reading, known.motive.candidates, noise.nozzle, noise.motive_reading)
        # The motive flow follows u a little. That is rough while the suction meter is catching up, or may be wrong.
        disputed = suction.residual * rig.per_head / tuning.CURVE_WIDTHS
        self.nozzle_rough = tuning.NOZZLE_GAIN * np.hypot(suction.to_come, disputed) / known.model.longest

    def ticks_in(self, seconds: float) -> int:
        return ticks_in(seconds, self.tick)

    def _unseen_move(self) -> Array:
        """What the slowest meter may have yet to show of a move before the first tick, if its reading moved at once."""
        early = (self.ages > 0) & (self.ages <= 2 * tuning.FIRST_JUDGED)
        if not early.any() or not self.rig.running[early][0]:
            return np.zeros(len(early))
        rate = np.abs(self.noise.reading.change(self.rig.ticks.reading, self.rig.reading.size)) / tuning.STEADY_SPAN
        slowest = self.suction.fit.responses[-1]
        left = np.where(self.ages < tuning.REACH * slowest.half_time, 1 - slowest.step(self.ages), 0.0)
        return np.asarray(np.maximum.accumulate(rate * early) * slowest.half_time * left)

    @cached_property
    def does_better(self) -> Flags:
        """Where the meter has surely read more than the pressures give, for the last seconds."""
        span = self.ticks_in(tuning.STEADY_SPAN)
        doubt = tuning.CURVE_WIDTHS * np.hypot(self.doubt, self.suction.scatter(span))
        return np.asarray(moving_mean(self.suction.residual, span) > np.hypot(tuning.JET_MISMATCH, doubt))

    @cached_property
    def drawn(self) -> Array:
        """The draw that the pump has surely had, by its meter."""
        rig, noise, suction = self.rig, self.noise, self.suction
        window = max(noise.reading.calm_window, noise.capacity.calm_window, self.ticks_in(tuning.STEADY_SPAN))
        # A slow meter still shows the flow of some time ago, when the capacity may have been greater.
        now = np.array([rig.capacity * (1 + tuning.SLOWEST_GAUGE * np.maximum(self.capacity_rate, 0)), rig.not_sucked])
        capacity, not_sucked = np.maximum(suction.through(now, 0), suction.through(now, -1))
        reading = np.minimum(rig.ticks.reading, suction.despiked(rig.ticks.reading))  # the median trails a fall
        flow, capacity = moving_mean(np.array([reading - not_sucked, capacity]), window)
        scatter = np.hypot(noise.reading.of_mean(window) * rig.reading.size, noise.capacity.of_mean(window) * flow)
        # While the suction pressure recovers, the flow runs ahead of a damped gauge by more than that allows for.
        is_recovering = lately(self.capacity_rate > tuning.STEADY, self.ticks_in(tuning.STEADY_SPAN))
        is_recovering &= self.supply_change < tuning.MOVE
        return np.where(rig.is_near_boiling | is_recovering, 0.0, (flow - tuning.CURVE_WIDTHS * scatter) / capacity)

    @cached_property
    def lowest_cap(self) -> Array:
        """The least flow that a choke can leave."""
        falling = tuning.SLOWEST_GAUGE * np.minimum(self.capacity_rate, 0)
        draw = np.where(self.rig.is_near_boiling, 0.0, self.notes.proven * (1 - tuning.DRAW_ROOM + falling))
        return np.asarray(draw * self.capacity + self.rig.not_sucked)

    @cached_property
    def floor(self) -> Array:
        """The least that the meter can read if the only trouble is a choke."""
        return self.suction.bounds(self.suction.through(np.minimum(self.suction.flows, self.lowest_cap)))[0]

    def caps(self, ticks: Indices) -> Array:
        """At these ticks: the draw at which a cap explains the reading. NaN where that depends on the response."""
        suction, rig, second = self.suction, self.rig, self.ticks_in(1.0)
        found = []
        for response in (0, -1):
            weights = suction.weights[response]
            weights = weights[: int((weights.cumsum() < 0.999).sum()) + 1]
            past = np.rint(suction.taken_at[ticks]).astype(int)[:, None] - second // 2 - np.arange(len(weights))
            free, capacity = (suction.flows[response] - rig.not_sucked)[past], rig.capacity[past]
            drawn = moving_mean(rig.ticks.reading, second)[ticks] - rig.not_sucked[past] @ weights
            sway = whole = capacity @ weights
            cap = drawn / whole
            for _ in range(4):  # Newton's method: the reading grows with the cap, ever more slowly
                is_capped = free > cap[:, None] * capacity
                sway = (capacity * is_capped) @ weights
                cap = (drawn - (free * ~is_capped) @ weights) / sway
            found.append(np.where(sway > _LEAST_SWAY * whole, cap, np.nan))
        low, high = np.sort(found, axis=0)
        # A reading that stands quite still has arrived, however slow its meter is.
        span = self.ticks_in(tuning.STEADY_SPAN)
        means = moving_mean(rig.ticks.reading, second)
        has_arrived = ~lately(np.abs(means - delayed(means, span)) > tuning.STEADY * means, second)[ticks]
        agree = high < (1 + 2 * tuning.PAST_THE_LESSON) * low
        return np.where(agree, (low + high) / 2, np.where(has_arrived, found[0], np.nan))
