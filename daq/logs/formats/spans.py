"""How far a zipped workbook's sheets reach.

Their reader lays out every cell up to the last used one, so one far cell in a small file would take all memory.
"""

import functools
import re
import zipfile
from pathlib import Path
from xml.parsers import expat

from config.common import limits
from config.common.words import Text
from daq.logs.errors import file_error

_CHUNK = 1 << 22


def _refuse_wide(path: Path, cells: int) -> None:
    if cells > (most := limits.WORKBOOK_CELLS):
        raise file_error(path, Text("spans over the limit of {most:,} cells. Save it as CSV.", most=most))


def _refuse_long(path: Path, size: int) -> None:
    if size > (most := limits.WORKBOOK_UNPACKED_BYTES):
        raise file_error(path, Text("unpacks to over the limit of {most:,} bytes. Save it as CSV.", most=most))


def _check_xlsx(path: Path, archive: zipfile.ZipFile) -> None:
    archive.getinfo("xl/workbook.xml")
    for name in (name for name in archive.namelist() if "worksheets/" in name):
        width = height = 0
        with archive.open(name) as member:
            tail = b""
            while chunk := member.read(_CHUNK):
                text = tail + chunk
                tail = chunk[-20:]
                for letters in set(re.findall(rb"""\sr=["']([A-Za-z]{1,9})""", text)):
                    width = max(width, functools.reduce(lambda n, c: 26 * n + c - 64, letters.upper(), 0))
                height = max(height, *map(int, set(re.findall(rb"""\sr=["'][A-Za-z]*(\d{1,12})""", text))), 0)
        _refuse_wide(path, width * height)


class _OdsSpan:
    """ODS has no addresses: it repeats a row, a cell or a space by a count. All its sheets are loaded at once."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._cells = self._text = 0  # of the sheets before this one; of all so far
        self._row = self._column = self._width = self._height = 0
        self._rows = self._copies = 1  # of the present row, and of the present cell

    def start(self, name: str, keys: dict[str, str]) -> None:
        if name in ("table:table-cell", "table:covered-table-cell"):
            columns = abs(int(keys.get("table:number-columns-repeated", 1)))
            self._column += columns
            self._copies = columns * self._rows
            if any(key.startswith("office:") for key in keys):
                self._width, self._height = max(self._width, self._column), self._row
                _refuse_wide(self._path, self._cells + self._width * self._height)
                self.add(keys.get("office:string-value", ""))
        elif name == "table:table-row":
            self._rows = abs(int(keys.get("table:number-rows-repeated", 1)))
            self._row, self._column = self._row + self._rows, 0
        elif name == "table:table":
            self._cells += self._width * self._height
            self._row = self._width = self._height = 0
        elif name == "text:s":
            self._grow(abs(int(keys.get("text:c", 1))))

    def _grow(self, characters: int) -> None:
        self._text += characters * self._copies
        _refuse_long(self._path, self._text)

    def add(self, text: str) -> None:
        self._grow(len(text))


def _check_ods(path: Path, archive: zipfile.ZipFile) -> None:
    span, parser = _OdsSpan(path), expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = span.start, span.add
    with archive.open("content.xml") as member:
        parser.ParseFile(member)


def checked_kind(path: Path) -> str:
    """XLSX or ODS, once it is known to be within the limits."""
    with zipfile.ZipFile(path) as archive:
        _refuse_long(path, sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
        if "content.xml" in names:
            _check_ods(path, archive)
        if is_xlsx := "content.xml" not in names or "xl/workbook.xml" in names:
            _check_xlsx(path, archive)
    return "XLSX" if is_xlsx else "ODS"
