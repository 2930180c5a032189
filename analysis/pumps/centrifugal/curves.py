"""A centrifugal pump's curves: which points they go through, their fits, and how two pumps' curves compare."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

from analysis.plots import cavitating
from analysis.pumps.centrifugal.npsh3 import SAG, SAME_FLOW, KeptTest, Npsh3
from analysis.pumps.centrifugal.own_curve import Duty, OwnCurve
from config.common.records import Point
from config.common.words import Text
from config.units.quantities import Series

_TOP = 0.85  # of the best efficiency
_AMPLE = 0.8  # of the highest NPSH that a flow was measured with
_CLEAR_OF_KNEE = 1.5  # times NPSH3
_BEGUN_LOW = 0.01  # of the head
_FLOWS_TO_TRUST = 5
_MOST_POINTS = 300  # of one curve; more are thinned out
_OTHER_FLOW = 0.01  # of the highest
_OTHER_PUMP = 0.03  # of the head


def curve_points(points: Sequence[Point], tests: Sequence[Npsh3] = ()) -> list[Point]:
    """Those without cavitation, by their flow. A suction test's lower steps are left out: they are losing head."""
    free = [p for p in points if not cavitating(p) and {"rated_flow", "rated_head"} <= p.means.keys()]
    flows, npsh = (np.array([p.means.get(name, math.inf) for p in free]) for name in ("rated_flow", "rated_npsh"))

    def is_ample(point: Point) -> bool:
        flow, own = point.means["rated_flow"], point.means.get("rated_npsh", math.inf)
        near_knee = any(abs(flow / test.flow - 1) < SAG and own < _CLEAR_OF_KNEE * test.npsh3 for test in tests)
        most = npsh[np.abs(flows - flow) <= SAME_FLOW * abs(flow)].max()
        if near_knee:  # it stays only if the whole curve was measured with no more NPSH
            return bool(own >= most and own >= _AMPLE * npsh.max())
        return bool(own >= min(most, _AMPLE * most))

    return sorted(filter(is_ample, free), key=lambda point: point.means["rated_flow"])


def flow_count(points: Sequence[Point]) -> int:
    """Of the flows that can be told apart."""
    flows = sorted(point.means["rated_flow"] for point in points)
    count, last = 0, -math.inf
    for flow in flows:
        if flow - last > _OTHER_FLOW * abs(flows[-1]) + 1e-12:
            count, last = count + 1, flow
    return count


def fit(points: Sequence[Point], name: str, degree: int) -> Polynomial | None:
    """Over the flow at the rated speed. Its `domain` is what was measured. None with too few flows for that degree."""
    known = [point for point in points if name in point.means]
    if flow_count(known) <= degree:
        return None
    with warnings.catch_warnings(action="ignore"):  # of flows that lie close together
        return Polynomial.fit([p.means["rated_flow"] for p in known], [p.means[name] for p in known], degree)


def plain_fit(points: Sequence[Point], name: str, most: int = 2) -> Polynomial | None:
    """Of the degree that the points can bear."""
    flows = np.sort([point.means["rated_flow"] for point in points if name in point.means])
    distinct = 1 + int((np.diff(flows) > SAME_FLOW * flows.max(initial=0)).sum())
    return fit(points, name, min(distinct - 1, 2) if distinct < 5 else most) if distinct > 1 else None


