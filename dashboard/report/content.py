"""What the full report says, in the order that it says it: the result, its figures, and then how it was measured."""

from collections.abc import Iterator, Sequence

from analysis.results.stored import StoredRun, pumps_of
from analysis.results.tested import TestedPump, comparisons, figures_of
from analysis.results.trends import trend_figure
from analysis.results.watch_kept import watch_text
from analysis.tables import TextTable
from config.common.words import NOTHING, Text, counted, sentences
from config.run import INTERRUPTED
from dashboard import tables
from dashboard.report import charts, rig_tables, run_tables
from dashboard.report.blocks import Block, Document, Facts, Headlines, Paragraph, document, today

_MOST_POINTS, _MOST_EVENTS, _MOST_GAPS, _MOST_LIMITS = 60, 15, 12, 40
_COLUMNS = 8
_MOST_TRENDS, _TREND_STEPS = 5, 600


def shortened(table: TextTable, most: int) -> TextTable:
    """Rows from all through it."""
    if len(table.rows) <= most:
        return table
    rows = [table.rows[round(index * (len(table.rows) - 1) / (most - 1))] for index in range(most)]
    chosen = Text("These are {most} of {count} rows, evenly chosen.", most=most, count=len(table.rows))
    return table._replace(rows=rows, note=sentences(chosen, table.note))


def _result(pump: TestedPump, is_one_of_several: bool) -> Iterator[Block]:
    if is_one_of_several:
        runs = _runs([run.number for run in pump.runs])
        yield Paragraph("heading", Text("{pump} ({runs})", pump=pump.name, runs=runs))
    if pump.result.headlines:
        yield Headlines(pump.result.headlines)
    if facts := tables.pump_facts(pump):
        yield Facts(facts)
    yield from (Paragraph("body", remark) for remark in pump.result.remarks)


def _results(pumps: Sequence[TestedPump]) -> Iterator[Block]:
    several = len(pumps) > 1
    told = [block for pump in pumps if pump.model.pump or pump.details for block in _result(pump, several)]
    told += [Paragraph("body", line) for line in comparisons(pumps)]
    own_tables = [shortened(table, _MOST_LIMITS) for table in tables.result_tables(pumps)]
    pictures = [charts.figure_chart(figure, 2.9) for figure in figures_of(pumps)]
    blocks = [*told, *pictures, *own_tables] if several else [*told, *own_tables[:1], *pictures, *own_tables[1:]]
    if blocks:
        yield from (Paragraph("part", "Result"), *blocks)
    if any("±" in headline.after for pump in pumps for headline in pump.result.headlines):
        yield Paragraph("small", rig_tables.uncertainty_note(pumps))


def _points_table(stored: StoredRun, names: Sequence[str], caption: Text, with_state: bool) -> TextTable:
    table = tables.points_table(stored, stored.points, names, with_state)
    last_row = Text("The last row is the greatest uncertainty.") if len(table.rows) > len(stored.points) else NOTHING
    return table._replace(caption=caption, note=sentences(table.note, last_row))


def _points(stored: StoredRun) -> Iterator[Block]:
    points, names = stored.points, stored.point_names
    if len(points) > _MOST_POINTS:
        yield run_tables.points_summary(stored)
    elif points:
        channels = [name for name in stored.model.rig.varying if name not in names]
        yield _points_table(stored, names, Text("The steady points of run {run}", run=stored.run.id), with_state=True)
        caption = Text("The readings at the steady points of run {run}", run=stored.run.id)
        for first in range(0, len(channels), _COLUMNS):
            yield _points_table(stored, channels[first : first + _COLUMNS], caption, with_state=False)


def _events(stored: StoredRun) -> Iterator[Block]:
    events = stored.events
    if len(events) > _MOST_EVENTS:
        if summary := run_tables.alarms_summary(stored):
            yield summary
        events = [event for event in events if not event.alarm]
    if events:
        caption = Text("The notes of run {run}", run=stored.run.id)
        if any(event.alarm for event in events):
            caption = Text("The alarms and notes of run {run}", run=stored.run.id)
        yield shortened(tables.events_table(stored, events)._replace(caption=caption), _MOST_POINTS)


def _run(stored: StoredRun) -> Iterator[Block]:
    run = stored.run
    yield Paragraph("part", run.heading)
    yield Facts(tables.facts(stored))
    said = [run.notes]
    if not stored.alarm_spans():
        said.append(Text("No alarm was raised."))
    if run.status == INTERRUPTED:
        said.append(Text("The recording was interrupted at its end."))
    if not stored.points:
        said.append(tables.NO_POINTS)
    if watch := stored.findings.get("watch"):
        said.append(watch_text(watch))
    yield from (Paragraph("body", text) for text in said if text)
    yield from _points(stored)
    is_in_time = not run.point_table and run.scans > 1
    if is_in_time:
        names = [name for name in stored.key_names if name != "npsh_required"][:_MOST_TRENDS]
        yield charts.figure_chart(trend_figure(stored, names, _TREND_STEPS))
    yield from _events(stored)
    if is_in_time and not stored.model.has_dials_alone:
        yield run_tables.conditions_table(stored)
        if stored.survey.gaps:
            yield run_tables.gaps_table(stored, _MOST_GAPS)


def _rigs(chosen: Sequence[StoredRun]) -> Iterator[Block]:
    """Runs that were made under the same conditions, or with the same instruments, share their tables."""
    yield Paragraph("part", "Rig and instruments")
    described: dict[str, tuple[Facts | TextTable, list[int]]] = {}
    for stored in chosen:
        for block in (Facts(rig_tables.rig_facts(stored.model)), rig_tables.instruments_table(stored.model)):
            described.setdefault(repr(block), (block, []))[1].append(stored.run.id)
    for block, numbers in described.values():
        which = NOTHING
        if len(numbers) < len(chosen):
            which = counted(len(numbers), "Of run {numbers}.", "Of runs {numbers}.", numbers=numbers)
        if isinstance(block, TextTable):
            yield block._replace(note=which)
        elif block.pairs:
            if which:
                yield Paragraph("small", which)
            yield block


def _runs(numbers: Sequence[int]) -> Text:
    return counted(len(numbers), "run {numbers}", "runs {numbers}", numbers=numbers)


def days(pumps: Sequence[TestedPump]) -> str:
    all_days = [run.day for pump in pumps for run in pump.runs]
    return tables.span_text(str(min(all_days)), str(max(all_days)))


def footer(pumps: Sequence[TestedPump], version: str) -> Text:
    numbers = sorted(run.number for pump in pumps for run in pump.runs)
    return Text("cavwatch {version} · {runs}", version=version, runs=_runs(numbers))


def report(chosen: Sequence[StoredRun], version: str) -> Document:
    pumps = pumps_of(chosen)
    blocks = [*_results(pumps), *(block for stored in chosen for block in _run(stored)), *_rigs(chosen)]
    title = Text("Test report: {rigs}", rigs=dict.fromkeys(stored.run.rig for stored in chosen))
    subtitle = Text("Tested {days} · reported {today}", days=days(pumps), today=today())
    return document(title, subtitle, pumps, footer(pumps, version), blocks)
