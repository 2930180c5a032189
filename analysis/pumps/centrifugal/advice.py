"""What would clear a centrifugal pump's cavitation alarms. `targets.py` has the rules that all advice follows.

In a choke the lost head holds the flow down, and nothing tells how far it will come back, or how much NPSH this pump
really needs. So no pressure is named there: the operator goes on until the head is back.
"""

from typing import NamedTuple

import numpy as np

from analysis.physics import centrifugal
from analysis.physics.common import Real
from analysis.pumps.base import Columns, Snapshot
from analysis.pumps.targets import aim, is_within_reach, rounded_down, rounded_up, to_hold
from config.common.words import NOTHING, Text, sentences
from config.rig import Rig
from config.units.quantities import GRAVITY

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


def _without_curve(needs: Needs, now: Snapshot, columns: Columns, choked: bool) -> Text:
    if choked:
        return sentences(Text("Raise the suction pressure until the head stops rising."), _LOWER_FLOW_HELPS)
    if not now["npsh_available"] <= needs.floor + _OVER_FLOOR / 2:
        return NOTHING
    pressure = columns["suction_pressure"].short_text(_pressure_for(needs.floor + _OVER_FLOOR, needs, now, columns))
    return Text("Raise the suction pressure to {pressure}, and further until the head stops rising.", pressure=pressure)


def _in_choke(share: float, needs: Needs, now: Snapshot, columns: Columns) -> Text:
    """A figure alone may not end it."""
    available, required = now["npsh_available"], now["npsh_required"]
    # The real need may be over the curve's at every flow, by as much as it can be at this one.
    shortfall = max(available / _DEEPEST_CHOKE / required, 1.0) if required > 0 else np.inf
    if (flow := _flow_for(share / shortfall, needs, now, columns)) is not None:
        under = columns["discharge_flow"].short_text(flow)
        return Text("Close the discharge valve until the flow is under {flow} and the choke has ended.", flow=under)
    way = Text(
        "Raise the suction pressure until the head stops rising and the margin is over {margin:.0%}.", margin=1 - share
    )
    return sentences(way, _LOWER_FLOW_HELPS)


def advice_for(rig: Rig, needs: Needs, now: Snapshot, columns: Columns, choked: bool) -> Text:
    meter, gauge, share = columns["discharge_flow"], columns["suction_pressure"], aim(rig.cavitation)
    if not needs.curve:
        return _without_curve(needs, now, columns, choked)
    if choked:
        return _in_choke(share, needs, now, columns)
    is_estimate = abs(now["rated_flow"]) > _PAST_CURVE * needs.curve[-1][0]
    caveat = _IS_ESTIMATE if is_estimate else NOTHING
    if not now["npsh_required"] >= rig.cavitation.safe_share * now["npsh_available"]:
        return caveat
    # The need is the same at any flow under the curve's first, so that much may be allowed.
    held = to_hold(meter, max(abs(now["discharge_flow"]), needs.curve[0][0] * needs.speed_ratio))
    pressure = _pressure_for(max(float(needs.npsh(held)), now["npsh_required"]) / share, needs, now, columns)
    targets = {"pressure": gauge.short_text(pressure), "flow": meter.short_text(held)}
    if (flow := _flow_for(share, needs, now, columns)) is None:
        by_pressure = Text("Raise the suction pressure to {pressure}, and keep the flow under {flow}.", **targets)
        return sentences(by_pressure, caveat)
    by_flow = Text("Close the discharge valve until the flow is under {flow}.", flow=meter.short_text(flow))
    can_be_raised = "suction_pressure" in rig.varying and is_within_reach(pressure, now["suction_pressure"])
    if is_estimate or not can_be_raised:
        return sentences(by_flow, caveat)
    return sentences(by_flow, Text("Or hold {flow} and raise the suction pressure to {pressure}.", **targets))
