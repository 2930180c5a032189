"""NPSH3 from a suction test: the NPSH at which the head has fallen 3 % at a constant flow."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.pumps.base import Calibration, History
from analysis.pumps.centrifugal.choke import HEAD_FALL
from analysis.verdict import Level
from config.quantities import Series, significant
from config.records import Array, Flags

RATED = ("rated_flow", "rated_npsh", "rated_head")
SAME_FLOW = 0.025
_SAG = 0.06  # behind a fixed valve the flow falls with the head
_NPSH_STEP = 0.015  # scans are averaged in steps of this share
_WIDE_BRACKET = 1.4
_TELLING_DRIFT = 0.015
_MOST_FLOWS = 100


class SuctionTest(NamedTuple):
    flow: float
    head: float  # with ample NPSH
    npsh3: float | None
    lowest: float  # NPSH of the last point, or of the first past the 3 %
    fall: float = 0.0
    above: float = 0.0  # NPSH of the point before that
    drift: float = 0.0  # of the flow at the 3 %, as a share


def _suction_test(flow: float, flows: Array, npsh: Array, head: Array) -> SuctionTest | None:
    """Between the two points on either side of the 3 %, and never past the last."""
    _, step = np.unique(-np.log(np.maximum(npsh, 1e-3)) // _NPSH_STEP, return_inverse=True)
    count = np.bincount(step)
    flows, npsh, head = (np.bincount(step, column) / count for column in (flows, npsh, head))
    if npsh[-1] > 0.85 * npsh[0]:
        return None
    ample = npsh >= 0.9 * npsh[0]
    full = float(np.average(head[ample], weights=count[ample]))
    fall = 1 - head / full
    fallen = (fall >= HEAD_FALL - 1e-9) & (np.append(fall[1:], 1) >= HEAD_FALL * 0.8) & ~ample  # and it stays so
    if not fallen.any():
        return SuctionTest(flow, full, None, float(npsh[-1]), float(fall.max()))
    at = int(fallen.argmax())
    around = slice(at - 1, at + 1)
    npsh3, flow_there = (float(np.interp(HEAD_FALL, fall[around], column[around])) for column in (npsh, flows))
    return SuctionTest(flow, full, npsh3, float(npsh[at]), above=float(npsh[at - 1]), drift=flow_there / flow - 1)


def suction_tests(flows: Array, npsh: Array, head: Array, free: Flags) -> Iterator[SuctionTest]:
    """The commonest flow first, until none is left. A flow that was only passed in a choke has no test."""
    left = np.isfinite(flows + npsh + head) & (flows > 0)
    for _ in range(_MOST_FLOWS):
        if not left.any():
            return
        ordered = np.sort(flows[left])
        crowd = ordered.searchsorted(ordered * (1 + SAME_FLOW)) - np.arange(len(ordered))
        near = left & (np.abs(flows / ordered[crowd.argmax() + crowd.max() // 2] - 1) <= SAME_FLOW * 1.5)
        ample = near & (npsh >= npsh[near].max() - 0.1 * abs(npsh[near].max()))
        flow = float(np.median(flows[ample]))
        mine = left & (flows <= flow * (1 + SAME_FLOW)) & (flows >= flow * (1 - _SAG))
        if (
            mine.any()
            and free[ample].mean() > 0.5
            and (test := _suction_test(flow, flows[mine], npsh[mine], head[mine]))
        ):
            yield test
        left &= ~(mine | near)


def _in_words(test: SuctionTest, flow: Series) -> str:
    if test.npsh3 is None:
        bound = f"NPSH3 is under {test.lowest:.2f} m, and is not extrapolated"
        return f"At {flow.text(test.flow, 3)} the head did not fall 3 %, only {100 * test.fall:.1f} %: {bound}."
    text = f"At {flow.text(test.flow, 3)} NPSH3 is {test.npsh3:.2f} m, at the rated speed."
    if test.above > _WIDE_BRACKET * test.lowest:
        text += f" That is rough, as there is no point between {test.lowest:.2f} and {test.above:.2f} m."
    if abs(test.drift) > _TELLING_DRIFT:
        text += f" The flow had drifted by {100 * test.drift:+.1f} % there, which moves the head too: hold it constant."
    return text


def calibrate(history: History, flow: Series) -> Calibration:
    flows, npsh, head = (history.values[name] for name in RATED)
    tests = sorted(suction_tests(flows, npsh, head, history.levels == Level.GOOD), key=lambda test: test.flow)
    found = [(test.flow, test.npsh3) for test in tests if test.npsh3 is not None and test.npsh3 > 0]
    lines = [_in_words(test, flow) for test in tests]
    no_test = "The head did not fall 3 %: there is no suction test in this run. Lower the NPSH at a constant flow."
    text = " ".join(lines) or no_test
    curve = [[f"{significant(flow.on_screen(at))} {flow.unit}", f"{npsh3:.3f} m"] for at, npsh3 in found]
    data = {"npsh3": [{"flow": at, "npsh3": npsh3} for at, npsh3 in found]}
    return Calibration(data, text, {("pump", "npsh_required"): curve} if curve else {})
