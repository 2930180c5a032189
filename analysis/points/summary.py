"""A stretch's means and spreads, and their uncertainty after the GUM."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.model import RigModel
from analysis.points.bins import CHOKED, IN_DOUBT, Bin
from analysis.readings.conversion import Readings
from config.common.records import Array, Point

_COVERAGE = 2.0
_RECTANGULAR = math.sqrt(3)  # an instrument's class is a limit, with any error inside it as likely


class Summariser:
    def __init__(self, model: RigModel) -> None:
        self._model = model
        self._names = list(model.columns)
        self._readings = Readings(model.rig)
        self._rated = {n: c.error_limit for n, c in model.rig.channels.items() if c.accuracy is not None}

    def point(self, number: int, bins: Sequence[Bin], origin: str) -> Point:
        counts, means, squares = np.array([bin.sums for bin in bins]).swapaxes(0, 1)
        count = counts.sum(axis=0)
        seconds = (counts > 0).sum(axis=0)
        mean = np.nansum(counts * means, axis=0) / count
        spread = np.sqrt((squares.sum(axis=0) + np.nansum(counts * (means - mean) ** 2, axis=0)) / (count - 1))
        # Neighbouring scans of a lagging meter are alike, so the scatter of whole seconds counts too.
        between = np.sqrt(np.nansum((means - mean) ** 2, axis=0) / (seconds - 1) / seconds)
        scatter = np.fmax(spread / np.sqrt(count), np.where(seconds > 1, between, np.nan))
        mean[count < count.max() / 2] = np.nan
        size = len(self._names)
        systematic = self._instrument_share(mean[:size])
        uncertainty = _COVERAGE * np.hypot(np.nan_to_num(scatter[:size]), systematic)
        uncertainty[np.isnan(scatter[:size]) & (systematic == 0)] = np.nan

        def named(numbers: Array) -> dict[str, float]:
            triples = zip(self._names, numbers.tolist(), mean.tolist(), strict=False)
            return {name: x for name, x, level in triples if math.isfinite(x) and math.isfinite(level)}

        averages = named(mean)
        scans = sum(bin.scans for bin in bins)
        # A mismatch begins and ends some seconds late: it counts at a stretch's end, and may reach into the next one.
        in_doubt = bool(mean[IN_DOUBT] > 0.5 or means[-1, IN_DOUBT] > 0)
        state = self._state(averages)
        return Point(
            number=number,
            start=bins[0].start,
            end=bins[-1].end,
            scans=scans,
            state="warning" if in_doubt and state != "alarm" else state,
            origin=origin,
            means=averages,
            spreads=named(spread),
            uncertainties=named(uncertainty),
            choked=bool(mean[CHOKED] > 0.5),
            in_doubt=in_doubt,
        )

    def accuracy(self, means: Mapping[str, float]) -> dict[str, float]:
        """Each series' expanded uncertainty from the instruments alone, at these values of the channels."""
        shares = self._instrument_share(np.array([means.get(name, math.nan) for name in self._names]))
        return dict(zip(self._names, (_COVERAGE * shares).tolist(), strict=True))

    def _state(self, means: dict[str, float]) -> str:
        limits, pump = self._model.rig.cavitation, self._model.pump
        if pump and (floor := pump.floor_check()) and means.get(floor.series, math.inf) <= floor.level:
            return "alarm"
        names = [self._model.for_alarms(name) for name in self._model.margins]
        margins = [means[name] for name in names if name in means]
        lowest = min(margins, default=math.nan)
        if lowest <= limits.warning:
            return "alarm" if lowest <= limits.alarm else "warning"
        expected = len(self._model.margins)
        if pump and not pump.has_margin:
            expected -= 1
        return "normal" if margins and len(margins) >= expected else ""

    def _instrument_share(self, mean: Array) -> Array:
        """Moves one instrument at a time by its standard uncertainty, and sees what each column does."""
        if not self._rated:
            return np.zeros(len(mean))
        channels = self._model.rig.channels
        count = 2 * len(self._rated)
        level = {name: np.full(count, mean[index]) for index, name in enumerate(channels)}
        dials = {name: np.asarray(self._readings.dial_of(name, level)) for name in channels}
        steps = {name: np.zeros(count) for name in self._rated}
        for row, (name, (fixed, share)) in enumerate(self._rated.items()):
            step = (fixed + share * abs(dials[name][0] - channels[name].measured_in.offset)) / _RECTANGULAR
            steps[name][2 * row : 2 * row + 2] = (step, -step) if math.isfinite(step) else 0.0
        derived, _ = self._model.derive(self._readings.moved(dials, steps))
        table = np.column_stack([derived[name] for name in self._names])
        share_of_each: Array = np.sqrt(np.nansum(((table[::2] - table[1::2]) / 2) ** 2, axis=0))
        return share_of_each
