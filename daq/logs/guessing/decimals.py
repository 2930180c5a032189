"""Whether a log's decimal mark is a point or a comma."""

import contextlib
import itertools
from collections.abc import Iterator

from config.common.errors import shown
from config.common.words import Text
from config.schema.settings import Import
from daq.logs.cells.numbers import decimal_marks, is_number
from daq.logs.errors import ContentError, Note, assumed, import_key
from daq.logs.formats.text import split_lines
from daq.logs.guessing.header import Header, places_named
from daq.logs.sheet import Row, unwatched

_COLUMNS, _ROWS = 20, 300  # that are looked at
_OTHER = {".": ",", ",": "."}


def _rows_with(mark: str, header: Header, places: list[int]) -> Iterator[Row]:
    """From the whole file: whole numbers may fill its first hours."""
    sheet, span = header.sheet, (header.layout.first_line - 1, header.layout.last_line)
    if sheet.lines:
        sign = '"' if mark == sheet.separator else mark
        lines = itertools.islice(sheet.lines(unwatched), *span)
        rows = split_lines((line for line in lines if sign in line), sheet.separator)
    else:
        rows = itertools.islice(sheet.rows(unwatched), *span)
    with contextlib.suppress(ContentError):  # it comes again when the rows are read
        for row in rows:
            if len(row) > max(places) and any(mark in str(row[place]) and is_number(row[place]) for place in places):
                yield row


def decimal_marks_of(header: Header, places: list[int], settings: Import, note: Note) -> tuple[str, dict[int, str]]:
    """The mark of the file as a whole, and that of each of these columns. A column's own cells count first."""
    if stated := settings.decimal:
        others = places_named(header, "other_decimal", settings.other_decimal or ())
        return stated, {place: _OTHER[stated] if place in others else stated for place in places}
    looked_at = {*places, *range(min(len(header.titles), _COLUMNS))}
    seen = {place: decimal_marks(header.column(place)[:_ROWS]) for place in looked_at}
    semicolons = header.sheet.separator == ";"
    usual = "," if semicolons else "."
    in_text = [place for place in places if not any(isinstance(cell, float) for cell in header.column(place)[:_ROWS])]
    whole = [place for place in in_text if not seen[place][1]]
    if whole and not any(marks for marks, _ in seen.values()):
        rows = list(itertools.islice(_rows_with(_OTHER[usual], header, whole), _ROWS))
        seen |= {place: decimal_marks(row[place] for row in rows) for place in whole}
    proved = set().union(*(marks for marks, _ in seen.values()))
    general = max(proved, default=usual)  # of both, the point
    marks = {}
    for place in places:
        own, doubtful = seen[place]
        mark = "," if "," in doubtful else "."
        if len(own) == 1 or not doubtful:
            marks[place] = min(own) if len(own) == 1 else general
        elif len(proved) == 1:
            marks[place] = general
            if mark != general:
                note(assumed(Text("{cell} is taken as thousands", cell=shown(doubtful)), "decimal"))
        elif not proved and (mark == "." or semicolons):
            marks[place] = general = mark
        else:
            cause = Text(
                "{cell} in column {column} could have decimals or thousands. Say which with {key}.",
                cell=shown(doubtful),
                column=header.layout.called(place),
                key=import_key("decimal"),
            )
            raise ContentError(cause, Text('decimal = ","  # or "."'))
    return general, marks
