"""What a report says, in the order that it says it."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from config.common.records import alarm_counts
from daq.store.runs import INTERRUPTED
from dashboard import tables
from dashboard.report import charts, rig_tables
from dashboard.report.charts import Chart
from dashboard.stored import StoredRun, overlaid
from dashboard.tables import TextTable

_MOST_ROWS = 300
_COLUMNS = 6


class Text(NamedTuple):
    style: Literal["part", "heading", "body", "small", "caution"]
    text: str


class Facts(NamedTuple):
    pairs: Sequence[tuple[str, str]]


Block = Text | Facts | TextTable | Chart


class Report(NamedTuple):
    title: str
    footer: str
    blocks: list[Block]


def _table(table: TextTable, empty: str) -> Iterator[Block]:
    yield TextTable(table.headers, table.rows[:_MOST_ROWS]) if table.rows else Text("body", empty)
    if len(table.rows) > _MOST_ROWS:
        yield Text("small", f"These are the first {_MOST_ROWS} of {len(table.rows)}.")


def _results(stored: StoredRun, baseline: StoredRun | None) -> Iterator[Block]:
    if stored.run.simulated:
        yield Text("caution", "SIMULATED: the readings of this run came from simulated instruments.")
    notes = [("Notes", stored.run.notes)] if stored.run.notes else []
    yield Facts([*tables.facts(stored), *notes])
    yield Text("heading", "Results")
    counts = alarm_counts(stored.events)
    yield Text("body", f"Alarms raised: {counts}." if counts else "No alarm was raised.")
    if stored.calibration:
        yield Text("body", f"Measured limit. {stored.calibration.text}")
    if stored.watch:
        yield Text("body", f"Choke watch. {stored.watch}")
    yield from (Text("body", text) for text in stored.findings(baseline))


def _points(stored: StoredRun) -> Iterator[Block]:
    yield Text("heading", "Steady points")
    yield from _table(
        tables.points_table(stored, stored.key_names), "The rig never rested for long enough to give one."
    )
    if not stored.points:
        return
    channels = [name for name in stored.model.rig.varying if name not in stored.key_names]
    for first in range(0, len(channels), _COLUMNS):
        yield from _table(tables.points_table(stored, channels[first : first + _COLUMNS], with_state=False), "")
    columns = [stored.run.columns[name] for name in (*stored.key_names, *channels)]
    if symbols := [f"{series.symbol}: {series.label}" for series in columns if series.symbol != series.label]:
        yield Text("small", f"{'; '.join(symbols)}.")
    rig = stored.model.rig
    rated = rig.behind(name for name, channel in rig.varying.items() if channel.accuracy)
    unrated = [name for name in rig.measured if name not in rated]
    text = "± is the expanded uncertainty (k = 2, about 95 %), from the scatter and the instruments' accuracy."
    if unrated:
        text += f" The rig file gives no accuracy for {', '.join(unrated)}, so their own errors are not in it."
    yield Text("small", text)


def _details(stored: StoredRun) -> Iterator[Block]:
    yield from _points(stored)
    if not stored.run.point_table and stored.run.scans:
        yield Text("heading", "The course of the test")
        yield charts.trend_chart(stored)
    yield Text("heading", "Alarms and notes")
    yield from _table(tables.events_table(stored, stored.events), "There were none.")
    yield Text("heading", "Rig and instruments")
    if facts := rig_tables.rig_facts(stored):
        yield Facts(facts)
    yield rig_tables.instruments_table(stored)
    yield from (Text("small", note) for note in stored.model.notes())
    yield Text("heading", "Conditions")
    yield rig_tables.conditions_table(stored)
    yield Text("heading", "Gaps in the data")
    yield from _table(rig_tables.gaps_table(stored), "There are none.")
    if stored.run.status == INTERRUPTED:
        yield Text("body", "The recording was interrupted at its end.")


def compose(chosen: Sequence[StoredRun], version: str) -> Report:
    several = len(chosen) > 1
    blocks: list[Block] = []
    for index, stored in enumerate(chosen):
        blocks += [Text("part", stored.run.heading), *_results(stored, chosen[0] if index else None)]
    if plots := overlaid(chosen):
        blocks += [Text("part", "The runs compared") if several else Text("heading", "Plots")]
        blocks += [charts.plot_chart(plot, owners, several) for plot, owners in plots]
    for stored in chosen:
        if several:
            blocks.append(Text("part", f"Run {stored.run.id} in detail"))
        blocks += _details(stored)
    rigs = ", ".join(dict.fromkeys(stored.run.rig for stored in chosen))
    simulated = " · simulated" if any(stored.run.simulated for stored in chosen) else ""
    numbers = ", ".join(str(stored.run.id) for stored in chosen)
    return Report(f"Test report: {rigs}", f"cavwatch {version} · run {numbers}{simulated}", blocks)
