"""A stored run's trends as a `Figure`, for its page and its report alike."""

from collections.abc import Iterator, Sequence

from analysis.plots import Figure, Mark, Panel, Timeline, Trace
from analysis.results.stored import StoredRun
from analysis.series import worded
from analysis.tables import heading
from config.common.times import SECOND
from config.common.words import NOTHING, Text, sentences
from config.units.quantities import Series


def _lanes(stored: StoredRun, names: Sequence[str]) -> list[list[str]]:
    """A value shares its axis with its limit."""
    pair = []
    if pump := stored.model.pump:
        own = [pump.view.demand, pump.view.limit]
        pair = [name for name in names if name in own or name in map(pump.for_alarms.get, own)]
    alone = [[name] for name in names if name not in pair]
    return [pair, *alone] if pair else alone


def _time_axis(seconds: float) -> Series:
    size, unit = next((pair for pair in ((3600, "h"), (60, "min")) if seconds > 4 * pair[0]), (1, "s"))
    return Series("time", "Time since the start", "", "s", unit, factor=size)


def _marks(stored: StoredRun) -> Iterator[Mark]:
    for event, until in stored.alarm_spans():
        yield Mark("alarm", event.time, until, priority=event.priority)
    for point in stored.points:
        yield Mark("point", point.start, point.end, str(point.number))
    for event in stored.events:
        if not event.alarm:
            yield Mark("note", event.time, event.time, event.message)


def trend_figure(
    stored: StoredRun, names: Sequence[str], steps: int, start: int | None = None, end: int | None = None
) -> Figure:
    """Between two times, or else over the whole run."""
    run = stored.run
    start = run.started if start is None else start
    end = run.ended if end is None else end
    times, values = stored.source.outline(names, steps, start, end)
    seconds = ((times - run.started) / SECOND).tolist()
    panels = []
    for lane in _lanes(stored, names):
        traces: list[Trace] = []
        for name in lane:
            label = heading(worded(run.columns[name]), symbol=True)
            traces.append(
                Trace(label, "second trend" if traces else "trend", seconds, values[:, names.index(name)].tolist())
            )
        panels.append(Panel(_time_axis(run.seconds), run.columns[lane[0]], traces))
    marks = [mark for mark in _marks(stored) if mark.start <= end and mark.end >= start]
    shading = Text("Shading marks alarms.") if any(mark.kind == "alarm" for mark in marks) else NOTHING
    title = sentences(Text("The course of run {run}.", run=run.id), shading)
    return Figure("trends", title, panels, timeline=Timeline(run.started, run.utc_offset, start, end, marks))
