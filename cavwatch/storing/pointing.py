"""What the user sees of a log while pointing at its columns."""

import contextlib
from pathlib import Path

from analysis.model import RigModel
from analysis.modes import mode_for
from analysis.pipeline import Pipeline
from cavwatch.storing.new import as_recorded
from config.common.times import iso_times
from config.schema.settings import Import
from daq.logs.cells.titles import places_of
from daq.logs.errors import ContentError
from daq.logs.formats import sheets_of
from daq.logs.guessing.header import Header
from daq.logs.guessing.layout import any_table, find_header
from daq.logs.log import Log
from daq.logs.preview import rows_at, short
from dashboard.web.jobs import FirstValues, LogTable

_ROWS_OF_DATA, _ROWS_ABOVE, _FIRST_VALUES = 8, 6, 6
_MOST_COLUMNS = 200


def _keys(header: Header, settings: Import) -> list[str | int]:
    """Names, where they lead back to these very columns. They still fit when a later log has its columns moved."""
    titles = header.titles
    names = {n: title.name for n, title in enumerate(titles) if title.name and places_of(title.name, titles) == [n]}
    try:
        named = find_header([header.sheet], {name: name for name in names.values()}, settings) if names else header
    except ContentError:
        named = None
    if not named or named.first_line != header.first_line:
        names = {}
    return [
        names[n] if n in names and named and places_of(names[n], named.titles) == [n] else n + 1
        for n in range(len(titles))
    ]


def log_table(path: Path, settings: Import) -> LogTable:
    sheets = sheets_of(path, settings.model_copy(update={"sheet": None}), [])
    names = [sheet.name for sheet in sheets if sheet.name]
    try:
        header = any_table([sheet for sheet in sheets if sheet.name == settings.sheet] or sheets, settings)
    except ContentError as error:
        raise error.in_file(path) from None
    first, titles = header.first_line, header.titles[:_MOST_COLUMNS]
    lines = range(max(first - _ROWS_ABOVE, 1), first + _ROWS_OF_DATA * (1 + bool(settings.name_column)))
    rows = {line: list(map(short, row[:_MOST_COLUMNS])) for line, row in rows_at(header.sheet, lines).items()}
    keys = _keys(header, settings)[:_MOST_COLUMNS]
    names.sort(key=lambda name: name != header.sheet.name)
    texts, units = [title.text for title in titles], [title.unit for title in titles]
    return LogTable(header.sheet.kind, names, texts, units, keys, rows, first)


def first_values(model: RigModel, path: Path, points: bool) -> FirstValues:
    log = Log(path, model.rig, points)
    model = as_recorded(model, log.units, logged=True)
    with contextlib.closing(log.scans()) as blocks:
        scans = next(blocks)[:_FIRST_VALUES]
    results = Pipeline(model, mode=mode_for(model, log.corrected, points)).process(scans)
    times = iso_times(scans.times, log.utc_offset(int(scans.times[0]))) if log.timed else [""] * len(scans)
    values = [dict(zip(model.columns, row, strict=True)) for row in results.values.tolist()]
    return FirstValues(model, list(times), values, log.notes)
