"""A centrifugal pump's figures: its curves over one flow axis, and its suction tests."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from analysis.plots import Figure, Panel, Tag, Trace, point_trace
from analysis.pumps.base import Columns
from analysis.pumps.centrifugal.curves import fit, flow_count, head_curve, plain_fit
from analysis.pumps.centrifugal.npsh3 import KeptTest, Npsh3
from analysis.pumps.centrifugal.own_curve import OwnCurve
from analysis.tuning import HEAD_FALL
from config.common.records import Point
from config.schema.guarantee import Guarantee
from config.units.quantities import Series

NPSH3 = Series("npsh3", "NPSH3", "NPSH3", "m", "m")
_CURVES = {"rated_head": "Head", "rated_power": "Power", "efficiency": "Efficiency"}


def cross(guarantee: Guarantee) -> Trace:
    flow, head, allowed = guarantee.flow, guarantee.head, guarantee.allowed
    flows = [*(flow * (1 + share) for share in allowed.flow), math.nan, flow, flow]
    heads = [head, head, math.nan, *(head * (1 + share) for share in allowed.head)]
    return Trace("guarantee", "cross", flows, heads)


def _line(points: Sequence[Point], name: str, guarantee: Guarantee | None) -> Polynomial | OwnCurve | None:
    """A guarantee names its own fit."""
    if guarantee:
        return fit(points, name, guarantee.fit_degree)
    return head_curve(points) if name == "rated_head" else plain_fit(points, name, 3)


def _drawn(line: Polynomial | OwnCurve) -> Trace:
    flows = np.linspace(line.domain[0], line.domain[1], 50)
    return Trace("fit", "curve", flows.tolist(), line(flows).tolist())


def _guaranteed(guarantee: Guarantee | None, name: str) -> list[Trace]:
    if guarantee is None:
        return []
    if name == "rated_head":
        return [cross(guarantee)]
    value = {"rated_power": guarantee.power, "efficiency": guarantee.efficiency, "npsh3": guarantee.npsh}[name]
    return [Trace("guarantee", "cross", [guarantee.flow * 0.98, guarantee.flow * 1.02], [value] * 2)] if value else []


def curves(
    points: Sequence[Point], tests: Sequence[Npsh3], guarantee: Guarantee | None, columns: Columns
) -> list[Figure]:
    flow, panels = replace(columns["rated_flow"], label="Flow", symbol=""), []
    for name, label in _CURVES.items() if flow_count(points) > 1 or guarantee else ():
        if not (measured := point_trace("measured", "points", points, "rated_flow", name)).x:
            continue
        line = _line(points, name, guarantee)
        fitted = [] if line is None else [_drawn(line)]
        traces = [*fitted, measured, *_guaranteed(guarantee, name)]
        # From zero, the cross would be too small to read.
        from_zero = not (guarantee and name == "rated_head")
        panels.append(Panel(flow, replace(columns[name], label=label, symbol=""), traces, from_zero=from_zero))
    if tests and (panels or len(tests) > 1):
        flows, values, doubts, _ = zip(*tests, strict=True)
        traces = [Trace("", "joined", flows, values), Trace("measured", "points", flows, values, y_error=doubts)]
        panels.append(Panel(flow, NPSH3, traces + _guaranteed(guarantee, "npsh3")))
    return [Figure("curves", "The pump's curves at the rated speed", panels)] if panels else []


def suction(tests: Sequence[KeptTest], columns: Columns) -> list[Figure]:
    traces, tags = [], []
    for test in tests:
        traces += [Trace("", "joined", test.npsh, test.head), Trace("measured", "points", test.npsh, test.head)]
        tags.append(Tag(columns["rated_flow"].text(test.flow, 3), test.npsh[0], test.full_head))
        fallen = (1 - HEAD_FALL) * test.full_head
        traces.append(Trace("3 % of head lost", "limit", [min(test.npsh), max(test.npsh)], [fallen] * 2))
        if test.npsh3:
            traces.append(Trace("NPSH3", "result", [test.npsh3], [fallen], [test.uncertainty]))
    axes = (
        replace(columns["rated_npsh"], label="NPSH available", symbol=""),
        replace(columns["rated_head"], label="Head", symbol=""),
    )
    panel = Panel(*axes, traces, tags, from_zero=False)
    return [Figure("suction-tests", "The suction tests at the rated speed", [panel])] if tests else []
