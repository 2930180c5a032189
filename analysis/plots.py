"""Figures described with no drawing library, so that the pages and the reports show the same ones. All is in SI."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from config.common.records import Point
from config.units.quantities import Series

# Lines: a theory or a fit; a limit; the bars of a guarantee. Markers: joined, alone, in cavitation, and a result.
# Over time: a value, and another one on its axis, such as its limit.
Style = Literal["curve", "limit", "cross", "joined", "points", "choked", "result", "trend", "second trend"]


@dataclass(frozen=True)
class Trace:
    label: str  # in the legend; empty for none
    style: Style
    x: Sequence[float]
    y: Sequence[float]
    x_error: Sequence[float] = ()
    y_error: Sequence[float] = ()
    owner: int = 0  # the pump, among those that are compared


class Tag(NamedTuple):
    """A name that is written in the plot, beside what it names."""

    text: str
    x: float
    y: float
    upright: bool = False  # it runs upwards from there, else it ends above there
    owner: int = 0


@dataclass(frozen=True)
class Panel:
    x: Series
    y: Series
    traces: list[Trace]
    tags: list[Tag] = field(default_factory=list)
    title: str = ""
    x_names: Sequence[str] = ()  # for an axis of named places, at 0, 1, 2, …
    from_zero: bool = True

    def of_owner(self, owner: int) -> "Panel":
        traces = [replace(trace, owner=owner) for trace in self.traces if len(trace.x)]
        return replace(self, traces=traces, tags=[tag._replace(owner=owner) for tag in self.tags])


class Mark(NamedTuple):
    """A stretch of time, across all panels."""

    kind: Literal["alarm", "point", "note"]
    start: int
    end: int
    label: str = ""
    priority: str = ""  # of an alarm


class Timeline(NamedTuple):
    """For a figure whose x is the time since `origin`. It shows from `start` to `end`."""

    origin: int
    utc_offset: int
    start: int
    end: int
    marks: Sequence[Mark]


@dataclass(frozen=True)
class Figure:
    """Its panels lie over one x axis. With `apart`, each pump has a panel of its own, and they lie side by side."""

    name: str  # for its address and its file
    title: str
    panels: list[Panel]
    apart: bool = False
    owners: Sequence[str] = ()  # the pumps' names, if there are several
    timeline: Timeline | None = None


def point_trace(label: str, style: Style, points: Sequence[Point], x: str, y: str) -> Trace:
    whole = [point for point in points if x in point.means and y in point.means]
    return Trace(label, style, [point.means[x] for point in whole], [point.means[y] for point in whole])


def cavitating(point: Point) -> bool:
    return point.choked or point.state == "alarm"


def measured_traces(points: Sequence[Point], x: str, y: str) -> list[Trace]:
    return [
        point_trace("measured", "points", [p for p in points if not cavitating(p)], x, y),
        point_trace("cavitating", "choked", [p for p in points if cavitating(p)], x, y),
    ]


def overlaid(of_each: Sequence[Sequence[Figure]], names: Sequence[str]) -> list[Figure]:
    """The figures of several pumps, merged by name, in the units of the first."""
    merged: dict[str, Figure] = {}
    several = names if len(names) > 1 else ()
    for owner, figures in enumerate(of_each):
        for figure in figures:
            into = merged.setdefault(figure.name, replace(figure, panels=[], owners=several))
            for panel in (panel.of_owner(owner) for panel in figure.panels):
                twin = next((p for p in into.panels if (p.y.name, p.x_names) == (panel.y.name, panel.x_names)), None)
                if twin and not figure.apart:
                    twin.traces.extend(panel.traces)
                    twin.tags.extend(panel.tags)
                else:
                    into.panels.append(replace(panel, title=names[owner] if figure.apart and several else ""))
    return list(merged.values())
