"""XLSX workbooks."""

import contextlib
import datetime
import functools
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from config.common import limits
from config.common.errors import InputError, shown, suggest
from daq.logs.formats.base import Progress, Row, Sheet


def _plain(cell: object) -> object:
    """A spreadsheet keeps times as fractions of a day, good to a millisecond."""
    if isinstance(cell, datetime.datetime):
        return (cell + datetime.timedelta(microseconds=500)).isoformat(" ", "milliseconds")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else cell


def _refuse_huge_workbook(path: Path) -> None:
    """The reader lays out every cell up to the last used one, so one far cell would take all memory."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.XLSX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacks to over the limit of {limits.XLSX_UNPACKED_BYTES:,} bytes. Save it as CSV."
            )
        archive.getinfo("xl/workbook.xml")
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            width = height = 0
            with archive.open(name) as member:
                tail = b""
                while chunk := member.read(1 << 22):
                    text = tail + chunk
                    tail = chunk[-20:]
                    for letters in set(re.findall(rb"""\sr=["']([A-Za-z]{1,9})""", text)):
                        width = max(width, functools.reduce(lambda n, c: 26 * n + c - 64, letters.upper(), 0))
                    height = max(height, *map(int, set(re.findall(rb"""\sr=["'][A-Za-z]*(\d{1,12})""", text))), 0)
            if width * height > limits.XLSX_CELLS:
                raise InputError(
                    f"{path}: a sheet spans over the limit of {limits.XLSX_CELLS:,} cells. Save it as CSV."
                )


def workbook_sheets(path: Path, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    @contextlib.contextmanager
    def guarded() -> Iterator[None]:
        try:
            yield
        except (CalamineError, zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, EOFError):
            raise InputError(
                f"{path}: is a damaged workbook, or another kind of archive. Save it as XLSX or CSV."
            ) from None

    with guarded():
        _refuse_huge_workbook(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
    load = functools.lru_cache(maxsize=1)(book.get_sheet_by_name)

    def rows(name: str, progress: Progress) -> Iterator[Row]:
        # Our own exports go on in further sheets when one is full.
        for part in [name, *(other for other in book.sheet_names if name == "scans" and other.startswith("scans "))]:
            with guarded():
                sheet = load(part)
            for number, row in enumerate(sheet.iter_rows() if sheet.height else ()):
                if not number % 5000:
                    progress(number / sheet.height)
                yield [cell if isinstance(cell, str | float) else _plain(cell) for cell in row]

    names = [name for name in book.sheet_names if not re.fullmatch(r"scans \d+", name)]
    if wanted and wanted not in names:
        raise InputError(f"{path}: has no sheet {shown(wanted)}, which [import] sheet names. {suggest(wanted, names)}")
    return [Sheet("XLSX", functools.partial(rows, name), name) for name in ([wanted] if wanted else names)]
