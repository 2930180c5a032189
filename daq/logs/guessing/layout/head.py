"""The rows of a sheet in which its table's beginning is looked for, and the table that some of them make."""

import collections
import itertools
from typing import NamedTuple

from config.common import limits
from config.common.words import Text
from config.schema.settings import Import
from config.units.parsing import find_unit
from daq.logs.cells.numbers import is_blank, is_number
from daq.logs.cells.shapes import is_data
from daq.logs.cells.titles import bare, titles_of
from daq.logs.description import Layout
from daq.logs.errors import ContentError, assumed
from daq.logs.guessing.header import SAMPLE_ROWS, Header
from daq.logs.guessing.layout.numbering import leads_into, may_be_numbering
from daq.logs.sheet import Row, Sheet, unwatched

_ROWS_COMPARED = 6


class Line(NamedTuple):
    number: int
    cells: Row


class Table(NamedTuple):
    header: Header
    found: int  # of the wanted columns
    fit: float  # the higher, the more likely that this is the way to split the file
    doubt: ContentError | None = None  # to be raised if this table is the best


def head_of(sheet: Sheet, settings: Import) -> list[Line]:
    """The lines that are not empty. Of a long way down to where the rig file points, only those with no data."""
    most = limits.LOG_HEADER_ROWS + 1
    pointed = max(settings.rows.first if settings.rows else 0, settings.header_row or 0)
    end = max(most, pointed) + SAMPLE_ROWS
    end = min(end, settings.rows.last or end) if settings.rows else end
    head: list[Line] = []
    passed: collections.deque[Line] = collections.deque(maxlen=most)
    for number, cells in enumerate(itertools.islice(sheet.rows(unwatched), end), 1):
        if len(cells) > limits.LOG_COLUMNS:
            most_columns = limits.LOG_COLUMNS
            raise ContentError(
                Text("has over the limit of {most:,} columns. Is it a log with a row for each scan?", most=most_columns)
            )
        if cells.count("") == len(cells):
            continue
        if number <= most or number >= pointed - most or 0 <= number - (settings.header_row or -most) < most:
            head.append(Line(number, cells))
        elif not is_data(cells):
            passed.append(Line(number, cells))
    return sorted([*head, *passed], key=lambda line: line.number)


def count_units(row: Row) -> int:
    return sum(bool(find_unit(bare(cell))) for cell in row)


def header_of(
    sheet: Sheet,
    head: list[Line],
    names: Line | None,
    units: list[Line],
    data: list[Line],
    settings: Import,
    width: int,
) -> Header:
    """Of a table with its names, its units and its data in these lines. It has at least `width` columns."""
    if settings.units_row is not None:
        units = [line for line in head if line.number in settings.units_row]
    notes = []
    is_pointed_at = settings.rows and data and data[0].number == settings.rows.first
    if len(data) > 1 and not is_pointed_at and may_be_numbering(data[0].cells, data[1].cells):
        if leads_into(data[0].cells, [line.cells for line in data[1:_ROWS_COMPARED]]):
            clause = Text("Line {line} is taken as data, and not as the columns' numbers", line=data[0].number)
        else:
            clause = Text("Line {line} only numbers the columns, and is left out", line=data[0].number)
            data = data[1:]
        notes.append(assumed(clause, "rows"))
    number, cells = names or (0, [])
    first = data[0].number if data else head[-1].number + 1
    under = list(
        itertools.takewhile(lambda line: is_heading(line.cells), (line for line in head if line.number > number))
    )
    heading = [line for line in head if line == names or line in units or (names and line in under)]
    titles = titles_of(
        [*cells, *[""] * (width - len(cells))],
        [line.cells for line in units if line.number >= number],
        [line.cells for line in units if line.number < number],
    )
    layout = Layout(
        sheet.format,
        sheet.name,
        sheet.encoding,
        sheet.separator,
        header_row=number,
        units_rows=tuple(line.number for line in units),
        first_line=first,
        last_line=settings.rows and settings.rows.last,
        titles=tuple(titles),
        heading=tuple(tuple(line.cells) for line in heading),
    )
    above = [line.cells for line in head if line.number < (number or first)]
    above += [line.cells for line in under if names and line not in units]
    return Header(sheet, layout, above, [line.cells for line in data[:SAMPLE_ROWS]], notes)


def is_heading(row: Row) -> bool:
    """Whether it has names or units, and no data. Among other units, a "1" is a unit too."""
    has_words = any(not is_blank(cell) and not is_number(cell) for cell in row[1:])
    return not is_data([cell for cell in row if cell != "1" or not has_words])
