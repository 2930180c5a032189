"""A first row such as 1, 2, 3: it may number the columns, or be data."""

from collections.abc import Sequence

import numpy as np

from daq.logs.cells.dates import text_of_cell
from daq.logs.cells.numbers import NumberColumn, is_blank
from daq.logs.sheet import Row

_NEAR = 1.5  # times the largest step between the other rows


def _filled(row: Row) -> list[str]:
    return [text_of_cell(cell).removesuffix(".0") for cell in row if not is_blank(cell)]


def may_be_numbering(row: Row, following: Row) -> bool:
    """Not if it is the first of some rows that count up."""
    cells = _filled(row)
    counts_up = _filled(row[:1]) == ["1"] and _filled(following[:1]) == ["2"]
    is_enough = len(cells) > 2 or (len(cells) == 2 and is_blank(row[0]) and len(_filled(following)) > 2)
    return is_enough and cells == [str(n) for n in range(1, len(cells) + 1)] and not counts_up


def leads_into(row: Row, below: Sequence[Row]) -> bool:
    """Whether each of its cells is about a step from the next row's, and the rows' own count does not begin below."""
    rows = [other[: len(row)] for other in (row, *below) if len(other) >= len(row)]
    if len(rows) < 3 or [_filled(other[:1]) for other in below[:2]] == [["1"], ["2"]]:
        return False
    filled = [cells for cells in zip(*rows, strict=True) if _filled(list(cells))]
    steps = np.abs(np.diff([NumberColumn(".")(cells) for cells in filled]))
    return bool((steps[:, 0] <= _NEAR * np.fmax.reduce(steps[:, 1:], axis=1)).all())
