"""Which seconds teach the curves and the meters' responses.

No second near a choke or a contradiction teaches anything. Another one teaches once the pump has really drawn what the
pressures asked for in it, which may be a minute later. It must also be news: a move, or a place that is not yet well
known. So an hour at one point does not outweigh the rest, and a slow loss cannot drag the curve along.
"""

import numpy as np

from analysis import tuning
from analysis.pumps.jet.watch.knowledge import Top
from analysis.pumps.jet.watch.look import Look
from analysis.pumps.jet.watch.meter import Comparison, Indices
from analysis.readings.noise import lately, moving_mean, soon
from analysis.readings.response import MEMORY, ResponseFit
from config.common.records import Array, Flags


class Review:
    def __init__(self, look: Look, count: int, experience: float, is_young: bool) -> None:
        """`count`: the ticks since the last review. While the watch `is_young`, it learns all that it sees anew."""
        self._look, self._known, self._is_young = look, look.known, is_young
        self._second, self._seconds = look.ticks_in(1.0), count * look.tick
        self._calm = max(look.ticks_in(tuning.STEADY_SPAN), look.noise.free_flow.calm_window)
        # A trouble begins before it shows, above all behind a slow meter. A young watch cannot afford to wait for that.
        self._hindsight = look.ticks_in(tuning.HINDSIGHT + look.suction.settling)
        self._waiting = max(self._calm, min(self._hindsight, look.ticks_in((experience - tuning.YOUNG) / 4)))
        self._first_new = len(look.ages) - self._waiting - count

    def learn(self) -> None:
        look, known, suction = self._look, self._known, self._look.suction
        is_free, is_under_top = self._without_choke()
        ends = self._sound_seconds()
        new = ends[ends >= self._first_new]
        steady = new[(is_free & (suction.change < tuning.STEADY * look.rig.per_head))[new]]
        if self._forgets_first_place(steady, is_under_top):
            return
        known.has_rested |= len(steady) > 0
        if self._takes_back_top(steady) and not self._is_young and not known.has_rested_lower:
            return  # these seconds were held against a curve that was nothing but that choke
        if self._is_young:
            # The first seconds were learned about the formula's curve, and with a noise that was hardly known.
            new = ends = self._sound_seconds()
            free, known.top = ends[(is_free | (look.notes.is_learned == 1))[ends]], None
            for fit in (known.suction, known.motive):
                fit.begin(fit.prior)
        else:
            free = ends[(is_free & (look.notes.is_learned == 0))[ends]]
            self._follow_wear(steady, is_under_top)
        look.notes.is_learned[free] = 1
        self._teach_curve(self._news(known.suction, suction, free[is_under_top[free]]), is_provisional=False)
        self._teach_top(free[~is_under_top[free]])
        if len(news := self._news(known.motive, look.motive, new)):
            rough = np.hypot(tuning.ROUGH * look.supply_change * look.motive.flow, look.nozzle_rough)
            known.motive.learn(look.motive.evidence(news, look.motive.free.terms, rough), look.tick)

    def _sound_seconds(self) -> Indices:
        """The last tick of each."""
        look = self._look
        is_troubled = look.notes.is_choked + look.notes.is_suspect > 0
        # A slow meter remembers a choke for long, and a trace of it would bend the far end of the curve.
        is_troubled |= look.suction.through(look.notes.is_choked, look.suction.fit.best) > tuning.TRACE
        is_unsound = (
            lately(is_troubled | ~look.judged | look.suction.was_wild | look.motive.was_wild, self._second)
            | soon(look.notes.is_choked > 0, look.ticks_in(tuning.HINDSIGHT))
            | soon(look.notes.is_suspect > 0, self._hindsight)
        )
        ends = np.arange(look.ticks_in(MEMORY) + 2 * self._second, len(look.ages) - self._waiting)
        return np.asarray(ends[(np.rint(look.ages[ends] / look.tick) % self._second == 0) & ~is_unsound[ends]])

    def _without_choke(self) -> tuple[Flags, Flags]:
        """Where the pressures asked for no more than was drawn, within the doubt; and where for clearly less."""
        look, rig, suction = self._look, self._look.rig, self._look.suction
        calm = suction.noise.calm_window
        asked = (moving_mean(suction.least_flow, calm) - rig.not_sucked) / rig.nozzle
        proven = np.maximum(self._known.proven(rig.sigma), tuning.SAFE_DRAW) * look.capacity / rig.nozzle
        drawn, head = np.minimum(proven, asked), np.maximum(rig.head_at(asked), rig.least_head)
        loss = (rig.head_at(drawn) - rig.head_at(asked)) / head * rig.per_head
        beyond = np.maximum([loss, (asked - (1 - tuning.DRAW_ROOM) * proven) * rig.nozzle], 0) * rig.running
        # A meter remembers a choke for a while after it has ended.
        loss, near_top = np.maximum(beyond, suction.through(beyond, suction.fit.best)) / rig.per_head
        # One whose response is not yet found may be as slow as any.
        if not suction.fit.is_found and self._known.has_rested_lower:
            loss = np.maximum(loss, suction.through(beyond[0], -1) / rig.per_head)
        widths = tuning.LEARNING_WIDTHS if self._known.suction.count > tuning.AT_REST else tuning.CURVE_WIDTHS
        doubt = np.hypot(tuning.CURVE_WIDTHS * suction.noise.of_mean(calm), widths * rig.head_doubt(drawn) / head)
        # If a choke was learned, the curve says "less" while the pump is still in it. So the meter must say so too.
        reads_top = moving_mean(look.sucked, suction.calm_window) > (1 - tuning.DRAW_ROOM) * proven * rig.nozzle
        is_under_top = (near_top < tuning.PLACE_DOUBT) & ~lately(reads_top, self._second)
        return ~soon(loss > np.hypot(tuning.JET_MISMATCH, doubt), self._calm), is_under_top

    def _news(self, fit: ResponseFit, meter: Comparison, ends: Indices, most_at_rest: int = tuning.AT_REST) -> Indices:
        if not len(ends):
            return ends

        def surprises(window: int) -> Flags:
            chance = np.hypot(tuning.SECOND_DOUBT, tuning.CURVE_WIDTHS * meter.scatter(window))
            return np.asarray(np.abs(moving_mean(meter.residual, window)) > chance)[ends]

        is_move = meter.has_moved(ends) & (surprises(self._second) if fit.is_well_fed else True)
        is_unknown = (meter.curve_doubt > tuning.PLACE_DOUBT * meter.free.scale)[ends] | self._is_young
        rests = ends[~is_move & (is_unknown | surprises(self._look.ticks_in(tuning.LONGEST_CALM)))]
        return np.append(ends[is_move], rests[:: len(rests) // most_at_rest + 1] if most_at_rest > 0 else rests[:0])

    def _teach_curve(self, ends: Indices, is_provisional: bool) -> None:
        """The curve is taken as straight about the u that explains the reading: the u asked for may be far off."""
        if len(ends):
            look, rig, suction = self._look, self._look.rig, self._look.suction
            # Its noise is taken out, or the fit would flatten the curve to be rid of it.
            reach = suction.calm_window
            u = moving_mean(
                np.pad(rig.u + suction.residual * rig.per_head / rig.nozzle, (0, reach), "edge"), 2 * reach
            )[reach:]
            terms = rig.suction_flow(np.clip(u, *self._known.model.grid[[0, -1]]), look.noise).terms
            # Damped gauges that trail a slow move make the meter seem quick, and the curve flat. A leap shows them up.
            trailing = np.minimum(suction.change, 2 * tuning.MOVE * rig.per_head)
            seems_quick = suction.fit.responses[suction.fit.best].half_time < tuning.LAG_DOUBT
            rough = np.hypot(tuning.ROUGH * look.supply_change * suction.flow, trailing if seems_quick else 0.0)
            evidence = suction.evidence(ends, terms, np.hypot(rough, look.unseen * rig.per_head))
            self._known.suction.learn(evidence, look.tick, is_provisional)

    def _forgets_first_place(self, steady: Indices, is_under_top: Flags) -> bool:
        """A run may begin in a mild choke, with nothing to hold that against. A curve through it would be too flat.

        So that place is forgotten if the first rest under it has a clearly greater share of the formula's head.
        """
        known, look, rig = self._known, self._look, self._look.rig
        if known.has_rested_lower or not len(steady):
            return False
        formula = np.maximum(known.model.head(look.sucked / rig.nozzle), tuning.LEAST_HEAD * known.model.shut_off)
        shares = moving_mean(rig.head_ratio / formula, self._calm)
        if len(upper := steady[~is_under_top[steady]]):
            known.first_share = float(np.median(shares[upper]))
        if not len(lower := steady[is_under_top[steady]]):
            return False
        known.has_rested_lower = True
        if not known.first_share < (1 - tuning.SURE * tuning.JET_LOSS) * np.median(shares[lower]):
            return False
        known.suction.begin(known.suction.prior)
        known.top = None
        look.notes.is_suspect[: np.flatnonzero(~is_under_top[: lower[0]]).max(initial=0)] = 1
        return True

    def _takes_back_top(self, steady: Indices) -> bool:
        known, look = self._known, self._look
        if (is_better := look.does_better[steady]).any():  # so that was a choke, or air in the lines at the start
            known.suction.retract()
            known.top = None
            if self._is_young:
                look.notes.is_suspect[: steady[is_better][0] - look.ticks_in(tuning.HINDSIGHT)] = 1
        elif known.top and known.proven(known.top.sigma) > (1 + tuning.DRAW_ROOM) * known.top.draw:
            known.suction.confirm()  # the pump has drawn more since, so that was none
            known.top = None
        return bool(is_better.any())

    def _teach_top(self, ends: Indices) -> None:
        known, look = self._known, self._look
        if not len(ends):
            return
        believed = np.median((look.notes.u * look.rig.nozzle / look.capacity)[ends[-3:]])
        if known.top is None or look.notes.proven[ends[-1]] > (1 + tuning.PLAINLY_MORE) * known.top.draw:
            known.top = Top(float(max(look.notes.proven[ends[-1]], believed)), float(look.rig.sigma[ends[-1]]))
        ends = self._news(known.suction, look.suction, ends, tuning.AT_REST - known.top.seconds)
        known.top.seconds += int((~look.suction.has_moved(ends)).sum())
        self._teach_curve(ends, is_provisional=True)

    def _follow_wear(self, ends: Indices, is_under_top: Flags) -> None:
        """At the highest draw, a slow loss while σ falls is a choke."""
        known, look = self._known, self._look
        if known.top:
            ends = ends[is_under_top[ends] | (look.rig.sigma[ends] > (1 - tuning.PLAINLY_MORE) * known.top.sigma)]
        if len(ends):
            known.head_level *= 1 + self._wear(look.suction.residual[ends])
            known.nozzle_level *= 1 + self._wear(look.motive.residual[ends])

    def _wear(self, residuals: Array) -> float:
        most, mean = tuning.WEAR * self._seconds, float(residuals.mean())
        return float(np.clip(mean - np.clip(mean, -tuning.PLACE_DOUBT, tuning.PLACE_DOUBT), -most, most))
