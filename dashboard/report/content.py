"""What the full report says, in the order that it says it: the result, its figures, and then how it was measured."""

from collections.abc import Iterator, Sequence

from analysis.results.stored import StoredRun, pumps_of
from analysis.results.tested import TestedPump, comparisons, figures_of
from analysis.results.watch_kept import watch_text
from analysis.tables import TextTable
from daq.store.runs import INTERRUPTED
from dashboard import tables
from dashboard.report import charts, rig_tables, run_tables
from dashboard.report.blocks import Block, Document, Facts, Headlines, Text, document, today

_MOST_POINTS, _MOST_EVENTS, _MOST_GAPS, _MOST_LIMITS = 60, 15, 12, 40
_COLUMNS = 8


def shortened(table: TextTable, most: int) -> TextTable:
    """Rows from all through it."""
    if len(table.rows) <= most:
        return table
    rows = [table.rows[round(index * (len(table.rows) - 1) / (most - 1))] for index in range(most)]
    return table._replace(
        rows=rows, note=f"These are {most} of {len(table.rows)} rows, evenly chosen. {table.note}".strip()
    )


def _result(pump: TestedPump, is_one_of_several: bool) -> Iterator[Block]:
    if is_one_of_several:
        yield Text("heading", f"{pump.name} ({_runs([run.number for run in pump.runs])})")
    if pump.result.headlines:
        yield Headlines(pump.result.headlines)
    if facts := tables.pump_facts(pump):
        yield Facts(facts)
    yield from (Text("body", remark) for remark in pump.result.remarks)


def _results(pumps: Sequence[TestedPump]) -> Iterator[Block]:
    several = len(pumps) > 1
    told = [block for pump in pumps if pump.model.pump or pump.details for block in _result(pump, several)]
    told += [Text("body", line) for line in comparisons(pumps)]
    own_tables = [
        shortened(table._replace(caption=f"{table.caption}: {pump.name}" if several else table.caption), _MOST_LIMITS)
        for pump in pumps
        for table in pump.result.tables
    ]
    pictures = [charts.figure_chart(figure, 2.9) for figure in figures_of(pumps)]
    blocks = [*told, *pictures, *own_tables] if several else [*told, *own_tables[:1], *pictures, *own_tables[1:]]
    if blocks:
        yield from (Text("part", "Result"), *blocks)
    if any("±" in headline.after for pump in pumps for headline in pump.result.headlines):
        yield Text("small", rig_tables.uncertainty_note(pumps))


def _points(stored: StoredRun) -> Iterator[Block]:
    points, names = stored.points, stored.point_names
    if len(points) > _MOST_POINTS:
        yield run_tables.points_summary(stored)
    elif points:
        channels = [name for name in stored.model.rig.varying if name not in names]
        parts = [names, *(channels[first : first + _COLUMNS] for first in range(0, len(channels), _COLUMNS))]
        for index, part in enumerate(parts):
            table = tables.points_table(stored, points, part, with_state=not index)
            caption = f"The {'readings at the ' * bool(index)}steady points of run {stored.run.id}"
            last_row = " The last row is the greatest uncertainty." * (len(table.rows) > len(points))
            yield table._replace(
                caption=caption, note=tables.symbols_note([stored.run.columns[n] for n in part]) + last_row
            )


def _events(stored: StoredRun) -> Iterator[Block]:
    events = stored.events
    if len(events) > _MOST_EVENTS:
        if summary := run_tables.alarms_summary(stored):
            yield summary
        events = [event for event in events if not event.alarm]
    if events:
        caption = f"The {'alarms and ' * any(event.alarm for event in events)}notes of run {stored.run.id}"
        yield shortened(tables.events_table(stored, events)._replace(caption=caption), _MOST_POINTS)


def _run(stored: StoredRun) -> Iterator[Block]:
    run = stored.run
    yield Text("part", run.heading)
    yield Facts(tables.facts(stored))
    said = [run.notes, "No alarm was raised." * (not stored.alarm_spans())]
    said.append("The recording was interrupted at its end." * (run.status == INTERRUPTED))
    said.append("The rig never rested for long enough to give a steady point." * (not stored.points))
    if watch := stored.findings.get("watch"):
        said.append(watch_text(watch))
    yield from (Text("body", text) for text in said if text)
    yield from _points(stored)
    is_in_time = not run.point_table and run.scans > 1
    if is_in_time:
        yield charts.trend_chart(stored)
    yield from _events(stored)
    if is_in_time and not stored.model.has_dials_alone:
        yield run_tables.conditions_table(stored)
        if stored.survey.gaps:
            yield run_tables.gaps_table(stored, _MOST_GAPS)


def _rigs(chosen: Sequence[StoredRun]) -> Iterator[Block]:
    """Runs that were made under the same conditions, or with the same instruments, share their tables."""
    yield Text("part", "Rig and instruments")
    described: dict[str, tuple[Facts | TextTable, list[int]]] = {}
    for stored in chosen:
        for block in (
            Facts(rig_tables.rig_facts(stored.model)),
            rig_tables.instruments_table(stored.model),
        ):
            described.setdefault(repr(block), (block, []))[1].append(stored.run.id)
    for block, numbers in described.values():
        which = f"Of {_runs(numbers)}." if len(numbers) < len(chosen) else ""
        if isinstance(block, TextTable):
            yield block._replace(note=which)
        elif block.pairs:
            yield from [Text("small", which)] * bool(which) + [block]


def _runs(numbers: Sequence[int]) -> str:
    return f"run{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def days(pumps: Sequence[TestedPump]) -> str:
    all_days = [run.day for pump in pumps for run in pump.runs]
    return " to ".join(dict.fromkeys(map(str, (min(all_days), max(all_days)))))


def footer(pumps: Sequence[TestedPump], version: str) -> str:
    return f"cavwatch {version} · {_runs(sorted(run.number for pump in pumps for run in pump.runs))}"


def report(chosen: Sequence[StoredRun], version: str) -> Document:
    pumps = pumps_of(chosen)
    blocks = [*_results(pumps), *(block for stored in chosen for block in _run(stored)), *_rigs(chosen)]
    rigs = ", ".join(dict.fromkeys(stored.run.rig for stored in chosen))
    return document(
        f"Test report: {rigs}", f"Tested {days(pumps)} · reported {today()}", pumps, footer(pumps, version), blocks
    )
