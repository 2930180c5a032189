"""After a jet pump's test: its real limit, and the papers' plots."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import median, stdev

import numpy as np

from analysis.physics import jet
from analysis.plots import Plot, Trace, cavitating, measured_traces, point_trace
from analysis.pumps.base import Calibration, Columns, History, Snapshot
from analysis.verdict import Level
from config.common.records import Point
from config.units.quantities import Series

Curve = tuple[Sequence[float], Sequence[float]]

_SAME_SIGMA = 1.05
_LAG_ALLOWANCE = 0.005  # for a meter's response, which is found only roughly
_ONE_ROW = 0.05  # the rows of a measured plateau scatter by about this much
_FEWEST_SECONDS = 3
_SCANS_IN_BOUND = 20


def _lower_bound(history: History, present_factor: float) -> Calibration:
    drawn = history.values["u"] / (history.values["u_limit"] / present_factor)
    drawn = drawn[np.isfinite(drawn) & (drawn > 0) & history.settled & (history.levels != Level.UNKNOWN)]
    if not len(drawn):
        text = "The pump never ran steadily in this run, so it says nothing of the limit."
        return Calibration({"factor": None, "lower_bound": None}, text)
    if not history.is_table:  # the highest scan is mostly noise, so take the highest median of some
        parts = np.array_split(drawn, max(len(drawn) // _SCANS_IN_BOUND, 1))
        drawn = np.array([np.median(part) - 2 * np.std(part) / math.sqrt(len(part)) for part in parts])
    bound = float(drawn.max())
    text = (
        f"There is no choke in this run, so it gives only a lower bound: the factor is at least {bound:.3f}. "
        "To measure it, take the pump into a choke and hold it there for ten seconds."
    )
    return Calibration({"factor": None, "lower_bound": bound}, text)


def calibrate(history: History, present_factor: float) -> Calibration:
    """The chokes' flow over the bare formula's limit, so that calibrating twice changes nothing."""
    shown = ~np.isnan(history.limits)
    if shown.sum() < (1 if history.is_table else _FEWEST_SECONDS):
        found = _lower_bound(history, present_factor)
        if any("too slow" in text for text in history.responses.values()):
            return replace(found, text="A flowmeter is too slow to show a choke. Lower its damping to 10 s or less.")
        if not (history.levels == Level.BAD).any():
            return found
        text = "The pump lost head too briefly to measure its limit. Hold the choke for ten seconds."
        return replace(found, text=text)
    limits = history.limits[shown]
    episode = np.arange(len(limits)) if history.is_table else np.cumsum(history.levels == Level.GOOD)[shown]
    factor = float(np.median(limits))
    medians = [float(np.median(limits[episode == number])) for number in np.unique(episode)]
    scatter = max(_standard_error(limits.tolist()), _standard_error(medians))
    # The margin is 1 - u/u*, so a choked point's uncertainty holds the instruments' share of this ratio.
    instruments = [p.uncertainties["margin"] for p in history.points if p.choked and "margin" in p.uncertainties]
    own = _ONE_ROW if len(limits) == 1 else _LAG_ALLOWANCE
    uncertainty = math.hypot(2 * scatter, median(instruments or [0]) * present_factor, own * factor)
    source = f"{len(limits)} row(s)" if history.is_table else f"{len(limits)} readings in {len(medians)} choke(s)"
    text = f"The pump chokes at {factor:.3f} ± {uncertainty:.3f} of the model's u* (95 %), from {source}. "
    if len(limits) == 1:
        text += "This rests on a single row, so its uncertainty is a guess. Measure more points in the choke. "
    text += f"The run was made with factor = {present_factor:g}."
    scans = int((history.levels == Level.BAD).sum())
    data = {"factor": factor, "uncertainty": uncertainty, "chokes": len(medians), "scans": scans}
    return Calibration(data, text, {("cavitation", "factor"): round(factor, 3)})


def _standard_error(values: list[float]) -> float:
    """Widened as Student's t is, roughly, for a few values."""
    return stdev(values) / math.sqrt(len(values)) * (1 + 2 / len(values)) if len(values) > 1 else 0.0


def _limits(points: Sequence[Point]) -> list[float]:
    """The u* of each group of cavitating points that share their pressures; with none, the lowest u*."""
    running = [point for point in points if point.means.get("u_limit", 0) > 0]
    groups: list[list[Snapshot]] = []
    for means in sorted((p.means for p in running if cavitating(p)), key=lambda means: means["sigma"]):
        if not groups or means["sigma"] > _SAME_SIGMA * groups[-1][0]["sigma"]:
            groups.append([])
        groups[-1].append(means)
    if groups:
        return [median(means["u_limit"] for means in group) for group in groups]
    return sorted(point.means["u_limit"] for point in running)[:1]


def _uprights(places: Sequence[float], top: float) -> Trace:
    return Trace(
        "predicted u*", "limit", [x for at in places for x in (at, at, math.nan)], [0.0, top, math.nan] * len(places)
    )


def _plateau(points: Sequence[Point], columns: Columns) -> Plot:
    """Over u/u*, the chokes at all pressures fall on one upright line."""
    traces = measured_traces(points, "margin", "head_ratio")
    traces = [replace(trace, x=[1 - margin for margin in trace.x]) for trace in traces]
    top = 1.05 * max(0, *(point.means.get("head_ratio", 0) for point in points))
    share = Series("u_share", "u over its predicted limit u*", "u/u*", "", "")
    return Plot("Head ratio against u/u*", share, columns["head_ratio"], [_uprights([1.0], top), *traces])


def characteristics(points: Sequence[Point], columns: Columns, curve: Curve) -> list[Plot]:
    if not any("head_ratio" in point.means for point in points):
        return []
    u = np.array(curve[0])
    h = np.array(curve[1])
    limits = _limits(points)
    plots = []
    shown = u <= 1.2 * max(0.5, *limits, *(point.means.get("u", 0) for point in points))
    for title, name, model in (("Head ratio", "head_ratio", h), ("Efficiency", "efficiency", jet.efficiency(u, h))):
        top = 1.05 * max(0, *model[shown], *(point.means.get(name, 0) for point in points))
        lines = [Trace("model", "curve", u[shown].tolist(), model[shown].tolist()), _uprights(limits, top)]
        plots.append(
            Plot(f"{title} against u", columns["u"], columns[name], lines + measured_traces(points, "u", name))
        )
    return [plots[0], _plateau(points, columns), plots[1]] if len(limits) > 1 else plots


def limit_plot(
    points: Sequence[Point], columns: Columns, sigma: str, area_ratio: float, theory: Callable[[Snapshot], Curve]
) -> list[Plot]:
    running = sorted((p for p in points if p.means.get("u_limit", 0) > 0), key=lambda p: p.means[sigma])
    if not running:
        return []
    traces = [
        Trace(f"theory, m = {area_ratio:.2f}", "curve", *theory(running[-1].means)),
        point_trace("free", "points", [p for p in running if not cavitating(p)], sigma, "u"),
        point_trace("cavitating", "choked", [p for p in running if cavitating(p)], sigma, "u"),
    ]
    return [Plot("Limit u* against σ", columns[sigma], columns["u"], traces)]


def findings(points: Sequence[Point], columns: Columns) -> list[str]:
    rated = [point for point in points if "efficiency" in point.means and not cavitating(point)]
    if not rated:
        return []
    best = max(rated, key=lambda point: point.means["efficiency"])
    efficiency = columns["efficiency"].text(best.means["efficiency"], 3)
    return [
        f"The best efficiency without cavitation is {efficiency}, at u = {best.means['u']:.3f} (point {best.number})."
    ]
