"""Every format of log as sheets of rows. The format is told by content, never by suffix."""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from config.common.files import reading
from config.common.words import Text
from daq.logs.errors import file_error
from daq.logs.formats.parquet import parquet_sheets
from daq.logs.formats.tdms import tdms_sheets
from daq.logs.formats.text import text_sheet
from daq.logs.formats.workbook import workbook_sheets
from daq.logs.formats.xls import xls_sheets
from daq.logs.sheet import Sheet

HEAD_BYTES = 1_000_000
NO_TABLE = Text("holds no table. Is it the right file?")

# By their first bytes. Each gets the path, and the columns that will be read. Any other file is text.
FORMATS: dict[bytes, Callable[[Path, Collection[str | int]], list[Sheet]]] = {
    rb"PK\x03\x04": workbook_sheets,
    rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00": xls_sheets,  # in its container, or bare
    rb"TDS[mh]": tdms_sheets,
    rb"PAR1": parquet_sheets,
}


class LogFile(NamedTuple):
    path: Path
    head: bytes
    sheets: list[Sheet]  # none for text, which has one for each encoding and separator

    def sheet(self, name: str, encoding: str, separator: str) -> Sheet:
        if self.sheets:
            return next(sheet for sheet in self.sheets if sheet.name == name)
        return text_sheet(self.path, self.head, encoding, separator)


def open_log(path: Path, wanted: Collection[str | int]) -> LogFile:
    with reading(path), path.open("rb") as file:
        head = file.read(HEAD_BYTES) if path.is_file() else b""  # a pipe or a device cannot be read twice
    if not head.strip():
        raise file_error(path, Text("is empty. Is it the right file?"))
    for first_bytes, sheets_of in FORMATS.items():
        if re.match(first_bytes, head):
            if not (sheets := sheets_of(path, wanted)):
                raise file_error(path, NO_TABLE)
            return LogFile(path, head, sheets)
    return LogFile(path, head, [])
