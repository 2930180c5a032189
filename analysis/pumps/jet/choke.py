"""A jet pump's scans on their way to the watch, and its answers on their way to the alarms.

The alarms go by the u that is believed while a meter is catching up, and by the limit that a choke has shown.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analysis import tuning
from analysis.inheritance import Curve, Memory
from analysis.physics.common import Real, margin
from analysis.pumps.jet.flows import FLOWS, all_flows
from analysis.pumps.jet.lesson import LearnedLimit, Seconds
from analysis.pumps.jet.watch.curves import NOZZLE_PRIOR, ModelCurve, head_prior
from analysis.pumps.jet.watch.knowledge import Knowledge
from analysis.pumps.jet.watch.pressures import Ticks
from analysis.pumps.jet.watch.watch import Answer, JetWatch
from analysis.pumps.mismatch import Mismatch
from analysis.readings.response import ResponseFit
from analysis.verdict import NO_READINGS, Detector, Verdict, levels
from config.common.records import Array, Flags, Lesson, Values
from config.common.times import Times
from config.common.words import NOTHING, Text
from config.rig import Rig

_NOT_TAUGHT = Text("the pump has not yet run steadily")
_TOO_SLOW = {
    "suction_flow": Text("the suction flowmeter is too slow"),
    "discharge_flow": Text("the discharge flowmeter is too slow"),
}


class State(NamedTuple):
    """A jet pump's scans, as the detector needs them."""

    pressures: tuple[Array, Array, Array]  # Pp, Pn and Pc, with their velocity heads
    nozzle: Array  # its flow by the formula; 0 while the pump is idle
    sigma: Array
    limit: Callable[[Real], Real]  # the formula's u* at a motive flow, before any factor


