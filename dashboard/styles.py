"""How plots look. Colours read on white, on grey and in the dark; shapes tell the same in black and white."""

import math
from dataclasses import replace
from typing import NamedTuple

from analysis.plots import Figure, Panel, Style
from analysis.tables import heading
from config.units.quantities import Series

ALARM, WARNING, MUTED = "#d92b2b", "#d99a00", "#7d8791"
BY_PRIORITY = {"high": ALARM, "medium": WARNING, "low": MUTED}
MOST_MARKS = 150  # alarm spans or points drawn on one trend
_NAME_LENGTH = 36
_ABREAST = 3


class Look(NamedTuple):
    """Of one pump, in the words of both drawing libraries."""

    colour: str
    marker: str
    symbol: str
    line: str
    dash: str


_COLOURS = ("#2f74b0", "#d07a12", "#1f9478", "#8d62c4", "#8a8f2e", "#b0709a", "#6f8696")
_MARKERS = (("o", "circle"), ("s", "square"), ("^", "triangle-up"), ("D", "diamond"), ("v", "triangle-down"))
_LINES = (("-", "solid"), ("--", "dash"), ("-.", "dashdot"), (":", "dot"))
PEN = _COLOURS[0]


def look_of(owner: int) -> Look:
    return Look(_COLOURS[owner % len(_COLOURS)], *_MARKERS[owner % len(_MARKERS)], *_LINES[owner % len(_LINES)])


def lane_colour(place: int) -> str:
    """In a trend, a value is blue and its limit beside it grey."""
    return MUTED if place else PEN


def short(name: str) -> str:
    return name if len(name) <= _NAME_LENGTH else f"{name[: _NAME_LENGTH - 13]}…{name[-12:]}"


def grid(figure: Figure) -> tuple[int, int]:
    """Its rows and columns."""
    count = len(figure.panels)
    columns = 1 if not figure.apart else 2 if count == _ABREAST + 1 else min(count, _ABREAST)
    return -(-count // columns), columns


def weights(figure: Figure) -> list[float]:
    """Of the rows' heights. Of panels over one axis, the first is the main one."""
    rows = grid(figure)[0]
    return [1.0] * rows if figure.apart else [1.0, *[0.55] * (rows - 1)]


def caption(figure: Figure) -> str:
    """Where pumps share a panel, the legend has only their names, so this says what the lines are."""
    lines = {trace.label for panel in figure.panels for trace in panel.traces if trace.style == "curve"}
    is_shared = figure.owners and lines and not figure.apart
    return f"{figure.title}. Points are measured, and lines are the {lines.pop()}" if is_shared else figure.title


def axis_title(series: Series) -> str:
    is_named = series.symbol and series.symbol not in series.label.split() and len(series.symbol) < 3
    return heading(replace(series, label=f"{series.label} {series.symbol}" if is_named else series.label))


def legend(figure: Figure) -> list[tuple[str, int, Style | None]]:
    """Each pump that shares a panel, with no style; then each kind of trace, once."""
    by_pump = () if figure.apart else figure.owners
    kinds = {
        trace.label: trace.style for panel in figure.panels for trace in panel.traces if trace.label and len(trace.x)
    }
    return [
        *((short(name), owner, None) for owner, name in enumerate(by_pump)),
        *((label, 0, style) for label, style in kinds.items() if not (by_pump and style in ("curve", "points"))),
    ]


def ranges(figure: Figure, panel: Panel) -> tuple[list[float], list[float]]:
    """Of the two axes, as shown. All panels have the same x axis, and those side by side the same y axis too."""
    traces = [trace for each in figure.panels for trace in each.traces]
    own = traces if figure.apart else panel.traces
    xs = [panel.x.on_screen(x) for trace in traces for x in trace.x if math.isfinite(x)] or [0.0]
    ys = [panel.y.on_screen(y) for trace in own for y in trace.y if math.isfinite(y)] or [0.0]
    bottom = min(*ys, 0) if panel.from_zero else min(ys) - 0.06 * (max(ys) - min(ys))
    top = max(ys) + ((0.16 if panel.tags else 0.12) * (max(ys) - bottom) or 1)
    x_range = (
        [-0.6, len(panel.x_names) - 0.4] if panel.x_names else [min(min(xs) - 0.02 * max(xs), 0), 1.05 * max(xs) or 1]
    )
    return x_range, [bottom, top]
