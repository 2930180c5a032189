"""Every kind of log as rows of cells. The kind is told by content, never by suffix."""

import functools
import re
from collections.abc import Collection
from pathlib import Path

from config.common.errors import InputError, shown, suggest
from config.common.files import reading
from config.schema.settings import Import
from daq.logs.formats.parquet import parquet_rows
from daq.logs.formats.tdms import tdms_sheets
from daq.logs.formats.text import text_sheets
from daq.logs.formats.workbook import workbook_sheets
from daq.logs.formats.xls import xls_sheets
from daq.logs.guessing.sheets import HEAD_BYTES
from daq.logs.sheet import Sheet

_XLS = re.compile(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00")  # in its container, or bare


def _chosen(path: Path, sheets: list[Sheet], wanted: str | None) -> list[Sheet]:
    names = [sheet.name for sheet in sheets]
    if wanted and wanted not in names:
        raise InputError(f"{path}: has no sheet {shown(wanted)}, which [import] sheet names. {suggest(wanted, names)}")
    if not sheets:
        raise InputError(f"{path}: holds no table. Is it the right file?")
    return [sheet for sheet in sheets if not wanted or sheet.name == wanted]


def sheets_of(path: Path, settings: Import, wanted: Collection[str | int]) -> list[Sheet]:
    """`wanted`: the columns that will be looked for."""
    with reading(path), path.open("rb") as file:
        head = file.read(HEAD_BYTES) if path.is_file() else b""  # a pipe or a device cannot be read twice
    if not head.strip():
        raise InputError(f"{path}: is empty. Is it the right file?")
    if head.startswith(b"PK\x03\x04"):
        return _chosen(path, workbook_sheets(path), settings.sheet)
    if _XLS.match(head):
        return _chosen(path, xls_sheets(path), settings.sheet)
    if head.startswith(b"TDSm"):
        return _chosen(path, tdms_sheets(path, wanted), settings.sheet)
    if head.startswith(b"TDSh"):
        raise InputError(f"{path}: is only the index of a TDMS file. Name the .tdms file itself.")
    if head.startswith(b"PAR1"):
        return [Sheet("Parquet", functools.partial(parquet_rows, path))]
    return text_sheets(path, head, settings.encoding, [name for name in wanted if isinstance(name, str)])
