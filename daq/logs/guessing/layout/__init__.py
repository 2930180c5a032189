"""Finding the table in a log: its sheet or separator, its header, and its first row of data.

Each sheet, and for text each separator, gives its best table. The one with most of the wanted columns wins.
In a sheet, `by_names.py` finds the table if any column has a name, and `by_places.py` if all have places.
`header_row` and `rows` always win over a guess.
"""

import contextlib
import statistics

from config.common.errors import shown
from config.common.words import Text
from config.schema.settings import Import
from daq.logs.cells.shapes import Cell, shape_of
from daq.logs.errors import ContentError, import_key
from daq.logs.formats import NO_TABLE
from daq.logs.guessing.header import Header, Wanted
from daq.logs.guessing.layout.by_names import by_names
from daq.logs.guessing.layout.by_places import by_places
from daq.logs.guessing.layout.head import Table, head_of
from daq.logs.sheet import Sheet


def _refuse_lone_commas(best: Table, tables: list[Table]) -> None:
    """With nothing but rows like 2,41 there is no telling a decimal comma from a separator."""
    is_split = any(t.header.sheet.separator == "," and t.fit == best.fit and len(t.header.titles) > 1 for t in tables)
    if is_split and len(best.header.titles) == 1 and not best.header.layout.header_row:
        cell = shown(best.header.sample[0][0])
        key = import_key("decimal")
        cause = Text("{cell} could be one number or two columns. Say which with {key}.", cell=cell, key=key)
        raise ContentError(cause, Text('decimal = ","  # or "." for two columns'), sheet=best.header.sheet)


def _likelihood(table: Table) -> tuple[float, int]:
    header = table.header
    numbers = statistics.median([shape_of(row).count(Cell.NUMBER) for row in header.sample[:50]] or [0])
    return numbers + table.fit, 0 if header.sheet.separator == " " else len(header.titles)


def any_table(sheets: list[Sheet], settings: Import) -> Header:
    """The likeliest table while no column is chosen yet."""
    tables = []
    for sheet in sheets:
        with contextlib.suppress(ContentError):  # perhaps only from the wrong separator
            if table := by_places(sheet, head_of(sheet, settings), {}, settings):
                tables.append(table)
    if not tables:
        raise ContentError(NO_TABLE)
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
        if not failure and (settings.rows or settings.header_row is not None):
            raise ContentError(Text("has no table where [import] points. Check its lines."), sheet=sheets[0])
        raise failure or ContentError(NO_TABLE)
    rivals = [table.header.sheet.name for table in tables if table.found >= len(wanted) and table.header.sheet.name]
    if len(rivals) > 1:
        fields = {"sheets": map(shown, rivals), "key": import_key("sheet")}
        cause = Text("{sheets:and} all have the columns. Choose one with {key}.", **fields)
        raise ContentError(cause, f"sheet = {shown(best.header.sheet.name)}", sheet=best.header.sheet)
    if best.doubt:
        raise best.doubt
    if not has_names and not settings.decimal:
        _refuse_lone_commas(best, tables)
    return best.header
