"""What would bring a jet pump's margin back above the warning."""

import math

from analysis.pumps.base import Columns, Snapshot
from analysis.pumps.jet.limit_models import Conditions, LimitModel


def text(
    now: Snapshot, columns: Columns, choked: bool, at: Conditions, model: LimitModel, factor: float, share: float
) -> str:
    limit = now["u_limit"]
    if choked and 0 < now["u"] < limit:  # the pump has just shown where its real limit is
        factor = factor * now["u"] / limit
        limit = now["u"]
    rise = float(model.suction_needed(now["u"] / share / factor, at) - at.suction)
    flow = float(share * limit * at.motive_flow)
    ways = []
    if rise > 0:
        ways.append(f"raise the suction pressure by {columns['pressure_margin'].text(rise, 2)}")
    if rise > 0 and flow > 0:
        ways.append(
            f"close the discharge valve until the suction flow is under {columns['suction_flow'].text(flow, 3)}"
        )
    if math.isnan(rise) and now["u_limit"] == 0:
        ways.append("raise the suction pressure, or open the suction valve: the suction line boils")
    return ", or ".join(ways)
