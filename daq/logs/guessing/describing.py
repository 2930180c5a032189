"""The steps of the guess. A key of `[import]` always wins, and what is not certain is noted for the user.

The guess leans towards reading. It refuses only where two likely readings would give other values.
"""

from pathlib import Path

from config.common.errors import InputError
from config.common.words import Text, either
from config.rig import Rig
from config.schema.settings import Import
from daq.logs.cells.shapes import Cell, kind_at
from daq.logs.description import Description, Labels
from daq.logs.errors import ContentError, import_key
from daq.logs.formats import LogFile
from daq.logs.guessing.columns import channel_columns, wanted_columns
from daq.logs.guessing.header import Header
from daq.logs.guessing.layout import find_header
from daq.logs.guessing.long_signs import check_is_wide
from daq.logs.guessing.own_export import begins_like_our_export, export_of, export_settings, is_our_export
from daq.logs.guessing.sheets import possible_sheets
from daq.logs.guessing.times.timing import TimeGuess


def find_table(file: LogFile, rig: Rig) -> Header:
    settings, wanted = rig.importing, wanted_columns(rig)
    sheets = possible_sheets(file, settings, wanted.values())
    exports = sheets
    if settings.separator and not file.sheets:  # the rig file's keys are for other logs
        exports = [file.sheet("", "utf-8", separator) for separator in ",;\t"]
    if exports := list(filter(begins_like_our_export, exports)):
        header = find_header(exports, {name: name for name in rig.measured}, Import())
        if is_our_export(header):
            return header
    return find_header(sheets, wanted, settings)


def _labels(header: Header) -> Labels:
    rows = header.sample[:3]
    filled = [n for n in range(len(header.titles)) if any(kind_at(row, n) is not Cell.BLANK for row in rows)]
    place = min(filled, default=0)
    return Labels(place, all(kind_at(row, place) is not Cell.WORD for row in rows[:2]))


def _no_time() -> ContentError:
    flag = Text("add {flag} if each row is a steady point", flag="--points")
    cause = Text(
        "no column tells the time. Name one with {key}, give the rows' step, or {fix}.",
        key=either(Text("[import] time in the rig file"), import_key("time")),
        fix=either(flag, Text("tick “Each row is a steady point” if that is so")),
    )
    return ContentError(cause, Text('time = N  # the number of its column; or step = "0.1 s"'))


def _refuse_counters(rig: Rig) -> None:
    for name, channel in rig.channels.items():
        if channel.counter:
            raise InputError(
                Text(
                    "{file}, [channels.{name}]: a counter needs rows in time. "
                    "Leave out {flag}, or give the flow by a formula of a volume and a time.",
                    file=rig.source.file,
                    name=name,
                    flag="--points",
                )
            )


def describe(path: Path, header: Header, rig: Rig, is_table: bool) -> Description:
    """`is_table`: each row is a steady point."""
    notes = list(header.notes)
    is_export = is_our_export(header)
    settings = export_settings(header) if is_export else rig.importing
    if is_export:
        notes.append(Text("This is our own export: its values are taken as they are."))
    columns, tags, decimal = channel_columns(header, rig, settings, is_export, notes.append)
    guess = TimeGuess(path, header, settings, {column.place for column in columns}, decimal)
    timing = guess.timing(is_table and not tags, notes.append)
    if not timing.places and (tags or not (timing.step or is_table)):
        raise _no_time()
    if timing.places and not (is_table or is_export) and settings.name_column is None:
        check_is_wide(header, columns, timing.all_places, notes.append)
    guess.check_own_times(timing, columns)
    if is_table and not is_export:
        _refuse_counters(rig)
    export = export_of(header, decimal) if is_export else None
    assumptions = tuple(dict.fromkeys(notes))
    return Description(header.layout, decimal, tuple(columns), timing, _labels(header), tags, export, assumptions)
