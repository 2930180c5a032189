"""What a jet pump's test found."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from analysis.plots import cavitating
from analysis.pumps.base import Columns
from analysis.pumps.jet import figures
from analysis.pumps.jet.figures import Curve
from analysis.pumps.jet.measured_limits import Choke, calibrate, chokes_of, why_no_limit
from analysis.pumps.results import Headline, Result, TestRun
from analysis.tables import TextTable, column, fixed, measured, percent, places_for
from config.common.records import Point
from config.common.words import Text, counted
from config.units.quantities import Series

_RATIO = Series("ratio", "", "", "", "")
_OTHER_U = 0.03  # of the highest u: nearer points are the same one


def _best_point(points: Sequence[Point]) -> Point | None:
    """Only if it is a top: with a free point of less efficiency on either side."""
    free = [point for point in points if "efficiency" in point.means and not cavitating(point)]
    if not free:
        return None
    best, places = max(free, key=lambda point: point.means["efficiency"]), [point.means["u"] for point in free]
    step = _OTHER_U * max(places)
    return best if min(places) + step < best.means["u"] < max(places) - step else None


def _limit(run: int, choke: Choke) -> dict[str, Any]:
    sigmas = {name: choke.means[name] for name in ("sigma", "sigma_inlet")}
    return {"run": run, **sigmas, "u": choke.u, "u_predicted": choke.formula, "uncertainty": choke.uncertainty}


def _table(limits: list[dict[str, Any]], columns: Columns) -> TextTable:
    def of(key: str) -> list[float]:
        return [limit[key] for limit in limits]

    doubt = min(of("uncertainty"))
    places = places_for(columns["u"], of("u"), doubt)
    cells = {
        "Run": [str(number) for number in of("run")],
        "σ": [fixed(value, 3) for value in of("sigma")],
        "σi": [fixed(value, 3) for value in of("sigma_inlet")],
        "Measured u*": column(columns["u"], of("u"), doubt),
        "±": [fixed(value, places) for value in of("uncertainty")],
        "Predicted u*": column(columns["u"], of("u_predicted"), doubt),
        "Deviation": [percent(limit["u"] / limit["u_predicted"] - 1) for limit in limits],
    }
    caption = Text("The measured limits and the predicted ones")
    note = Text("σ = (Pn − Pv)/(Pp − Pn) and σi = (Pn − Pv)/Pp; p is motive, n suction and v vapour.")
    return TextTable(list(cells), list(zip(*cells.values(), strict=True)), caption, note)


def result(
    runs: Sequence[TestRun],
    columns: Columns,
    sigma: str,
    model: Curve,
    theory: Callable[[Sequence[Mapping[str, float]]], Curve],
) -> Result:
    """`sigma` names the formula's cavitation number. `theory` gives u* over it, around these conditions."""
    all_findings = [run.findings for run in runs]
    calibration = calibrate(all_findings, runs[-1].rig.cavitation.factor)
    numbered = [(run.number, choke) for run in runs for choke in chokes_of(run.findings) if choke.ratios]
    numbered.sort(key=lambda pair: pair[1].means["sigma"])
    chokes, points = [choke for _, choke in numbered], [point for run in runs for point in run.points]
    found = Result(calibration.data | {"limits": [_limit(*pair) for pair in numbered]}, calibration)
    found.figures.extend(figures.characteristics(points, chokes, columns, sigma, model))
    if chokes:
        factor = measured(_RATIO, calibration.data["factor"], calibration.data["uncertainty"])
        source = counted(
            len(chokes), "of the predicted u*, from {count} choke", "of the predicted u*, from {count} chokes"
        )
        found.headlines.append(Headline(Text("Measured limit"), *factor, source))
        ends = {Text("Lowest u*"): chokes[0], Text("Highest u*"): chokes[-1]}
        if len(chokes) == 1:
            ends = {Text("Limit u*"): chokes[0]}
        for label, choke in ends.items():
            place = Text("at {symbol} = {sigma:.3f}", symbol=columns[sigma].symbol, sigma=choke.means[sigma])
            found.headlines.append(Headline(label, *measured(columns["u"], choke.u, choke.uncertainty), place))
        found.tables.append(_table(found.data["limits"], columns))
        found.figures.insert(1, figures.limits(chokes, columns, sigma, theory([choke.means for choke in chokes])))
        if sum(len(choke.ratios) for choke in chokes) == 1:
            found.remarks.append(Text("The limit rests on a single reading, so its uncertainty is an estimate."))
    elif "head_ratio" not in columns:
        found.remarks.append(Text("The discharge pressure was not measured, so the limit could not be."))
    else:
        remark, advice = why_no_limit(all_findings)
        found.remarks.append(remark)
        found.advice.extend(filter(None, [advice]))
        if (bound := calibration.data["lower_bound"]) is not None:
            least = f"≥ {bound - 0.005:.2f}"
            has_choked = any(findings.get("scans") for findings in all_findings)
            label = Text("Limit not measured") if has_choked else Text("Limit not reached")
            found.headlines.append(Headline(label, least, note=Text("of the predicted u*")))
    if best := _best_point(points):
        doubt = best.uncertainties.get("efficiency", 0.0)
        efficiency = measured(columns["efficiency"], best.means["efficiency"], doubt)
        place = Text("at u = {u:.2f}, without cavitation", u=best.means["u"])
        found.headlines.append(Headline(Text("Best efficiency"), *efficiency, place))
    return found
