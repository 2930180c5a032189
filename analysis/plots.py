"""A plot described with no drawing library, so that the panel and the report show the same one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from config.common.records import Point
from config.units.quantities import Series

Style = Literal["curve", "limit", "mark", "points", "choked"]


@dataclass(frozen=True)
class Trace:
    label: str
    style: Style
    x: Sequence[float]
    y: Sequence[float]
    x_error: Sequence[float] = ()
    y_error: Sequence[float] = ()

    @property
    def is_line(self) -> bool:
        return self.style not in ("points", "choked")


@dataclass(frozen=True)
class Plot:
    """In SI. Plots of one title from several runs are overlaid, in the first run's units."""

    title: str
    x: Series
    y: Series
    traces: list[Trace] = field(default_factory=list)
    x_names: Sequence[str] = ()  # for an axis of named places, at 0, 1, 2, …
    from_zero: bool = True


def point_trace(label: str, style: Style, points: Sequence[Point], x: str, y: str) -> Trace:
    whole = [point for point in points if x in point.means and y in point.means]
    return Trace(
        label,
        style,
        [point.means[x] for point in whole],
        [point.means[y] for point in whole],
        [point.uncertainties.get(x, 0.0) for point in whole],
        [point.uncertainties.get(y, 0.0) for point in whole],
    )


def cavitating(point: Point) -> bool:
    return point.choked or point.state == "alarm"


def measured_traces(points: Sequence[Point], x: str, y: str) -> list[Trace]:
    return [
        point_trace("measured", "points", [p for p in points if not cavitating(p)], x, y),
        point_trace("cavitating", "choked", [p for p in points if cavitating(p)], x, y),
    ]
