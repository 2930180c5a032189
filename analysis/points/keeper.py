"""Numbers a run's points, whether they were found, asked for, or read from a table."""

import math
from dataclasses import replace

import numpy as np

from analysis.model import RigModel
from analysis.points.bins import Bin, Binner
from analysis.points.finder import Finder, Stretch
from analysis.points.summary import Summariser
from config.common.records import Array, Point
from config.common.times import Times
from config.units.parsing import Dimension


class PointKeeper:
    def __init__(self, model: RigModel) -> None:
        names = list(model.columns)
        channels = model.rig.channels
        floors = [model.least_size(name) for name in model.signals]
        flows = [channels[name].measured_in.dimension is Dimension.FLOW for name in model.signals]
        self._binner = Binner([names.index(name) for name in model.signals])
        self._finder = Finder(model.rig.points, floors, flows)
        self._summariser = Summariser(model)
        self._names = names
        self._latest_row: Array | None = None
        self._count = self._latest_stretch = self._its_point = 0

    @property
    def steady_seconds(self) -> float:
        return self._finder.steady_seconds

    def _point(self, bins: list[Bin], origin: str) -> Point:
        self._count += 1
        return self._summariser.point(self._count, bins, origin)

    def _points(self, stretches: list[Stretch]) -> list[Point]:
        """A stretch gives its point as soon as it is steady, and gives it again, longer, when it ends."""
        found = {}
        for stretch in stretches:
            if stretch.number != self._latest_stretch:
                self._latest_stretch = stretch.number
                self._count = self._its_point = self._count + 1
            found[self._its_point] = stretch
        return [self._summariser.point(number, stretch.bins, "auto") for number, stretch in found.items()]

    def _stretches(self, bins: list[Bin]) -> list[Stretch]:
        return [stretch for bin in bins for stretch in self._finder.add(bin)]

    def feed(self, times: Times, rows: Array) -> list[Point]:
        self._latest_row = rows[-1]
        return self._points(self._stretches(self._binner.feed(times, rows)))

    def each_row(self, times: Times, rows: Array) -> list[Point]:
        sums = np.stack([~np.isnan(rows), rows, np.zeros_like(rows)], axis=1)
        pairs = zip(times.tolist(), sums, strict=True)
        return [self._point([Bin(time, time, 1, [], [], row)], "table") for time, row in pairs]

    def _last_seconds(self) -> list[Bin]:
        return [*self._finder.window, *self._binner.unfinished()]

    def missing(self) -> set[str]:
        """The columns that have no value now, or had none for most of the seconds that `take` averages."""
        with np.errstate(all="ignore"):
            if self._latest_row is None or not (bins := self._last_seconds()):
                return set()
            means = self._summariser.point(0, bins, "operator").means
        latest = zip(self._names, self._latest_row.tolist(), strict=False)
        return {name for name, value in latest if math.isnan(value) or name not in means}

    def take(self) -> Point | None:
        """The last few seconds, steady or not."""
        bins = self._last_seconds()
        return replace(self._point(bins, "operator"), steady=self.steady_seconds > 0) if bins else None

    def finish(self) -> list[Point]:
        """Ends the run. Any further points count from 1 again."""
        points = self._points([*self._stretches(self._binner.finish()), *self._finder.finish()])
        self._count = 0
        return points
