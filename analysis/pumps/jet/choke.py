"""A jet pump's choke: the pump draws less than its pressures ask for, because its suction flow is capped.

Gauges are quick and flowmeters are slow, so the detector works forwards instead of undoing the meters' lag:

1. From the pressures alone it says what the suction flow is if the pump is free (`watch/free_flow.py`).
2. It passes that flow through each response that the meter may have, and compares each with the meter's reading.
3. It keeps the responses, and the corrections of the curve, that have fitted the run so far (`readings/response.py`).
   It learns only from moments at which the pressures asked for no more than the pump has really drawn, so a choke is
   never learned. A reading above a prediction strikes that response out at once, since no choke can explain it.
4. It is a choke when the reading lies under what every remaining response predicts, by more than the noise and the
   doubt about the curve allow, and the pressures ask for more than the pump has ever drawn.

The flow of step 1 has no lag. While a meter is catching up, the alarms go by that flow in place of the reading. In a
choke, the cap that explains the reading is the pump's real limit, and the alarms go by that too (`lesson.py`).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analysis.physics.common import Real, margin
from analysis.pumps.jet.flows import FLOWS, all_flows
from analysis.pumps.jet.lesson import LearnedLimit
from analysis.pumps.jet.watch.comparison import Rows
from analysis.pumps.jet.watch.free_flow import LEAST_HEAD, Curve, Pressures
from analysis.pumps.jet.watch.judging import Answer
from analysis.pumps.jet.watch.motive import MotiveAnswer, MotiveWatch
from analysis.pumps.jet.watch.suction import SuctionWatch
from analysis.verdict import Detector, Verdict
from config.common.records import Array, Flags, Lesson, Values
from config.common.times import Times
from config.rig import Rig

_LEAP = 1.08
_TOGETHER, _CLEAR_OF_A_LEAP = 0.15, 0.5  # s
_LONGEST_HOLD = 1.2  # s between two updates of a meter, unless the rig file polls it more slowly


class State(NamedTuple):
    """A jet pump's scans, as the detector needs them."""

    pressures: Pressures  # with their velocity heads
    nozzle: Array  # its flow by the formula; 0 while the pump is idle
    limit: Callable[[Real], Real]  # the formula's u* at a motive flow, before any factor


def _held_for(unchanged: Array, gauges: list[Array]) -> Array:
    """The seconds since a meter took its reading. Both arguments are the seconds since a reading changed.

    If all the gauges changed last when it did, the tick of that moment has old and new pressures mixed. The reading
    is then counted from a little later, when the ticks have only the new ones.
    """
    still = np.min(gauges, axis=0) if gauges else 0.0
    together = (still > 0) & (np.abs(still - unchanged) < _TOGETHER)
    return np.asarray(np.maximum(unchanged - _CLEAR_OF_A_LEAP * together, 0.0))


