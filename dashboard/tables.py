"""A stored run's tables as plain text, for the review pages and the reports alike."""

import math
from collections.abc import Sequence

from analysis.alarms.rules import rules_of
from analysis.plots import cavitating
from analysis.results.stored import StoredRun
from analysis.results.tested import TestedPump
from analysis.series import in_words, worded
from analysis.tables import TextTable, column, heading, places_for, plus_minus
from config.common.records import Event, Point
from config.common.times import duration_text
from config.rig import Rig
from config.units.quantities import Series

_OPERATORS_OWN = ("note", "acknowledged")  # their text stays as it was typed
_STATES = {"normal": "free", "warning": "near the limit", "alarm": "cavitating"}


def unrated(rig: Rig, names: Sequence[str]) -> list[str]:
    """The instruments behind these channels for which the rig file gives no accuracy."""
    rated = rig.behind(name for name, channel in rig.varying.items() if channel.accuracy)
    return [name for name in rig.behind(names) if name in rig.measured and name not in rated]


def point_state(point: Point) -> str:
    state = "choked" if point.choked else _STATES.get(point.state, "")
    if point.in_doubt:  # its warning says nothing of the limit
        state = f"{state}, in doubt" if cavitating(point) else "in doubt"
    return ", ".join(filter(None, (state, "not steady" * (not point.steady), "left out" * point.excluded))) or "–"


def points_table(
    stored: StoredRun, points: Sequence[Point], names: Sequence[str], with_state: bool = True
) -> TextTable:
    """Its last row has each column's greatest uncertainty, if the instruments' own errors are known."""
    rig, cells, doubts = stored.model.rig, [], []
    for name in names:
        series, values = stored.run.columns[name], [point.means.get(name, math.nan) for point in points]
        is_known = not unrated(rig, [name] if name in rig.channels else stored.model.signals)
        known = [point.uncertainties.get(name, 0.0) for point in points if point.counts and is_known]
        typical = sorted(known)[len(known) // 2] if known else 0.0
        cells.append(column(series, values, typical))
        doubts.append(plus_minus(series, max(known, default=0.0), places_for(series, values, typical)))
    heads = [[f"{point.number}" for point in points], *[[point_state(point) for point in points]] * with_state]
    rows = [list(row) for row in zip(*heads, *cells, strict=True)]
    rows += [["", *[""] * with_state, *doubts]] * any(doubts)
    headers = [
        "Point",
        *["State"] * with_state,
        *(heading(worded(stored.run.columns[name]), symbol=True) for name in names),
    ]
    return TextTable(headers, rows)


def symbols_note(columns: Sequence[Series]) -> str:
    named = [
        f"{series.symbol}: {series.label}"
        for series in map(worded, columns)
        if not set(series.symbol.lower().split()) <= set(series.label.lower().replace(":", "").split())
    ]
    return "; ".join(named) + "." * bool(named)


def pump_facts(tested: TestedPump) -> list[tuple[str, str]]:
    pump = tested.model.pump
    return [*([("Pump", pump.title.capitalize()), *pump.sizes()] if pump else []), *tested.details.items()]


def facts(stored: StoredRun) -> list[tuple[str, str]]:
    run = stored.run
    origins = {
        "live": "recorded live",
        "import": f"read from {run.source}",
        "reprocess": f"reprocessed from {run.source}",
    }
    origin = origins[run.origin] + (", with SIMULATED instruments" if run.simulated else "")
    pairs = [("Rig", run.rig), ("Operator", run.operator), ("Origin", origin)]
    if run.point_table:
        pairs += [("Date of the table", f"{stored.day}"), ("Rows", f"{run.scans} steady points")]
    else:
        pairs.append(("Started", run.local(run.started).isoformat(" ", "seconds")))
        pairs.append(("Length", f"{duration_text(run.seconds)}: {run.scans} scans, and {run.missed} missed"))
    if run.lesson:
        choke = run.local(run.lesson.time).isoformat(" ", "seconds")
        pairs.append(
            ("Learned limit", f"{run.lesson.factor:.3f} of the formula's at the start, from a choke at {choke}")
        )
    pairs.append(("Status", f"{run.status}; made by cavwatch {run.version}"))
    return [(name, text) for name, text in pairs if text]


def alarm_titles(stored: StoredRun) -> dict[str, str]:
    titles = {rule.name: rule.title for rule in rules_of(stored.model)}
    return {event.alarm: titles.get(event.alarm, event.alarm.replace("_", " ")) for event in stored.events}


def events_table(stored: StoredRun, events: Sequence[Event]) -> TextTable:
    numbers = {point.start: point.number for point in stored.points} if stored.run.point_table else {}
    titles, rig = alarm_titles(stored), stored.model.rig

    def when(event: Event) -> str:
        return f"point {numbers[event.time]}" if event.time in numbers else stored.clock(event.time)

    def said(event: Event) -> str:
        return event.message if event.event in _OPERATORS_OWN else in_words(event.message, rig)

    rows = [(when(event), titles[event.alarm], event.event, said(event)) for event in events]
    return TextTable(("When", "Alarm", "Event", "Message"), rows)
