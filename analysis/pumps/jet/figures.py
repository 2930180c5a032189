"""A jet pump's figures, as Kabanov and Shevchenko (2016) draw them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from analysis.physics import jet
from analysis.plots import Figure, Panel, Tag, Trace, cavitating, measured_traces, point_trace
from analysis.pumps.base import Columns
from analysis.pumps.jet.measured_limits import SAME_SIGMA, Choke
from config.common.records import Point
from config.units.quantities import Series

Curve = tuple[Sequence[float], Sequence[float]]

_MOST_BRANCHES = 8  # more cannot be told apart
_NEAR_SIGMA = 1.3  # the suction pressure of a real rig sinks along a branch
_TAG_ROOM = 0.05  # of the axis, between two upright names


def _by_sigma(chokes: Sequence[Choke], sigma: str) -> list[list[Choke]]:
    groups: list[list[Choke]] = []
    for choke in sorted(chokes, key=lambda choke: choke.means[sigma]):
        if not groups or choke.means[sigma] > SAME_SIGMA * groups[-1][0].means[sigma]:
            groups.append([])
        groups[-1].append(choke)
    return groups


def _branch(points: Sequence[Point], chokes: Sequence[Choke]) -> list[tuple[float, float]]:
    """Along the curve, and down the choke. A choke in which the rig never rested still gives its end."""
    free = sorted((p.means["u"], p.means["head_ratio"]) for p in points if not p.choked)
    fallen = [(p.means["u"], p.means["head_ratio"]) for p in points if p.choked]
    fallen = fallen or [(choke.u, choke.means["head_ratio"]) for choke in chokes if "head_ratio" in choke.means]
    # Rows at the limit that have kept their head stand in the order of their heads too.
    limit = min(choke.u for choke in chokes)
    knee = [place for place in free if place[0] > 0.97 * limit]
    return [place for place in free if place not in knee] + sorted(knee + fallen, key=lambda place: -place[1])


def _branches(
    points: Sequence[Point], chokes: Sequence[Choke], sigma: Series, model: Curve
) -> tuple[list[Trace], list[Tag]]:
    groups = _by_sigma(chokes, sigma.name)
    if not 0 < len(groups) <= _MOST_BRANCHES:
        return [], []
    sigmas = np.array([median(choke.means[sigma.name] for choke in group) for group in groups])
    members: list[list[Point]] = [[] for _ in groups]
    for point in points:
        distances = np.abs(np.log(point.means.get(sigma.name, math.nan) / sigmas))
        if distances.min() < math.log(_NEAR_SIGMA):
            members[int(distances.argmin())].append(point)
    traces, tags = [], []
    for value, group, own in zip(sigmas.tolist(), groups, members, strict=True):
        if places := _branch(own, group):
            traces.append(Trace("", "joined", [u for u, _ in places], [h for _, h in places]))
            limit = median(choke.u for choke in group)
            top = max(float(np.interp(limit, *model)), *(h for u, h in places if u > 0.9 * limit or h == places[-1][1]))
            tags.append(Tag(f"{sigma.symbol} = {value:.3f}", limit, top, upright=True))
    tags.sort(key=lambda tag: tag.x)
    for index in range(1, len(tags)):
        tags[index] = tags[index]._replace(x=max(tags[index].x, tags[index - 1].x + _TAG_ROOM * tags[-1].x))
    return traces, tags


def characteristics(
    points: Sequence[Point], chokes: Sequence[Choke], columns: Columns, sigma: str, model: Curve
) -> list[Figure]:
    """h against u, and the efficiency."""
    points = [point for point in points if {"u", "head_ratio"} <= point.means.keys()]
    if not (points or chokes) or "head_ratio" not in columns:
        return []
    u, h = map(np.array, model)
    predicted = min((p.means["u_limit"] for p in points if p.means.get("u_limit", 0) > 0), default=None)
    ends = [choke.u for choke in chokes] or [predicted or 0.0]
    reach = max(0.5, *ends, *(point.means["u"] for point in points))
    shown = u <= 1.12 * reach
    branches, tags = _branches(points, chokes, columns[sigma], model)
    traces = [Trace("theory", "curve", u[shown].tolist(), h[shown].tolist()), *branches]
    if predicted and not chokes:
        traces.append(Trace("predicted u*", "limit", [predicted] * 2, [0.0, float(np.interp(predicted, u, h))]))
    head = Panel(columns["u"], columns["head_ratio"], traces + measured_traces(points, "u", "head_ratio"), tags)
    figures = [Figure("head-ratio", "Head ratio against the ejection coefficient", [head], apart=True)]
    if len(free := [point for point in points if not cavitating(point)]) > 2:
        theory = Trace("theory", "curve", u[shown].tolist(), jet.efficiency(u, h)[shown].tolist())
        panel = Panel(
            columns["u"], columns["efficiency"], [theory, point_trace("measured", "points", free, "u", "efficiency")]
        )
        figures.append(Figure("efficiency", "Efficiency against the ejection coefficient", [panel]))
    return figures


def limits(chokes: Sequence[Choke], columns: Columns, sigma: str, theory: Curve) -> Figure:
    places = [choke.means[sigma] for choke in chokes]
    found = Trace("measured", "points", places, [c.u for c in chokes], y_error=[c.uncertainty for c in chokes])
    panel = Panel(
        columns[sigma], replace(columns["u_limit"], label="Limit"), [Trace("theory", "curve", *theory), found]
    )
    return Figure(f"limit-{sigma}".replace("_", "-"), "The limit against the cavitation number", [panel])
