"""What a row looks like: data, the header of some data, or neither."""

import re
from collections.abc import Collection, Sequence
from enum import Enum
from typing import Any

from daq.logs.cells.numbers import is_blank, is_number

_TIME = re.compile(r"\s*\d+([-/.:]\d+[-/.:]\d|:\d\d)|.{0,40}\d:\d\d:\d\d")


class Cell(Enum):
    BLANK, NUMBER, TIME, WORD = range(4)


Shape = tuple[Cell, ...]


def kind_of_cell(cell: Any) -> Cell:
    if is_number(cell) and cell == cell:
        return Cell.NUMBER
    if is_blank(cell):
        return Cell.BLANK
    return Cell.TIME if _TIME.match(str(cell)) else Cell.WORD


def shape_of(row: Sequence[Any]) -> Shape:
    """Up to its last filled cell."""
    kinds = list(map(kind_of_cell, row))
    while kinds and kinds[-1] is Cell.BLANK:
        kinds.pop()
    return tuple(kinds)


def kind_at(row: Sequence[Any], place: int) -> Cell:
    return kind_of_cell(row[place]) if place < len(row) else Cell.BLANK


def is_data(row: Sequence[Any]) -> bool:
    return any(kind_of_cell(cell) in (Cell.NUMBER, Cell.TIME) for cell in row)


def has_numbers(row: Sequence[Any], places: Collection[int]) -> bool:
    return any(kind_at(row, place) is Cell.NUMBER for place in places)


def is_labelled(row: Sequence[Any]) -> bool:
    """Whether it reads like a setting or a statistic: a word first, and no time."""
    filled = [kind for kind in shape_of(row) if kind is not Cell.BLANK]
    return filled[:1] == [Cell.WORD] and Cell.TIME not in filled


def are_alike(one: Shape, other: Shape) -> bool:
    """Whether both can be rows of one table. A few cells may be empty, or have a word such as OVER for a number."""
    pairs = [pair for pair in zip(one, other, strict=False) if Cell.BLANK not in pair]
    clashes = [pair for pair in pairs if pair[0] is not pair[1]]
    if not pairs or pairs[0] in clashes:
        return False
    return 3 * len(clashes) <= len(pairs) and not any(Cell.TIME in pair for pair in clashes)


def heads(row: Sequence[Any], data: Sequence[Any], places: Collection[int]) -> bool:
    """Whether the row has a word over the numbers in these places, and over most other numbers."""
    numbers = [place for place, kind in enumerate(shape_of(data)) if kind is Cell.NUMBER]
    bare = [place for place in numbers if kind_at(row, place) is not Cell.WORD]
    return not set(bare) & set(places) and 3 * len([place for place in bare if place]) <= len(numbers)
