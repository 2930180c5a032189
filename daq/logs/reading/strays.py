"""Rows under a header that are not its data: comments, a header again, a second table, a block of statistics.

A row with no time is never data. Where a log has no times, a row needs a number, and must not be labelled as a
statistic. Where a row could be either, the log is refused. If the rig file gives the last of the `rows`, it is taken
with a note.
"""

import collections
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from config.common import limits
from config.common.errors import shown
from config.common.records import Array
from config.common.times import Times
from config.units.parsing import find_unit
from daq.logs.cells.numbers import is_blank
from daq.logs.cells.shapes import Cell, heads, is_data, kind_at, kind_of_cell
from daq.logs.cells.titles import bare, fold
from daq.logs.errors import RowError
from daq.logs.guessing.header import Header
from daq.logs.sheet import Row

Mask = NDArray[np.bool_]

_SUMMARY = re.compile(
    r"(?i)\W*(mean( value)?|average|avg|median|total|sum|count|variance|std\w*\W*(dev\w*)?|st\W*dev\w*|standard \w+"
    r"|mittel(wert)?|summe|standardabweichung|moyenne|somme|[ée]cart.type|media|promedio|suma|średnia"
    r"|среднее( \w+)?|итого|всего|сумма|ско|平均值?|平均値|合[计計])\W*"
)
_EXTREME = re.compile(r"(?i)\W*(min|max|мин|макс|最[小大])(imum|imal|imo|имум|[值値])?\W*")
_FAULT = re.compile(r"(?i)\W*(over\w*|under\w*|err\w*|open|burn ?out|fail\w*|fault|bad|o\.?l)\W*")
_CLOCK = re.compile(r"\d:\d\d")
_MEAN_WITHIN = 0.002  # a mean that a spreadsheet shows rounded


def _have_numbers(readings: Array) -> Mask:
    return np.asarray(~np.isnan(readings).all(axis=1))


def _folded(row: Sequence[Any]) -> list[str]:
    return [fold(str(cell)) for cell in row if not is_blank(cell)]


