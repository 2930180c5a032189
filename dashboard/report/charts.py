"""Figures as pictures, drawn by Matplotlib, which needs no browser."""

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

from analysis.plots import Figure, Panel, Trace
from analysis.results.stored import StoredRun
from analysis.series import worded
from analysis.tables import heading
from config.common.errors import printable
from config.common.times import SECOND
from dashboard import styles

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
        with (
            _LOCK,
            matplotlib.rc_context(_STYLE),
            warnings.catch_warnings(action="ignore"),
        ):  # of letters that the font lacks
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
            tag.text, place, (0, 5), textcoords="offset points", va="bottom", fontsize=7.5, color=_INK, **turn
        )
    axes.set_title(printable(styles.short(panel.title)), loc="left", fontweight="bold")
    if panel.x_names:
        axes.set_xticks(range(len(panel.x_names)), panel.x_names)


def _legend(canvas: Canvas, figure: Figure) -> None:
    keys = {}
    for name, owner, style in styles.legend(figure):
        colour = _INK if figure.owners and style else styles.look_of(owner).colour
        pen = _pen(Trace("", style or "points", (), (), owner=owner), colour, by_pump=False)
        line: dict[str, Any] = {} if style else {"linestyle": styles.look_of(owner).line, "linewidth": 1.0}
        keys[f" {printable(name)}"] = Line2D([], [], **pen | line)  # a name that begins with _ would be left out
    columns = max(1, min(len(keys), 105 // (max(map(len, keys), default=0) + 9)))
    canvas.legend(keys.values(), keys, loc="outside upper right", ncols=columns, handlelength=2.4, handletextpad=0.3)


def figure_chart(figure: Figure, height: float = 3.3, simulated: bool = False) -> Chart:
    """`height`: of its main panel. `simulated`: it says so itself, for use outside a report."""
    rows, columns = styles.grid(figure)
    weights = styles.weights(figure)

    def draw(canvas: Canvas) -> None:
        all_axes = (
            canvas.subplots(rows, columns, squeeze=False, height_ratios=weights, sharex=not figure.apart)
            .ravel()
            .tolist()
        )
        for index, (axes, panel) in enumerate(zip(all_axes, figure.panels, strict=False)):
            _draw_panel(axes, panel, by_pump=bool(figure.owners) and not figure.apart)
            x_range, y_range = styles.ranges(figure, panel)
            axes.set(xlim=x_range, ylim=y_range, ylabel=styles.axis_title(panel.y) * (index % columns == 0))
            axes.set_xlabel(styles.axis_title(panel.x) * (index + columns >= len(figure.panels)))
            axes.tick_params(labelleft=index % columns == 0)
        for spare in all_axes[len(figure.panels) :]:
            spare.set_axis_off()
        canvas.align_ylabels()
        _legend(canvas, figure)
        if simulated:
            canvas.text(0.005, 0.995, "Simulated", va="top", color=styles.MUTED, fontweight="bold")

    return Chart(styles.caption(figure), min(0.3 + height * sum(weights) * (0.8 if rows > 1 else 1), 8.2), draw)


def trend_chart(stored: StoredRun) -> Chart:
    run = stored.run
    names = [name for name in stored.key_names if name != "npsh_required"][:5]
    times, outline = stored.source.outline(names, 600, run.started, run.ended)
    lanes, spans = stored.lanes(names), stored.alarm_spans()
    size, unit = next((pair for pair in ((3600, "h"), (60, "min")) if run.seconds > 4 * pair[0]), (1, "s"))

    def since(times: Any) -> Any:
        return (times - run.started) / SECOND / size

    def draw(canvas: Canvas) -> None:
        rows = canvas.subplots(len(lanes), sharex=True, squeeze=False)[:, 0]
        for axes, lane in zip(rows, lanes, strict=True):
            for place, name in enumerate(lane):
                shown = [run.columns[name].on_screen(value) for value in outline[:, names.index(name)]]
                axes.plot(since(times), shown, linewidth=0.8, color=styles.lane_colour(place))
            labels = (heading(worded(run.columns[name]), symbol=True) for name in lane)
            axes.set_ylabel("\n".join(textwrap.fill(label, 12) for label in labels), fontsize=7.5)
            for priority, colour in styles.BY_PRIORITY.items():
                own = [(since(e.time), since(end) - since(e.time)) for e, end in spans if e.priority == priority]
                axes.broken_barh(
                    own, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=0.16, linewidth=0.5
                )
        rows[-1].set_xlabel(f"Time since the start, {unit}")
        canvas.align_ylabels()

    shading = " Shading marks alarms." if spans else ""
    return Chart(f"The course of run {run.id}.{shading}", 0.5 + 0.62 * max(len(lanes), 2), draw)
