"""The rows under a log's header, as blocks of columns."""

import collections
import itertools
import warnings
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from config.common.times import Times
from config.common.words import Text
from daq.logs.cells.numbers import is_blank, is_number
from daq.logs.cells.shapes import is_data
from daq.logs.description import Layout
from daq.logs.errors import RowError
from daq.logs.formats.text import split_lines
from daq.logs.sheet import Progress, Row, Sheet

Cells = Sequence[Sequence[Any]] | Mapping[int, Sequence[Any]]  # a block's columns, by their places
Columns = tuple[list[Any], Times]  # with each row's line in the file

_BLOCK_CELLS = 100_000


class Body:
    """`numeric`: the columns of numbers with a decimal point. `needed`: all that will be looked at."""

    def __init__(self, sheet: Sheet, layout: Layout, numeric: set[int], needed: set[int]) -> None:
        self._sheet, self._layout = sheet, layout
        self._width = len(layout.titles)
        self._needed = max(needed) + 1
        self._types = np.dtype([("", float if place in numeric else object) for place in range(self._width)])
        self._size = max(_BLOCK_CELLS // self._width, 100)
        self._line = layout.first_line
        self.cut_off = 0  # a last row that ends too soon, perhaps in the middle of a number

    def blocks(self, progress: Progress) -> Iterator[Columns]:
        sheet, skip = self._sheet, self._layout.first_line - 1
        last = self._layout.last_line
        if sheet.lines and sheet.separator != " ":
            lines = itertools.islice(sheet.lines(progress), last)
            collections.deque(itertools.islice(split_lines(lines, sheet.separator), skip), 0)
            rest = yield from self._clean_blocks(lines)
            rows = split_lines(itertools.chain(rest, lines), sheet.separator)
        else:
            rows = itertools.islice(sheet.rows(progress), skip, last)
        following = list(itertools.islice(rows, self._size))
        while some := following:
            following = list(itertools.islice(rows, self._size))
            kept = self._even(some, is_last=not following)
            self._line += len(some)
            if kept:
                yield list(zip(*kept.values(), strict=True)), np.fromiter(kept, np.int64)

    def _clean_blocks(self, lines: Iterator[str]) -> Generator[Columns, None, list[str]]:
        """numpy reads a flawless table three times as fast. Returns the lines of the first block that is not one."""
        while some := list(itertools.islice(lines, self._size)):
            try:
                with warnings.catch_warnings(action="error"):
                    table = np.loadtxt(some, self._types, comments=None, delimiter=self._sheet.separator, ndmin=1)
            except (ValueError, Warning):
                break
            if len(table) < len(some) or '"' in "".join(some):
                break
            yield [table[name] for name in self._types.names or ()], self._line + np.arange(len(some))
            self._line += len(some)
        return some

    def _uneven(self, line: int, row: Row, fix: Text) -> RowError:
        named = max((place for place, title in enumerate(self._layout.titles, 1) if title.text), default=self._width)
        return RowError(
            line, Text("has {cells} cells under a header of {named}. {fix}", cells=len(row), named=named, fix=fix)
        )

    def _even(self, rows: list[Row], is_last: bool) -> dict[int, Row]:
        """The rows that are not empty, at the header's width, by their lines."""
        width, kept = self._width, {}
        if is_last and not self._layout.last_line and 0 < len(rows[-1]) < self._needed and any(rows[-1]):
            rows = rows[:-1]
            self.cut_off = 1
        for line, row in enumerate(rows, self._line):
            if len(row) != width:
                if self._sheet.separator == " " and any(map(is_number, row[1:])) and row[0][:1] != "#":
                    fix = Text("Between spaces an empty cell or a name of two words cannot be told: save it as CSV.")
                    raise self._uneven(line, row, fix)
                if not all(map(is_blank, row[width:])) and is_data(row) and not str(row[0]).startswith("#"):
                    fix = Text("Give the columns by their numbers. If it has decimal commas, save it with semicolons.")
                    raise self._uneven(line, row, fix)
                row = [*row, *[""] * width][:width]
            if row.count("") < width:
                kept[line] = row
        return kept
