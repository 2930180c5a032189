"""After a centrifugal pump's test: its curves, and how it compares with another."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

from analysis.plots import Plot, Trace, cavitating, measured_traces
from analysis.pumps.base import Columns
from analysis.pumps.centrifugal.known_heads import HEAD_FALL, Duty
from analysis.pumps.centrifugal.npsh3 import SAME_FLOW, suction_tests
from config.common.records import Point
from config.units.quantities import Series

_TOP = 0.85  # of the best efficiency


def _fit(points: Sequence[Point], name: str, most: int = 2) -> Polynomial | None:
    """Over the flow at the rated speed, through the points without cavitation. Its `domain` is what was measured."""
    free = [p.means for p in points if not cavitating(p) and name in p.means and "rated_flow" in p.means]
    flows = np.array([means["rated_flow"] for means in free])
    distinct = 1 + int((np.diff(np.sort(flows)) > SAME_FLOW * flows.max(initial=0)).sum())
    if distinct < 2:
        return None
    return Polynomial.fit(flows, [means[name] for means in free], min(distinct - 1, 2) if distinct < 5 else most)


def _near_the_top(points: Sequence[Point]) -> list[Point]:
    """A curve is no polynomial from shut-off to run-out, so the points far down its flanks would bend its top."""
    free = [p for p in points if not cavitating(p) and "efficiency" in p.means and "rated_flow" in p.means]
    if not free:
        return []
    best = max(free, key=lambda point: point.means["efficiency"]).means
    flows = [point.means["rated_flow"] for point in free]
    step = SAME_FLOW * max(flows)
    # The nearest other flow on each side stays in, however low it lies.
    low = max((flow for flow in flows if flow < best["rated_flow"] - step), default=math.inf) - step
    high = min((flow for flow in flows if flow > best["rated_flow"] + step), default=-math.inf) + step
    top = _TOP * best["efficiency"]
    return [p for p in free if p.means["efficiency"] >= top or low <= p.means["rated_flow"] <= high]


def best_efficiency(points: Sequence[Point]) -> tuple[float, float] | None:
    """The flow and the efficiency, if the test went over the top."""
    if (fit := _fit(_near_the_top(points), "efficiency", 3)) is None:
        return None
    flows = fit.linspace(1001)[0]
    top = int(np.argmax(fit(flows)))
    return (float(flows[top]), float(fit(flows[top]))) if 0 < top < len(flows) - 1 else None


def _suction_plot(running: Sequence[Point], columns: Columns) -> Plot | None:
    names = ("rated_flow", "rated_head", "rated_npsh")
    flows, head, npsh = (np.array([point.means.get(name, math.nan) for point in running]) for name in names)
    speeds = np.array([abs(point.means.get("speed", 1.0)) for point in running])
    free = np.array([not point.choked for point in running], bool)
    tests = list(suction_tests(Duty(flows, head, npsh, speeds), free, noise=None))
    if not tests:
        return None
    across = [float(np.nanmin(npsh)), float(np.nanmax(npsh)), math.nan]
    heights = [(1 - HEAD_FALL) * test.knee.full_head for test in tests for _ in across]
    traces = [Trace("3 % of head lost", "limit", across * len(tests), heights)]
    traces += measured_traces(running, "rated_npsh", "rated_head")
    return Plot("Suction test", columns["rated_npsh"], columns["rated_head"], traces, from_zero=False)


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
    if test := _suction_plot(running, columns):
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
        top = f"{100 * best[1]:.1f} % at {flow.text(best[0], 3)}"
        lines.append(f"By a fit through the points around it, the best-efficiency point is {top}.")
    elif "efficiency" in columns:
        lines.append("The points do not enclose a best-efficiency point.")
    if baseline:
        lines.append(_head_gain(points, baseline, flow))
    if best and before:
        shift = f"{100 * (best[0] / before[0] - 1):+.1f} % in flow and {100 * (best[1] - before[1]):+.1f} points"
        lines.append(f"The best-efficiency point has shifted by {shift} of efficiency.")
    return lines
