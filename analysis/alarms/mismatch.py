"""The rule about readings that contradict each other, and its words: what disagrees, and what to check.

Two relations cannot always name the one guilty instrument, so each message lists the suspects, the likeliest first.
It must fit the banner beside the note of a shelved alarm: about 160 letters.
"""

import numpy as np

from analysis import tuning
from analysis.alarms.base import Rule, Situation
from analysis.model import RigModel
from analysis.verdict import Contradiction, Levels
from config.common.words import Text, sentences
from config.rig import Rig

NAME = "mismatch"
_FITS_BETTER = Text("The readings disagreed, and fit better now. If this alarm stays, move the valve and look again.")


def _off_curve(rig: Rig, found: Contradiction, off_by: float) -> Text:
    # A jet pump's flow that has no meter of its own comes from the other two.
    meter = Text("suction flowmeter") if "suction_flow" in rig.channels else Text("discharge or motive flowmeter")
    if found is Contradiction.STUCK_METER:
        return Text(
            "The pressures have moved, but the suction flow has not. Check whether the {meter} is stuck.", meter=meter
        )
    if found is Contradiction.STUCK_GAUGE:
        return Text(
            "The flow has moved, but the discharge pressure has not. Check for a blocked tap or a shut gauge valve."
        )
    if found is Contradiction.TOO_LITTLE_FLOW:
        lost = abs(off_by) / (1 + abs(off_by))  # of the head that was due, as for a choke
        what = Text("The head is {share:.0%} too low for this suction flow.", share=lost)
        fix = Text("Check for air in the suction line. Then check the {meter} and the discharge gauge.", meter=meter)
    else:
        what = Text("The head is {share:.0%} too high for this suction flow.", share=abs(off_by))
        fix = Text("Check the {meter}, and the discharge gauge for a blocked tap.", meter=meter)
    return sentences(what, fix)


def _off_nozzle(rig: Rig, found: Contradiction, off_by: float) -> Text:
    if off_by > 0:
        what = Text("The motive flow is {share:.0%} too high for the pressure at the nozzle", share=off_by)
        nozzle = Text("the nozzle for wear")
    else:
        what = Text("The motive flow is {share:.0%} too low for the pressure at the nozzle", share=-off_by)
        nozzle = Text("the nozzle for dirt")
    if found is Contradiction.NOZZLE:
        meter = Text("motive flowmeter") if "motive_flow" in rig.channels else Text("discharge or suction flowmeter")
        return Text(
            "{what}. Check the {meter}, then the motive gauge, and {nozzle}.", what=what, meter=meter, nozzle=nozzle
        )
    gauges = Text("motive and suction gauges") if "suction_pressure" in rig.measured else Text("motive gauge")
    fix = Text("Check the {gauges}, {nozzle}, then each flowmeter.", gauges=gauges, nozzle=nozzle)
    return Text("{what}, and the head is wrong too. {fix}", what=what, fix=fix)


def _off_head(rig: Rig, found: Contradiction, off_by: float) -> Text:
    speed = Text("tachometer") if "speed" in rig.measured else Text("speed")
    if found is Contradiction.TOO_LITTLE_HEAD:
        what = Text(
            "The head is {share:.0%} too low for this flow. Check for air in the suction line.", share=abs(off_by)
        )
        fix = Text("Then check the flowmeter, both gauges and their taps, and the {speed}.", speed=speed)
    else:
        what = Text("The head is {share:.0%} too high for this flow.", share=abs(off_by))
        fix = Text("Check the flowmeter, both gauges and their taps, and the {speed}.", speed=speed)
    return sentences(what, fix)


def message_for(rig: Rig, found: Contradiction, off_by: float) -> Text:
    """It stands for a while after its cause has gone, and then the sign of `off_by` is only noise."""
    is_stuck = found in (Contradiction.STUCK_METER, Contradiction.STUCK_GAUGE)
    if found is Contradiction.NONE or not (is_stuck or abs(off_by) >= tuning.JET_MISMATCH / 2):
        return _FITS_BETTER
    if found in (Contradiction.NOZZLE, Contradiction.NOZZLE_AND_CURVE):
        return _off_nozzle(rig, found, off_by)
    if found in (Contradiction.TOO_LITTLE_HEAD, Contradiction.TOO_MUCH_HEAD):
        return _off_head(rig, found, off_by)
    return _off_curve(rig, found, off_by)


def rule(model: RigModel) -> Rule:
    def judge(situation: Situation) -> Levels:
        return situation.verdict.mismatch

    def describe(situation: Situation, scan: int) -> Text:
        found = Contradiction(int(np.nan_to_num(situation.verdict.contradiction[scan])))
        return message_for(model.rig, found, float(situation.verdict.off_by[scan]))

    # The watch has its own delays.
    return Rule(NAME, Text("Readings disagree"), "medium", judge, describe, 0.0, 0.0, needs_pump=True, has_figure=True)
