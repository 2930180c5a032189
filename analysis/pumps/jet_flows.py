"""A jet pump's three flows: what follows from the meters that it has, and whether they can be believed."""

from collections.abc import Mapping

import numpy as np

from analysis.alarms.trigger import Levels, levels
from analysis.physics.common import Real
from analysis.pumps.base import MeterCheck, Snapshot
from config.records import Values

FLOWS = ("motive_flow", "suction_flow", "discharge_flow")
_CLEAR_BACK_FLOW = -0.1  # u; less is a meter's zero error
_LEAST_SHUT_OFF = 0.7  # of the model's h at u = 0: no working pump has less


def all_flows(values: Mapping[str, Real]) -> dict[str, Real]:
    """Any two give the third, so a rig with three meters outlives one of them."""
    motive, suction, discharge = (values.get(name, np.nan) for name in FLOWS)
    sums = (discharge - suction, discharge - motive, motive + suction)
    triples = zip(FLOWS, (motive, suction, discharge), sums, strict=True)
    return {name: np.where(np.isnan(read), rest, read) for name, read, rest in triples}


def _imbalance(values: Mapping[str, Real]) -> Real:
    motive, suction, discharge = (values[name] for name in FLOWS)
    return np.abs(motive + suction - discharge) / np.maximum(np.abs(motive) + np.abs(suction), np.abs(discharge))


class JetMeterCheck(MeterCheck):
    """Three meters must add up. And only a head above the shut-off head can drive liquid back out of the suction."""

    def __init__(self, tolerance: float, shut_off: float) -> None:
        self._tolerance = tolerance
        self._least_head = _LEAST_SHUT_OFF * shut_off

    def _is_backwards(self, values: Mapping[str, Real]) -> Real:
        return (values["u"] < _CLEAR_BACK_FLOW) & (values.get("head_ratio", np.nan) < self._least_head)

    def judge(self, values: Values) -> Levels:
        share = _imbalance(values)
        backwards = self._is_backwards(values)
        return levels((share > self._tolerance) | backwards, share < 0.8 * self._tolerance, ~np.isnan(share))

    def describe(self, now: Snapshot) -> str:
        if self._is_backwards(now):
            return "The flowmeters show back flow, which this head cannot drive. Is one of them fitted backwards?"
        return f"Motive plus suction flow is {100 * _imbalance(now):.0f} % off the discharge flow."
