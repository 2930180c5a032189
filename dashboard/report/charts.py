"""Draws a `Figure` for paper, with Matplotlib, which needs no browser."""

import io
import textwrap
import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from analysis.plots import Figure, Panel, Timeline, Trace
from config.common.errors import printable
from config.common.times import SECOND
from config.units.quantities import Series
from dashboard import styles
from dashboard.wording import as_phrase

WIDTH = 6.9  # inches
_INK = "#1a2026"
_STYLE: Any = {
    "font.size": 8.5,
    "text.parse_math": False,  # a $ in a name is a dollar
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.formatter.useoffset": False,
    "grid.color": "#e2e5e8",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",  # the viewer's fonts have every script
}
_METADATA: dict[str, Any] = {
    "png": {"Software": None},
    "svg": {"Creator": None, "Type": None, "Format": None, "Date": None},
}
_LOCK = threading.Lock()  # Matplotlib's settings are global


class Chart(NamedTuple):
    caption: str
    height: float  # inches
    draw: Callable[[Canvas], None]

    def picture(self, kind: str, transparent: bool = False) -> bytes:
        """As "pdf", "svg" or "png"."""
        picture = io.BytesIO()
        # The warnings are of letters that the font lacks.
        with _LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
            canvas = Canvas((WIDTH, self.height), layout="constrained")
            self.draw(canvas)
            canvas.savefig(picture, format=kind, dpi=300, transparent=transparent, metadata=_METADATA.get(kind))
        return picture.getvalue()


def _pen(trace: Trace, colour: str, by_pump: bool) -> dict[str, Any]:
    """`by_pump`: several pumps share the panel, so their lines must differ too."""
    look = styles.look_of(trace.owner)
    dots = {"linestyle": "none", "marker": look.marker, "markersize": 4.2, "color": colour}
    pens: dict[str, dict[str, Any]] = {
        "curve": {"linestyle": look.line if by_pump else "-", "linewidth": 1.0, "color": colour if by_pump else _INK},
        "limit": {"linestyle": (0, (4, 3)), "linewidth": 0.8, "color": styles.MUTED},
        "cross": {"linestyle": "-", "linewidth": 1.6, "color": styles.ALARM, "zorder": 4},
        "joined": {"linestyle": "-", "linewidth": 1.0, "color": colour},
        "trend": {"linewidth": 0.8, "color": styles.PEN},
        "second trend": {"linewidth": 0.8, "color": styles.MUTED},
        "points": dots,
        "choked": dots | {"markerfacecolor": "white"},
        "result": dots | {"marker": "x", "markersize": 7, "markeredgewidth": 1.5, "color": _INK, "zorder": 4},
    }
    return pens[trace.style]


def _draw_panel(axes: Axes, panel: Panel, by_pump: bool) -> None:
    for trace in panel.traces:
        x, y = ([series.on_screen(v) for v in values] for series, values in ((panel.x, trace.x), (panel.y, trace.y)))
        errors = ((panel.y, trace.y_error), (panel.x, trace.x_error))
        y_bars, x_bars = (np.array(sizes) / series.screen_factor if any(sizes) else None for series, sizes in errors)
        axes.errorbar(
            x, y, y_bars, x_bars, elinewidth=0.8, capsize=2, **_pen(trace, styles.look_of(trace.owner).colour, by_pump)
        )
    for tag in panel.tags:
        turn: Any = {"rotation": 90, "ha": "center"} if tag.upright else {"ha": "right"}
        place = (panel.x.on_screen(tag.x), panel.y.on_screen(tag.y))
        axes.annotate(
            as_phrase(tag.text),
            place,
            (0, 5),
            textcoords="offset points",
            va="bottom",
            fontsize=7.5,
            color=_INK,
            **turn,
        )
    axes.set_title(printable(styles.short(panel.title)), loc="left", fontweight="bold")
    if panel.x_names:
        axes.set_xticks(range(len(panel.x_names)), list(map(as_phrase, panel.x_names)))


def _legend(canvas: Canvas, figure: Figure) -> None:
    keys = {}
    for name, owner, style in styles.legend(figure):
        colour = _INK if figure.owners and style else styles.look_of(owner).colour
        pen = _pen(Trace("", style or "points", (), (), owner=owner), colour, by_pump=False)
        line: dict[str, Any] = {} if style else {"linestyle": styles.look_of(owner).line, "linewidth": 1.0}
        keys[f" {printable(name)}"] = Line2D([], [], **pen | line)  # a name that begins with _ would be left out
    columns = max(1, min(len(keys), 105 // (max(map(len, keys), default=0) + 9)))
    canvas.legend(keys.values(), keys, loc="outside upper right", ncols=columns, handlelength=2.4, handletextpad=0.3)


def _shade_alarms(axes: Axes, time: Series, timeline: Timeline) -> None:
    def length(start: int, end: int) -> float:
        return time.on_screen((end - start) / SECOND)

    for priority, colour in styles.BY_PRIORITY.items():
        own = [mark for mark in timeline.marks if mark.priority == priority]
        bars = [(length(timeline.origin, mark.start), length(mark.start, mark.end)) for mark in own]
        axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=0.16, linewidth=0.5)


def _name_y_axis(axes: Axes, figure: Figure, panel: Panel) -> None:
    titles = styles.y_titles(figure, panel)
    if figure.timeline:  # its panels are low
        axes.set_ylabel("\n".join(textwrap.fill(title, 12) for title in titles), fontsize=7.5)
    else:
        axes.set_ylabel("\n".join(titles))


def figure_chart(figure: Figure, height: float = 3.3, simulated: bool = False) -> Chart:
    """`height`: of its main panel. `simulated`: it says so itself, for use outside a report."""
    rows, columns = styles.grid(figure)
    weights = styles.weights(figure)

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(rows, columns, squeeze=False, height_ratios=weights, sharex=not figure.apart)
        all_axes = grid.ravel().tolist()
        for index, (axes, panel) in enumerate(zip(all_axes, figure.panels, strict=False)):
            _draw_panel(axes, panel, by_pump=bool(figure.owners) and not figure.apart)
            axes.set_xlim(styles.x_range(figure, panel))
            if figure.timeline:
                _shade_alarms(axes, panel.x, figure.timeline)
            else:
                axes.set_ylim(styles.y_range(figure, panel))
            if index % columns == 0:
                _name_y_axis(axes, figure, panel)
            else:
                axes.tick_params(labelleft=False)
            if index + columns >= len(figure.panels):
                axes.set_xlabel(styles.axis_title(panel.x))
        for spare in all_axes[len(figure.panels) :]:
            spare.set_axis_off()
        canvas.align_ylabels()
        if not figure.timeline:
            _legend(canvas, figure)
        if simulated:
            canvas.text(0.005, 0.995, "Simulated", va="top", color=styles.MUTED, fontweight="bold")

    if figure.timeline:
        return Chart(styles.caption(figure), 0.5 + 0.62 * max(rows, 2), draw)
    return Chart(styles.caption(figure), min(0.3 + height * sum(weights) * (0.8 if rows > 1 else 1), 8.2), draw)
