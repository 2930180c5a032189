"""A jet pump's three flows: what follows from the meters that it has, and whether they can be believed."""

from collections.abc import Callable, Mapping

import numpy as np

from analysis.physics.common import Real
from analysis.pumps.base import MeterCheck, Snapshot
from analysis.verdict import Levels, levels
from config.common.records import Values
from config.common.words import Text

FLOWS = ("motive_flow", "suction_flow", "discharge_flow")
_CLEAR_BACK_FLOW = -0.1  # u; less is a meter's zero error
_NOZZLE_FACTOR = 3.0  # no wear moves a nozzle's flow this far, but a wrong unit does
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
    """Three meters must add up, the motive flow must fit the nozzle, and back flow needs the shut-off head."""

    def __init__(self, tolerance: float, shut_off: float, nozzle_flow: Callable[[Mapping[str, Real]], Real]) -> None:
        self._tolerance = tolerance
        self._least_head = _LEAST_SHUT_OFF * shut_off
        self._nozzle_flow = nozzle_flow

    def _is_backwards(self, values: Mapping[str, Real]) -> Real:
        return (values["u"] < _CLEAR_BACK_FLOW) & (values.get("head_ratio", np.nan) < self._least_head)

    def _over_nozzle(self, values: Mapping[str, Real]) -> Real:
        return values["motive_flow"] / self._nozzle_flow(values)

    def _misfits_nozzle(self, values: Mapping[str, Real]) -> Real:
        """Where there is a margin to doubt: with no u the rig is idle or blind."""
        return (np.abs(np.log(self._over_nozzle(values))) > np.log(_NOZZLE_FACTOR)) & ~np.isnan(values["u"])

    def judge(self, values: Values) -> Levels:
        share = _imbalance(values)
        bad = (share > self._tolerance) | self._is_backwards(values) | self._misfits_nozzle(values)
        return levels(bad, (share < 0.8 * self._tolerance) & ~np.isnan(values["u"]), ~np.isnan(share))

    def describe(self, now: Snapshot) -> Text:
        if self._misfits_nozzle(now):
            return Text(
                "The motive flow is {times:.2f} times what this nozzle gives at this pressure. "
                "Check the nozzle's size, and the channels' units.",
                times=float(self._over_nozzle(now)),
            )
        if self._is_backwards(now):
            return Text("The flowmeters show back flow, which this head cannot drive. Is one of them fitted backwards?")
        return Text("Motive plus suction flow is {share:.0%} off the discharge flow.", share=float(_imbalance(now)))
