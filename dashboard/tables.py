"""A stored run's tables as plain text cells, for the review pages and the report alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from config.common.records import Event, Point
from config.common.times import duration_text
from config.units.quantities import Series
from dashboard.stored import StoredRun


class TextTable(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


def heading(series: Series, symbol: bool = False) -> str:
    name = series.symbol if symbol else series.label
    return f"{name}, {series.screen_unit}" if series.screen_unit else name


def _mean(point: Point, series: Series) -> str:
    """To the digits that its uncertainty allows."""
    mean = series.on_screen(point.means.get(series.name, math.nan))
    uncertainty = point.uncertainties.get(series.name, 0.0) / series.screen_factor
    if not uncertainty > 1e-7 * max(abs(mean), 1e-6) or not 1e-7 < uncertainty < 1e9:
        return series.rounded(point.means.get(series.name, math.nan))
    places = max(0, 1 - math.floor(math.log10(uncertainty)))
    return f"{mean:.{places}f} ± {uncertainty:.{places}f}"


def _state(point: Point) -> str:
    words = {point.state: bool(point.state), "head lost": point.choked, "left out": point.excluded}
    return ", ".join(word for word, holds in words.items() if holds) or "–"


def points_table(stored: StoredRun, names: Sequence[str], with_state: bool = True) -> TextTable:
    columns = [stored.run.columns[name] for name in names]
    headers = ["Point", "State", *(heading(series, symbol=True) for series in columns)]
    rows = [[f"{p.number}", _state(p), *(_mean(p, series) for series in columns)] for p in stored.points]
    if not with_state:
        for row in (headers, *rows):
            del row[1]
    return TextTable(headers, rows)


def facts(stored: StoredRun) -> list[tuple[str, str]]:
    run = stored.run
    origins = {
        "live": "recorded live",
        "import": f"imported from {run.source}",
        "reprocess": f"reprocessed from {run.source}",
    }
    origin = origins[run.origin] + (", from SIMULATED instruments" if run.simulated else "")
    pairs = [("Rig", run.rig), ("Operator", run.operator), ("Origin", origin)]
    if run.point_table:
        pairs.append(("Rows", f"{run.scans} steady points"))
    else:
        pairs.append(("Started", run.local(run.started).isoformat(" ", "seconds")))
        pairs.append(("Length", duration_text(run.seconds)))
        pairs.append(("Scans", f"{run.scans}, and {run.missed} missed"))
    if run.lesson:
        choke = run.local(run.lesson.time).isoformat(" ", "seconds")
        pairs.append(
            ("Learned limit", f"{run.lesson.factor:.3f} of the formula's at the start, from a choke at {choke}")
        )
    pairs.append(("Status", f"{run.status}; made by cavwatch {run.version}"))
    return [(name, text) for name, text in pairs if text]


def events_table(stored: StoredRun, events: Sequence[Event]) -> TextTable:
    numbers = {point.start: point.number for point in stored.points} if stored.run.point_table else {}

    def when(event: Event) -> str:
        return f"point {numbers[event.time]}" if event.time in numbers else stored.clock(event.time)

    rows = [(when(event), event.alarm, event.event, event.priority, event.message) for event in events]
    return TextTable(("When", "Alarm", "Event", "Priority", "Message"), rows)
