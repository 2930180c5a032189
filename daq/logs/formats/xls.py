"""Excel's old workbooks.

xlrd reads them, and not the reader of XLSX: it also knows the earliest versions, which loggers still write, and a
damaged size in a file cannot make it take all memory.
"""

import datetime
import functools
import io
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from config.common import limits
from config.common.words import Text
from daq.logs.errors import file_error, refusing
from daq.logs.formats.workbook import plain
from daq.logs.sheet import Progress, Row, Sheet

_DAMAGED = Text("is a damaged or a password-protected workbook. Save it as XLSX or CSV, with no password.")
_ELAPSED_DAYS = 366  # a date before 1901 is a clock time, or a time since the start


def xls_sheets(path: Path, _: Collection[str | int]) -> list[Sheet]:
    import xlrd

    if path.stat().st_size > (most := limits.XLS_BYTES):
        raise file_error(path, Text("is over the limit of {most:,} bytes for XLS. Save it as CSV.", most=most))
    with refusing(path, _DAMAGED, Exception):  # xlrd has many ways to fail on damaged bytes
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(), logfile=io.StringIO(), on_demand=True, ragged_rows=True
        )

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 3e6:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            if cell.value < _ELAPSED_DAYS:
                return plain(datetime.timedelta(days=cell.value))
            return plain(moment.date() if cell.value % 1 == 0 else moment)
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(name: str, progress: Progress) -> Iterator[Row]:
        with refusing(path, _DAMAGED, Exception):
            for other in book.sheet_names() if book.on_demand else ():
                if other != name:
                    book.unload_sheet(other)
            sheet = book.sheet_by_name(name)
        for number in range(sheet.nrows):
            if not number % 5000:
                progress(number / sheet.nrows)
            yield [*map(value, sheet.row(number)), *[""] * (sheet.ncols - sheet.row_len(number))]

    return [Sheet("XLS", functools.partial(rows, name), name) for name in book.sheet_names()]