class JetDetector(Detector):
    def __init__(self, state: Callable[[Values], State], curve: Curve, rig: Rig, limit: LearnedLimit) -> None:
        self._state, self._curve, self._channels, self._limit = state, curve, rig.channels, limit
        self._motive = MotiveWatch(rig.response_hint("motive_flow"))
        # With three meters, the discharge meter stands in while the suction meter has no reading.
        self._meters = {
            name: SuctionWatch(curve, name == "discharge_flow", rig.response_hint(name))
            for name in FLOWS[1:]
            if name in rig.channels
        }
        self._holds = {name: rig.held_for(name) or _LONGEST_HOLD for name in self._meters}
        self._last_limit = np.nan
        self._has_readings = self._has_no_head = False

    @property
    def lesson(self) -> Lesson | None:
        return self._limit.lesson

    def discard_lesson(self) -> None:
        self._limit.discard()

    @property
    def responses(self) -> dict[str, str]:
        fits = {"motive_flow": self._motive.fit} | {name: meter.fit for name, meter in self._meters.items()}
        return {name: fit.text for name, fit in fits.items() if name in self._channels}

    @property
    def obstacle(self) -> str:
        name, meter = next(iter(self._meters.items()))
        if not self._has_readings:
            return "the pump is idle, or a reading is missing"
        if meter.fit.is_too_slow:
            return f"the {name.replace('_', ' ')}meter is too slow"
        if self._has_no_head:
            return "the pump gives next to no head here"
        return "" if meter.fit.count else "the pump has not yet run steadily"

    def judge(self, times: Times, values: Values, unchanged: Values, starting: Flags) -> Verdict:
        state, flows = self._state(values), all_flows(values)
        gauges = [unchanged[name] for name in self._channels if name.endswith("_pressure") and name in unchanged]
        nozzle = np.where(np.isnan(sum(gauges, np.zeros(len(times)))), np.nan, state.nozzle)
        rows = np.column_stack([nozzle, flows["motive_flow"] + 0 * unchanged.get("motive_flow", 0.0)])
        motive = MotiveAnswer(*self._motive.feed(times, rows).T)
        factor = np.where(np.isnan(motive.nozzle_factor), 1.0, motive.nozzle_factor)
        capacities = [np.where(nozzle > 0, state.limit(flow) * flow, 0.0) for flow in (nozzle, factor * nozzle)]

        table = np.full((len(times), SuctionWatch.answers), np.nan)
        for name, meter in reversed(self._meters.items()):
            held = np.minimum(_held_for(unchanged.get(name, np.zeros(len(times))), gauges), self._holds[name])
            row = Rows(*state.pressures, nozzle, factor, capacities[0], capacities[1], values[name], held)
            found = meter.feed(times, np.column_stack(row))
            table = np.where(np.isnan(found[:, :1]), table, found)
        table[~(nozzle > 0)] = np.nan
        answer = Answer(*table.T)
        self._has_no_head = bool(values["head_ratio_model"][-1] < LEAST_HEAD * self._curve.shut_off)
        self._has_readings = bool(nozzle[-1] > 0 and np.isfinite(values["u"][-1] + values["head_ratio"][-1]))

        verdict = Verdict(
            levels=np.nan_to_num(answer.level).astype(np.int8),
            loss=answer.loss,
            sees=answer.sees,
            within=answer.within,
            catching_up=~np.isnan(answer.flow) | (motive.behind == 1) | (motive.moving == 1) | starting,
            limit=self._once(answer.limit),
            proven=answer.proven,
            misread=answer.misread == 1,
            series={},
        )
        factors, events = self._limit.follow(times, verdict)
        motive_flow = np.where((motive.behind == 1) | starting, factor * state.nozzle, flows["motive_flow"])
        suction_flow = flows["suction_flow"]
        if "suction_flow" not in self._channels:
            suction_flow = values["discharge_flow"] - motive_flow
        # A tick is up to half a second old, and must not hold back a reading that has leapt since.
        implied = np.where(suction_flow > _LEAP * answer.read, np.maximum(answer.flow, suction_flow), answer.flow)
        u = np.where(np.isnan(implied), suction_flow, implied) / motive_flow
        known = ~np.isnan(values["u"]) | (starting & ~np.isnan(flows["motive_flow"] + flows["suction_flow"]))
        u = np.where(known & (state.nozzle > 0), u, np.nan)
        boiling = values["u_limit"] == 0
        limit = np.where(boiling, 0.0, factors * state.limit(np.where(motive_flow > 0, motive_flow, np.nan)))
        limit = np.where(state.nozzle == 0, np.nan, limit)
        # In a choke the pressures ask for a flow that no pump could draw.
        u = np.where(u > limit, np.fmin(u, np.fmax(limit, suction_flow / motive_flow)), u)
        series = {"alarm_u": u, "alarm_u_limit": limit, "alarm_margin": margin(u, limit, boiling)}
        return verdict._replace(series=series, events=events)

    def _once(self, limits: Array) -> Array:
        """A tick's estimate of the limit counts at the first scan that has it."""
        repeated = limits == np.append(self._last_limit, limits[:-1])
        self._last_limit = limits[-1]
        return np.where(repeated, np.nan, limits)
