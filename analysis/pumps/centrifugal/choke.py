"""A centrifugal pump's scans on their way to the watch, and its answers on their way to the alarms."""

from collections.abc import Callable

import numpy as np

from analysis import tuning
from analysis.inheritance import Curve, Memory
from analysis.physics.common import Real
from analysis.pumps.centrifugal.own_curve import duty_of
from analysis.pumps.centrifugal.watch import Answer, HeadWatch
from analysis.verdict import NO_READINGS, Detector, Verdict, levels
from config.common.records import Flags, Values
from config.common.times import Times
from config.common.words import NOTHING, Text

_BLIND = 0.5  # share of the head. A watch that sees no smaller loss knows nothing

_NOT_TAUGHT = Text("the pump has not yet run steadily near this flow")


class HeadDetector(Detector):
    def __init__(
        self, speed_ratio: Callable[[Values], Real], hint: float | None, knows_speed: bool, basis: str
    ) -> None:
        """`hint`: the flowmeter's response time, if the user has given it."""
        self._speed_ratio, self._basis = speed_ratio, basis
        self._watch = HeadWatch(max(tuning.SLOWEST_METER, hint or 0.0), knows_speed)
        self._has_readings = self._knows_head = False

    @property
    def obstacle(self) -> Text:
        if not self._has_readings:
            return NO_READINGS
        return NOTHING if self._knows_head else _NOT_TAUGHT

    def memory(self, with_curve: bool) -> Memory:
        watch = self._watch
        if not (with_curve and watch.places.rows):
            return Memory()
        places = [tuple((row * (1, watch.level, 1, 1, 1, 1)).tolist()) for row in watch.places.rows]
        mismatches = {"head": watch.mismatch.sizes} if watch.mismatch.sizes else {}
        return Memory(curve=Curve(basis=self._basis, places=places, mismatches=mismatches))

    def take_over(self, memory: Memory) -> None:
        if memory.curve and memory.curve.basis == self._basis:
            if not memory.curve.places:
                raise ValueError("The curve has no places.")
            for row in memory.curve.places:
                self._watch.places.add(np.array(row))
            self._watch.mismatch.sizes, self._watch.is_inherited = memory.curve.mismatches.get("head"), True

    def learn_afresh(self) -> None:
        self._watch.learn_afresh()

    def judge(self, times: Times, values: Values, unchanged: Values, starting: Flags) -> Verdict:
        rows = np.column_stack([*duty_of(values, self._speed_ratio(values)), starting])
        for name in ("suction_pressure", "discharge_pressure", "discharge_flow", "speed"):
            if name in unchanged:
                rows[np.isnan(unchanged[name])] = np.nan
        answer = Answer(*self._watch.feed(times, rows).T)
        self._has_readings = bool(np.isfinite(rows[-1]).all())
        self._knows_head = bool(answer.sees[-1] < _BLIND)
        return Verdict.unknown(len(times))._replace(
            levels=np.nan_to_num(answer.choke).astype(np.int8),
            loss=-answer.off_by,
            sees=np.where(answer.sees < _BLIND, answer.sees, np.nan),
            within=answer.within,
            mismatch=levels(answer.contradiction > 0, answer.contradiction == 0, False),
            contradiction=answer.contradiction,
            off_by=answer.off_by,
        )
