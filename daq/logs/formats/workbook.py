"""XLSX and ODS workbooks."""

import datetime
import functools
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from xml.parsers.expat import ExpatError

from config.common.words import Text
from daq.logs.errors import refusing
from daq.logs.formats.spans import checked_kind
from daq.logs.sheet import Progress, Row, Sheet

_DAMAGED = Text("is a damaged workbook, or another kind of archive. Save it as XLSX or CSV.")
_OF_DAMAGED_ARCHIVES = (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, EOFError, ExpatError, ValueError)


def plain(cell: object) -> object:
    """A spreadsheet keeps times as fractions of a day, good to a millisecond."""
    if isinstance(cell, datetime.datetime):
        return (cell + datetime.timedelta(microseconds=500)).isoformat(" ", "milliseconds")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else cell


def workbook_sheets(path: Path, _: Collection[str | int]) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    guarded = functools.partial(refusing, path, _DAMAGED, CalamineError, *_OF_DAMAGED_ARCHIVES)
    with guarded():
        kind = checked_kind(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
    load = functools.lru_cache(maxsize=1)(book.get_sheet_by_name)

    def rows(name: str, progress: Progress) -> Iterator[Row]:
        # Our own exports go on in further sheets when one is full.
        for part in [name, *(other for other in book.sheet_names if name == "scans" and other.startswith("scans "))]:
            with guarded():
                sheet = load(part)
            unused = [""] * (sheet.start[1] if sheet.start else 0)  # so that column 1 is always A
            for number, row in enumerate(sheet.iter_rows() if sheet.height else ()):
                if not number % 5000:
                    progress(number / sheet.height)
                yield unused + [cell if isinstance(cell, str | float) else plain(cell) for cell in row]

    names = [name for name in book.sheet_names if not re.fullmatch(r"scans \d+", name)]
    return [Sheet(kind, functools.partial(rows, name), name) for name in names]
