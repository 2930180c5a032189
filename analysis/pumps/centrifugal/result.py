"""What a centrifugal pump's test found."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.physics import liquids
from analysis.pumps.centrifugal import acceptance, figures, npsh3
from analysis.pumps.centrifugal.acceptance import Acceptance, Check
from analysis.pumps.centrifugal.curves import (
    best_efficiency,
    checked_against_curve,
    curve_points,
    fit,
    flow_count,
    head_curve,
)
from analysis.pumps.centrifugal.figures import NPSH3
from analysis.pumps.centrifugal.npsh3 import Npsh3
from analysis.pumps.results import Headline, Result, TestRun
from analysis.tables import TextTable, column, fixed, heading, measured, percent
from config.common.records import Point
from config.schema.guarantee import Band, Guarantee
from config.units.quantities import Series

Columns = Mapping[str, Series]

_NAMES = {"head": "Head", "flow": "Flow", "efficiency": "Efficiency", "power": "Shaft power", "npsh": "NPSH3"}
_WORDS = {True: "passed", False: "failed", None: "not judged"}
_SPEEDS, _NPSH_SPEEDS = (0.5, 1.2), (0.8, 1.2)  # of the rated one, over which a result may be moved to it
_MOST_HEADLINES = 3
_OFF_CURVE = 0.03  # of the guaranteed head


def rated_points(runs: Sequence[TestRun], guarantee: Guarantee | None) -> list[Point]:
    """The curve's points, with their power at the guaranteed density."""
    points = []
    for run in runs:
        for point in run.points:
            if guarantee and guarantee.density and "rated_power" in point.means:
                density = liquids.density(run.rig.liquid, point.means.get("temperature", liquids.ROOM_TEMPERATURE))
                power = point.means["rated_power"] * guarantee.density / float(density)
                points.append(replace(point, means=point.means | {"rated_power": power}))
            else:
                points.append(point)
    return curve_points(points, npsh3.by_flow([test for run in runs for test in npsh3.tests_of(run.findings)]))


def _band(band: Band | None) -> str:
    if band is None:
        return "none given"
    low, high = (f"{100 * share:+zg} %".replace("-", "−").replace("+0 ", "0 ") for share in band)
    if math.isinf(band.low) or math.isinf(band.high):
        return f"at most {high}" if math.isinf(band.low) else f"at least {low}"
    return f"± {100 * band.high:g} %" if band.low == -band.high else f"{low} to {high}"


def _guarantee_table(guarantee: Guarantee, checks: dict[str, Check], columns: Columns) -> TextTable:
    in_kilowatts = Series("power", "", "", "W", "kW", 1e3)
    in_percent = Series("efficiency", "", "", "", "", percent=True)
    series = {"head": columns["rated_head"], "flow": columns["rated_flow"], "npsh": NPSH3, "efficiency": in_percent}
    rows = []
    for key, check in checks.items():
        own = series.get(key) or columns.get("rated_power", in_kilowatts)
        values = column(
            own,
            [check.guaranteed, math.nan if check.value is None else check.value],
            (0.01 if key == "npsh" else 0.002) * check.guaranteed,
        )
        name = f"{_NAMES[key]}, {own.screen_unit}"
        rows.append([name, *values, percent(check.deviation), _band(check.allowed), _WORDS[check.passed]])
    bars = "both bars" if guarantee.bars == "both" else "either bar"
    note = (
        "The head is the curve's at the guaranteed flow, and the flow the curve's at the guaranteed head. The curve "
        f"must touch {bars} of their cross. It is a polynomial of degree {guarantee.fit_degree}. "
    )
    if guarantee.power or guarantee.efficiency:
        note += "Power and efficiency are read where the line from the origin through the guarantee point meets it. "
    own_numbers = ", with changes of the user's own" if guarantee.tolerances else ""
    note += (
        f"The tolerances are those commonly published for grade {guarantee.grade} of ISO 9906 and ANSI/HI 14.6"
        f"{own_numbers}. Check them against your copy: no conformity with a standard is claimed."
    )
    headers = ["At the rated speed", "Guaranteed", "Measured", "Deviation", "Tolerance", "Result"]
    return TextTable(headers, rows, f"The guarantee, grade {guarantee.grade}", note)


def _guarantee_remarks(
    guarantee: Guarantee, found: Acceptance, points: Sequence[Point], tests: Sequence[Npsh3], flow: Series
) -> Iterator[str]:
    reasons: dict[str, list[str]] = {}
    for key, check in found.checks.items():
        if check.reason:
            reasons.setdefault(check.reason, []).append(_NAMES[key])
    yield from (f"{', '.join(names)}: {reason}." for reason, names in reasons.items())
    for degree in (guarantee.fit_degree - 1, guarantee.fit_degree + 1):
        other = acceptance.judge(guarantee, points, tests, degree).verdict if degree > 1 else found.verdict
        if {other, found.verdict} == {"pass", "fail"}:
            yield f'The verdict rests on the fit: with a polynomial of degree {degree} it would be "{other}".'
    if (head := fit(points, "rated_head", guarantee.fit_degree)) is not None:
        places = [(point.means["rated_flow"], point.means["rated_head"]) for point in points]
        off, at = max((abs(value - float(head(at))) / guarantee.head, at) for at, value in places)
        if off > _OFF_CURVE:
            yield f"The point at {flow.text(at, 3)} lies {100 * off:.0f} % of the guaranteed head off the fitted curve."
    for low, high in acceptance.flows_lacking(guarantee, points):
        side = "under" if low < guarantee.flow else "over"
        yield f"No point lies within 5 % {side} the guaranteed flow, from {flow.text(low, 3)} to {flow.text(high, 3)}."


