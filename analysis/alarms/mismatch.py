"""The rule about readings that contradict each other, and its words: what disagrees, and what to check.

Two relations cannot always name the one guilty instrument, so each message lists the suspects, the likeliest first.
It must fit the banner beside the note of a shelved alarm: about 160 letters.
"""

import numpy as np

from analysis import tuning
from analysis.alarms.base import Rule, Situation
from analysis.model import RigModel
from analysis.verdict import Contradiction, Level, Levels
from config.rig import Rig

NAME = "mismatch"
_FITS_BETTER = "The readings disagreed, and fit better now. If this alarm stays, move the valve and look again."


def _meter_of(rig: Rig, flow: str, others: tuple[str, str]) -> str:
    """A jet pump's flow that has no meter of its own comes from the other two."""
    return f"{flow if f'{flow}_flow' in rig.channels else ' or '.join(others)} flowmeter"


def _off_curve(rig: Rig, found: Contradiction, off_by: float) -> str:
    meter = _meter_of(rig, "suction", ("discharge", "motive"))
    if found is Contradiction.STUCK_METER:
        return f"The pressures have moved, but the suction flow has not. Check whether the {meter} is stuck."
    if found is Contradiction.STUCK_GAUGE:
        return "The flow has moved, but the discharge pressure has not. Check for a blocked tap or a shut gauge valve."
    if found is Contradiction.TOO_LITTLE_FLOW:
        lost = abs(off_by) / (1 + abs(off_by))  # of the head that was due, as for a choke
        what = f"The head is {100 * lost:.0f} % too low for this suction flow."
        return f"{what} Check for air in the suction line. Then check the {meter} and the discharge gauge."
    what = f"The head is {100 * abs(off_by):.0f} % too high for this suction flow."
    return f"{what} Check the {meter}, and the discharge gauge for a blocked tap."


def _off_nozzle(rig: Rig, found: Contradiction, off_by: float) -> str:
    meter = _meter_of(rig, "motive", ("discharge", "suction"))
    side, nozzle = ("high", "wear") if off_by > 0 else ("low", "dirt")
    what = f"The motive flow is {100 * abs(off_by):.0f} % too {side} for the pressure at the nozzle"
    if found is Contradiction.NOZZLE:
        return f"{what}. Check the {meter}, then the motive gauge, and the nozzle for {nozzle}."
    gauges = "motive and suction gauges" if "suction_pressure" in rig.measured else "motive gauge"
    return f"{what}, and the head is wrong too. Check the {gauges}, the nozzle for {nozzle}, then each flowmeter."


def _off_head(rig: Rig, found: Contradiction, off_by: float) -> str:
    size, speed = f"{100 * abs(off_by):.0f} %", "tachometer" if "speed" in rig.measured else "speed"
    others = f"the flowmeter, both gauges and their taps, and the {speed}"
    if found is Contradiction.TOO_LITTLE_HEAD:
        return f"The head is {size} too low for this flow. Check for air in the suction line. Then check {others}."
    return f"The head is {size} too high for this flow. Check {others}."


def in_words(rig: Rig, found: Contradiction, off_by: float) -> str:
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
        verdict = situation.verdict
        return verdict.mismatch if verdict else np.full(len(situation.times), Level.UNKNOWN, np.int8)

    def describe(situation: Situation, scan: int) -> str:
        assert situation.verdict
        found = Contradiction(int(np.nan_to_num(situation.verdict.contradiction[scan])))
        return in_words(model.rig, found, float(situation.verdict.off_by[scan]))

    # The watch has its own delays.
    return Rule(NAME, "Readings disagree", "medium", judge, describe, 0.0, 0.0, needs_pump=True, has_figure=True)
