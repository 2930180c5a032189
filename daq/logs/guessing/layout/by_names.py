"""The header of a table whose columns the rig file names.

A block of settings may have the same names as the header. So each row that has them is tried against the rows under it:
the first wins that has our numbers under it, in rows that look like data.
"""

import bisect
import collections
import itertools
import math
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from config.common import limits
from config.common.words import Text
from config.schema.settings import Import
from daq.logs.cells.numbers import is_number
from daq.logs.cells.shapes import Cell, has_numbers, heads, is_labelled, kind_at, shape_of
from daq.logs.cells.titles import Title, fold
from daq.logs.errors import ContentError, import_key
from daq.logs.guessing.header import Header, Wanted
from daq.logs.guessing.layout.head import Line, Table, count_units, header_of, is_heading
from daq.logs.sheet import Row, Sheet

_ROWS_TRIED = 50  # under a row that may be the header
_UNIT_ROWS = 3


class Fit(IntEnum):
    SETTING = 0  # it is one of a list of settings, or the data have another header
    EMPTY = 1  # no numbers stand under the names
    LABELLED = 2  # the rows under it begin with words, as settings do, and as some points do
    SOUND = 3


class Candidate(NamedTuple):
    found: int
    fit: Fit
    at: int  # in the head


class _Search:
    def __init__(self, head: list[Line], wanted: Wanted) -> None:
        self._head = head
        named = {key: column for key, column in wanted.items() if isinstance(column, str)}
        self._names = {*map(fold, named.values()), *map(fold, named)}  # our exports have the channels' own names
        self._has_digits = any(name[:1].isdigit() for name in self._names)
        self.count = len(named)

    def places(self, row: Row) -> dict[str, int]:
        words = ((n, cell) for n, cell in enumerate(row) if cell != "" and (self._has_digits or not is_number(cell)))
        return {name: place for place, cell in words for name in Title.of(cell).spellings & self._names}

    def _fit(self, at: int, places: dict[str, int]) -> Fit:
        row, ours = self._head[at].cells, set(places.values())
        passed: list[Row] = []
        for _, cells in self._head[at + 1 : at + _ROWS_TRIED]:
            again = self.places(cells)
            if len(again) >= len(places) and again != places:
                return Fit.SETTING if shape_of(cells) != shape_of(row) or not has_numbers(cells, ours) else Fit.EMPTY
            if not has_numbers(cells, ours):
                passed.append(cells)
                continue
            has_values = not is_heading(row) and all(kind_at(row, place) is Cell.WORD for place in ours)
            is_listed = has_values and not heads(row, cells, ours)
            if is_listed and any(is_heading(other) and heads(other, cells, ours) for other in passed):
                return Fit.SETTING
            return Fit.LABELLED if is_labelled(cells) or shape_of(cells) == shape_of(row) else Fit.SOUND
        return Fit.EMPTY

    def candidates(self, order: range) -> Iterator[Candidate]:
        for at in order:
            if places := self.places(self._head[at].cells):
                yield (candidate := Candidate(min(len(places), self.count), self._fit(at, places), at))
                if candidate.found == self.count and candidate.fit is Fit.SOUND:
                    return


def _is_label(row: Row) -> bool:
    return shape_of(row) == (Cell.WORD,) and str(row[0]).endswith(":")


def _listed_settings(below: list[Line]) -> list[Line]:
    """Lines such as "dt:", "0.1" and "data:" between a header and its data, where each label has a line of its own."""
    count = 0
    while count + 2 < len(below) and _is_label(below[count].cells) and _is_label(below[count + 2].cells):
        count += 2
    return below[: count + 1] if count else []


def header_at(sheet: Sheet, head: list[Line], at: int, settings: Import, width: int = 0) -> Header:
    """With the names in that line of the head."""
    listed = _listed_settings(head[at + 1 :])
    head = [*head[: at + 1], *head[at + 1 + len(listed) :]]
    under = list(itertools.takewhile(lambda line: is_heading(line.cells), head[at + 1 :]))
    first = settings.rows.first if settings.rows else 0
    data = [line for line in head[at + 1 + len(under) :] if line.number >= first]
    units = [line for line in head[:at][-1:] if line.number == head[at].number - 1 and count_units(line.cells) > 1]
    units += under[: 1 if sheet.format == "TOA5" else _UNIT_ROWS]  # its next row has Min and Max
    header = header_of(sheet, head, head[at], units, data, settings, width)
    header.above.extend([a.cells[0], b.cells[0]] for a, b in zip(listed[::2], listed[1::2], strict=False))
    return header


def _names_as_tags(sheet: Sheet, head: list[Line], search: _Search) -> ContentError | None:
    """Whether the wanted names stand under each other in one column, again and again, beside a time."""
    timed = [line.cells for line in head if Cell.TIME in shape_of(line.cells) and Cell.NUMBER in shape_of(line.cells)]
    seen = collections.Counter(pair for row in timed for pair in search.places(row).items())
    places = collections.Counter(place for (_, place), count in seen.items() if count > 1)
    if not places:
        return None
    place = places.most_common(1)[0][0] + 1
    cause = Text(
        "the channels' names stand in column {place}, as in a log with one row for each value. "
        "Give {key} and value_column.",
        place=place,
        key=import_key("name_column"),
    )
    values = Text("value_column = N  # the number of the values' column")
    return ContentError(cause, f"name_column = {place}", values, sheet=sheet)


def by_names(sheet: Sheet, head: list[Line], wanted: Wanted, settings: Import) -> Table | None:
    search = _Search(head, wanted)
    if settings.header_row is not None:
        numbers = [line.number for line in head]
        order = range(bisect.bisect_left(numbers, settings.header_row), bisect.bisect(numbers, settings.header_row))
    elif settings.rows:  # the nearest header above them
        order = range(sum(line.number <= settings.rows.first for line in head))[::-1]
    else:
        order = range(len(head))
    if not order:
        return None
    best = max(search.candidates(order), key=lambda candidate: candidate[:2], default=None)
    at = (
        best.at
        if best
        else max(order[: limits.LOG_HEADER_ROWS], key=lambda at: shape_of(head[at].cells).count(Cell.WORD))
    )
    line = head[at].number
    doubt = None
    if best and not settings.header_row:
        if best.fit is Fit.SETTING:
            cause = Text(
                "line {line} has the columns' names, but the data stand under another header. "
                "Use the names of that header, or the columns' numbers.",
                line=line,
            )
            doubt = ContentError(cause, sheet=sheet, line=line)
        elif line > limits.LOG_HEADER_ROWS + 1 and not settings.rows:
            most = limits.LOG_HEADER_ROWS
            cause = Text("has over the limit of {most} rows above its header. Point at the header.", most=most)
            doubt = ContentError(cause, f"header_row = {line}", sheet=sheet, line=line)
    found = best.found if best else 0
    header = header_at(sheet, head, at, settings)
    if found < search.count and not settings.name_column and (tags := _names_as_tags(sheet, head, search)):
        return Table(header, len(wanted) - 1, math.inf, tags)
    return Table(header, found + len(wanted) - search.count, shape_of(head[at].cells).count(Cell.WORD), doubt)
