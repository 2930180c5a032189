"""What is wrong with a suction test. It is kept with the run as ids and numbers, and is worded only for a result."""

import math
from typing import Literal, NamedTuple

from analysis.pumps.centrifugal.knee import Knee
from analysis.tables import bare
from analysis.tuning import HEAD_FALL
from config.common.words import NOTHING, Text
from config.units.quantities import METRES

Reason = Literal["noise", "no_fall", "unclear_knee", "single_row", "wide_step", "drift", "begun_low"]
Flaws = dict[Reason, dict[str, float]]  # each with its numbers, in SI

TELLING_DRIFT = 0.015  # of the flow
_WIDE_STEP = 1.4  # the NPSH before the 3 %, over that past it


class Wording(NamedTuple):
    clause: Text  # for the reader, to follow "At 25 m³/h"
    advice: Text = NOTHING  # for the operator


def flaws_of(knee: Knee, drift: float) -> Flaws:
    if knee.npsh3 is None and knee.hidden > HEAD_FALL:
        return {"noise": {"hidden": knee.hidden}}
    if knee.npsh3 is None:
        return {"no_fall": {"fall": knee.fall, "lowest": knee.lowest}}
    if not knee.is_usable:
        return {"unclear_knee": {}}
    flaws: Flaws = {}
    if knee.rows == 1:
        flaws["single_row"] = {}
    if knee.above > _WIDE_STEP * knee.lowest:
        flaws["wide_step"] = {"lowest": knee.lowest, "above": knee.above}
    if abs(drift) > TELLING_DRIFT:
        flaws["drift"] = {"drift": drift}
    return flaws


def wording_of(reason: Reason, numbers: dict[str, float]) -> Wording:
    match reason:
        case "noise":
            hidden = math.ceil(100 * numbers["hidden"]) / 100
            clause = Text("the head shows no sure fall, and its noise can hide {hidden:.0%}", hidden=hidden)
            return Wording(clause, Text("Stay longer at each NPSH, or go lower."))
        case "no_fall":
            clause = Text(
                "the head did not fall 3 %, only {fall:.1%}: NPSH3 is under {lowest}, and is not extrapolated",
                fall=math.floor(1000 * max(numbers["fall"], 0)) / 1000,
                lowest=METRES.text(numbers["lowest"], places=2),
            )
            return Wording(clause)
        case "unclear_knee":
            clause = Text("the head fell, but the rows near the 3 % are too few or too noisy for an NPSH3")
            return Wording(clause, Text("Go down in steps."))
        case "single_row":
            clause = Text("NPSH3 rests on a single row past the 3 %")
            return Wording(clause, Text("Repeat the test before you rely on it."))
        case "wide_step":
            low, high = bare(METRES).text(numbers["lowest"], places=2), METRES.text(numbers["above"], places=2)
            return Wording(Text("NPSH3 is rough, as there is no point between {low} and {high}", low=low, high=high))
        case "drift":
            clause = Text("the flow had drifted by {drift:+.1%} at the 3 %, which moves the head too", **numbers)
            return Wording(clause, Text("Hold the flow constant."))
        case "begun_low":
            clause = Text("the suction test began {lost:.1%} under the pump's curve, so it gives no NPSH3", **numbers)
            return Wording(clause, Text("Begin a suction test with ample NPSH."))
