"""The tables that sum up a run: its conditions, its gaps, and its points and alarms where they are too many to list."""

import math

import numpy as np

from analysis.results.stored import StoredRun
from analysis.series import in_words, worded
from analysis.tables import TextTable, column, heading
from config.common.times import SECOND, duration_text
from dashboard import tables


def conditions_table(stored: StoredRun) -> TextTable:
    """Of the channels alone. A derived value's extremes come from moments in which one meter trailed another."""
    survey, rows = stored.survey, []
    for slot, series in enumerate(stored.run.series_list):
        if series.name in stored.model.rig.varying:
            figures = column(series, [float(figure[slot]) for figure in survey[:3]])
            rows.append((heading(worded(series)), *figures, f"{survey.missing[slot]:.0f}"))
    headers = ("Quantity", "Lowest", "Mean", "Highest", "Scans without it")
    return TextTable(headers, rows, f"The readings over the whole of run {stored.run.id}")


def gaps_table(stored: StoredRun, most: int) -> TextTable:
    gaps = stored.survey.gaps
    longest = sorted(sorted(gaps, key=lambda gap: gap.start - gap.end)[:most])
    rows = [
        (stored.clock(g.start), f"{(g.end - g.start) / SECOND:.1f} s", in_words(g.what, stored.model.rig))
        for g in longest
    ]
    note = f"These are the {most} longest of {len(gaps)}." if len(gaps) > most else ""
    return TextTable(("From", "Length", "What"), rows, f"The gaps in the data of run {stored.run.id}", note)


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
            spans.append(
                " to ".join(dict.fromkeys(column(series, [min(known), max(known)], 0.01 * float(np.abs(known).max()))))
            )
        rows.append((state, f"{len(group)}", *spans))
    headers = ("State", "Points", *(heading(series, symbol=True) for series in all_series))
    note = f"{tables.symbols_note(all_series)} The export of points lists each one."
    return TextTable(headers, rows, f"The {len(stored.points)} steady points of run {stored.run.id}", note)


def alarms_summary(stored: StoredRun) -> TextTable | None:
    by_alarm: dict[str, list[tuple[int, int]]] = {}
    for event, until in stored.alarm_spans():
        by_alarm.setdefault(event.alarm, []).append((event.time, until))
    titles, rows = tables.alarm_titles(stored), []
    for alarm, spans in by_alarm.items():
        seconds = [(until - since) / SECOND for since, until in spans]
        times = (stored.clock(spans[0][0]), duration_text(sum(seconds)), duration_text(max(seconds)))
        rows.append((titles[alarm], f"{len(spans)}", *(() if stored.run.point_table else times)))
    headers = ("Alarm", "Times raised", *(() if stored.run.point_table else ("First at", "In all", "Longest")))
    return (
        TextTable(headers, rows, f"The alarms of run {stored.run.id}", "The export of alarms lists each one.")
        if rows
        else None
    )
