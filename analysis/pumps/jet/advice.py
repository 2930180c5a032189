"""What would clear a jet pump's cavitation alarms. `targets.py` has the rules that all advice follows.

Closing the discharge valve is the sure way. Raising the suction pressure alone is not: the pump then draws more, and
against a stiff discharge pressure its margin even falls. It works if the suction flow is held.
"""

import math
from typing import NamedTuple

from analysis.pumps.base import Columns, Snapshot
from analysis.pumps.jet.limit_models import Conditions, LimitModel
from analysis.pumps.targets import aim, is_within_reach, rounded_down, rounded_up, to_hold
from config.common.words import NOTHING, Text, sentences
from config.rig import Rig
from config.units.quantities import Series

_OVER_BOILING = 30e3  # Pa: enough for a flow that a valve can be set to
_UNTRIED = 0.7  # of the limit: a boiling line shows nothing of the real one, which may be this low
_ROUNDS = 4  # the motive flow and the suction pressure follow from each other
_BOILS = Text("The suction line boils.")


class Limit(NamedTuple):
    """The one that the alarms go by, at the present pressures."""

    model: LimitModel
    factor: float
    at: Conditions

    def _with_suction(self, suction: float) -> Conditions:
        """The nozzle passes less against a higher suction pressure."""
        at = self.at
        drive = max(at.motive - suction, 0.0) / (at.motive - at.suction)
        return at._replace(suction=suction, motive_flow=at.motive_flow * math.sqrt(drive) or math.nan)

    def flow(self, suction: float) -> float:
        """The suction flow that chokes the pump at this suction pressure."""
        at = self._with_suction(suction)
        flow = float(self.factor * self.model.limit(at) * at.motive_flow)
        return flow if math.isfinite(flow) else math.nan

    def suction(self, flow: float) -> float:
        """The suction pressure at which this flow chokes the pump."""
        suction = float(self.at.suction)
        for _ in range(_ROUNDS):
            at = self._with_suction(suction)
            suction = float(self.model.suction_needed(flow / at.motive_flow / self.factor, at))
        return suction


def _in_boiling_line(share: float, limit: Limit, meter: Series, gauge: Series) -> Text:
    """No flow is low enough, so the pressure is the only way."""
    pressure = rounded_up(gauge, limit.at.vapour + _OVER_BOILING)
    held = _UNTRIED * share * limit.flow(pressure)
    if not held > 0:
        return Text("Raise the suction pressure to {pressure}.", pressure=gauge.short_text(pressure))
    targets = {"pressure": gauge.short_text(pressure), "flow": meter.short_text(rounded_down(meter, held))}
    return Text("Raise the suction pressure to {pressure}, and keep the suction flow under {flow}.", **targets)


def advice_for(rig: Rig, limit: Limit, now: Snapshot, columns: Columns, choked: bool) -> Text:
    at, share, margin = limit.at, aim(rig.cavitation), now["margin"]
    meter, gauge = columns["suction_flow"], columns["suction_pressure"]
    if math.isnan(margin) or not (choked or margin <= 1 - rig.cavitation.safe_share):
        return NOTHING
    if now["u_limit"] == 0:
        return sentences(_BOILS, _in_boiling_line(share, limit, meter, gauge))
    # A pump that chokes with a margin left has just shown where its real limit is.
    draw = 1.0 if choked and margin > rig.cavitation.alarm else now["u"] / now["u_limit"]
    # The alarms may go by other flows than the meters show, and the operator steers by the meter.
    if 0 < (by_meter := now["suction_flow"] / draw) < (predicted := limit.flow(at.suction)):
        limit = limit._replace(factor=limit.factor * by_meter / predicted)
    flow = share * limit.flow(at.suction)
    if not flow > 0:
        return NOTHING
    under = meter.short_text(rounded_down(meter, flow))
    closing = Text("Close the discharge valve to a suction flow under {flow}.", flow=under)
    if "suction_pressure" not in rig.varying or not now["suction_flow"] > 0:
        return closing
    held = to_hold(meter, max(now["suction_flow"], flow))
    velocity_head = at.suction - now["suction_pressure"]
    needed = limit.suction(held / share)
    if not (is_within_reach(needed, at.suction) and limit.flow(needed) > 0.99 * held / share):
        return closing
    targets = {"pressure": gauge.short_text(rounded_up(gauge, needed - velocity_head)), "flow": meter.short_text(held)}
    return sentences(closing, Text("Or hold {flow} and raise the suction pressure to {pressure}.", **targets))
