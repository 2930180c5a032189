"""One test for each explanation of a residual: a choke, a broken curve, and a broken nozzle."""

import math
from typing import NamedTuple

import numpy as np

from analysis import tuning
from analysis.pumps.jet.watch.look import Look
from analysis.pumps.jet.watch.meter import Comparison
from analysis.pumps.mismatch import Residuals
from analysis.readings.noise import WINDOWS, lately, moving_mean
from analysis.verdict import Contradiction, Level, Levels, levels
from config.common.records import Array, Flags


class Choke(NamedTuple):
    levels: Levels
    loss: Array
    score: Array  # the loss over its threshold
    sees: Array  # the least lasting loss that would count
    above_floor: Array  # as a share of the reading


def _doubt_if_free(look: Look, shows: Array, curve: Array) -> Array:
    """Of the curve. A free pump is at the u that explains the reading, which is known better than further out.

    Far from the formula's limit a steep curve is likelier than a choke, and near it the other way round.
    """
    rig, suction = look.rig, look.suction
    u = rig.u + np.minimum(suction.residual, 0) / np.maximum(shows, tuning.LEAST_SHOWN) * rig.per_head / rig.nozzle
    u = np.minimum(np.maximum(u, look.sucked / rig.nozzle), rig.u - 1e-3)
    draw, head = u * rig.nozzle / look.capacity, rig.head_at(u)
    doubt = rig.head_doubt(u) * np.interp(draw, list(tuning.DOUBT_BY_DRAW), list(tuning.DOUBT_BY_DRAW.values()))
    doubt = np.where(
        look.sucked > tuning.USUAL_DRAW * look.capacity, np.minimum(doubt, tuning.MOST_DOUBT * head), doubt
    )
    as_flow = doubt * rig.nozzle * (rig.u - u) / np.maximum(head - rig.head_at(rig.u), 1e-9)
    return np.asarray(curve * np.minimum(as_flow / np.maximum(suction.curve_doubt, 1e-12), 3))


def _is_wild(look: Look) -> Flags:
    """Where a held reading has just dropped. A choke lowers the flow only if the capacity falls."""
    flow, before = look.rig.ticks.reading, look.suction.before
    has_dropped = flow < (1 - tuning.WILD) * flow[before]
    has_cause = lately(look.capacity_rate < -tuning.STEADY, look.ticks_in(tuning.HINDSIGHT))
    return lately(has_dropped & ~has_cause, look.ticks_in(tuning.LASTS))


def choke_test(look: Look) -> Choke:
    """The pressures ask for more than the pump has ever drawn, the meter shows less, and it is at that highest draw."""
    rig, suction = look.rig, look.suction
    windows = [window for window in WINDOWS if window <= suction.calm_window]
    excess = (suction.least_flow - rig.not_sucked - look.notes.proven * look.capacity) / rig.per_head
    asks = np.max(
        [
            moving_mean(excess, w) / math.hypot(tuning.JET_LOSS, tuning.CURVE_WIDTHS * suction.noise.of_mean(w))
            for w in windows
        ],
        axis=0,
    )
    # A slow meter shows only a part of a new loss at first, so that part is held against less.
    parts = np.array([rig.per_head * (asks > tuning.CLEARS), suction.curve_doubt, look.rough])
    shows, curve, rough = suction.through_slowest(parts) / rig.per_head
    doubt = tuning.CURVE_WIDTHS * np.sqrt(_doubt_if_free(look, shows, curve) ** 2 + rough**2 + look.unseen**2)
    unknown = np.hypot(np.maximum(tuning.JET_LOSS * shows, tuning.LEAST_SHOWN), doubt)
    score = np.full(len(asks), -np.inf)
    for window in (*windows, min(4 * windows[-1], max(look.ticks_in(tuning.LONGEST_CALM), windows[-1]))):
        # The meter's noise must strike while the pressures ask for more, which is seldom, so fewer widths will do.
        noise = tuning.NOISE_WIDTHS * suction.scatter(window, of_meter=tuning.CURVE_WIDTHS / tuning.NOISE_WIDTHS)
        loss, least = moving_mean(np.array([-suction.residual, unknown]), window)
        score = np.maximum(score, loss / np.hypot(least, noise))

    reading, calm = suction.reading, suction.reading_noise.calm_window
    flow, floor = moving_mean(np.array([reading.flow, look.floor]), calm)
    above_floor = (flow - floor) / reading.size
    # A slow meter on its way up must be clearly over the floor, which one that stays behind a failed gauge is not.
    on_its_way = math.hypot(tuning.ABOVE_FLOOR, tuning.CURVE_WIDTHS * suction.reading_noise.of_mean(calm))
    is_at_top = above_floor > np.where(flow > look.lowest_cap, 0.0, on_its_way)
    is_at_top &= ~_is_wild(look)
    has_asked = ~lately(asks <= 1, look.ticks_in(tuning.LASTS))
    has_shown = ~lately((score <= 1) | ~is_at_top, look.ticks_in(tuning.SHOWS_FOR))
    # A reading that is held would only show the same again.
    was_held = lately(reading.held > tuning.SHOWS_FOR, look.ticks_in(tuning.LASTS))
    is_bad = has_asked & (has_shown | (was_held & (score > 1) & is_at_top))
    is_good = (np.minimum(score, asks) < tuning.CLEARS) | (above_floor < -tuning.SAG_ROOM)
    said = np.where(look.judged & (not suction.fit.is_too_slow), levels(is_bad, is_good), Level.UNKNOWN)
    sees = np.hypot(np.hypot(tuning.JET_LOSS, tuning.CURVE_WIDTHS * look.doubt), noise)
    # A slow meter has shown a part of the loss, which is no more than the pressures ask for.
    loss, excess = moving_mean(np.array([-suction.residual, excess]), suction.calm_window)
    loss = np.maximum(loss, np.minimum(excess, loss / np.maximum(shows, tuning.LEAST_SHOWN)))
    return Choke(said.astype(np.int8), loss, score, sees, above_floor)


