"""A result's figures for Plotly, as plain dictionaries."""

from collections.abc import Sequence
from typing import Any

from analysis.plots import Figure, Panel, Trace
from dashboard import styles
from dashboard.pages.figures import AXIS, LAYOUT, shown, text_of

Plotly = dict[str, Any]

_INK = "#8a939c"  # it reads on both themes
_GAP = 0.05


def _pen(trace: Trace, by_pump: bool) -> Plotly:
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


def _drawn(trace: Trace, panel: Panel, by_pump: bool) -> Plotly:
    drawn = _pen(trace, by_pump) | {"x": shown(panel.x, trace.x), "y": shown(panel.y, trace.y), "showlegend": False}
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
            pen |= {"marker": pen["marker"] | {"color": _INK}} if figure.owners and "marker" in pen else {}
        else:
            pen = _pen(Trace("", "curve", (), (), owner=owner), True) | _pen(
                Trace("", "points", (), (), owner=owner), True
            )
            pen["mode"] = "lines+markers"
        keys.append(pen | {"x": [None], "y": [None], "name": text_of(name), "showlegend": True})
    return keys


def _domains(weights: Sequence[float], gap: float) -> list[list[float]]:
    """From the first to the last, between 0 and 1."""
    room, start, domains = (1 - gap * (len(weights) - 1)) / sum(weights), 0.0, []
    for weight in weights:
        domains.append([start, min(start + weight * room, 1.0)])
        start += weight * room + gap
    return domains


def plotly_figure(figure: Figure) -> Plotly:
    rows, columns = styles.grid(figure)
    weights = styles.weights(figure)
    lefts = _domains([1.0] * columns, 0.025)
    tops = [
        [max(1 - end, 0), 1 - start] for start, end in _domains(weights, 3 * _GAP / rows if figure.apart else _GAP / 2)
    ]
    layout: Plotly = LAYOUT | {
        "legend": {"orientation": "h", "yref": "container", "y": 1, "yanchor": "top", "x": 1, "xanchor": "right"},
        "margin": {"l": 65, "r": 15, "t": 55 if figure.apart and figure.owners else 35, "b": 50},
        "height": round(90 + 380 * sum(weights) * (0.8 if rows > 1 else 1)),
        "font": LAYOUT["font"] | {"size": 14},
        "annotations": [],
    }
    data = _legend(figure)
    for index, panel in enumerate(figure.panels):
        number, (row, column) = f"{index + 1}" if index else "", divmod(index, columns)
        x_range, y_range = styles.ranges(figure, panel)
        is_lowest = index + columns >= len(figure.panels)
        names = {"tickvals": list(range(len(panel.x_names))), "ticktext": list(map(text_of, panel.x_names))}
        layout[f"xaxis{number}"] = AXIS | {
            "domain": lefts[column],
            "anchor": f"y{number}",
            "range": x_range,
            "showticklabels": is_lowest or figure.apart,
        }
        layout[f"xaxis{number}"] |= (names if panel.x_names else {}) | (
            {"matches": "x"} if index and not panel.x_names else {}
        )
        layout[f"xaxis{number}"]["title"] = {"text": text_of(styles.axis_title(panel.x)) * is_lowest}
        layout[f"yaxis{number}"] = AXIS | {
            "domain": tops[row],
            "anchor": f"x{number}",
            "range": y_range,
            "showticklabels": not column,
        }
        layout[f"yaxis{number}"]["title"] = {"text": text_of(styles.axis_title(panel.y)) * (not column)}
        by_pump = bool(figure.owners) and not figure.apart
        data += [
            _drawn(trace, panel, by_pump) | {"xaxis": f"x{number}", "yaxis": f"y{number}"} for trace in panel.traces
        ]
        note = {"xref": f"x{number}", "yref": f"y{number}", "showarrow": False, "yanchor": "bottom", "yshift": 6}
        for tag in panel.tags:
            turn = {"textangle": -90} if tag.upright else {"xanchor": "right"}
            layout["annotations"].append(
                note | turn | {"text": text_of(tag.text), "x": panel.x.on_screen(tag.x), "y": panel.y.on_screen(tag.y)}
            )
        if panel.title:
            corner = {"xref": f"x{number} domain", "yref": f"y{number} domain", "x": 0, "y": 1, "xanchor": "left"}
            layout["annotations"].append(note | corner | {"text": f"<b>{text_of(styles.short(panel.title))}</b>"})
    return {"data": data, "layout": layout}
