"""The tables that sum up a run: its conditions, its gaps, and its points and alarms where they are too many to list."""

import math

from analysis.results.stored import StoredRun
from analysis.series import worded
from analysis.tables import TextTable, column, heading
from config.common.times import SECOND, duration_text
from config.common.words import NOTHING, Text, sentences
from config.units.parsing import Dimension, Unit
from config.units.quantities import Series
from dashboard import tables
from dashboard.wording import on_page

_SECONDS = Series.of(Unit("s", Dimension.TIME))


def conditions_table(stored: StoredRun) -> TextTable:
    """Of the channels alone. A derived value's extremes come from moments in which one meter trailed another."""
    survey, rows = stored.survey, []
    for slot, series in enumerate(stored.run.series_list):
        if series.name in stored.model.rig.varying:
            figures = column(series, [float(figure[slot]) for figure in survey[:3]])
            rows.append((heading(worded(series)), *figures, f"{survey.missing[slot]:.0f}"))
    headers = ("Quantity", "Lowest", "Mean", "Highest", "Scans without it")
    return TextTable(headers, rows, Text("The readings over the whole of run {run}", run=stored.run.id), words=[0])


def gaps_table(stored: StoredRun, most: int) -> TextTable:
    gaps = stored.survey.gaps
    longest = sorted(sorted(gaps, key=lambda gap: gap.start - gap.end)[:most])
    rows = [
        (stored.clock(gap.start), _SECONDS.text((gap.end - gap.start) / SECOND, places=1), on_page(gap.what))
        for gap in longest
    ]
    note = Text("These are the {most} longest of {count}.", most=most, count=len(gaps)) if len(gaps) > most else NOTHING
    caption = Text("The gaps in the data of run {run}", run=stored.run.id)
    return TextTable(("From", "Length", "What"), rows, caption, note, words=[2])


def points_summary(stored: StoredRun) -> TextTable:
    by_state: dict[str, list[dict[str, float]]] = {}
    for point in stored.points:
        by_state.setdefault(tables.point_state(point), []).append(point.means)
    all_series = [worded(stored.run.columns[name]) for name in stored.point_names]
    rows = []
    for state, group in by_state.items():
        spans = []
        for series in all_series:
            known = [means[series.name] for means in group if series.name in means] or [math.nan]
            ends = column(series, [min(known), max(known)], 0.01 * max(map(abs, known)))
            spans.append(tables.span_text(*ends))
        rows.append((state, f"{len(group)}", *spans))
    headers = ("State", "Points", *(heading(series, symbol=True) for series in all_series))
    caption = Text("The {count} steady points of run {run}", count=len(stored.points), run=stored.run.id)
    note = sentences(tables.symbols_note(all_series), Text("The export of points lists each one."))
    return TextTable(headers, rows, caption, note, words=[0, *range(2, len(headers))])


def alarms_summary(stored: StoredRun) -> TextTable | None:
    by_alarm: dict[str, list[tuple[int, int]]] = {}
    for event, until in stored.alarm_spans():
        by_alarm.setdefault(event.alarm, []).append((event.time, until))
    if not by_alarm:
        return None
    titles, rows = tables.alarm_titles(stored), []
    for alarm, spans in by_alarm.items():
        seconds = [(until - since) / SECOND for since, until in spans]
        times = (stored.clock(spans[0][0]), duration_text(sum(seconds)), duration_text(max(seconds)))
        rows.append([titles[alarm], str(len(spans)), *times])
    headers = ["Alarm", "Times raised", "First at", "In all", "Longest"]
    if stored.run.point_table:  # its times mean nothing
        headers, rows = headers[:2], [row[:2] for row in rows]
    caption = Text("The alarms of run {run}", run=stored.run.id)
    return TextTable(headers, rows, caption, Text("The export of alarms lists each one."), words=[0])
