"""Rows under a header that are not its data: remarks, a header again, a second table, a block of statistics.

The rules are the same for every log. A row with no time is never data. Where a log has no times, a row needs a number,
and must not be labelled as a statistic. Where a row could be either, the log is refused. If the rig file gives the last
of the `rows`, it is taken with a note.
"""

import collections
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from config.common import limits
from config.common.errors import shown
from config.common.records import Array
from config.common.times import Times
from config.common.words import Text
from config.schema.channel import Channel
from config.units.parsing import Unit, find_unit
from daq.logs.cells.numbers import is_blank
from daq.logs.cells.shapes import Cell, heads, is_data, kind_at, kind_of_cell
from daq.logs.cells.titles import Title, bare, fold
from daq.logs.description import Description
from daq.logs.errors import Note, RowError, assumed, import_key
from daq.logs.reading.stamps import unreadable_time
from daq.logs.sheet import Row

Mask = NDArray[np.bool_]

_SUMMARY = re.compile(
    r"(?i)\W*(mean( value)?|average|avg|median|total|sum|count|variance|std\w*\W*(dev\w*)?|st\W*dev\w*"
    r"|standard (dev|err|unc)\w*|mittel(wert)?|summe|standardabweichung|moyenne|somme|[ée]cart.type|media|promedio"
    r"|suma|średnia|среднее( \w+)?|итого|всего|сумма|ско|平均值?|平均値|合[计計])\W*"
)
_EXTREME = re.compile(r"(?i)\W*(min|max|мин|макс|最[小大])(imum|imal|imo|имум|[值値])?\W*")
_MEDIUM = re.compile(r"(?i)media|mittel|średnia|среднее")  # a mean, or the point between a low and a high one
_FAULT = re.compile(r"(?i)\W*(over\w*|under\w*|err\w*|open|burn ?out|fail\w*|fault|bad|o\.?l)\W*")
# How a remark or a series' title begins, and no column's name: "Note", "Series 2", "2900 rpm", "n = 2900".
_REMARK = re.compile(
    r"(note|remark|comment|bemerkung|примечание)\b|\d|.*[=:]"
    r"|(series?|run|test|part|set|stage|speed|day|reihe|versuch|серия|опыт)\W+(\d|[a-z]$)"
)
_CLOCK = re.compile(r"\d:\d\d")
_MEAN_WITHIN = 0.002  # a mean that a spreadsheet shows rounded
_MOST_TIMED_REMARKS = 5  # in a row, such as "Max at 09:30:12". More are data whose time we cannot read


def _have_numbers(readings: Array) -> Mask:
    return np.asarray(~np.isnan(readings).all(axis=1))


def _goes_on(readings: Array) -> bool:
    """Whether the last row has several numbers, and each lies near the range of those above it."""
    low, high = np.fmin.reduce(readings[:-1], initial=np.nan), np.fmax.reduce(readings[:-1], initial=np.nan)
    slack = (high - low) / 4
    return readings.shape[1] > 1 and bool(((low - slack <= readings[-1]) & (readings[-1] <= high + slack)).all())


def _folded(row: Sequence[Any]) -> list[str]:
    return [fold(str(cell)) for cell in row if not is_blank(cell)]


