"""What a centrifugal pump's test found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.physics import liquids
from analysis.pumps.base import Columns
from analysis.pumps.centrifugal import acceptance, figures, npsh3
from analysis.pumps.centrifugal.curves import (
    best_efficiency,
    checked_against_curve,
    curve_points,
    flow_count,
    head_curve,
)
from analysis.pumps.centrifugal.figures import NPSH3
from analysis.pumps.centrifugal.guarantee_result import add_guarantee
from analysis.pumps.centrifugal.npsh3 import Npsh3
from analysis.pumps.results import Headline, Result, TestRun
from analysis.tables import TextTable, column, fixed, heading, measured
from config.common.records import Point
from config.common.words import Text
from config.schema.guarantee import Guarantee
from config.units.quantities import Series

_SPEEDS, _NPSH_SPEEDS = (0.5, 1.2), (0.8, 1.2)  # of the rated one, over which a result may be moved to it
_MOST_HEADLINES = 3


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


def _speed_remarks(what: Text, ratios: Sequence[float], usual: tuple[float, float]) -> Iterator[Text]:
    if odd := [ratio for ratio in ratios if not usual[0] - 0.005 <= ratio <= usual[1] + 0.005]:
        yield Text(
            "{what} at {speed:.0%} of the rated speed, outside the usual {low:.0f} to {high:.0%}.",
            what=what,
            speed=max(odd, key=lambda ratio: abs(ratio - 1)),
            low=100 * usual[0],
            high=usual[1],
        )


def _add_npsh3(found: Result, tests: list[Npsh3], flow: Series, duty: float) -> None:
    """`duty`: the flow near which NPSH3 matters most."""
    nearest = sorted(tests, key=lambda test: abs(test.flow - duty))[: max(_MOST_HEADLINES - len(found.headlines), 1)]
    judged = found.data.get("guarantee", {}).get("npsh", {}).get("value")
    if judged and abs(nearest[0].flow / duty - 1) > npsh3.SAME_FLOW:  # the value that the verdict rests on
        nearest = []
        place = Text("at {flow}, between two tests", flow=flow.text(duty, 3))
        found.headlines.append(Headline(Text("NPSH3"), fixed(NPSH3.on_screen(judged), 2), NPSH3.unit, place))
    for test in sorted(nearest):
        place = Text("at {flow}", flow=flow.text(test.flow, 3))
        found.headlines.append(Headline(Text("NPSH3"), *measured(NPSH3, test.npsh3, test.uncertainty), place))
    if len(tests) > len(nearest):
        flows = column(flow, [test.flow for test in tests], 0.005 * tests[-1].flow)
        rows = [
            [at, fixed(test.npsh3, 2), fixed(max(test.uncertainty, 0.01), 2)]
            for at, test in zip(flows, tests, strict=True)
        ]
        headers = [heading(replace(flow, label="Flow")), heading(NPSH3), "±"]
        found.tables.append(TextTable(headers, rows, Text("NPSH3 at the rated speed")))


def result(runs: Sequence[TestRun], columns: Columns, rated_speed: float) -> Result:
    guarantee = next((run.rig.guarantee for run in reversed(runs) if run.rig.guarantee), None)
    flow, points = columns["rated_flow"], rated_points(runs, guarantee)
    tested = sorted((test for run in runs for test in npsh3.tests_of(run.findings)), key=lambda test: test.flow)
    tested = [checked_against_curve(test, points) for test in tested]
    tests, calibration, best = npsh3.by_flow(tested), npsh3.calibrate(tested, flow), best_efficiency(points)
    listed = [{"flow": test.flow, "npsh3": test.npsh3, "uncertainty": test.uncertainty} for test in tests]
    found = Result({"npsh3": listed, "best_efficiency": None}, calibration, points=points)
    if guarantee:
        add_guarantee(found, guarantee, tests, columns)
    if best and (head := head_curve(points)) is not None:
        best_head = float(head(best[0]))
        found.data["best_efficiency"] = {"flow": best[0], "efficiency": best[1], "head": best_head}
        near = min(points, key=lambda point: abs(point.means["rated_flow"] - best[0]))
        place = Text("at {flow} and {head}", flow=flow.text(best[0], 3), head=columns["rated_head"].text(best_head, 3))
        efficiency = measured(columns["efficiency"], best[1], near.uncertainties.get("efficiency", 0.0))
        found.headlines.append(Headline(Text("Best efficiency"), *efficiency, place))
    elif "efficiency" in columns and flow_count(points) > 1:
        found.remarks.append(Text("The points do not enclose a best-efficiency point."))
    _add_npsh3(found, tests, flow, guarantee.flow if guarantee else best[0] if best else 0.0)
    found.remarks.extend(test.remark(flow) for test in tested if test.flaws)
    found.advice.extend(dict.fromkeys(test.advice for test in tested if test.advice))
    if not tested:
        found.advice.append(
            Text("For NPSH3, lower the NPSH at a constant flow until the head has fallen well over 3 %.")
        )
    if acceptance.is_too_efficient(points):
        found.remarks.append(Text("A point has an efficiency of 100 % or more, so a reading or its unit is wrong."))
    if any("speed" not in run.rig.channels for run in runs):
        found.remarks.append(Text("The speed was not measured. The pump is taken to have run at its rated speed."))
    speeds = [abs(point.means["speed"]) / rated_speed for point in points if "speed" in point.means]
    found.remarks.extend(_speed_remarks(Text("Points were measured"), speeds, _SPEEDS))
    speeds = [test.speed for test in tested if test.npsh3]
    found.remarks.extend(_speed_remarks(Text("NPSH3 was measured"), speeds, _NPSH_SPEEDS))
    found.figures.extend(figures.curves(points, tests, guarantee, columns) + figures.suction(tested, columns))
    return found