class Strays:
    """`places` are the channels' columns, and `time_places` the time's."""

    def __init__(
        self, header: Header, places: Collection[int], time_places: Sequence[int], note: Callable[[str], None]
    ) -> None:
        self._header, self._places, self._time_places, self._note = header, places, time_places, note
        self._own = [_folded(row) for row in header.heading]
        self._headings: list[tuple[int, Row]] = []  # since the last row of data
        self._last_line = header.first_line - 1  # of data
        self._above: collections.deque[Array] = collections.deque(maxlen=limits.POINTS_IN_TABLE)
        first_rows = header.sample[:3]
        filled = [n for n in range(len(header.titles)) if any(kind_at(row, n) is not Cell.BLANK for row in first_rows)]
        self._label_place = min(filled, default=0)
        self._is_numbered = all(kind_at(row, self._label_place) is not Cell.WORD for row in first_rows[:2])

    def _doubt(self, line: int, last_of_data: int, cause: str) -> None:
        if self._header.last_line:
            self._note(f"Line {line}: {cause} It is read, as [import] rows says, by the first header's columns.")
            return
        rows = f"{self._header.first_line}-{last_of_data}"
        fix = "Say which lines to read with [import] rows."
        raise RowError(line, f"{cause} {fix}", f'rows = "{rows}"  # or up to the last line, if all belong to the table')

    def _is_other_heading(self, row: Row) -> bool:
        cells = _folded(row)
        if cells in self._own:
            self._headings = self._headings if cells != self._own[0] else []
            return False
        has_units = any(find_unit(bare(row[place])) for place in self._places if place < len(row))
        return (len(set(cells)) > 1 or has_units) and not is_data(row) and not str(row[0]).startswith("#")

    def _look_at(self, row: Row, line: int, has_numbers: bool) -> None:
        """A row that is no data."""
        when = [str(row[place]).strip() for place in self._time_places]
        if self._is_other_heading(row):
            self._headings.append((line, row))
        elif when and when[0] and when[0] == self._header.titles[self._time_places[0]].text:
            if _folded(row) not in self._own:  # its names are numbers
                self._doubt(line, self._last_line, "a second header names other columns or units.")
        elif has_numbers and any(_CLOCK.search(text) and text[0] != "#" for text in when):
            raise RowError(line, f"{shown(' '.join(when))} is not a time that we can read. Give [import] time_format.")

    def check_headings(self, columns: Sequence[Sequence[Any]], lines: Times, readings: Array, kept: Mask) -> None:
        """Refuses rows of data that stand under another header."""
        has_numbers = _have_numbers(readings)
        good = kept & has_numbers
        after_others = good & ~np.concatenate([[False], good[:-1]])
        for index in np.flatnonzero(~kept | after_others).tolist():
            row = [cells[index] for cells in columns]
            if index and kept[index - 1]:
                self._last_line = int(lines[index - 1])
            if not kept[index]:
                self._look_at(row, int(lines[index]), bool(has_numbers[index]))
                continue
            for line in [line for line, heading in self._headings if heads(heading, row, self._places)][:1]:
                self._doubt(line, self._last_line, "a second header names other columns or units.")
            self._headings = []
        self._last_line = int(lines[-1]) if kept[-1] else self._last_line

    def _is_statistic(self, label: str, values: Array) -> bool:
        if not self._above:
            return False
        if _EXTREME.fullmatch(label):  # in a table of named points, it may be a point's name
            return self._is_numbered or bool(((np.array(self._above) == values).any(axis=0) | np.isnan(values)).all())
        return bool(_SUMMARY.fullmatch(label))

    def _is_mean(self, values: Array) -> bool:
        if len(self._above) < 3:
            return False
        above = np.ma.masked_invalid(self._above)
        within = _MEAN_WITHIN * np.abs(values)
        differ = above.std(axis=0) > 5 * within
        return bool(((np.abs(above.mean(axis=0) - values) <= within) | np.isnan(values)).all() and differ.any())

    def _is_gap(self, row: Row) -> bool:
        """Whether the logger wrote it for a scan: all of it empty or NaN, or with its count, or one word like OVER."""
        if self._is_numbered and kind_at(row, self._label_place) is Cell.NUMBER:
            return True
        ours = {str(row[place]) for place in self._places}
        return all(map(is_blank, row)) or (len(ours) == 1 and bool(_FAULT.fullmatch(ours.pop())))

    def rows_of_data(self, columns: Sequence[Sequence[Any]], lines: Times, readings: Array, gaps: bool) -> Mask:
        """For a log with no times. `gaps`: a row of missing values keeps its place, as the rows are a step apart."""
        kept = _have_numbers(readings)
        for index in np.flatnonzero(~kept).tolist() if gaps else ():
            kept[index] = self._is_gap([cells[index] for cells in columns])
        last_line = self._last_line
        for index in np.flatnonzero(kept).tolist():
            line, values, label = int(lines[index]), readings[index], columns[self._label_place][index]
            is_apart = line > last_line + 1
            kind = kind_of_cell(label)
            label = str(label).strip()
            if kind is Cell.WORD and self._is_statistic(label, values):
                self._note("Rows of statistics, such as a mean, are left out.")
                kept[index] = False
                continue
            is_odd = kind is Cell.WORD and self._is_numbered and not label[0].isdigit() and not np.isnan(values).all()
            is_counted = kind is Cell.NUMBER and self._label_place not in self._places
            if (is_odd and is_apart) or ((is_odd or is_apart) and not is_counted and self._is_mean(values)):
                self._doubt(line, last_line, "this row may be a statistic or a remark, and no part of the table.")
            elif is_odd:
                self._note(f"Line {line}, {shown(label)}, is taken as data; [import] rows says otherwise.")
            self._above.append(values)
            last_line = line
        return kept
