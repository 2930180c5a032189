"""Draws a `Figure` on a page, with Plotly."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import dcc

from analysis.plots import Figure, Mark, Panel, Timeline, Trace
from config.common.messages import plain
from config.common.times import SECOND, local_times
from dashboard import styles
from dashboard.wording import as_phrase

Plotly = dict[str, Any]

CONFIG: Any = {"displaylogo": False, "modeBarButtons": [["zoom2d", "pan2d", "zoomOut2d", "autoScale2d", "toImage"]]}
_AXIS: Plotly = {"gridcolor": "rgba(128,136,144,0.22)", "zeroline": False, "automargin": True, "exponentformat": "none"}
_INK = "#8a939c"  # it reads on both themes
_GAP = 0.05
_LANE_HEIGHT = 125  # px
_LEAST_WIDTH = 300  # px, of a panel
_MOST_MARKS = 150  # of each kind
_MOST_DOTS = 400  # on a trend


def _label(text: str) -> str:
    """Plotly reads tags in its labels."""
    return html.escape(as_phrase(text), quote=False)


def _clock(timeline: Timeline, times: Any) -> list[str]:
    """Plotly knows no time zones, so it gets the run's own clock."""
    return local_times(np.asarray(times, np.int64), timeline.utc_offset)


def _pen(trace: Trace, by_pump: bool) -> Plotly:
    if trace.style in ("trend", "second trend"):
        has_single_scans = len(set(trace.x)) == len(trace.x) < _MOST_DOTS
        line = {"color": styles.PEN if trace.style == "trend" else styles.MUTED, "width": 1.3}
        return {"mode": "lines+markers" if has_single_scans else "lines", "line": line, "marker": {"size": 4}}
    look = styles.look_of(trace.owner)
    dots = {"color": look.colour, "size": 10, "symbol": look.symbol}
    lines = {
        "curve": {"color": look.colour if by_pump else _INK, "dash": look.dash if by_pump else "solid", "width": 1.6},
        "limit": {"color": styles.MUTED, "dash": "dash", "width": 1.2},
        "cross": {"color": styles.ALARM, "width": 2.5},
        "joined": {"color": look.colour, "width": 1.6},
    }
    markers = {
        "points": dots,
        "choked": dots | {"symbol": f"{look.symbol}-open", "line": {"width": 2}},
        "result": {
            "symbol": "x-thin",
            "size": 12,
            "line": {"color": styles.ALARM, "width": 2.5},
            "color": styles.ALARM,
        },
    }
    if trace.style in lines:
        return {"mode": "lines", "line": lines[trace.style], "hoverinfo": "skip"}
    return {"mode": "markers", "marker": markers[trace.style], "hoverinfo": "x+y"}


def _drawn(figure: Figure, panel: Panel, trace: Trace) -> Plotly:
    drawn = _pen(trace, by_pump=bool(figure.owners) and not figure.apart)
    drawn |= {"y": plain(map(panel.y.on_screen, trace.y)), "name": _label(trace.label), "showlegend": False}
    if figure.timeline:
        drawn["x"] = _clock(figure.timeline, figure.timeline.origin + np.rint(np.multiply(trace.x, SECOND)))
    else:
        drawn["x"] = plain(map(panel.x.on_screen, trace.x))
    for key, series, errors in (("error_x", panel.x, trace.x_error), ("error_y", panel.y, trace.y_error)):
        if any(errors):
            sizes = [error / series.screen_factor for error in errors]
            drawn[key] = {"array": sizes, "color": styles.look_of(trace.owner).colour, "thickness": 1.2}
    return drawn


def _legend(figure: Figure) -> list[Plotly]:
    keys = []
    for name, owner, style in styles.legend(figure):
        if style:
            pen = _pen(Trace("", style, (), ()), by_pump=False)
            if figure.owners and "marker" in pen:
                pen["marker"]["color"] = _INK
        else:
            curve, points = (_pen(Trace("", part, (), (), owner=owner), by_pump=True) for part in ("curve", "points"))
            pen = curve | points | {"mode": "lines+markers"}
        keys.append(pen | {"x": [None], "y": [None], "name": _label(name), "showlegend": True})
    return keys


def _domains(weights: Sequence[float], gap: float) -> list[list[float]]:
    """From the first to the last, between 0 and 1."""
    room, start, domains = (1 - gap * (len(weights) - 1)) / sum(weights), 0.0, []
    for weight in weights:
        domains.append([start, min(start + weight * room, 1.0)])
        start += weight * room + gap
    return domains


