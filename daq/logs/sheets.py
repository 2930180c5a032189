"""Every kind of log as rows of cells. The kind is told by content, never by suffix."""

import contextlib
import csv
import datetime
import functools
import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from config import limits
from config.errors import InputError, shown, suggest
from config.files import detect_encoding, reading
from config.schema.settings import Import
from daq.logs import labview
from daq.logs.errors import ContentError

Row = list[Any]  # text, or numbers where the format has them
Progress = Callable[[float], None]

_HEAD_BYTES = 1_000_000
_SEPARATORS = "\t;,| "
_WORD = re.compile(r'"[^"]*"|[^\s\[(]+ ?(?:\[[^\]]{0,40}\]|\([^)]{0,40}\))|\S+')  # a name keeps its unit


@dataclass(frozen=True)
class Sheet:
    """One way to read a file. Which is the right one shows when the rig's columns are looked for."""

    kind: str
    rows: Callable[[Progress], Iterator[Row]]  # from the start, each time it is called
    name: str = ""
    separator: str = ""
    lines: Callable[[Progress], Iterator[str]] | None = None  # of plain text, which has a quicker way than `rows`


def _chunks(path: Path, encoding: str, progress: Progress) -> Iterator[list[str]]:
    size, most = max(path.stat().st_size, 1), limits.LOG_LINE_CHARACTERS
    with reading(path), path.open("rb") as binary:
        file, rest = io.TextIOWrapper(binary, encoding, newline=None), ""
        try:
            while chunk := file.read(2 * most):
                # A logger that lost its power leaves NULs, and DOS an end-of-file mark.
                lines = (rest + chunk).replace("\0", "").replace("\x1a", "").replace("\ufeff", "").split("\n")
                if max(map(len, lines)) > most:
                    raise InputError(f"{path}: has a line over the limit of {most:,} characters. Is it a log?")
                rest = lines.pop()
                progress(binary.tell() / size)
                yield lines
        except UnicodeError:
            fix = 'Name its encoding in the rig file, like [import] encoding = "cp866".'
            raise InputError(f"{path}: is not {encoding} text throughout. {fix}") from None
        yield [rest] if rest else []


def _lines(path: Path, encoding: str, progress: Progress) -> Iterator[str]:
    return itertools.chain.from_iterable(_chunks(path, encoding, progress))


def _text_rows(path: Path, encoding: str, separator: str, progress: Progress) -> Iterator[Row]:
    return split_lines(_lines(path, encoding, progress), separator)


def _csv_rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """An open quote would swallow all the rows after it, unseen. A NUL, which no line has, marks the end."""
    reader, line = csv.reader(itertools.chain(lines, "\0"), delimiter=separator, skipinitialspace=True), 0
    with contextlib.suppress(csv.Error):
        for row in reader:
            if row and row[-1].endswith("\0"):
                if reader.line_num - line <= 2:  # at most the last line, cut off
                    return
                break
            line = reader.line_num
            yield row
    raise ContentError("has a quotation mark that is never closed. Remove it.")


def split_lines(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        return ([word.strip('"') for word in _WORD.findall(line)] for line in lines)
    return _csv_rows(lines, separator)


def _encoding(path: Path, head: bytes) -> str:
    """The first byte beyond ASCII may come hours into a log."""
    with path.open("rb") as file:
        while head.isascii() and b"\0" not in head[:100] and (more := file.read(_HEAD_BYTES)):
            head = more if more.isascii() else more + file.read(4)
    return detect_encoding(head)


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
                    text, tail = tail + chunk, chunk[-20:]
                    for letters in set(re.findall(rb"""\sr=["']([A-Za-z]{1,9})""", text)):
                        width = max(width, functools.reduce(lambda n, c: 26 * n + c - 64, letters.upper(), 0))
                    height = max(height, *map(int, set(re.findall(rb"""\sr=["'][A-Za-z]*(\d{1,12})""", text))), 0)
            if width * height > limits.XLSX_CELLS:
                raise InputError(
                    f"{path}: a sheet spans over the limit of {limits.XLSX_CELLS:,} cells. Save it as CSV."
                )


def _workbook(path: Path, wanted: str | None) -> list[Sheet]:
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


def sheets_of(path: Path, settings: Import) -> list[Sheet]:
    with reading(path), path.open("rb") as file:
        head = file.read(_HEAD_BYTES) if path.is_file() else b""  # a pipe or a device cannot be read twice
    if not head.strip():
        raise InputError(f"{path}: is empty. Is it the right file?")
    if head.startswith(b"PK\x03\x04"):
        return _workbook(path, settings.sheet)
    if head.startswith(b"TDSm"):
        groups = [group for group in labview.tdms_groups(path) if settings.sheet in (None, group)]
        return [Sheet("TDMS", functools.partial(labview.tdms_rows, path, group), group) for group in groups]
    if head.startswith(b"PAR1"):
        return [Sheet("Parquet", functools.partial(_parquet_rows, path))]
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or a password-protected workbook. Save it as XLSX or CSV.")
    encoding = settings.encoding or _encoding(path, head)
    start = head[:100].decode(encoding, "ignore").lstrip('\ufeff"')
    sheets = []
    for separator in _SEPARATORS:
        rows = functools.partial(_text_rows, path, encoding, separator)
        if not start.startswith("LabVIEW Measurement"):
            kind, lines = "TOA5" if start.startswith("TOA5") else "text", functools.partial(_lines, path, encoding)
            sheets.append(Sheet(f"{kind}, {encoding}", rows, "", separator, lines))
        elif separator != " ":
            sheets.append(Sheet(f"LVM, {encoding}", functools.partial(labview.lvm_rows, rows), "", separator))
    return sheets


def _parquet_rows(path: Path, progress: Progress) -> Iterator[Row]:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise InputError(f'{path}: Parquet needs the parquet extra. Install it: pip install ".[parquet]"') from None
    try:
        with pq.ParquetFile(path) as file:
            yield list(file.schema_arrow.names)
            for number, batch in enumerate(file.iter_batches(5000)):
                progress(5000 * number / file.metadata.num_rows)
                columns = [c.cast(pa.string()) if pa.types.is_temporal(c.type) else c for c in batch.columns]
                for row in zip(*(column.to_pylist() for column in columns), strict=True):
                    yield ["" if cell is None else cell if isinstance(cell, float) else str(cell) for cell in row]
    except (pa.ArrowException, OSError):
        raise InputError(f"{path}: is a damaged Parquet file. Export it again.") from None
