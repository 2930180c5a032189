"""Every kind of log as rows of cells. The kind is told by content, never by suffix."""

import functools
from pathlib import Path

from config.common.errors import InputError
from config.common.files import reading
from config.schema.settings import Import
from daq.logs.formats import tdms
from daq.logs.formats.base import Sheet
from daq.logs.formats.parquet import parquet_rows
from daq.logs.formats.text import HEAD_BYTES, text_sheets
from daq.logs.formats.workbook import workbook_sheets


def sheets_of(path: Path, settings: Import) -> list[Sheet]:
    with reading(path), path.open("rb") as file:
        head = file.read(HEAD_BYTES) if path.is_file() else b""  # a pipe or a device cannot be read twice
    if not head.strip():
        raise InputError(f"{path}: is empty. Is it the right file?")
    if head.startswith(b"PK\x03\x04"):
        return workbook_sheets(path, settings.sheet)
    if head.startswith(b"TDSm"):
        groups = [group for group in tdms.tdms_groups(path) if settings.sheet in (None, group)]
        return [Sheet("TDMS", functools.partial(tdms.tdms_rows, path, group), group) for group in groups]
    if head.startswith(b"PAR1"):
        return [Sheet("Parquet", functools.partial(parquet_rows, path))]
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or a password-protected workbook. Save it as XLSX or CSV.")
    return text_sheets(path, head, settings.encoding)
