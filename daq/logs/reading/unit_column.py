"""A column that gives each row's unit, as meters with several ranges write it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from config.common.errors import shown
from config.common.records import Array
from config.common.times import Times
from config.units.parsing import Dimension, Unit, find_unit
from daq.logs.cells.numbers import is_blank
from daq.logs.cells.shapes import Cell, kind_of_cell
from daq.logs.cells.titles import bare, fold
from daq.logs.errors import RowError
from daq.logs.guessing.header import Header

_TITLE = re.compile(r"(.* )?(units?|uom|eu|einheit|unité|unidad|unità|ед\.? ?изм\.?|единиц\w+|单位|単位)( .*|\d*)")


def titled_as_units(header: Header) -> list[int]:
    return [place for place, title in enumerate(header.titles) if _TITLE.fullmatch(fold(title.name))]


def place_of_units(header: Header, place: int, dimension: Dimension | None) -> int | None:
    """The column after this one, if it holds units. A lone letter may be an alarm's flag, so it needs a title."""
    cells = header.column(place + 1)
    if not cells or kind_of_cell(cells[0]) is not Cell.WORD:
        return None
    unit = find_unit(bare(cells[0]), dimension)
    return place + 1 if unit and (place + 1 in titled_as_units(header) or len(bare(cells[0])) > 1) else None


class UnitColumn:
    """Brings a column's numbers into one unit: the rig file's, if the first rows have that, or else the first row's."""

    def __init__(self, place: int, first_cells: Sequence[Any], ours: Unit, dimension: Dimension | None) -> None:
        self.place, self._dimension = place, dimension
        labels = list(dict.fromkeys(bare(cell) for cell in first_cells if not is_blank(cell)))
        units = [find_unit(label, dimension) for label in labels]
        same = [label for label, unit in zip(labels, units, strict=True) if unit and unit.same_as(ours)]
        self.label = next(iter(same or labels), "")

    def convert(self, numbers: Array, cells: Sequence[Any], lines: Times) -> Array:
        base = find_unit(self.label, self._dimension)
        for cell in dict.fromkeys(cells):
            if is_blank(cell) or bare(cell) == self.label:
                continue
            rows = (np.asarray(cells, object) == cell) & ~np.isnan(numbers)
            unit = find_unit(bare(cell), base.dimension) if base else None
            if base and unit and (unit.reference, unit.by_mass) == (base.reference, base.by_mass):
                numbers = np.where(rows, (numbers * unit.factor + unit.offset - base.offset) / base.factor, numbers)
            elif rows.any():
                line = int(lines[rows][0])
                cause = f"the unit changes from {shown(self.label)} to {shown(cell)}, which cannot be converted."
                raise RowError(line, f"{cause} Import the parts one by one, with [import] rows.")
        return numbers