def _speed_remarks(what: str, ratios: Sequence[float], usual: tuple[float, float]) -> Iterator[str]:
    if odd := [ratio for ratio in ratios if not usual[0] - 0.005 <= ratio <= usual[1] + 0.005]:
        furthest = max(odd, key=lambda ratio: abs(ratio - 1))
        span = f"{100 * usual[0]:.0f} to {100 * usual[1]:.0f} %"
        yield f"{what} at {100 * furthest:.0f} % of the rated speed, outside the usual {span}."


def _add_guarantee(
    found: Result, guarantee: Guarantee, points: list[Point], tests: list[Npsh3], columns: Columns
) -> None:
    judged = acceptance.judge(guarantee, points, tests, guarantee.fit_degree)
    remarks = list(_guarantee_remarks(guarantee, judged, points, tests, columns["rated_flow"]))
    data: dict[str, Any] = {"verdict": judged.verdict, "grade": guarantee.grade, "fit_degree": guarantee.fit_degree}
    for key, check in judged.checks.items():
        data[key] = {"value": check.value, "deviation": check.deviation, "passed": check.passed}
        data[key] |= {"reason": check.reason} if check.reason else {}
    found.data["guarantee"] = data
    found.remarks.extend(remarks)
    found.tables.append(_guarantee_table(guarantee, judged.checks, columns))
    duty = f"{columns['rated_head'].text(guarantee.head, 3)} at {columns['rated_flow'].text(guarantee.flow, 3)}"
    word = {"pass": "Passed", "fail": "Failed", "incomplete": "Incomplete"}[judged.verdict]
    found.headlines.append(Headline(f"Guarantee, grade {guarantee.grade}", word, "", duty, judged.verdict))


def _add_npsh3(found: Result, tests: list[Npsh3], flow: Series, duty: float) -> None:
    """`duty`: the flow near which NPSH3 matters most."""
    nearest = sorted(tests, key=lambda test: abs(test.flow - duty))[: max(_MOST_HEADLINES - len(found.headlines), 1)]
    judged = found.data.get("guarantee", {}).get("npsh", {}).get("value")
    if judged and abs(nearest[0].flow / duty - 1) > npsh3.SAME_FLOW:  # the value that the verdict rests on
        nearest = []
        found.headlines.append(Headline("NPSH3", fixed(judged, 2), "m", f"at {flow.text(duty, 3)}, between two tests"))
    for test in sorted(nearest):
        found.headlines.append(
            Headline("NPSH3", *measured(NPSH3, test.npsh3, test.uncertainty), f"at {flow.text(test.flow, 3)}")
        )
    if len(tests) > len(nearest):
        flows = column(flow, [test.flow for test in tests], 0.005 * tests[-1].flow)
        rows = [
            [at, fixed(test.npsh3, 2), fixed(max(test.uncertainty, 0.01), 2)]
            for at, test in zip(flows, tests, strict=True)
        ]
        headers = [heading(replace(flow, label="Flow")), heading(NPSH3), "±"]
        found.tables.append(TextTable(headers, rows, "NPSH3 at the rated speed"))


def result(runs: Sequence[TestRun], columns: Columns, rated_speed: float) -> Result:
    guarantee = next((run.rig.guarantee for run in reversed(runs) if run.rig.guarantee), None)
    flow, points = columns["rated_flow"], rated_points(runs, guarantee)
    tested = sorted((test for run in runs for test in npsh3.tests_of(run.findings)), key=lambda test: test.flow)
    tested = [checked_against_curve(test, points) for test in tested]
    tests, calibration, best = npsh3.by_flow(tested), npsh3.calibrate(tested, flow), best_efficiency(points)
    listed = [{"flow": test.flow, "npsh3": test.npsh3, "uncertainty": test.uncertainty} for test in tests]
    found = Result({"npsh3": listed, "best_efficiency": None}, calibration, points=points)
    if guarantee:
        _add_guarantee(found, guarantee, points, tests, columns)
    if best and (head := head_curve(points)) is not None:
        found.data["best_efficiency"] = {"flow": best[0], "efficiency": best[1], "head": float(head(best[0]))}
        near = min(points, key=lambda point: abs(point.means["rated_flow"] - best[0]))
        place = f"at {flow.text(best[0], 3)} and {columns['rated_head'].text(float(head(best[0])), 3)}"
        doubt = near.uncertainties.get("efficiency", 0.0)
        found.headlines.append(Headline("Best efficiency", *measured(columns["efficiency"], best[1], doubt), place))
    elif "efficiency" in columns and flow_count(points) > 1:
        found.remarks.append("The points do not enclose a best-efficiency point.")
    _add_npsh3(found, tests, flow, guarantee.flow if guarantee else best[0] if best else 0.0)
    found.remarks.extend(f"At {flow.text(test.flow, 3)} {test.remark}" for test in tested if test.remark)
    found.advice.extend(dict.fromkeys(test.advice for test in tested if test.advice))
    if not tested:
        found.advice.append("For NPSH3, lower the NPSH at a constant flow until the head has fallen well over 3 %.")
    if acceptance.is_too_efficient(points):
        found.remarks.append("A point has an efficiency of 100 % or more, so a reading or its unit is wrong.")
    if any("speed" not in run.rig.channels for run in runs):
        found.remarks.append("The speed was not measured. The pump is taken to have run at its rated speed.")
    speeds = [abs(point.means["speed"]) / rated_speed for point in points if "speed" in point.means]
    found.remarks.extend(_speed_remarks("Points were measured", speeds, _SPEEDS))
    found.remarks.extend(
        _speed_remarks("NPSH3 was measured", [test.speed for test in tested if test.npsh3], _NPSH_SPEEDS)
    )
    found.figures.extend(figures.curves(points, tests, guarantee, columns) + figures.suction(tested, columns))
    return found
