"""A stored run's tables as texts, for the review pages and the reports alike."""

import math
from collections.abc import Sequence

from analysis.alarms.rules import rules_of
from analysis.plots import cavitating
from analysis.results.stored import StoredRun
from analysis.results.tested import TestedPump
from analysis.series import worded
from analysis.tables import TextTable, column, heading, places_for, plus_minus
from config.common.records import Event, Point
from config.common.times import duration_text
from config.common.words import NOTHING, Text, channel_name, counted
from config.rig import Rig
from config.run import Run
from config.units.quantities import Series
from dashboard.wording import on_page

NO_POINTS = Text("The rig never rested for long enough to give a steady point.")
_STATES = {"normal": Text("free"), "warning": Text("near the limit"), "alarm": Text("cavitating")}


def unrated(rig: Rig, names: Sequence[str]) -> list[str]:
    """The instruments behind these channels for which the rig file gives no accuracy."""
    rated = rig.behind(name for name, channel in rig.varying.items() if channel.accuracy)
    return [name for name in rig.behind(names) if name in rig.measured and name not in rated]


def span_text(least: str, most: str) -> str:
    return least if least == most else Text("{least} to {most}", least=least, most=most)


def point_state(point: Point) -> str:
    states = [Text("choked") if point.choked else _STATES.get(point.state, NOTHING)]
    if point.in_doubt:  # its warning says nothing of the limit
        states = [*states, Text("in doubt")] if cavitating(point) else [Text("in doubt")]
    if not point.steady:
        states.append(Text("not steady"))
    if point.excluded:
        states.append(Text("left out"))
    return Text("{states}", states=states) or "–"


def points_table(
    stored: StoredRun, points: Sequence[Point], names: Sequence[str], with_state: bool = True
) -> TextTable:
    """Its last row has each column's greatest uncertainty, if the instruments' own errors are known."""
    rig = stored.model.rig
    headers, cells, doubts = ["Point"], [[str(point.number) for point in points]], [""]
    if with_state:
        headers.append("State")
        cells.append([point_state(point) for point in points])
        doubts.append("")
    for name in names:
        series, values = stored.run.columns[name], [point.means.get(name, math.nan) for point in points]
        is_known = not unrated(rig, [name] if name in rig.channels else stored.model.signals)
        known = [point.uncertainties.get(name, 0.0) for point in points if point.counts and is_known]
        typical = sorted(known)[len(known) // 2] if known else 0.0
        headers.append(heading(worded(series), symbol=True))
        cells.append(column(series, values, typical))
        doubts.append(plus_minus(series, max(known, default=0.0), places_for(series, values, typical)))
    rows = [list(row) for row in zip(*cells, strict=True)]
    if any(doubts):
        rows.append(doubts)
    note = symbols_note([stored.run.columns[name] for name in names])
    return TextTable(headers, rows, note=note, words=[1] if with_state else [])


def symbols_note(columns: Sequence[Series]) -> Text:
    """For the symbols that their labels do not spell out."""
    named = [
        Text("{symbol}: {label}", symbol=series.symbol, label=series.label)
        for series in map(worded, columns)
        if not set(series.symbol.lower().split()) <= set(series.label.lower().replace(":", "").split())
    ]
    return Text("{symbols:clauses}.", symbols=named) if named else NOTHING


def result_tables(pumps: Sequence[TestedPump]) -> list[TextTable]:
    """Each names its pump, if there are several."""
    if len(pumps) == 1:
        return pumps[0].result.tables
    return [
        table._replace(caption=Text("{caption}: {pump}", caption=table.caption, pump=pump.name))
        for pump in pumps
        for table in pump.result.tables
    ]


def pump_facts(tested: TestedPump) -> list[tuple[str, str]]:
    details = list(tested.details.items())
    if pump := tested.model.pump:
        return [("Pump", on_page(Text("{kind}", kind=pump.title))), *pump.sizes(), *details]
    return details


def _origin(run: Run) -> Text:
    if run.source_run:
        origin = Text("reprocessed from run {run}", run=run.source_run)
    else:
        origin = Text("read from {log}", log=run.source) if run.origin == "import" else Text("recorded live")
    return Text("{origin}, with SIMULATED instruments", origin=origin) if run.simulated else origin


def facts(stored: StoredRun) -> list[tuple[str, str]]:
    run = stored.run
    pairs = {"Rig": run.rig, "Operator": run.operator, "Origin": _origin(run)}
    if run.point_table:
        pairs["Date of the table"] = str(stored.day)
        pairs["Rows"] = counted(run.scans, "{count} steady point", "{count} steady points")
    else:
        pairs["Started"] = run.local(run.started).isoformat(" ", "seconds")
        pairs["Length"] = Text(
            "{length}: {scans} scans, and {missed} missed",
            length=duration_text(run.seconds),
            scans=run.scans,
            missed=run.missed,
        )
    if run.lesson:
        choke = run.local(run.lesson.time).isoformat(" ", "seconds")
        pairs["Learned limit"] = Text(
            "{factor:.3f} of the formula's at the start, from a choke at {time}", factor=run.lesson.factor, time=choke
        )
    pairs["Status"] = Text("{status}; made by cavwatch {version}", status=run.status, version=run.version)
    return [(name, text) for name, text in pairs.items() if text]


def alarm_titles(stored: StoredRun) -> dict[str, str]:
    titles = {rule.name: rule.title for rule in rules_of(stored.model)}
    return {event.alarm: titles.get(event.alarm, channel_name(event.alarm)) for event in stored.events}


def events_table(stored: StoredRun, events: Sequence[Event]) -> TextTable:
    numbers = {point.start: point.number for point in stored.points} if stored.run.point_table else {}
    titles = alarm_titles(stored)

    def when(event: Event) -> str:
        return Text("point {number}", number=numbers[event.time]) if event.time in numbers else stored.clock(event.time)

    rows = [(when(event), titles[event.alarm], event.event, on_page(event.message)) for event in events]
    return TextTable(("When", "Alarm", "Event", "Message"), rows, words=range(4) if numbers else range(1, 4))
