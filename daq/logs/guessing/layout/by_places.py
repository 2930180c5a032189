"""The table of a log whose columns the rig file gives by their places alone.

The data begin with the first row that is like most rows with numbers in those places. The rows of words right above
them are the header, if they are as wide as the data. It only lends its units and the time's name.
"""

import collections
import itertools
import re

from config.common.words import Text
from config.schema.settings import Import
from daq.logs.cells.numbers import is_blank, is_number
from daq.logs.cells.shapes import Cell, Shape, are_alike, has_numbers, is_data, is_labelled, shape_of
from daq.logs.errors import ContentError, assumed
from daq.logs.guessing.header import Header, Wanted
from daq.logs.guessing.layout.by_names import header_at
from daq.logs.guessing.layout.head import Line, Table, count_units, header_of, is_heading
from daq.logs.sheet import Row, Sheet

_SEPARATOR = re.compile(r"[\t;|]|,(?!\d)")
_ROWS_COMPARED = 200
_HEADING_ROWS = 4
_ROWS_OF_A_TABLE = 3  # so many in a row are no settings


def _usual(data: list[Line]) -> tuple[Shape, int]:
    """The shape and the length that most of these rows have."""
    some = data[:: len(data) // _ROWS_COMPARED + 1]
    return collections.Counter((shape_of(line.cells), len(line.cells)) for line in some).most_common(1)[0][0]


def _filled(row: Row) -> int:
    return sum(not is_blank(cell) for cell in row)


def _first_of_data(head: list[Line], shape: Shape) -> int:
    def is_like(row: Row) -> bool:
        own = shape_of(row)
        is_wide = 2 * len(own) > len(shape) or Cell.TIME in own
        return is_data(row) and is_wide and are_alike(own, shape)

    return next(at for at, line in enumerate(head) if is_like(line.cells))


def _doubt(sheet: Sheet, head: list[Line], at: int, places: list[int], settings: Import) -> ContentError | None:
    """Whether other rows above could be the table, or decimal commas have been taken for separators."""
    first = head[at]
    if not settings.rows:
        for is_table, lines in itertools.groupby(
            head[:at], lambda line: not is_labelled(line.cells) and all(has_numbers(line.cells, [p]) for p in places)
        ):
            if is_table and len(rows := list(lines)) >= _ROWS_OF_A_TABLE:
                fields = {"one": rows[0].number, "other": first.number}
                cause = Text("has a table at line {one}, and another at line {other}. Choose with rows.", **fields)
                choice = Text('rows = "{other}-"  # or "{one}-{last}"', last=rows[-1].number, **fields)
                return ContentError(cause, choice, sheet=sheet, line=first.number)
    names = head[at - 1].cells if at else []
    is_narrower = 1 < len(names) < len(shape_of(first.cells)) and is_heading(names)
    has_points = any("." in cell for line in head[at:] for cell in map(str, line.cells) if is_number(cell))
    if sheet.separator == "," and is_narrower and not has_points and settings.decimal != ".":
        cause = Text(
            "line {line} has more cells than its header, and no decimal point. "
            "If the numbers have decimal commas, save it with semicolons. If not, say so.",
            line=first.number,
        )
        return ContentError(cause, 'decimal = "."', sheet=sheet, line=first.number)
    return None


def _guessed(sheet: Sheet, head: list[Line], at: int, usual: tuple[Shape, int], settings: Import) -> Header:
    shape, width = usual
    end = at  # of what stands above the table, also where `rows` begins in the middle of it
    while end and is_data(head[end - 1].cells) and are_alike(shape_of(head[end - 1].cells), shape):
        end -= 1
    words = list(itertools.takewhile(lambda line: is_heading(line.cells), reversed(head[:end])))[:_HEADING_ROWS]
    heading = [
        line for line in reversed(words) if len(line.cells) >= len(shape) and 2 * _filled(line.cells) >= len(shape)
    ]
    heading = [line for line in heading if _filled(line.cells) > 1 or len(shape) == 1]
    names = None
    if heading and settings.header_row is None:  # of the fullest rows, the last with fewest units
        names = max(reversed(heading), key=lambda line: (_filled(line.cells), -count_units(line.cells)))
    units = [line for line in heading if line is not names or 2 * count_units(line.cells) > _filled(line.cells)]
    header = header_of(sheet, head, names, units if names else [], head[at:], settings, width)
    if at > len(heading) and not settings.rows:
        header.notes.append(assumed(Text("The data are taken to begin at line {line}", line=head[at].number), "rows"))
    return header


def _signs_of_a_wrong_separator(shape: Shape, row: Row, settings: Import) -> int:
    """Numbers stay joined as words, and cells hold the true separator.

    A count, and no share of the cells: splitting a date from its time at the space must not look better.
    """
    cells = list(map(str, row))
    other_decimals = sum("," in cell for cell in cells if settings.decimal == ".")
    return shape.count(Cell.WORD) + sum(bool(_SEPARATOR.search(cell)) for cell in cells) + other_decimals


def by_places(sheet: Sheet, head: list[Line], wanted: Wanted, settings: Import) -> Table | None:
    places = [int(place) - 1 for place in wanted.values()]
    begin = max(settings.rows.first if settings.rows else 0, (settings.header_row or 0) + 1)
    passed = sum(line.number < begin for line in head)
    below = head[passed:]
    data = [line for line in below if has_numbers(line.cells, places)] or [row for row in below if is_data(row.cells)]
    if not data:
        return None
    shape, _ = usual = _usual(data)
    doubt = None
    if settings.header_row:
        named = [at for at, line in enumerate(head) if line.number == settings.header_row]
        if not named:
            return None
        header = header_at(sheet, head, named[0], settings, width=usual[1])
    else:
        at = next(n for n in range(passed, len(head)) if is_data(head[n].cells))
        at = at if settings.rows else _first_of_data(head, shape)
        header = _guessed(sheet, head, at, usual, settings)
        doubt = _doubt(sheet, head, at, places, settings)
    found = sum(any(has_numbers(line.cells, [place]) for line in data) for place in places)
    if settings.name_column:
        found = sum(place < usual[1] for place in places)
    return Table(header, found, -_signs_of_a_wrong_separator(shape, data[-1].cells, settings), doubt)
