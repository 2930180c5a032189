"""What would bring a centrifugal pump's margin back above the warning."""

import numpy as np

from analysis.physics import centrifugal
from analysis.pumps.base import Columns, Snapshot
from config.units.quantities import GRAVITY


def text(
    now: Snapshot,
    columns: Columns,
    choked: bool,
    curve: list[tuple[float, float]] | None,
    floor: float,
    share: float,
    density: float,
    speed_ratio: float,
) -> str:
    available = now["npsh_available"]
    required = np.fmax(now.get("npsh_required", np.nan), available if choked else np.nan)
    if not curve and available <= floor:
        required = 2 * floor
    elif available <= 0:
        required = np.fmax(required, 0.0)
    rise = float((max(required, 0.1) / share - available) * density * GRAVITY)
    beyond = curve is not None and abs(now["rated_flow"]) > 1.03 * curve[-1][0]
    caveat = "the flow is past the NPSH curve, so the margin is an estimate" if beyond else ""
    if not rise > 0:
        return caveat
    gauge = columns["suction_pressure"]
    text = f"raise the suction pressure by {gauge.difference.text(rise, 2)}"
    valve = "close the discharge valve a little"
    if curve and not choked:
        flows = np.linspace(0, now["discharge_flow"], 200)
        needs = centrifugal.npsh_required(curve, flows, speed_ratio)
        fitting = flows[needs < share * available]
        valve = "open the suction valve"  # no flow is low enough
        if len(fitting):
            flow = columns["discharge_flow"].text(fitting[-1], 3)
            valve = f"close the discharge valve until the flow is under {flow}"
    return "; ".join(filter(None, (f"{text}, or {valve}", caveat)))