class JetDetector(Detector):
    def __init__(
        self, state: Callable[[Values], State], curve: ModelCurve, usual_flow: float, rig: Rig, limit: LearnedLimit
    ) -> None:
        self._state, self._rig, self._limit = state, rig, limit
        # With three meters, the discharge meter stands in while the suction meter has no reading.
        self._watches = {}
        for name in filter(rig.channels.__contains__, FLOWS[1:]):
            known = Knowledge(
                curve,
                ResponseFit(head_prior(), rig.response_hint(name)),
                ResponseFit(NOZZLE_PRIOR, rig.response_hint("motive_flow")),
            )
            self._watches[name] = JetWatch(known, usual_flow, with_motive=name == "discharge_flow")
        self._last_second = np.nan
        self._has_readings = False

    @property
    def lesson(self) -> Lesson | None:
        return self._limit.lesson

    def discard_lesson(self) -> None:
        self._limit.discard()

    def learn_afresh(self) -> None:
        self._limit.discard()
        for watch in self._watches.values():
            watch.learn_afresh()

    @property
    def _meters(self) -> dict[str, ResponseFit]:
        meters = {"motive_flow": next(iter(self._watches.values())).known.motive}
        meters |= {name: watch.known.suction for name, watch in self._watches.items()}
        return {name: fit for name, fit in meters.items() if name in self._rig.channels}

    @property
    def responses(self) -> dict[str, Text]:
        return {name: fit.candidates.text for name, fit in self._meters.items()}

    @property
    def has_slow_meter(self) -> bool:
        return any(fit.candidates.is_too_slow for fit in self._meters.values())

    @property
    def _relations(self) -> dict[str, Mismatch]:
        curves = {f"{name} curve": watch.curve for name, watch in self._watches.items()}
        return curves | {f"{name} nozzle": watch.nozzle for name, watch in self._watches.items()}

    def memory(self, with_curve: bool) -> Memory:
        """A meter that is too slow gets a new chance, since its damping may have been lowered as the panel asks."""
        responses = {
            name: (found.responses[0].half_time, found.responses[-1].half_time)
            for name, fit in self._meters.items()
            if not (found := fit.candidates).is_too_slow
            and (found.is_found or found.responses[-1].half_time <= tuning.SLOWEST_METER)
        }
        curve = None
        if with_curve and (taught := {name: w.known for name, w in self._watches.items() if w.known.is_taught}):
            curve = Curve(
                basis=self._limit.basis,
                jet={name: known.curves() for name, known in taught.items()},
                mismatches={name: broken.sizes for name, broken in self._relations.items() if broken.sizes},
            )
        return self._limit.memory().model_copy(update={"responses": responses, "curve": curve})

    def take_over(self, memory: Memory) -> None:
        if any(quickest > slowest for quickest, slowest in memory.responses.values()):
            raise ValueError("no response lies between these")
        self._limit.take_over(memory)
        for name, watch in self._watches.items():
            for meter, fit in ((name, watch.known.suction), ("motive_flow", watch.known.motive)):
                if meter in memory.responses:
                    fit.expect(*memory.responses[meter])
        if (curve := memory.curve) and curve.basis == self._limit.basis:
            if not curve.jet or curve.jet.keys() - self._watches.keys():
                raise ValueError("the curve is of other meters")
            for name, curves in curve.jet.items():
                self._watches[name].known.take_over(curves)
            for name, relation in self._relations.items():
                relation.sizes = curve.mismatches.get(name)

    @property
    def obstacle(self) -> Text:
        name, watch = next(iter(self._watches.items()))
        if not self._has_readings:
            return NO_READINGS
        if watch.known.suction.candidates.is_too_slow:
            return _TOO_SLOW[name]
        return NOTHING if watch.known.is_taught else _NOT_TAUGHT

    def _answer(self, times: Times, values: Values, unchanged: Values, state: State) -> tuple[Answer, Flags]:
        """And where it is of the discharge meter."""

        def held(name: str) -> Array:
            """A reading that may be frozen is left out."""
            return np.minimum(
                unchanged.get(name, np.zeros(len(times))), self._rig.held_for(name) or tuning.LONGEST_HOLD
            )

        is_doubtful = np.isnan([held(name) for name in unchanged if name.endswith("_pressure")]).any(axis=0)
        nozzle = np.where(is_doubtful, np.nan, state.nozzle)
        capacity = np.where(nozzle > 0, state.limit(nozzle) * nozzle, 0.0)
        motive = (all_flows(values)["motive_flow"], held("motive_flow"))
        table, with_motive = np.full((len(times), JetWatch.answers), np.nan), np.zeros(len(times), bool)
        for name, watch in reversed(self._watches.items()):
            rows = Ticks(*state.pressures, nozzle, capacity, state.sigma, *motive, values[name], held(name))
            found = watch.feed(times, np.column_stack(rows))
            has_answer = ~np.isnan(found[:, 0]) & (nozzle > 0)
            table[has_answer], with_motive[has_answer] = found[has_answer], name == "discharge_flow"
        return Answer(*table.T), with_motive

    def judge(self, times: Times, values: Values, unchanged: Values, starting: Flags) -> Verdict:
        state, flows = self._state(values), all_flows(values)
        answer, with_motive = self._answer(times, values, unchanged, state)
        self._has_readings = bool(state.nozzle[-1] > 0 and np.isfinite(values["u"][-1] + values["head_ratio"][-1]))

        by_nozzle = np.nan_to_num(answer.nozzle_factor, nan=1.0) * state.nozzle
        motive_flow = np.where(starting | (answer.goes_by_nozzle == 1), by_nozzle, flows["motive_flow"])
        not_sucked = np.where(with_motive | ("suction_flow" not in self._rig.channels), motive_flow, 0.0)
        reading = np.where(not_sucked > 0, flows["discharge_flow"], flows["suction_flow"])
        # A tick is up to half a second old, and must not hold back a reading that has leapt since.
        believed = np.where(
            answer.behind > 0,
            np.maximum(answer.reading + answer.behind, reading),
            reading + np.nan_to_num(answer.behind),
        )
        formula = state.limit(np.where(motive_flow > 0, motive_flow, np.nan))

        is_new = ~np.isnan(answer.second) & (answer.second != np.append(self._last_second, answer.second[:-1]))
        self._last_second = answer.second[-1]
        sucked_by_formula = np.where(with_motive, by_nozzle, 0.0)
        real_capacity = (
            answer.capacity * state.limit(by_nozzle) * by_nozzle / (state.limit(state.nozzle) * state.nozzle)
        )
        cap, drawn = (np.array([answer.cap, answer.drawn]) - sucked_by_formula) / real_capacity
        seconds = Seconds(answer.choke, cap, drawn, answer.sigma, answer.contradiction > 0)
        taught = self._limit.follow(times, is_new, seconds)

        known = ~np.isnan(values["u"]) | (starting & ~np.isnan(flows["motive_flow"] + flows["suction_flow"]))
        u = np.where(known & (state.nozzle > 0), (believed - not_sucked) / motive_flow, np.nan)
        u = np.where(u > answer.free_u / answer.nozzle_factor, answer.free_u / answer.nozzle_factor, u)
        boiling = values["u_limit"] == 0
        limit = np.where(state.nozzle == 0, np.nan, np.where(boiling, 0.0, taught.factors * formula))
        # In a choke the pressures ask for a flow that no pump could draw.
        u = np.where(u > limit, np.fmin(u, np.fmax(limit, (reading - not_sucked) / motive_flow)), u)
        return Verdict(
            levels=np.nan_to_num(answer.choke).astype(np.int8),
            loss=answer.loss,
            sees=answer.sees,
            within=answer.within,
            catching_up=(answer.catching_up == 1) | starting,
            limit=taught.estimates,
            mismatch=levels(answer.contradiction > 0, answer.contradiction == 0, False),
            contradiction=answer.contradiction,
            off_by=answer.off_by,
            misread=answer.misread == 1,
            series={"alarm_u": u, "alarm_u_limit": limit, "alarm_margin": margin(u, limit, boiling)},
            events=taught.events,
        )
