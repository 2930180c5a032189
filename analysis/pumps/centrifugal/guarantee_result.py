"""The guarantee's part of a centrifugal pump's result: its verdict, its table and its remarks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from analysis.pumps.base import Columns
from analysis.pumps.centrifugal.acceptance import Acceptance, Check, flows_lacking, judge
from analysis.pumps.centrifugal.curves import fit
from analysis.pumps.centrifugal.figures import NPSH3
from analysis.pumps.centrifugal.npsh3 import Npsh3
from analysis.pumps.results import Headline, Result
from analysis.tables import TextTable, column, heading, percent
from config.common.records import Point
from config.common.words import Text, sentences
from config.schema.guarantee import Band, Guarantee
from config.units.quantities import Series

_NAMES = {"head": "Head", "flow": "Flow", "efficiency": "Efficiency", "power": "Shaft power", "npsh": "NPSH3"}
_RESULTS = {True: "passed", False: "failed", None: "not judged"}
_VERDICTS = {"pass": Text("Passed"), "fail": Text("Failed"), "incomplete": Text("Incomplete")}
_CROSS = {
    "both": Text("The curve must touch both bars of their cross."),
    "either": Text("The curve must touch either bar of their cross."),
}
_OFF_CURVE = 0.03  # of the guaranteed head


def _band(band: Band | None) -> str:
    if band is None:
        return "none given"
    low, high = (f"{100 * share:+zg} %".replace("-", "−").replace("+0 ", "0 ") for share in band)
    if math.isinf(band.low):
        return Text("at most {share}", share=high)
    if math.isinf(band.high):
        return Text("at least {share}", share=low)
    return f"± {100 * band.high:g} %" if band.low == -band.high else Text("{low} to {high}", low=low, high=high)


def _method(guarantee: Guarantee) -> Iterator[Text]:
    yield Text("The head is the curve's at the guaranteed flow, and the flow the curve's at the guaranteed head.")
    yield _CROSS[guarantee.bars]
    yield Text("It is a polynomial of degree {degree}.", degree=guarantee.fit_degree)
    if guarantee.power or guarantee.efficiency:
        yield Text("Power and efficiency are read where the line from the origin through the guarantee point meets it.")
    source = Text("those commonly published for grade {grade} of ISO 9906 and ANSI/HI 14.6", grade=guarantee.grade)
    if guarantee.tolerances:
        yield Text("The tolerances are {source}, with changes of the user's own.", source=source)
    else:
        yield Text("The tolerances are {source}.", source=source)
    yield Text("Check them against your copy: no conformity with a standard is claimed.")


def _table(guarantee: Guarantee, checks: dict[str, Check], columns: Columns) -> TextTable:
    series = {
        "head": columns["rated_head"],
        "flow": columns["rated_flow"],
        "npsh": NPSH3,
        "efficiency": Series("efficiency", "", "", "", "", percent=True),
        "power": columns.get("rated_power", Series("power", "", "", "W", "kW", 1e3)),
    }
    rows = []
    for key, check in checks.items():
        resolution = (0.01 if key == "npsh" else 0.002) * check.guaranteed
        values = column(series[key], [check.guaranteed, math.nan if check.value is None else check.value], resolution)
        name = heading(replace(series[key], label=_NAMES[key]))
        rows.append([name, *values, percent(check.deviation), _band(check.allowed), _RESULTS[check.passed]])
    headers = ["At the rated speed", "Guaranteed", "Measured", "Deviation", "Tolerance", "Result"]
    caption = Text("The guarantee, grade {grade}", grade=guarantee.grade)
    return TextTable(headers, rows, caption, sentences(*_method(guarantee)), words=(0, 4, 5))


def _remarks(
    guarantee: Guarantee, found: Acceptance, points: Sequence[Point], tests: Sequence[Npsh3], flow: Series
) -> Iterator[Text]:
    reasons: dict[Text, list[str]] = {}
    for key, check in found.checks.items():
        if check.reason:
            reasons.setdefault(check.reason, []).append(_NAMES[key])
    yield from (Text("{names}: {reason}.", names=names, reason=reason) for reason, names in reasons.items())
    for degree in (guarantee.fit_degree - 1, guarantee.fit_degree + 1):
        other = judge(guarantee, points, tests, degree).verdict if degree > 1 else found.verdict
        if (found.verdict, other) == ("fail", "pass"):
            yield Text('The verdict rests on the fit: with a polynomial of degree {n} it would be "pass".', n=degree)
        if (found.verdict, other) == ("pass", "fail"):
            yield Text('The verdict rests on the fit: with a polynomial of degree {n} it would be "fail".', n=degree)
    if (head := fit(points, "rated_head", guarantee.fit_degree)) is not None:
        places = [(point.means["rated_flow"], point.means["rated_head"]) for point in points]
        off, at = max((abs(value - float(head(at))) / guarantee.head, at) for at, value in places)
        if off > _OFF_CURVE:
            yield Text(
                "The point at {flow} lies {off:.0%} of the guaranteed head off the fitted curve.",
                flow=flow.text(at, 3),
                off=off,
            )
    for low, high in flows_lacking(guarantee, points):
        ends = {"low": flow.text(low, 3), "high": flow.text(high, 3)}
        if low < guarantee.flow:
            yield Text("No point lies within 5 % under the guaranteed flow, from {low} to {high}.", **ends)
        else:
            yield Text("No point lies within 5 % over the guaranteed flow, from {low} to {high}.", **ends)


def add_guarantee(found: Result, guarantee: Guarantee, tests: Sequence[Npsh3], columns: Columns) -> None:
    judged, flow = judge(guarantee, found.points, tests, guarantee.fit_degree), columns["rated_flow"]
    data: dict[str, Any] = {"verdict": judged.verdict, "grade": guarantee.grade, "fit_degree": guarantee.fit_degree}
    for key, check in judged.checks.items():
        data[key] = {"value": check.value, "deviation": check.deviation, "passed": check.passed}
        if check.reason:
            data[key]["reason"] = check.reason
    found.data["guarantee"] = data
    found.remarks.extend(_remarks(guarantee, judged, found.points, tests, flow))
    found.tables.append(_table(guarantee, judged.checks, columns))
    label = Text("Guarantee, grade {grade}", grade=guarantee.grade)
    head = columns["rated_head"].text(guarantee.head, 3)
    duty = Text("{head} at {flow}", head=head, flow=flow.text(guarantee.flow, 3))
    found.headlines.append(Headline(label, _VERDICTS[judged.verdict], "", duty, judged.verdict))
