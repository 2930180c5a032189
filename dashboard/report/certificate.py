"""The sheet that an engineer signs and a customer files: one pump's result, on one or two pages."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.results.stored import StoredRun, one_pump
from analysis.results.tested import TestedPump
from analysis.tables import TextTable, column, heading
from config.common.records import Point
from config.common.words import Text
from config.units.quantities import ROLES, STANDARD_ATMOSPHERE
from dashboard import tables
from dashboard.report import charts, rig_tables
from dashboard.report.blocks import Block, Document, Facts, Headlines, Paragraph, Signatures, document, today
from dashboard.report.content import days, footer, shortened

_NUMBER = "Certificate number"  # a detail that takes the place of our own
_FIGURES = ("curves", "head-ratio", "limit")  # how their names begin
_MOST_ROWS = 16
_READINGS = [name for name in ROLES if name != "barometer"]


def _readings_table(pump: TestedPump, points: Sequence[Point]) -> TextTable:
    columns, rig = pump.model.columns, pump.model.rig
    assert pump.model.pump

    def reading(point: Point, name: str) -> float:
        """A gauge pressure is against its own point's barometer, and the column's unit against the last run's."""
        value = point.means.get(name, math.nan)
        if columns[name].unit.endswith("gauge"):
            return value - point.means.get("barometer", STANDARD_ATMOSPHERE) + columns[name].offset
        return value

    read = [name for name in _READINGS if name in rig.varying]
    corrected = [name for name in pump.model.pump.point_names if name in columns]
    cells = [column(columns[name], [reading(point, name) for point in points]) for name in read]
    for name in corrected:
        doubts = sorted(point.uncertainties.get(name, 0.0) for point in points)
        cells.append(
            column(columns[name], [point.means.get(name, math.nan) for point in points], doubts[len(doubts) // 2])
        )
    shown = [columns[name] for name in (*read, *corrected)]
    headers = [heading(series, symbol=True) for series in shown]
    return TextTable(
        headers,
        list(zip(*cells, strict=True)),
        "The readings, and the points at the rated speed",
        tables.symbols_note(shown),
    )


def _blocks(pump: TestedPump, chosen: Sequence[StoredRun]) -> Iterator[Block]:
    result = pump.result
    facts = [pair for pair in tables.pump_facts(pump) if pair[0].casefold() != _NUMBER.casefold()]
    facts += [("Liquid", rig_tables.liquid(pump)), ("Date of the test", days([pump]))]
    if operators := dict.fromkeys(stored.run.operator for stored in chosen if stored.run.operator):
        facts.append(("Operator", Text("{names}", names=operators)))
    yield Facts(facts)
    if result.headlines:
        yield Headlines(result.headlines)
    verdicts = result.tables[:1] if "guarantee" in result.data else []
    yield from verdicts
    pictures = [figure for figure in result.figures if figure.name.startswith(_FIGURES)] or result.figures[:1]
    for figure in pictures:
        own = replace(figure, panels=[panel.of_owner(0) for panel in figure.panels])
        yield charts.figure_chart(own, 2.35 if len(figure.panels) > 2 else 2.6)
    yield from (shortened(table, _MOST_ROWS) for table in result.tables[len(verdicts) :])
    if result.points:
        yield shortened(_readings_table(pump, result.points), _MOST_ROWS)
    instruments = {repr(table): table for s in chosen if (table := rig_tables.instruments_table(s.model))}
    yield from instruments.values()
    if result.remarks:
        yield from (Paragraph("heading", "Remarks"), *(Paragraph("body", remark) for remark in result.remarks))
    yield Paragraph("small", rig_tables.uncertainty_note([pump]))
    yield Signatures(("Tested by", "Witnessed by", "Approved by"))


def certificate(chosen: Sequence[StoredRun], version: str) -> Document:
    pump = one_pump(chosen)
    own = f"{max(run.day for run in pump.runs):%Y%m%d}-{min(run.number for run in pump.runs)}"
    number = next((text for label, text in pump.details.items() if label.casefold() == _NUMBER.casefold()), own)
    subtitle = Text("No. {number} · issued {day}", number=number, day=today())
    foot = Text("No. {number} · {origin}", number=number, origin=footer([pump], version))
    return document(Text("Pump test certificate"), subtitle, [pump], foot, _blocks(pump, chosen))
