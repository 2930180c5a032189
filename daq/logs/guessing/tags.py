"""Which rows of a long log belong to which channel."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from config.common import limits
from config.common.errors import nearest, shown
from daq.logs.cells.titles import Title, fold, places_of
from daq.logs.errors import ContentError
from daq.logs.guessing.header import Header
from daq.logs.reading.body import Body
from daq.logs.sheet import Row, unwatched

_BAD = {"validity": re.compile(r"0(\.0)?"), "quality": re.compile(r"(?i)bad.*"), "status": re.compile(r"(?i)bad.*")}


_NOT_OPC_GOOD = re.compile(
    r"(?i)bad.*|(?!(19[2-9]|2[01]\d|22[0-3])(\.0)?$)-?\d+(\.0)?"
)  # OPC DA's good codes are 192 to 223


def _bad_marks(header: Header, place: int) -> re.Pattern[str] | None:
    name = fold(header.titles[place].name)
    is_opc = name in ("quality", "status") and any(
        str(cell).strip() in ("192", "192.0") for cell in header.column(place)
    )
    return _NOT_OPC_GOOD if is_opc else _BAD.get(name)


def _title(cell: object) -> Title:
    return Title.of(f"{cell:.15g}" if isinstance(cell, float) else cell)


class Tags:
    """`wanted` holds each channel's tag. The file is read until each has come once."""

    def __init__(self, header: Header, place: int, wanted: Mapping[str, str], rig_file: str) -> None:
        self.place = place
        first_rows = self._first_rows(header, set(wanted.values()))
        titles = list(first_rows)
        self.titles: dict[str, Title] = {}
        problems = []
        for name, tag in wanted.items():
            found = [titles[index] for index in places_of(tag, titles)]
            if len(found) == 1:
                self.titles[name] = found[0]
                continue
            close = [title.text for title in found] or nearest(tag, [title.text for title in titles], 5, cutoff=0)
            cause = f"has {len(found) or 'no'} tag{'s' * bool(found)} {shown(tag)} in column {header.called(place)}."
            fix = f"Name it with column in [channels.{name}] of {rig_file}."
            problems.append((f"{cause} The nearest are {', '.join(map(shown, close))}. {fix}", name, close))
        if problems:
            to_add = [
                (f"[channels.{name}]", f"column = {shown(''.join(close[:1]))}  # its tag")
                for _, name, close in problems
            ]
            raise ContentError("\n".join(text for text, _, _ in problems), *sum(to_add, ()))
        self.first_rows = {name: first_rows[title] for name, title in self.titles.items()}
        self._texts = {title.text for title in self.titles.values()}
        self.quality = {n: marks for n in range(len(header.titles)) if (marks := _bad_marks(header, n))}

    def _first_rows(self, header: Header, missing: set[str]) -> dict[Title, Row]:
        rows: dict[Title, Row] = {}
        seen: set[object] = set()
        for columns, _ in Body(header, set(), {self.place}).blocks(unwatched):
            for index, cell in enumerate(columns[self.place]):
                if cell not in seen:
                    seen.add(cell)
                    rows.setdefault(_title(cell), [cells[index] for cells in columns])
                    missing.discard(_title(cell).text)
            if not missing:
                break
            if len(seen) > limits.LOG_TAGS:
                cause = f"column {header.called(self.place)} has over the limit of {limits.LOG_TAGS:,} tags."
                raise ContentError(f"{cause} Is it the right [import] name_column?")
        return rows

    def of_rows(self, cells: Sequence[Any]) -> NDArray[np.object_]:
        """Each row's tag, or an empty one if no channel wants it."""
        texts = {cell: text if (text := _title(cell).text) in self._texts else "" for cell in set(cells)}
        return np.array([texts[cell] for cell in cells], object)

    def are_bad(self, columns: Mapping[int, Sequence[Any]]) -> NDArray[np.bool_]:
        """The rows that the logger itself marks as bad."""
        bad = np.zeros(len(columns[self.place]), bool)
        for place, pattern in self.quality.items():
            for mark in filter(lambda cell: pattern.fullmatch(str(cell).strip()), set(columns[place])):
                bad |= np.asarray(columns[place], object) == mark
        return bad
