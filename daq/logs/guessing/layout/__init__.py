"""Finding the table in a log: its sheet or separator, its header, and its first row of data.

Each sheet, and for text each separator, gives its best table. The one with most of the wanted columns wins.
In a sheet, `by_names.py` finds the table if any column has a name, and `by_places.py` if all have places.
`header_row` and `rows` always win over a guess.
"""

import contextlib
import statistics

from config.common.errors import shown
from config.schema.settings import Import
from daq.logs.cells.shapes import Cell, shape_of
from daq.logs.errors import ContentError, LayoutError
from daq.logs.guessing.header import Header, Wanted
from daq.logs.guessing.layout.by_names import by_names
from daq.logs.guessing.layout.by_places import by_places
from daq.logs.guessing.layout.head import Table, head_of
from daq.logs.sheet import Sheet


def _refuse_lone_commas(best: Table, tables: list[Table]) -> None:
    """With nothing but rows like 2,41 there is no telling a decimal comma from a separator."""
    is_split = any(t.header.sheet.separator == "," and t.fit == best.fit and len(t.header.titles) > 1 for t in tables)
    if is_split and len(best.header.titles) == 1 and not best.header.line:
        cell = shown(best.header.sample[0][0])
        message = f"{cell} could be one number or two columns. Say which with [import] decimal."
        raise LayoutError(message, 'decimal = ","  # or "." for two columns', sheet=best.header.sheet)


def _likelihood(table: Table) -> tuple[float, int]:
    header = table.header
    numbers = statistics.median([shape_of(row).count(Cell.NUMBER) for row in header.sample[:50]] or [0])
    return numbers + table.fit, len(header.titles) * (header.sheet.separator != " ")


def any_table(sheets: list[Sheet], settings: Import) -> Header:
    """The likeliest table while no column is chosen yet."""
    tables = []
    for sheet in sheets:
        with contextlib.suppress(ContentError):  # perhaps only from the wrong separator
            tables += [table] if (table := by_places(sheet, head_of(sheet, settings), {}, settings)) else []
    if not tables:
        raise ContentError("holds no table. Is it the right file?")
    return max(tables, key=_likelihood).header


def find_header(sheets: list[Sheet], wanted: Wanted, settings: Import) -> Header:
    has_names = any(isinstance(column, str) for column in wanted.values())
    tables: list[Table] = []
    failure = None
    for sheet in sheets:
        try:
            head = head_of(sheet, settings)
            if table := (by_names if has_names else by_places)(sheet, head, wanted, settings):
                tables.append(table)
        except ContentError as error:  # perhaps only from the wrong separator
            failure = failure or error
        if has_names and sheet.separator and any(t.found >= len(wanted) and len(t.header.titles) > 1 for t in tables):
            break
    best = max(tables, key=lambda table: (table.found, table.fit), default=None)
    if best is None or (failure and best.found < len(wanted)):
        if settings.rows or settings.header_row:
            raise failure or LayoutError("has no table where [import] points. Check its lines.", sheet=sheets[0])
        raise failure or ContentError("holds no table. Is it the right file?")
    rivals = [table.header.sheet.name for table in tables if table.found >= len(wanted) and table.header.sheet.name]
    if len(rivals) > 1:
        message = f"{' and '.join(map(shown, rivals))} all have the columns. Choose one with [import] sheet."
        raise LayoutError(message, f"sheet = {shown(best.header.sheet.name)}", sheet=best.header.sheet)
    if best.doubt:
        raise best.doubt
    if not has_names and not settings.decimal:
        _refuse_lone_commas(best, tables)
    return best.header
