"""The report's plots as pictures, drawn by Matplotlib, which needs no browser."""

import io
import textwrap
import threading
import warnings
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from analysis.plots import Plot
from config.common.times import SECOND
from daq.store.overview import overview
from dashboard import styles
from dashboard.stored import StoredRun
from dashboard.tables import heading

WIDTH = 6.9  # inches
_STYLE: Any = {
    "font.size": 8.5,
    "text.parse_math": False,  # a $ in a name is a dollar
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e2e5e8",
    "legend.frameon": False,
}
_MARKERS: Any = {"markersize": 4.5, "elinewidth": 0.8, "capsize": 2}
_LOCK = threading.Lock()  # Matplotlib's settings are global


class Chart(NamedTuple):
    title: str
    png: bytes
    height: float  # inches


def _finished(figure: Figure, title: str) -> Chart:
    picture = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # of letters that the font lacks
        figure.savefig(picture, format="png", dpi=200, metadata={"Software": None})
    return Chart(title, picture.getvalue(), figure.get_figheight())


def plot_chart(plot: Plot, owners: list[int], several: bool) -> Chart:
    with _LOCK, matplotlib.rc_context(_STYLE):
        figure = Figure((WIDTH, 2.9), layout="constrained")
        axes = figure.subplots()
        for trace, owner in zip(plot.traces, owners, strict=True):
            x, y = ([series.on_screen(v) for v in values] for series, values in ((plot.x, trace.x), (plot.y, trace.y)))
            colour = styles.colour_of(trace.style, owner, several)
            if trace.is_line:
                axes.plot(x, y, "-" if trace.style == "curve" else "--", color=colour, linewidth=1.1, label=trace.label)
                continue
            errors = ((plot.y, trace.y_error), (plot.x, trace.x_error))
            y_bars, x_bars = [
                np.array(sizes) / series.screen_factor if any(sizes) else None for series, sizes in errors
            ]
            shape = "v" if trace.style == "choked" else "o"
            axes.errorbar(x, y, y_bars, x_bars, fmt=shape, color=colour, label=trace.label, **_MARKERS)
        axes.set(xlabel=heading(plot.x), ylabel=heading(plot.y))
        axes.set_title(plot.title, loc="left", fontweight="bold")
        if plot.from_zero and axes.dataLim.ymax > 0:
            axes.set_ylim(min(axes.dataLim.ymin, 0), 1.08 * axes.dataLim.ymax)
        if plot.x_names:
            axes.set_xticks(range(len(plot.x_names)), plot.x_names)
        elif plot.traces:
            axes.set_xlim(min(axes.dataLim.xmin, 0) - 0.02 * axes.dataLim.xmax, 1.06 * axes.dataLim.xmax)
        if plot.traces:
            figure.legend(loc="outside right center")
        return _finished(figure, plot.title)


def trend_chart(stored: StoredRun) -> Chart:
    run = stored.run
    names = stored.key_names[:5]
    found = overview(stored.connection, run, names, 1000, None, None)
    lanes = stored.lanes(names)
    size, unit = next((pair for pair in ((3600, "h"), (60, "min")) if run.seconds > 4 * pair[0]), (1, "s"))

    def since(times: Any) -> Any:
        return (times - run.started) / SECOND / size

    with _LOCK, matplotlib.rc_context(_STYLE):
        figure = Figure((WIDTH, 0.6 + 0.95 * max(len(lanes), 2)), layout="constrained")
        rows = figure.subplots(len(lanes), sharex=True, squeeze=False)[:, 0]
        for axes, lane in zip(rows, lanes, strict=True):
            for place, name in enumerate(lane):
                shown = [run.columns[name].on_screen(value) for value in found.envelope(names.index(name))]
                axes.plot(np.repeat(since(found.first), 2), shown, linewidth=0.8, color=styles.lane_colour(place))
            axes.set_ylabel("\n".join(textwrap.fill(heading(run.columns[name], symbol=True), 14) for name in lane))
            for priority, colour in styles.BY_PRIORITY.items():
                spans = [
                    (since(e.time), since(end) - since(e.time))
                    for e, end in stored.alarm_spans()
                    if e.priority == priority
                ]
                axes.broken_barh(
                    spans, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=0.16, linewidth=0.5
                )
        rows[-1].set_xlabel(
            f"Time since the start, {unit}. Shading marks alarms: red for high priority, amber for medium."
        )
        return _finished(figure, "The course of the test")
