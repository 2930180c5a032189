"""What a jet pump's test found."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from analysis.plots import cavitating
from analysis.pumps.jet import figures
from analysis.pumps.jet.figures import Curve
from analysis.pumps.jet.measured_limits import Choke, calibrate, chokes_of, why_no_limit
from analysis.pumps.results import Headline, Result, TestRun
from analysis.tables import TextTable, column, fixed, measured, percent
from config.common.records import Point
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


def _table(limits: list[dict[str, Any]], columns: Mapping[str, Series]) -> TextTable:
    def of(key: str) -> list[float]:
        return [limit[key] for limit in limits]

    doubt = min(of("uncertainty"))
    cells = {
        "Run": [str(number) for number in of("run")],
        "σ": [fixed(value, 3) for value in of("sigma")],
        "σi": [fixed(value, 3) for value in of("sigma_inlet")],
        "Measured u*": column(columns["u"], of("u"), doubt),
        "±": [
            fixed(value, len(column(columns["u"], of("u"), doubt)[0].partition(".")[2])) for value in of("uncertainty")
        ],
        "Predicted u*": column(columns["u"], of("u_predicted"), doubt),
        "Deviation": [percent(limit["u"] / limit["u_predicted"] - 1) for limit in limits],
    }
    note = "σ = (Pn − Pv)/(Pp − Pn) and σi = (Pn − Pv)/Pp; p is motive, n suction and v vapour."
    return TextTable(
        list(cells), list(zip(*cells.values(), strict=True)), "The measured limits and the predicted ones", note
    )


def result(
    runs: Sequence[TestRun],
    columns: Mapping[str, Series],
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
        count = f"{len(chokes)} choke{'s' * (len(chokes) > 1)}"
        found.headlines.append(Headline("Measured limit", *factor, f"of the predicted u*, from {count}"))
        for label, choke in (
            {"Lowest u*": chokes[0], "Highest u*": chokes[-1]}.items() if len(chokes) > 1 else [("Limit u*", chokes[0])]
        ):
            place = f"at {columns[sigma].symbol} = {choke.means[sigma]:.3f}"
            found.headlines.append(Headline(label, *measured(columns["u"], choke.u, choke.uncertainty), place))
        found.tables.append(_table(found.data["limits"], columns))
        found.figures.insert(1, figures.limits(chokes, columns, sigma, theory([choke.means for choke in chokes])))
        if sum(len(choke.ratios) for choke in chokes) == 1:
            found.remarks.append("The limit rests on a single reading, so its uncertainty is an estimate.")
    elif "head_ratio" not in columns:
        found.remarks.append("The discharge pressure was not measured, so the limit could not be.")
    else:
        remark, advice = why_no_limit(all_findings)
        found.remarks.append(remark)
        found.advice.extend(filter(None, [advice]))
        if (bound := calibration.data["lower_bound"]) is not None:
            found.headlines.append(Headline("Limit not reached", f"≥ {bound - 0.005:.2f}", "", "of the predicted u*"))
    if best := _best_point(points):
        efficiency = measured(
            columns["efficiency"], best.means["efficiency"], best.uncertainties.get("efficiency", 0.0)
        )
        found.headlines.append(
            Headline("Best efficiency", *efficiency, f"at u = {best.means['u']:.2f}, without cavitation")
        )
    return found