def _marks(timeline: Timeline) -> Plotly:
    def at(time: int) -> str:
        return _clock(timeline, [min(max(time, timeline.start), timeline.end)])[0]

    def band(mark: Mark, colour: str, top: float, opacity: float) -> Plotly:
        box = {"type": "rect", "yref": "paper", "x0": at(mark.start), "x1": at(mark.end), "y0": 0, "y1": top}
        return box | {"fillcolor": colour, "opacity": opacity, "line": {"width": 1, "color": colour}, "layer": "below"}

    def label(mark: Mark, y: float, colour: str) -> Plotly:
        place = {"x": at(mark.start), "y": y, "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
        text = _label(as_phrase(mark.label)[:40])
        return place | {"text": text, "showarrow": False, "font": {"size": 11, "color": colour}}

    gravest_first = sorted(timeline.marks, key=lambda mark: mark.priority != "high")
    alarms, points, notes = (
        [mark for mark in gravest_first if mark.kind == kind][:_MOST_MARKS] for kind in ("alarm", "point", "note")
    )
    shapes = [band(alarm, styles.BY_PRIORITY[alarm.priority], 1, 0.16) for alarm in alarms]
    shapes += [band(point, styles.PEN, 0.012, 0.8) for point in points]
    shapes += [band(note, styles.MUTED, 1, 0.8) for note in notes]
    labels = [label(point, 0.012, styles.PEN) for point in points[:: len(points) // 30 + 1]]
    labels += [label(note, 0.96, styles.MUTED) for note in notes]
    return {"shapes": shapes, "annotations": labels}


def _frame(figure: Figure) -> Plotly:
    """The layout, without the panels."""
    clear = {"paper_bgcolor": "rgba(0,0,0,0)", "plot_bgcolor": "rgba(0,0,0,0)"}
    font = {"family": "inherit", "color": styles.MUTED}
    weights = styles.weights(figure)
    if figure.timeline:
        size = {"margin": {"l": 70, "r": 15, "t": 28, "b": 40}, "height": 70 + _LANE_HEIGHT * max(len(weights), 2)}
        return {**clear, **size, **_marks(figure.timeline), "font": font, "hovermode": "x"}
    return {
        **clear,
        "legend": {"orientation": "h", "yref": "container", "y": 1, "yanchor": "top", "x": 1, "xanchor": "right"},
        "margin": {"l": 65, "r": 15, "t": 55 if figure.apart and figure.owners else 35, "b": 50},
        "height": round(90 + 380 * sum(weights) * (0.8 if len(weights) > 1 else 1)),
        "font": font | {"size": 14},
        "annotations": [],
    }


def _x_axis(figure: Figure, panel: Panel, is_lowest: bool) -> Plotly:
    if line := figure.timeline:
        return _AXIS | {"type": "date", "range": _clock(line, [line.start, line.end])}
    axis = _AXIS | {"range": styles.x_range(figure, panel)}
    if is_lowest:
        axis["title"] = {"text": _label(styles.axis_title(panel.x))}
    if panel.x_names:
        axis |= {"tickvals": list(range(len(panel.x_names))), "ticktext": list(map(_label, panel.x_names))}
    return axis


def _y_axis(figure: Figure, panel: Panel, is_leftmost: bool) -> Plotly:
    axis = _AXIS | {"range": styles.y_range(figure, panel), "showticklabels": is_leftmost}
    if is_leftmost:
        axis["title"] = {"text": "<br>".join(map(_label, styles.y_titles(figure, panel)))}
    return axis | {"fixedrange": figure.timeline is not None}


def _tags(panel: Panel, x_axis: str, y_axis: str) -> list[Plotly]:
    above = {"xref": x_axis, "yref": y_axis, "showarrow": False, "yanchor": "bottom", "yshift": 6}
    tags = []
    for tag in panel.tags:
        turn = {"textangle": -90} if tag.upright else {"xanchor": "right"}
        place = {"x": panel.x.on_screen(tag.x), "y": panel.y.on_screen(tag.y)}
        tags.append(above | turn | place | {"text": _label(tag.text)})
    if panel.title:
        corner = {"xref": f"{x_axis} domain", "yref": f"{y_axis} domain", "x": 0, "y": 1, "xanchor": "left"}
        tags.append(above | corner | {"text": f"<b>{_label(styles.short(panel.title))}</b>"})
    return tags


def plotly_figure(figure: Figure) -> Plotly:
    rows, columns = styles.grid(figure)
    lefts = _domains([1.0] * columns, 0.025)
    from_top = _domains(styles.weights(figure), 3 * _GAP / rows if figure.apart else _GAP / 2)
    tops = [[max(1 - end, 0), 1 - start] for start, end in from_top]
    data, layout = _legend(figure), _frame(figure)
    for index, panel in enumerate(figure.panels):
        row, column = divmod(index, columns)
        y = str(index + 1) if index else ""  # Plotly's axes are y, y2, y3 …
        x = y if figure.apart else ""  # panels over one another share theirs, which the lowest lays out
        layout[f"xaxis{x}"] = _x_axis(figure, panel, is_lowest=index + columns >= len(figure.panels))
        layout[f"xaxis{x}"] |= {"domain": lefts[column], "anchor": f"y{y}"}
        if x and not panel.x_names:
            layout[f"xaxis{x}"]["matches"] = "x"
        layout[f"yaxis{y}"] = _y_axis(figure, panel, is_leftmost=column == 0) | {"domain": tops[row], "anchor": f"x{x}"}
        layout["annotations"] += _tags(panel, f"x{x}", f"y{y}")
        data += [_drawn(figure, panel, trace) | {"xaxis": f"x{x}", "yaxis": f"y{y}"} for trace in panel.traces]
    return {"data": data, "layout": layout}


def graph(figure: Figure, height: int | None = None) -> dcc.Graph:
    """On a narrow screen, panels that lie side by side are scrolled, and not squeezed."""
    drawn = plotly_figure(figure)
    if height:
        drawn["layout"]["height"] = height
    size = {"height": drawn["layout"]["height"], "minWidth": _LEAST_WIDTH * styles.grid(figure)[1]}
    return dcc.Graph(figure=drawn, config=CONFIG, className="xy-plot", style=size)