def _residuals(
    look: Look, meter: Comparison, doubt: Array, may_be_over: Array | float, may_be_short: Flags
) -> Residuals:
    """`may_be_over`: by how much the reading may be too high. `may_be_short`: where a choke explains a shortfall."""
    window = min(4 * max(meter.calm_window, look.ticks_in(1.0)), look.ticks_in(2 * tuning.LONGEST_CALM))
    # While the rig moves, the response is never quite right, and a gauge may be as slow as any.
    moving = np.hypot(
        tuning.ROUGH * meter.to_come, tuning.SLOWEST_GAUGE * meter.change / tuning.STEADY_SPAN / tuning.NOISE_WIDTHS
    )
    residual = moving_mean(meter.despiked(meter.residual), window)
    doubt = moving_mean(np.hypot(doubt, moving / meter.free.scale), window)
    noise = tuning.NOISE_WIDTHS * meter.scatter(window)
    threshold = np.sqrt(tuning.JET_MISMATCH**2 + (tuning.NOISE_WIDTHS * doubt) ** 2 + noise**2)
    judged = look.judged & (look.rig.u > tuning.LOW_FLOW * look.known.model.longest) & (not meter.fit.is_too_slow)
    is_over = residual > np.maximum(threshold, may_be_over)
    is_short = (residual < -threshold) & ~may_be_short
    unsettled = np.hypot(2 * tuning.NOISE_WIDTHS * moving, moving_mean(meter.high - meter.low, window))
    is_at_rest = unsettled < np.hypot(tuning.JET_MISMATCH, 2 * noise) * meter.free.scale
    found = Residuals(
        of_head=residual,
        of_flow=residual * meter.free.scale / meter.reading.size,
        contradicts=judged & (is_over | is_short),
        agrees=judged & is_at_rest & (np.abs(residual) < threshold),
        noise=np.hypot(noise, tuning.CLEARS * tuning.JET_MISMATCH),
        running=look.rig.running,
    )
    return Residuals._make(column[look.new] for column in found)


def curve_test(look: Look, choke: Choke, is_young: bool) -> Residuals:
    """What was learned at the highest draw may have been a choke. Out of one the head rises, and the draw does not."""
    suction, top, room = look.suction, look.known.top, np.array(np.inf if is_young else 0.0)
    if top and not is_young:
        sure, terms = suction.fit.confirmed, suction.curve_terms
        most = sure.mean[: len(terms)] @ terms + tuning.NOISE_WIDTHS * sure.doubt(terms)
        room = np.where(
            look.drawn > (1 + tuning.PLAINLY_MORE) * top.draw, 0.0, (most - suction.flow) / look.rig.per_head
        )
    was_choked = lately(look.notes.is_choked > 0, look.ticks_in(tuning.STEADY_SPAN + suction.settling))
    return _residuals(look, suction, look.doubt, room, was_choked | (choke.above_floor > 0))