class Strays:
    def __init__(self, description: Description, channels: Mapping[str, Channel], note: Note) -> None:
        self._layout, self._labels, self._timing = description.layout, description.labels, description.timing
        self._note = note
        self._units: dict[int, Unit] = {}  # by the channels' places
        for column in description.columns:
            channel = channels[column.channel]
            unit = column.unit if column.unit.dimension else channel.read_in
            self._units[column.place] = replace(unit, reference=unit.reference or channel.reference)
        self._names = _folded([title.text for title in self._layout.titles])
        self._own = [_folded(row) for row in self._layout.heading]
        # Since the last row of data: the rows of words, and those with numbers beside a time that is none.
        self._others: collections.deque[tuple[int, Row]] = collections.deque(maxlen=limits.LOG_HEADER_ROWS)
        self._timed_remarks: list[tuple[int, str]] = []
        self._first_remark = 0
        self._last_line = self._layout.first_line - 1  # of data
        self._above: collections.deque[Array] = collections.deque(maxlen=limits.POINTS_IN_TABLE)

    def _doubt(self, line: int, last_of_data: int, cause: Text) -> None:
        fields = {"cause": cause, "key": import_key("rows")}
        if not self._layout.last_line:
            rows = f"{self._layout.first_line}-{last_of_data}"
            to_add = Text('rows = "{rows}"  # or up to the last line, if all belong to the table', rows=rows)
            raise RowError(line, Text("{cause} Say which lines to read with {key}.", **fields), to_add)
        self._note(
            Text("Line {line}: {cause} It is read, as {key} says, by the first header's columns.", line=line, **fields)
        )

    def _note_remark(self, line: int) -> None:
        self._first_remark = self._first_remark or line
        clause = Text("Lines like line {line} are taken as remarks within the table", line=self._first_remark)
        self._note(assumed(clause, "rows"))

    def _is_our_unit(self, text: str, place: int) -> bool:
        ours = self._units[place]
        unit = find_unit(text, ours.dimension)
        return bool(unit and unit.same_as(ours) and unit.reference in (None, ours.reference))

    def _is_our_title(self, title: Title, place: int) -> bool:
        own = self._layout.titles[place]
        if fold(title.text) == fold(own.text):
            return True
        return fold(title.name) == fold(own.name) and (not title.unit or self._is_our_unit(title.unit, place))

    def _contradicts_header(self, row: Row, data: Row) -> bool:
        """Whether it is plainly a header or a row of units, and not ours."""
        titles = {place: Title.of(row[place]) for place in self._units}
        first = self._timing.places[0] if self._timing.places else self._labels.place
        first_name = fold(self._layout.titles[first].name)
        is_over_numbers = heads(row, data, self._units)
        if (
            (first_name and fold(Title.of(row[first]).name) == first_name)
            or len(set(_folded(row)) & set(self._names)) > 1
            or (is_over_numbers and all(find_unit(title.unit) for title in titles.values()))
        ):
            return not all(self._is_our_title(title, place) for place, title in titles.items())
        for place, ours in self._units.items():
            unit = find_unit(bare(row[place]), None if is_over_numbers else ours.dimension)
            if unit and not self._is_our_unit(bare(row[place]), place):
                return True
        return False

    def _may_be_header(self, row: Row, data: Row) -> bool:
        """Whether it has words over our numbers, which are neither our titles nor our units."""
        are_ours = all(
            self._is_our_title(Title.of(row[place]), place) or self._is_our_unit(bare(row[place]), place)
            for place in self._units
        )
        return not are_ours and len(set(_folded(row))) > 1 and not is_data(row) and heads(row, data, self._units)

    def _check_above(self, data: Row, readings: Array) -> None:
        """The rows between this row of data and the last. `readings` end with its own.

        Without times, words after a gap may head another table. They do not if the numbers go on as before.
        """
        for line, row in self._others:
            may_be_header = self._may_be_header(row, data)
            is_apart = not self._timing.places and line > self._last_line + 1
            is_other_table = may_be_header and is_apart and not (_REMARK.match(_folded(row)[0]) or _goes_on(readings))
            if is_other_table or self._contradicts_header(row, data):
                self._doubt(line, self._last_line, Text("a second header names other columns or units."))
                break
            if may_be_header:
                self._note_remark(line)
        self._others.clear()
        self._timed_remarks.clear()

    def _look_at(self, row: Row, line: int, has_numbers: bool) -> None:
        """A row that is no data."""
        when = " ".join(str(row[place]).strip() for place in self._timing.places)
        cells = _folded(row)
        if cells == self._names:
            self._others.clear()
        elif cells in self._own or str(row[0]).startswith("#") or when.startswith("#"):
            return
        elif has_numbers and _CLOCK.search(when):
            self._timed_remarks.append((line, when))
            if len(self._timed_remarks) > _MOST_TIMED_REMARKS:
                raise unreadable_time(*self._timed_remarks[0])
            self._note_remark(line)
        else:
            self._others.append((line, row))

    def check_others(self, columns: Sequence[Sequence[Any]], lines: Times, readings: Array, kept: Mask) -> None:
        """Looks at the rows that are not kept, and refuses data that stand under another header."""
        has_numbers = _have_numbers(readings)
        good = kept & has_numbers
        after_others = good & ~np.concatenate([[False], good[:-1]])
        for index in np.flatnonzero(~kept | after_others).tolist():
            row = [cells[index] for cells in columns]
            if index and kept[index - 1]:
                self._last_line = int(lines[index - 1])
            if kept[index]:
                self._check_above(row, readings[: index + 1])
            else:
                self._look_at(row, int(lines[index]), bool(has_numbers[index]))
        if kept[-1]:
            self._last_line = int(lines[-1])

    def _is_statistic(self, label: str, values: Array) -> bool:
        if not self._above:
            return False
        if _EXTREME.fullmatch(label):  # in a table of named points, it may be a point's name
            stood_above = (np.array(self._above) == values).any(axis=0) | np.isnan(values)
            return self._labels.are_numbers or bool(stood_above.all())
        if _MEDIUM.fullmatch(label) and not self._labels.are_numbers:
            is_beyond = (values < np.fmin.reduce(self._above)) | (values > np.fmax.reduce(self._above))
            return bool(is_beyond.mean() <= 0.5)  # a rounded mean may lie beyond a steady column
        return bool(_SUMMARY.fullmatch(label))

    def _sums_up(self, values: Array, how: Sequence[str]) -> bool:
        """Whether these are the mean, say, of the rows above, which differ enough to tell."""
        if len(self._above) < 3:
            return False
        above = np.ma.masked_invalid(self._above)
        within = _MEAN_WITHIN * np.abs(values)
        statistics = [getattr(above, name)(axis=0) for name in how]
        is_equal = any(((np.abs(statistic - values) <= within) | np.isnan(values)).all() for statistic in statistics)
        return is_equal and bool((above.std(axis=0) > 5 * within).any())

    def _repeats_a_row(self, values: Array) -> bool:
        """The middle point of an even series, taken again, is also its mean."""
        return bool(np.isclose(self._above, values, rtol=_MEAN_WITHIN, atol=0, equal_nan=True).all(axis=1).any())

    def _is_gap(self, row: Row) -> bool:
        """Whether the logger wrote it for a scan: all of it empty or NaN, or with its count, or one word like OVER."""
        if self._labels.are_numbers and kind_at(row, self._labels.place) is Cell.NUMBER:
            return True
        ours = {str(row[place]) for place in self._units}
        return all(map(is_blank, row)) or (len(ours) == 1 and bool(_FAULT.fullmatch(ours.pop())))

    def rows_of_data(self, columns: Sequence[Sequence[Any]], lines: Times, readings: Array) -> Mask:
        """For a log with no times. Where the rows are a step apart, one of missing values keeps its place."""
        kept = _have_numbers(readings)
        if self._timing.step:
            for index in np.flatnonzero(~kept).tolist():
                kept[index] = self._is_gap([cells[index] for cells in columns])
        last_line, labels = self._last_line, self._labels
        for index in np.flatnonzero(kept).tolist():
            line, values, cell = int(lines[index]), readings[index], columns[labels.place][index]
            kind, label = kind_of_cell(cell), str(cell).strip()
            if kind is Cell.WORD and self._is_statistic(label, values):
                self._note(Text("Rows of statistics, such as a mean, are left out."))
                kept[index] = False
                continue
            is_apart = line > last_line + 1
            is_odd = kind is Cell.WORD and labels.are_numbers and not label[0].isdigit() and not np.isnan(values).all()
            is_counted = kind is Cell.NUMBER and labels.place not in self._units
            how = ("mean", "min", "max", "sum") if is_odd and is_apart else ("mean",)
            may_sum_up = (is_odd or is_apart) and not is_counted and self._sums_up(values, how)
            if may_sum_up and not (kind is Cell.NUMBER and self._repeats_a_row(values)):
                self._doubt(line, last_line, Text("this row may be a statistic or a remark, and no part of the table."))
            elif may_sum_up or is_odd:
                self._note(
                    assumed(Text("Line {line}, {label}, is taken as data", line=line, label=shown(label)), "rows")
                )
            self._above.append(values)
            last_line = line
        return kept
