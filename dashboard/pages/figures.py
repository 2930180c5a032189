"""A stored run's trends for Plotly, as plain dictionaries."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.results.stored import StoredRun
from analysis.tables import heading
from config.common.messages import plain
from config.common.times import Times, local_times
from config.units.quantities import Series
from dashboard import styles

Figure = dict[str, Any]

CONFIG: Any = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "zoomOut2d", "autoScale2d", "toImage"]]}
AXIS: dict[str, Any] = {
    "gridcolor": "rgba(128,136,144,0.22)",
    "zeroline": False,
    "automargin": True,
    "exponentformat": "none",
}
LAYOUT: dict[str, Any] = {
    "paper_bgcolor": "rgba(0,0,0,0)",
    "plot_bgcolor": "rgba(0,0,0,0)",
    "font": {"family": "inherit", "color": styles.MUTED},
}
_LANE_HEIGHT = 125


def text_of(text: str) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(text, quote=False)


def shown(series: Series, values: Sequence[float]) -> list[float | None]:
    return plain(series.on_screen(value) for value in values)


def _axis_times(stored: StoredRun, times: Times | list[int]) -> list[str]:
    """Plotly knows no time zones, so it gets the run's own clock."""
    return local_times(np.asarray(times), stored.run.utc_offset)


def _marks(stored: StoredRun, start: int, end: int) -> tuple[list[Figure], list[Figure]]:
    def stamp(time: int) -> str:
        return _axis_times(stored, [min(max(time, start), end)])[0]

    def span(first: int, last: int, colour: str, top: float, opacity: float) -> Figure:
        box = {"type": "rect", "xref": "x", "yref": "paper", "x0": stamp(first), "x1": stamp(last), "y0": 0, "y1": top}
        return box | {"fillcolor": colour, "opacity": opacity, "line": {"width": 1, "color": colour}, "layer": "below"}

    def label(time: int, text: str, y: float, colour: str) -> Figure:
        place = {"x": stamp(time), "y": y, "xref": "x", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
        return place | {"text": text_of(text[:40]), "showarrow": False, "font": {"size": 11, "color": colour}}

    alarms = [(event, until) for event, until in stored.alarm_spans() if event.time <= end and until >= start]
    alarms = sorted(alarms, key=lambda pair: pair[0].priority != "high")[: styles.MOST_MARKS]
    points = [point for point in stored.points if point.start <= end and point.end >= start][: styles.MOST_MARKS]
    notes = [event for event in stored.events if not event.alarm and start <= event.time <= end][: styles.MOST_MARKS]
    shapes = [span(event.time, until, styles.BY_PRIORITY[event.priority], 1, 0.16) for event, until in alarms]
    shapes += [span(point.start, point.end, styles.PEN, 0.012, 0.8) for point in points]
    shapes += [span(event.time, event.time, styles.MUTED, 1, 0.8) for event in notes]
    labels = [label(point.start, f"{point.number}", 0.012, styles.PEN) for point in points[:: len(points) // 30 + 1]]
    labels += [label(event.time, event.message, 0.96, styles.MUTED) for event in notes]
    return shapes, labels


def trend_figure(stored: StoredRun, names: Sequence[str], start: int | None, end: int | None) -> Figure:
    run = stored.run
    lanes = stored.lanes(names)
    start = run.started if start is None else start
    end = run.ended if end is None else end
    moments, outline = stored.source.outline(names, 1000, start, end)
    single = len(np.unique(moments)) == len(moments)
    times = _axis_times(stored, moments)
    shapes, labels = _marks(stored, start, end)
    window = _axis_times(stored, [start, end])
    layout = LAYOUT | {
        "xaxis": AXIS | {"type": "date", "anchor": "free", "position": 0, "range": window},
        "margin": {"l": 70, "r": 15, "t": 28, "b": 40},
        "height": 70 + _LANE_HEIGHT * max(len(lanes), 2),
        "shapes": shapes,
        "annotations": labels,
        "showlegend": False,
        "hovermode": "x",
    }
    data = []
    for index, lane in enumerate(lanes):
        axis = f"{index + 1}" if index else ""
        top = 1 - index / len(lanes)
        title = "<br>".join(text_of(heading(run.columns[name], symbol=True)) for name in lane)
        domain = [max(top - 0.9 / len(lanes), 0), top]
        layout[f"yaxis{axis}"] = AXIS | {"domain": domain, "title": {"text": title}, "fixedrange": True}
        for place, name in enumerate(lane):
            column = names.index(name)
            values = outline[:, column].tolist()
            line = {"color": styles.lane_colour(place), "width": 1.3}
            drawn = {"x": times, "y": shown(run.columns[name], values), "yaxis": f"y{axis}", "line": line}
            mode = "lines+markers" if single and len(times) < 400 else "lines"
            data.append(drawn | {"name": text_of(run.columns[name].symbol), "mode": mode, "marker": {"size": 4}})
    return {"data": data, "layout": layout}
