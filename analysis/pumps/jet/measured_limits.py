"""A jet pump's real limit: the chokes of a run, and the factor over the formula's limit that they give."""

import math
from collections.abc import Iterator, Sequence
from statistics import median, stdev
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.pumps.results import Calibration, Findings, History
from analysis.verdict import Level
from config.common.records import Array
from config.common.words import NOTHING, Text, sentences

SAME_SIGMA = 1.06
_LAG_ALLOWANCE = 0.005  # for a meter's response, which is found only roughly
_ONE_ROW = 0.05  # the rows of a measured plateau scatter by about this much
_FEWEST_SECONDS = 3
_SCANS_IN_BOUND = 20

Rows = NDArray[np.intp]


class Choke(NamedTuple):
    """One choke at one σ. In a table, all the choked rows at that σ."""

    ratios: list[float]  # each reading's limit over the formula's, before the rig file's factor
    left_out: list[float]  # and those of points that were left out
    means: dict[str, float]
    formula: float  # its u*
    ratio_accuracy: float  # what the instruments leave in doubt
    u_accuracy: float

    @property
    def u(self) -> float:
        return median(self.ratios) * self.formula

    @property
    def uncertainty(self) -> float:
        """Of u."""
        own = _LAG_ALLOWANCE if len(self.ratios) > 1 else _ONE_ROW
        return math.hypot(2 * _error_of(self.ratios, self.left_out) * self.formula, self.u_accuracy, own * self.u)


def _standard_error(values: Sequence[float]) -> float:
    """Widened as Student's t is, roughly, for a few values."""
    return stdev(values) / math.sqrt(len(values)) * (1 + 2 / len(values)) if len(values) > 1 else 0.0


def _error_of(kept: Sequence[float], left_out: Sequence[float]) -> float:
    """Leaving out the readings that disagree does not make the others any surer. Only a wild one counts for less."""
    if not left_out:
        return _standard_error(kept)
    middle = median(kept)
    tamed = np.clip([*kept, *left_out], (1 - 2 * _ONE_ROW) * middle, (1 + 2 * _ONE_ROW) * middle).tolist()
    return max(_standard_error(kept), _standard_error(tamed) * math.sqrt(len(tamed) / len(kept)))


def _at_one_sigma(rows: Rows, sigma: Array) -> Iterator[Rows]:
    first = 0
    for index in range(1, len(rows) + 1):
        if index == len(rows) or abs(math.log(sigma[rows[index]] / sigma[rows[first]])) > math.log(SAME_SIGMA):
            yield rows[first:index]
            first = index


def _groups(history: History) -> Iterator[Rows]:
    sigma = history.values["sigma"]
    rows = np.flatnonzero(~np.isnan(history.limits) & (sigma > 0) & (history.values["u_limit"] > 0))
    if history.is_table:
        yield from _at_one_sigma(rows[np.argsort(sigma[rows])], sigma)
        return
    episodes = np.cumsum(history.levels == Level.GOOD)[rows]
    noise = float(np.median(np.abs(np.diff(np.log(sigma[rows]))))) if len(rows) > 1 else 0.0
    for episode in np.split(rows, np.flatnonzero(np.diff(episodes)) + 1) if len(rows) else ():
        parts = [part for part in _at_one_sigma(episode, sigma) if len(part) >= _FEWEST_SECONDS]
        # Noisy gauges would split a choke at one σ, and a quick fall of the suction pressure leaves no part.
        yield from parts if parts and 3 * noise < SAME_SIGMA - 1 else [episode]


def _choke(history: History, rows: Rows, present_factor: float) -> Choke:
    kept = history.kept[rows]
    typical = rows[kept] if kept.any() else rows
    columns = {name: column[typical] for name, column in history.values.items()}
    means = {name: float(np.nanmedian(column)) for name, column in columns.items() if np.isfinite(column).any()}
    accuracy = history.accuracy(means)
    ratios = history.limits[rows]
    return Choke(
        ratios=ratios[kept].tolist(),
        left_out=ratios[~kept].tolist(),
        means=means,
        formula=means["u_limit"] / present_factor,
        ratio_accuracy=accuracy.get("margin", 0.0) * present_factor,  # the margin is 1 - u/u*
        u_accuracy=accuracy.get("u", 0.0),
    )


