"""What would clear a centrifugal pump's cavitation alarms. `targets.py` has the rules that all advice follows.

In a choke the lost head holds the flow down, and nothing tells how far it will come back, or how much NPSH this pump
really needs. So no pressure is named there: the operator goes on until the head is back.
"""

from typing import NamedTuple

import numpy as np

from analysis.physics import centrifugal
from analysis.physics.common import Real
from analysis.pumps.base import Columns, Snapshot
from analysis.pumps.targets import Advice, aim, is_within_reach, rounded_down, rounded_up, to_hold
from config.common.words import NOTHING, Text, sentences
from config.rig import Rig
from config.units.quantities import GRAVITY, Series

_DEEPEST_CHOKE = 0.7  # NPSH available over NPSH3: with less a pump has next to no head
_OVER_FLOOR = 0.5  # m, which is well past that alarm's deadband
_PAST_CURVE = 1.03  # of its last flow
_LOWER_FLOW_HELPS = Text("A lower flow helps too.")  # and may be all that a rig with an open tank can do
_IS_ESTIMATE = Text("The flow is past the NPSH curve, so the margin is an estimate.")


class Needs(NamedTuple):
    """What the rig file says that the pump needs, with what turns that into readings."""

    curve: list[tuple[float, float]] | None
    floor: float
    speed_ratio: float
    density: float

    def npsh(self, flow: Real) -> Real:
        return centrifugal.npsh_required(self.curve or [], flow, self.speed_ratio)


class PumpAdvice(NamedTuple):
    ways: Advice
    until_free: bool = False  # a figure alone may not end the choke
    margin: float | None = None  # to reach, where no pressure can be named
    is_estimate: bool = False  # the flow is past the curve


def _pressure_for(npsh: float, needs: Needs, now: Snapshot, columns: Columns) -> float:
    """The velocity head is left out, so that it is enough at any lower flow too."""
    return rounded_up(columns["suction_pressure"], now["vapour_pressure"] + npsh * needs.density * GRAVITY)


def _flow_for(share: float, needs: Needs, now: Snapshot, columns: Columns) -> float | None:
    """The greatest on the curve that needs only this share of the NPSH, as long as the suction gauge reads no less."""
    assert needs.curve
    present = abs(now["discharge_flow"])
    if not present > 0:
        return None
    static = (now["suction_pressure"] - now["vapour_pressure"]) / (needs.density * GRAVITY)
    flows = np.linspace(0, min(present, needs.curve[-1][0] * needs.speed_ratio), 200)[1:]
    available = static + (now["npsh_available"] - static) * (flows / present) ** 2
    fitting = flows[needs.npsh(flows) < share * available]
    return rounded_down(columns["discharge_flow"], fitting[-1]) if len(fitting) else None


def decide(rig: Rig, needs: Needs, now: Snapshot, columns: Columns, choked: bool) -> PumpAdvice:
    available, share = now["npsh_available"], aim(rig.cavitation)
    if not needs.curve:
        is_low = available <= needs.floor + _OVER_FLOOR / 2 and not choked
        pressure = _pressure_for(needs.floor + _OVER_FLOOR, needs, now, columns) if is_low else None
        return PumpAdvice(Advice(pressure=pressure), until_free=choked)
    required = now["npsh_required"]
    if choked:
        # The real need may be over the curve's at every flow, by as much as it can be at this one.
        shortfall = max(available / _DEEPEST_CHOKE / required, 1.0) if required > 0 else np.inf
        return PumpAdvice(Advice(_flow_for(share / shortfall, needs, now, columns)), until_free=True, margin=1 - share)
    is_estimate = abs(now["rated_flow"]) > _PAST_CURVE * needs.curve[-1][0]
    if not required >= rig.cavitation.safe_share * available:
        return PumpAdvice(Advice(), is_estimate=is_estimate)
    flow = _flow_for(share, needs, now, columns)
    # The need is the same at any flow under the curve's first, so that much may be allowed.
    held = to_hold(columns["discharge_flow"], max(abs(now["discharge_flow"]), needs.curve[0][0] * needs.speed_ratio))
    pressure = _pressure_for(max(float(needs.npsh(held)), required) / share, needs, now, columns)
    can_be_raised = "suction_pressure" in rig.varying and is_within_reach(pressure, now["suction_pressure"])
    if flow is not None and (is_estimate or not can_be_raised):
        return PumpAdvice(Advice(flow), is_estimate=is_estimate)
    return PumpAdvice(Advice(flow, pressure, held), is_estimate=is_estimate)


def _in_choke(advice: PumpAdvice, meter: Series) -> Text:
    if advice.ways.flow is not None:
        flow = meter.short_text(advice.ways.flow)
        return Text("Close the discharge valve until the flow is under {flow} and the choke has ended.", flow=flow)
    if advice.margin is None:
        way = Text("Raise the suction pressure until the head stops rising.")
    else:
        way = Text(
            "Raise the suction pressure until the head stops rising and the margin is over {margin:.0%}.",
            margin=advice.margin,
        )
    return sentences(way, _LOWER_FLOW_HELPS)


def _by_pressure(ways: Advice, meter: Series, gauge: Series) -> Text:
    if ways.pressure is None:
        return NOTHING
    pressure = gauge.short_text(ways.pressure)
    if ways.held_flow is None:
        return Text(
            "Raise the suction pressure to {pressure}, and further until the head stops rising.", pressure=pressure
        )
    targets = {"pressure": pressure, "flow": meter.short_text(ways.held_flow)}
    if ways.flow is None:
        return Text("Raise the suction pressure to {pressure}, and keep the flow under {flow}.", **targets)
    return Text("Or hold {flow} and raise the suction pressure to {pressure}.", **targets)


def text_for(advice: PumpAdvice, columns: Columns) -> Text:
    meter, ways = columns["discharge_flow"], advice.ways
    if advice.until_free:
        return _in_choke(advice, meter)
    by_flow = NOTHING
    if ways.flow is not None:
        by_flow = Text("Close the discharge valve until the flow is under {flow}.", flow=meter.short_text(ways.flow))
    caveat = _IS_ESTIMATE if advice.is_estimate else NOTHING
    return sentences(by_flow, _by_pressure(ways, meter, columns["suction_pressure"]), caveat)