def head_curve(points: Sequence[Point]) -> OwnCurve | None:
    """The model that the choke watch goes by too. None with less than two flows."""
    rows = [(p.means["rated_flow"], p.means["rated_head"], p.means.get("rated_npsh", 0.0), 1.0) for p in points]
    seen = Duty(*np.array(rows[:: 1 + len(rows) // _MOST_POINTS]).reshape(-1, 4).T)
    if not rows or np.ptp(seen.flow) <= SAME_FLOW * seen.flow.max() or min(seen.flow.max(), seen.head.max()) <= 0:
        return None
    noise = OwnCurve.noise_of(seen)
    return OwnCurve(seen, noise, noise)


def checked_against_curve(test: KeptTest, points: Sequence[Point]) -> KeptTest:
    """A suction test that begins with some head lost would count its 3 % from there, and give too low an NPSH3."""
    if not test.npsh3 or test.npsh[0] >= _CLEAR_OF_KNEE * test.npsh3 or flow_count(points) < _FLOWS_TO_TRUST:
        return test
    curve = head_curve(points)
    if curve is None or not curve.domain[0] <= test.flow <= curve.domain[1]:
        return test
    if (lost := 1 - test.full_head / float(curve(test.flow))) <= _BEGUN_LOW:
        return test
    return test._replace(npsh3=None, uncertainty=0.0, flaws={"begun_low": {"lost": lost}})


def _near_the_top(points: Sequence[Point]) -> list[Point]:
    """A curve is no polynomial from shut-off to run-out, so the points far down its flanks would bend its top."""
    rated = [point for point in points if "efficiency" in point.means]
    if not rated:
        return []
    best = max(rated, key=lambda point: point.means["efficiency"]).means
    flows = [point.means["rated_flow"] for point in rated]
    step = SAME_FLOW * max(flows)
    # The nearest other flow on each side stays in, however low it lies.
    low = max((flow for flow in flows if flow < best["rated_flow"] - step), default=math.inf) - step
    high = min((flow for flow in flows if flow > best["rated_flow"] + step), default=-math.inf) + step
    top = _TOP * best["efficiency"]
    return [p for p in rated if p.means["efficiency"] >= top or low <= p.means["rated_flow"] <= high]


def best_efficiency(points: Sequence[Point]) -> tuple[float, float] | None:
    """The flow and the efficiency, if the test went over the top."""
    if (curve := plain_fit(_near_the_top(points), "efficiency", 3)) is None:
        return None
    flows = curve.linspace(1001)[0]
    top = int(np.argmax(curve(flows)))
    return (float(flows[top]), float(curve(flows[top]))) if 0 < top < len(flows) - 1 else None


def heads_agree(one: Sequence[Point], other: Sequence[Point]) -> bool:
    """Whether two runs' points can be of one pump. With no flow in common, nothing speaks against it."""
    for curve, points in ((one, other), (other, one)):
        flows, heads = ([point.means[name] for point in curve] for name in ("rated_flow", "rated_head"))
        line = head_curve(curve)
        inside = [
            p.means
            for p in points
            if flows and flows[0] * (1 - SAME_FLOW) <= p.means["rated_flow"] <= flows[-1] * (1 + SAME_FLOW)
        ]
        if inside and (line is not None or flow_count(points) < 2):
            shares = [
                means["rated_head"] / (np.mean(heads) if line is None else line(means["rated_flow"]))
                for means in inside
            ]
            return bool(abs(np.median(shares) - 1) <= _OTHER_PUMP)
    return True


def against(points: Sequence[Point], baseline: Sequence[Point], flow: Series) -> list[Text]:
    """Nothing unless each has a curve, over a common range of flow."""
    ours, theirs = head_curve(points), head_curve(baseline)
    if ours is None or theirs is None or min(ours.domain[1], theirs.domain[1]) < max(ours.domain[0], theirs.domain[0]):
        return []
    flows = np.linspace(max(ours.domain[0], theirs.domain[0]), min(ours.domain[1], theirs.domain[1]), 50)
    gain = 100 * (ours(flows) / theirs(flows) - 1)
    lines = [
        Text(
            "the head gained at equal flow is {mean:+.1f} % ({least:+.1f} to {most:+.1f} % from {low} to {high}).",
            mean=gain.mean(),
            least=gain.min(),
            most=gain.max(),
            low=flow.text(flows[0], 3),
            high=flow.text(flows[-1], 3),
        )
    ]
    if (best := best_efficiency(points)) and (before := best_efficiency(baseline)):
        shift = Text(
            "The best-efficiency point has shifted by {flow:+.1%} in flow and {points:+.1f} points of efficiency.",
            flow=best[0] / before[0] - 1,
            points=100 * (best[1] - before[1]),
        )
        lines.append(shift)
    return lines
