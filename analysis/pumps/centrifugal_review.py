"""After a centrifugal pump's test: NPSH3, its curves, and how it compares with another."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from analysis.alarms.trigger import Level
from analysis.choke.head import HEAD_FALL
from analysis.plots import Plot, Trace, cavitating, measured_traces
from analysis.pumps.base import Calibration, Columns, History
from config.quantities import Series, significant
from config.records import Array, Flags, Point

_SAME_FLOW = 0.025
_SAG = 0.06  # behind a fixed valve the flow falls with the head
_NPSH_STEP = 0.015  # scans are averaged in steps of this share
_WIDE_BRACKET = 1.4
_TELLING_DRIFT = 0.015
_MOST_FLOWS = 100


class _SuctionTest(NamedTuple):
    flow: float
    npsh3: float | None
    lowest: float  # NPSH of the last point, or of the first past the 3 %
    fall: float = 0.0
    above: float = 0.0  # NPSH of the point before that
    drift: float = 0.0  # of the flow at the 3 %, as a share


def _suction_test(flow: float, flows: Array, npsh: Array, head: Array) -> _SuctionTest | None:
    """Between the two points on either side of the 3 %, and never past the last."""
    _, step = np.unique(-np.log(np.maximum(npsh, 1e-3)) // _NPSH_STEP, return_inverse=True)
    count = np.bincount(step)
    flows, npsh, head = (np.bincount(step, column) / count for column in (flows, npsh, head))
    if npsh[-1] > 0.85 * npsh[0]:
        return None
    ample = npsh >= 0.9 * npsh[0]
    fall = 1 - head / np.average(head[ample], weights=count[ample])
    fallen = (fall >= HEAD_FALL - 1e-9) & (np.append(fall[1:], 1) >= HEAD_FALL * 0.8) & ~ample  # and it stays so
    if not fallen.any():
        return _SuctionTest(flow, None, float(npsh[-1]), float(fall.max()))
    at = int(fallen.argmax())
    around = slice(at - 1, at + 1)
    npsh3, flow_there = (float(np.interp(HEAD_FALL, fall[around], column[around])) for column in (npsh, flows))
    return _SuctionTest(flow, npsh3, float(npsh[at]), above=float(npsh[at - 1]), drift=flow_there / flow - 1)


def _suction_tests(flows: Array, npsh: Array, head: Array, free: Flags) -> Iterator[_SuctionTest]:
    """The commonest flow first, until none is left. A flow that was only passed in a choke has no test."""
    left = np.isfinite(flows + npsh + head) & (flows > 0)
    for _ in range(_MOST_FLOWS):
        if not left.any():
            return
        ordered = np.sort(flows[left])
        crowd = ordered.searchsorted(ordered * (1 + _SAME_FLOW)) - np.arange(len(ordered))
        near = left & (np.abs(flows / ordered[crowd.argmax() + crowd.max() // 2] - 1) <= _SAME_FLOW * 1.5)
        ample = near & (npsh >= npsh[near].max() - 0.1 * abs(npsh[near].max()))
        flow = float(np.median(flows[ample]))
        mine = left & (flows <= flow * (1 + _SAME_FLOW)) & (flows >= flow * (1 - _SAG))
        if (
            mine.any()
            and free[ample].mean() > 0.5
            and (test := _suction_test(flow, flows[mine], npsh[mine], head[mine]))
        ):
            yield test
        left &= ~(mine | near)


def _in_words(test: _SuctionTest, flow: Series) -> str:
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
    flows, npsh, head = (history.values[name] for name in ("rated_flow", "rated_npsh", "rated_head"))
    tests = sorted(_suction_tests(flows, npsh, head, history.levels == Level.GOOD), key=lambda test: test.flow)
    found = [(test.flow, test.npsh3) for test in tests if test.npsh3 is not None and test.npsh3 > 0]
    lines = [_in_words(test, flow) for test in tests]
    no_test = "The head did not fall 3 %: there is no suction test in this run. Lower the NPSH at a constant flow."
    text = " ".join(lines) or no_test
    curve = [[f"{significant(flow.on_screen(at))} {flow.unit}", f"{npsh3:.3f} m"] for at, npsh3 in found]
    data = {"npsh3": [{"flow": at, "npsh3": npsh3} for at, npsh3 in found]}
    return Calibration(data, text, {("pump", "npsh_required"): curve} if curve else {})


def _fit(points: Sequence[Point], name: str, most: int = 2) -> Polynomial | None:
    """Over the flow at the rated speed, through the points without cavitation. Its `domain` is what was measured."""
    free = [p.means for p in points if not cavitating(p) and name in p.means and "rated_flow" in p.means]
    flows = np.array([means["rated_flow"] for means in free])
    distinct = 1 + int((np.diff(np.sort(flows)) > _SAME_FLOW * flows.max(initial=0)).sum())
    if distinct < 2:
        return None
    return Polynomial.fit(flows, [means[name] for means in free], min(distinct - 1, 2) if distinct < 6 else most)


def best_efficiency(points: Sequence[Point]) -> tuple[float, float] | None:
    """The flow and the efficiency, if the test went over the top."""
    if (fit := _fit(points, "efficiency", 3)) is None:
        return None
    flows = fit.linspace(1001)[0]
    top = int(np.argmax(fit(flows)))
    return (float(flows[top]), float(fit(flows[top]))) if 0 < top < len(flows) - 1 else None


def plots(points: Sequence[Point], columns: Columns) -> list[Plot]:
    running = [p for p in points if "rated_head" in p.means]
    best = best_efficiency(points)
    made = []
    for title, name in (("Head", "rated_head"), ("Power", "rated_power"), ("Efficiency", "efficiency")):
        if name not in columns or not running:
            continue
        traces = measured_traces(running, "rated_flow", name)
        if (fit := _fit(running, name, 3 if name == "efficiency" else 2)) is not None:
            flows = np.linspace(fit.domain[0], fit.domain[1], 50)
            traces.insert(0, Trace("fit", "curve", flows.tolist(), fit(flows).tolist()))
            if best:
                traces.append(Trace("best efficiency", "mark", [best[0]] * 2, [0.0, float(fit(best[0]))]))
        made.append(Plot(f"{title} against flow", columns["rated_flow"], columns[name], traces))
    table = np.array(
        [[p.means.get(key, math.nan) for key in ("rated_flow", "rated_npsh", "rated_head")] for p in running]
    )
    if running and any(_suction_tests(table[:, 0], table[:, 1], table[:, 2], ~np.array([p.choked for p in running]))):
        traces = measured_traces(running, "rated_npsh", "rated_head")
        test = Plot("Suction test", columns["rated_npsh"], columns["rated_head"], traces, from_zero=False)
        return [test, *made] if _fit(running, "rated_head") is not None else [test]  # one flow makes no curve
    return made


def _head_gain(points: Sequence[Point], baseline: Sequence[Point], flow: Series) -> str:
    ours, theirs = _fit(points, "rated_head"), _fit(baseline, "rated_head")
    if ours is None or theirs is None or min(ours.domain[1], theirs.domain[1]) < max(ours.domain[0], theirs.domain[0]):
        return "The heads cannot be compared: that needs points at two flows or more in each run, over a common range."
    flows = np.linspace(max(ours.domain[0], theirs.domain[0]), min(ours.domain[1], theirs.domain[1]), 50)
    gain = 100 * (ours(flows) / theirs(flows) - 1)
    span = f"{gain.min():+.1f} to {gain.max():+.1f} % from {flow.text(flows[0], 3)} to {flow.text(flows[-1], 3)}"
    return f"Against the first run, the head gained at equal flow is {gain.mean():+.1f} % ({span})."


def findings(points: Sequence[Point], columns: Columns, baseline: Sequence[Point]) -> list[str]:
    flow = columns["rated_flow"]
    best = best_efficiency(points)
    before = best_efficiency(baseline)
    lines = []
    if best:
        lines.append(f"The best-efficiency point is {100 * best[1]:.1f} % at {flow.text(best[0], 3)}.")
    elif "efficiency" in columns:
        lines.append("The points do not enclose a best-efficiency point.")
    if baseline:
        lines.append(_head_gain(points, baseline, flow))
    if best and before:
        shift = f"{100 * (best[0] / before[0] - 1):+.1f} % in flow and {100 * (best[1] - before[1]):+.1f} points"
        lines.append(f"The best-efficiency point has shifted by {shift} of efficiency.")
    return lines
