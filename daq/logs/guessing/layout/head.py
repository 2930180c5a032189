"""The rows of a sheet in which its table's beginning is looked for."""

import collections
import itertools
from typing import NamedTuple

from config.common import limits
from config.schema.settings import Import
from daq.logs.cells.numbers import is_blank, is_number
from daq.logs.cells.shapes import is_data
from daq.logs.errors import ContentError
from daq.logs.guessing.header import SAMPLE_ROWS, Header
from daq.logs.sheet import Row, Sheet, unwatched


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
            fix = "Is it a log with a row for each scan?"
            raise ContentError(f"has over the limit of {limits.LOG_COLUMNS:,} columns. {fix}")
        if cells.count("") == len(cells):
            continue
        if number <= most or number >= pointed - most or 0 <= number - (settings.header_row or -most) < most:
            head.append(Line(number, cells))
        elif not is_data(cells):
            passed.append(Line(number, cells))
    return sorted([*head, *passed], key=lambda line: line.number)


def is_heading(row: Row) -> bool:
    """Whether it has names or units, and no data. Among other units, a "1" is a unit too."""
    has_words = any(not is_blank(cell) and not is_number(cell) for cell in row[1:])
    return not is_data([cell for cell in row if cell != "1" or not has_words])
