"""Whether a centrifugal pump has met its guarantee.

A curve is fitted to the points at the rated speed. The tolerances of flow and head make a cross at the guarantee point,
and the curve must touch its bars. Power and efficiency are read where the line from the origin through that point meets
the curve. Nothing is read outside the flows that were measured. The tolerances include the measurement's uncertainty.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from analysis.pumps.centrifugal.curves import fit, flow_count
from analysis.pumps.centrifugal.npsh3 import SAME_FLOW, Npsh3
from config.common.records import Point
from config.common.words import NOTHING, Text
from config.schema.guarantee import Band, Guarantee
from config.units.quantities import METRES

Outcome = Literal["pass", "fail", "incomplete"]

_FEWEST_FLOWS = 5
_NEAR = 0.05  # of the guaranteed flow: a point is due on either side within this
_EXACT = 1e-9  # a value on its tolerance passes


class Check(NamedTuple):
    guaranteed: float
    allowed: Band | None
    value: float | None = None
    passed: bool | None = None  # None: it cannot be said
    reason: Text = NOTHING  # why there is no value, or no tolerance

    @property
    def deviation(self) -> float | None:
        return None if self.value is None else self.value / self.guaranteed - 1


class Acceptance(NamedTuple):
    verdict: Outcome
    checks: dict[str, Check]


def _judged(guaranteed: float, allowed: Band | None, value: float | None, reason: Text) -> Check:
    if value is None:
        return Check(guaranteed, allowed, reason=reason)
    if allowed is None:
        return Check(guaranteed, None, value, reason=Text("this grade has no tolerance for it, and none is given"))
    deviation = value / guaranteed - 1
    return Check(guaranteed, allowed, value, allowed.low - _EXACT <= deviation <= allowed.high + _EXACT)


def _covers(curve: Polynomial, *flows: float) -> bool:
    return all(curve.domain[0] * (1 - _EXACT) <= flow <= curve.domain[1] * (1 + _EXACT) for flow in flows)


def _meeting(curve: Polynomial, other: Polynomial, near: float) -> float | None:
    """The measured flow at which the two meet, and the nearest such."""
    roots = (curve - other.convert(domain=curve.domain)).trim(1e-12).roots().astype(complex).tolist()
    real = [float(root.real) for root in roots if abs(root.imag) < 1e-9 * near and _covers(curve, root.real)]
    return min(real, key=lambda flow: abs(flow - near), default=None)


def _flow_bar(guarantee: Guarantee, head: Polynomial) -> Check:
    allowed, flow = guarantee.allowed.flow, _meeting(head, Polynomial([guarantee.head]), guarantee.flow)
    check = _judged(guarantee.flow, allowed, flow, Text("the measured curve does not reach the guaranteed head"))
    is_missed = flow is None and _covers(head, *(guarantee.flow * (1 + share) for share in allowed))
    return check._replace(passed=False) if is_missed else check


def npsh3_at(flow: float, tests: Sequence[Npsh3]) -> float | None:
    """Between two suction tests, or from one at that very flow."""
    if tests and tests[0].flow <= flow <= tests[-1].flow:
        return float(np.interp(flow, [test.flow for test in tests], [test.npsh3 for test in tests]))
    return next((test.npsh3 for test in tests if abs(test.flow / flow - 1) <= SAME_FLOW), None)


def _npsh_check(guaranteed: float, flow: float, tests: Sequence[Npsh3]) -> Check:
    """A test that fails is not averaged into a pass."""
    reason = Text("no suction test gave it at the guaranteed flow, or on both sides of it")
    check = _judged(guaranteed, Band(-math.inf, 0.0), npsh3_at(flow, tests), reason)
    worst = npsh3_at(flow, [test._replace(npsh3=test.highest) for test in tests])
    if check.passed and worst and worst > guaranteed * (1 + _EXACT):
        reason = Text("the repeated suction tests disagree, and one gives {npsh}", npsh=METRES.text(worst, places=2))
        return check._replace(passed=None, reason=reason)
    return check


def is_too_efficient(points: Sequence[Point]) -> bool:
    return any(point.means.get("efficiency", 0.0) >= 1 for point in points)


def flows_needed(degree: int) -> int:
    return max(_FEWEST_FLOWS, degree + 1)


def judge(guarantee: Guarantee, points: Sequence[Point], tests: Sequence[Npsh3], degree: int) -> Acceptance:
    """`points` are those of the curve, with their power at the guaranteed density. `tests` are in the order of flow."""
    allowed, needed = guarantee.allowed, flows_needed(degree)

    def curve_of(name: str) -> Polynomial | None:
        return fit(points, name, degree) if flow_count([p for p in points if name in p.means]) >= needed else None

    too_few = Text(
        "it needs points without cavitation at {needed} flows, and there are {count}",
        needed=needed,
        count=flow_count(points),
    )
    outside = Text("that lies outside the flows that were measured")
    duty = None
    if (head := curve_of("rated_head")) is None:
        checks = {"head": Check(guarantee.head, allowed.head, reason=too_few)}
        checks["flow"] = Check(guarantee.flow, allowed.flow, reason=too_few)
    else:
        value = float(head(guarantee.flow)) if _covers(head, guarantee.flow) else None
        checks = {"head": _judged(guarantee.head, allowed.head, value, outside), "flow": _flow_bar(guarantee, head)}
        duty = _meeting(head, Polynomial([0.0, guarantee.head / guarantee.flow]), guarantee.flow)
    at_duty = {
        "efficiency": ("efficiency", None if allowed.efficiency is None else Band(-allowed.efficiency, math.inf)),
        "power": ("rated_power", None if allowed.power is None else Band(-math.inf, allowed.power)),
    }
    for key, (name, band) in at_duty.items():
        if guaranteed := getattr(guarantee, key):
            curve = curve_of(name)
            value = float(curve(duty)) if curve is not None and duty and _covers(curve, duty) else None
            lacking = Text("the shaft's power was not measured at enough flows") if curve is None else outside
            checks[key] = _judged(guaranteed, band, value, too_few if head is None else lacking)
            if is_too_efficient(points):
                checks[key] = checks[key]._replace(passed=None, reason=Text("the readings cannot be right"))
    if guarantee.npsh:
        checks["npsh"] = _npsh_check(guarantee.npsh, guarantee.flow, tests)
    return Acceptance(_verdict(guarantee, checks), checks)


def _verdict(guarantee: Guarantee, checks: dict[str, Check]) -> Outcome:
    """A failure that is certain is a failure, whatever else is lacking."""
    bars = [checks[key].passed for key in ("head", "flow")]
    others = [check.passed for key, check in checks.items() if key not in ("head", "flow")]
    misses_cross = False in bars if guarantee.bars == "both" else bars == [False, False]
    if misses_cross or False in others:
        return "fail"
    return "incomplete" if None in (*bars, *others) else "pass"


def flows_lacking(guarantee: Guarantee, points: Sequence[Point]) -> list[tuple[float, float]]:
    """The ranges beside the guaranteed flow that have no point."""
    sides = [(guarantee.flow * (1 - _NEAR), guarantee.flow), (guarantee.flow, guarantee.flow * (1 + _NEAR))]
    flows = [point.means["rated_flow"] for point in points]
    return [
        (low, high)
        for low, high in sides
        if not any(low * (1 - _EXACT) <= flow <= high * (1 + _EXACT) for flow in flows)
    ]
