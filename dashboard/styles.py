"""How plots look. Colours read on white, on grey and in the dark; shapes tell the same in black and white."""

import math
from dataclasses import replace
from typing import NamedTuple

from analysis.plots import Figure, Panel, Style
from analysis.tables import heading
from config.common.times import SECOND
from config.common.words import Text
from config.units.quantities import Series
from dashboard.wording import as_phrase

ALARM, WARNING, MUTED = "#d92b2b", "#d99a00", "#7d8791"
BY_PRIORITY = {"high": ALARM, "medium": WARNING, "low": MUTED}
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


def short(name: str) -> str:
    name = as_phrase(name)
    return name if len(name) <= _NAME_LENGTH else f"{name[: _NAME_LENGTH - 13]}…{name[-12:]}"


def grid(figure: Figure) -> tuple[int, int]:
    """Its rows and columns."""
    count = len(figure.panels)
    if not figure.apart:
        return count, 1
    columns = 2 if count == _ABREAST + 1 else min(count, _ABREAST)
    return math.ceil(count / columns), columns


def weights(figure: Figure) -> list[float]:
    """Of the rows' heights. Of a result's panels over one axis, the first is the main one."""
    rows = grid(figure)[0]
    return [1.0] * rows if figure.apart or figure.timeline else [1.0, *[0.55] * (rows - 1)]


def caption(figure: Figure) -> str:
    """Where pumps share a panel, the legend has only their names, so this says what the lines are."""
    lines = {trace.label for panel in figure.panels for trace in panel.traces if trace.style == "curve"}
    if figure.owners and lines and not figure.apart:
        return Text("{title}. Points are measured, and lines are the {lines}", title=figure.title, lines=lines.pop())
    return figure.title


def axis_title(series: Series) -> str:
    is_named = series.symbol and series.symbol not in series.label.split() and len(series.symbol) < 3
    label = Text("{label} {symbol}", label=series.label, symbol=series.symbol) if is_named else series.label
    return as_phrase(heading(replace(series, label=label)))


def y_titles(figure: Figure, panel: Panel) -> list[str]:
    """Trends have no legend, so their axis names each line."""
    return [as_phrase(trace.label) for trace in panel.traces] if figure.timeline else [axis_title(panel.y)]


def legend(figure: Figure) -> list[tuple[str, int, Style | None]]:
    """Each pump that shares a panel, with no style; then each kind of trace, once."""
    if figure.timeline:
        return []
    by_pump = () if figure.apart else figure.owners
    kinds = {
        trace.label: trace.style for panel in figure.panels for trace in panel.traces if trace.label and len(trace.x)
    }
    return [
        *((short(name), owner, None) for owner, name in enumerate(by_pump)),
        *(
            (as_phrase(label), 0, style)
            for label, style in kinds.items()
            if not (by_pump and style in ("curve", "points"))
        ),
    ]


def x_range(figure: Figure, panel: Panel) -> list[float]:
    """As shown. It is the same for all panels."""
    if line := figure.timeline:
        return [panel.x.on_screen((edge - line.origin) / SECOND) for edge in (line.start, line.end)]
    if panel.x_names:
        return [-0.6, len(panel.x_names) - 0.4]
    traces = [trace for each in figure.panels for trace in each.traces]
    xs = [panel.x.on_screen(x) for trace in traces for x in trace.x if math.isfinite(x)] or [0.0]
    return [min(min(xs) - 0.02 * max(xs), 0), 1.05 * max(xs) or 1]


def y_range(figure: Figure, panel: Panel) -> list[float] | None:
    """As shown. Panels side by side have the same. A trend's is left to the drawing library."""
    if figure.timeline:
        return None
    traces = [trace for each in figure.panels for trace in each.traces] if figure.apart else panel.traces
    ys = [panel.y.on_screen(y) for trace in traces for y in trace.y if math.isfinite(y)] or [0.0]
    bottom = min(*ys, 0) if panel.from_zero else min(ys) - 0.06 * (max(ys) - min(ys))
    room = (0.16 if panel.tags else 0.12) * (max(ys) - bottom)
    return [bottom, max(ys) + (room or 1)]
