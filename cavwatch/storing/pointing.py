"""What the user sees of a log while pointing at its columns."""

import contextlib
from pathlib import Path

from analysis.model import RigModel
from analysis.modes import mode_for
from analysis.pipeline import Pipeline
from cavwatch.storing.new import as_recorded
from config.common.errors import InputError
from config.common.times import iso_times
from config.schema.settings import Import
from daq.logs.description import Keys
from daq.logs.errors import ContentError
from daq.logs.formats import open_log
from daq.logs.guessing.decimals import decimal_marks_of
from daq.logs.guessing.header import Header
from daq.logs.guessing.layout import any_table, find_header
from daq.logs.guessing.sheets import possible_sheets
from daq.logs.guessing.times.timing import TimeGuess, unsaid
from daq.logs.log import Log
from daq.logs.preview import rows_at, short
from dashboard.web.jobs import FirstValues, LogTable

_ROWS_OF_DATA, _ROWS_ABOVE, _FIRST_VALUES = 8, 6, 6
_MOST_COLUMNS = 200


def _keys(header: Header, settings: Import) -> list[str | int]:
    """Names, where they lead back to these very columns. They still fit when a later log has its columns moved."""
    keys = [header.layout.key_of(place) for place in range(min(len(header.titles), _MOST_COLUMNS))]
    names = {key: key for key in keys if isinstance(key, str)}
    with contextlib.suppress(ContentError):
        named = find_header([header.sheet], names, settings).layout if names else header.layout
        if named.first_line == header.layout.first_line:
            return [
                key if place < len(named.titles) and named.key_of(place) == key else place + 1
                for place, key in enumerate(keys)
            ]
    return [place + 1 for place in range(len(keys))]


def _guessed(path: Path, header: Header, settings: Import) -> Keys:
    """As far as that can be told before the channels are chosen."""
    keys, decimal = header.layout.as_keys(), "."
    with contextlib.suppress(ContentError):
        decimal, _ = decimal_marks_of(header, list(range(len(header.titles)))[:_MOST_COLUMNS], settings, unsaid)
        keys["decimal"] = decimal
    with contextlib.suppress(ContentError):
        keys |= TimeGuess(path, header, settings, set(), decimal).timing(False, unsaid).as_keys(header.layout)
    return {key: value for key, value in keys.items() if value is not None}


def log_table(path: Path, settings: Import) -> LogTable:
    sheets = possible_sheets(open_log(path, []), settings.model_copy(update={"sheet": None}), [])
    try:
        header = any_table([sheet for sheet in sheets if sheet.name == settings.sheet] or sheets, settings)
    except ContentError as error:
        raise InputError(error.in_file(path)) from None
    first, titles = header.layout.first_line, header.titles[:_MOST_COLUMNS]
    below = 2 * _ROWS_OF_DATA if settings.name_column else _ROWS_OF_DATA
    rows = rows_at(header.sheet, range(max(first - _ROWS_ABOVE, 1), first + below))
    return LogTable(
        header.sheet.kind,
        sheets=sorted((sheet.name for sheet in sheets if sheet.name), key=lambda name: name != header.sheet.name),
        titles=[title.text for title in titles],
        units=[title.unit for title in titles],
        keys=_keys(header, settings),
        rows={line: list(map(short, row[:_MOST_COLUMNS])) for line, row in rows.items()},
        first_line=first,
        guessed=_guessed(path, header, settings),
    )


def first_values(model: RigModel, path: Path, points: bool) -> FirstValues:
    log = Log(path, model.rig, points)
    model = as_recorded(model, log.units, logged=True)
    with contextlib.closing(log.scans()) as blocks:
        scans = next(blocks)[:_FIRST_VALUES]
    results = Pipeline(model, mode=mode_for(model, log.corrected, points)).process(scans)
    times = iso_times(scans.times, log.utc_offset(int(scans.times[0]))) if log.timed else [""] * len(scans)
    values = [dict(zip(model.columns, row, strict=True)) for row in results.values.tolist()]
    return FirstValues(model, list(times), values, log.notes)