def _lower_bound(history: History, present_factor: float) -> float | None:
    drawn = history.values["u"] / (history.values["u_limit"] / present_factor)
    drawn = drawn[np.isfinite(drawn) & (drawn > 0) & history.kept & history.settled & (history.levels != Level.UNKNOWN)]
    if not history.is_table and len(drawn):  # the highest scan is mostly noise, so take the highest median of some
        size = min(_SCANS_IN_BOUND, len(drawn))
        parts = drawn[: len(drawn) // size * size].reshape(-1, size)
        drawn = np.median(parts, axis=1) - 2 * parts.std(axis=1) / math.sqrt(size)
    return float(drawn.max()) if len(drawn) else None


def measure(history: History, present_factor: float) -> Findings:
    chokes = [_choke(history, rows, present_factor) for rows in _groups(history)]
    is_enough = sum(len(choke.ratios) for choke in chokes) >= (1 if history.is_table else _FEWEST_SECONDS)
    return {
        "chokes": [choke._asdict() for choke in chokes if is_enough],
        "lower_bound": _lower_bound(history, present_factor),
        "scans": int((history.kept & (history.levels == Level.BAD)).sum()),
        "too_slow": history.has_slow_meter,
        "is_table": history.is_table,
    }


def chokes_of(findings: Findings) -> list[Choke]:
    """Also those that were left out whole, which have no `ratios`."""
    return [Choke(**keys) for keys in findings.get("chokes", ())]


def why_no_limit(all_findings: Sequence[Findings]) -> tuple[Text, Text]:
    """For the reader, and for the operator."""
    bound = _highest_bound(all_findings)
    if any(findings.get("too_slow") for findings in all_findings):
        return Text("A flowmeter is too slow to show a choke."), Text("Lower its damping to 10 s or less.")
    if any(findings.get("scans") for findings in all_findings):
        return Text("The pump lost head too briefly to measure its limit."), Text("Hold the choke for ten seconds.")
    if bound is None:
        return Text("The pump never ran steadily, so the test says nothing of the limit."), NOTHING
    return (
        Text(
            "There was no choke, so the test gives only a lower bound: the factor is at least {bound:.3f}.", bound=bound
        ),
        Text("To measure it, take the pump into a choke and hold it there for ten seconds."),
    )


def _highest_bound(all_findings: Sequence[Findings]) -> float | None:
    return max((bound for findings in all_findings if (bound := findings.get("lower_bound")) is not None), default=None)


def calibrate(all_findings: Sequence[Findings], present_factor: float) -> Calibration:
    """The chokes' flow over the bare formula's limit, so that calibrating twice changes nothing."""
    # Each row of a table is a choke by itself. The readings of a log's choke are alike, and count as one too.
    events: list[list[float]] = []
    left_out: list[float] = []
    instruments = []
    for findings in all_findings:
        for choke in chokes_of(findings):
            if findings["is_table"]:
                events += [[ratio] for ratio in choke.ratios]
                left_out += choke.left_out
            elif choke.ratios:
                events.append(choke.ratios)
            else:
                left_out.append(median(choke.left_out))
            instruments.append(choke.ratio_accuracy)
    if not events:
        data: dict[str, Any] = {"factor": None, "lower_bound": _highest_bound(all_findings)}
        return Calibration(data, sentences(*why_no_limit(all_findings)))
    ratios = [ratio for event in events for ratio in event]
    factor = median(ratios)
    scatter = max(_standard_error(ratios), _error_of([median(event) for event in events], left_out))
    own = _ONE_ROW if len(ratios) == 1 else _LAG_ALLOWANCE
    uncertainty = math.hypot(2 * scatter, median(instruments), own * factor)
    source = Text("{rows} row(s)", rows=len(ratios))
    if len(ratios) > len(events):
        source = Text("{readings} readings in {chokes} choke(s)", readings=len(ratios), chokes=len(events))
    value = Text(
        "The pump chokes at {factor:.3f} ± {uncertainty:.3f} of the model's u* (95 %), from {source}.",
        factor=factor,
        uncertainty=uncertainty,
        source=source,
    )
    caution = NOTHING
    if len(ratios) == 1:
        caution = Text("This rests on a single row, so its uncertainty is a guess. Measure more points in the choke.")
    text = sentences(value, caution, Text("The run was made with factor = {factor:g}.", factor=present_factor))
    scans = sum(findings.get("scans", 0) for findings in all_findings)
    data = {"factor": factor, "uncertainty": uncertainty, "chokes": len(events), "scans": scans}
    return Calibration(data, text, {("cavitation", "factor"): round(factor, 3)})