def nozzle_test(look: Look) -> Residuals:
    motive = look.motive
    doubt = np.sqrt(motive.curve_doubt**2 + motive.lag_doubt**2 + look.nozzle_rough**2) / motive.free.scale
    return _residuals(look, motive, doubt, 0.0, np.zeros(len(doubt), bool))


class BrokenCurve:
    """While the curve is broken: whether a signal is stuck, and whether the pump chokes as well.

    The error is measured wherever the pressures ask for no choke. It may be a meter's share of the flow, or a gauge's
    share of the head. A choke is a further loss against both.
    """

    def __init__(self) -> None:
        self._begin()

    def _begin(self) -> None:
        self._of_flow = self._of_head = self._lost_for = 0.0
        self._top = 0.0  # the highest draw that the meter has read, rightly or not
        self._readings = self._flows = (math.inf, -math.inf)  # the least and the most

    def follow(self, look: Look, is_broken: Flags, choke: Levels) -> tuple[Array, Levels]:
        """Of the new ticks: the `Contradiction` or 0, and the choke's levels."""
        found, suction = np.zeros(len(choke)), look.suction
        if not is_broken.any():
            self._begin()
            return found, choke
        columns = [
            suction.reading.flow,
            suction.low,
            look.floor,
            suction.flow,
            look.rig.per_head,
            look.doubt,
            look.capacity,
        ]
        rows = moving_mean(np.array(columns), 2 * max(suction.calm_window, look.ticks_in(0.5)))[:, look.new]
        is_steady = (suction.change < tuning.STEADY * look.rig.per_head)[look.new]
        is_bad, is_good = np.zeros((2, len(choke)), bool)
        for tick, (reading, due, floor, flow, per_head, doubt, capacity) in enumerate(rows.T.tolist()):
            if not is_broken[tick]:
                self._begin()
                continue
            draw = reading / capacity if capacity > 0 else 0.0
            self._top = max(self._top, draw * is_steady[tick])
            # A gauge that goes on drifting asks for ever more, but the meter still shows that the rig has backed off.
            has_backed_off = draw < (1 - tuning.SAG_ROOM) * self._top
            asks_for_no_choke = floor > (1 - tuning.DRAW_ROOM - tuning.PLAINLY_MORE) * due
            is_first = self._of_flow == 0  # a gauge that goes on drifting may never be steady
            if due > 0 and (is_first or (is_steady[tick] and (asks_for_no_choke or has_backed_off))):
                self._of_flow, self._of_head = reading / due - 1, (reading - due) / per_head
            self._readings = (min(self._readings[0], reading), max(self._readings[1], reading))
            self._flows = (min(self._flows[0], flow), max(self._flows[1], flow))
            meter, gauges = (most - least for least, most in (self._readings, self._flows))
            found[tick] = self._contradiction(meter / per_head, gauges / per_head, reading < due)
            error = min(self._of_flow * due, self._of_head * per_head)
            score = (
                (due + error - reading) / per_head / math.hypot(tuning.LOSS_IN_MISMATCH, tuning.CURVE_WIDTHS * doubt)
            )
            can_choke = not has_backed_off and reading - error > floor and meter > 2 * tuning.MOVE * abs(reading)
            self._lost_for = self._lost_for + look.tick if can_choke and score > 1 else 0.0
            is_bad[tick], is_good[tick] = self._lost_for > tuning.STEADY_SPAN, score < tuning.CLEARS or not can_choke
        return found, np.where(is_broken, levels(is_bad, is_good), choke)

    @staticmethod
    def _contradiction(meter: float, gauges: float, is_short: bool) -> Contradiction:
        """By how far the reading and the pressures' flow have moved, as shares of the head."""
        if max(meter, gauges) > 2 * tuning.LOSS_IN_MISMATCH and min(meter, gauges) < tuning.STUCK * max(meter, gauges):
            return Contradiction.STUCK_METER if meter < gauges else Contradiction.STUCK_GAUGE
        return Contradiction.TOO_LITTLE_FLOW if is_short else Contradiction.TOO_MUCH_FLOW
