"""Writing an export in each format, a block at a time."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from config.common.errors import InputError, missing_extra
from config.common.files import written_whole
from config.common.times import SECOND, SERIAL_1970, iso_times
from config.common.words import Text
from config.units.quantities import own_name
from daq.exports.tables import Column, Export, Moments

_SHEET_ROWS = 1_048_576


def _cell(text: str, separator: str) -> str:
    """A spreadsheet would run text that begins like a formula."""
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in f'{separator};"\r\n') else text


def _plain(column: Column) -> list[Any]:
    if isinstance(column, Moments):
        return iso_times(*column)
    return column.tolist() if isinstance(column, np.ndarray) else list(column)


def write_csv(export: Export, file: TextIO, separator: str = ",", decimal_comma: bool = False) -> None:
    """Twelve digits keep all that an instrument gave, and drop the dust of converting units."""
    separator = ";" if decimal_comma and separator == "," else separator
    file.write(separator.join(_cell(header, separator) for header in export.headers) + "\n")
    for block in export.blocks:
        columns, forms = [], []
        for kind, column in zip(export.kinds, block, strict=True):
            cells = _plain(column)
            form = "%s"
            if kind == "text":
                cells = [_cell(text, separator) for text in cells]
            elif isinstance(column, np.ndarray) and (decimal_comma or np.isnan(column).any()):
                cells = ["" if math.isnan(number) else f"{number:.12g}" for number in cells]
                cells = [text.replace(".", ",") for text in cells] if decimal_comma else cells
            elif kind == "number":
                form = "%.12g"
            columns.append(cells)
            forms.append(form)
        line = separator.join(forms) + "\n"
        file.write("".join([line % row for row in zip(*columns, strict=True)]))


def _text_file(separator: str) -> Callable[[Export, Path, bool], None]:
    def write(export: Export, path: Path, decimal_comma: bool) -> None:
        # Excel reads "°C" rightly only after a byte-order mark, which scripts are better off without.
        encoding = "utf-8" if "".join(export.headers).isascii() else "utf-8-sig"
        with path.open("w", encoding=encoding, newline="") as file:
            write_csv(export, file, separator, decimal_comma)

    return write


def _serial_dates(moments: Moments) -> list[float]:
    """A spreadsheet's days since 1900, on the run's wall clock."""
    days: list[float] = ((moments.times / SECOND + moments.utc_offset) / 86_400 + SERIAL_1970).tolist()
    return days


def _write_xlsx(export: Export, path: Path, _: bool) -> None:
    """Times are text, as a spreadsheet's own have neither an offset nor microseconds.

    Each comes again as a spreadsheet's time, to be plotted. Those columns are the last, so that no other moves.
    """
    import xlsxwriter

    times = [place for place, kind in enumerate(export.kinds) if kind.startswith("time")]
    headers = [*export.headers, *(own_name(f"local {export.headers[place]}", export.headers) for place in times)]

    with xlsxwriter.Workbook(str(path), {"constant_memory": True, "use_zip64": True}) as book:
        bold = book.add_format({"bold": True})
        date = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss.000"})
        formats = [None] * len(export.headers) + [date] * len(times)

        def new_sheet() -> Any:
            number = len(book.worksheets()) + 1
            sheet = book.add_worksheet(export.name if number == 1 else f"{export.name} {number}")
            sheet.freeze_panes(1, 0)
            for place, header in enumerate(headers):
                sheet.set_column(place, place, 32 if place in times or formats[place] else max(len(header) + 2, 12))
                sheet.write_string(0, place, header, bold)
            return sheet

        sheet = new_sheet()
        line = 0
        for block in export.blocks:
            dates = [_serial_dates(column) for column in block if isinstance(column, Moments)]
            for row in zip(*map(_plain, block), *dates, strict=True):
                sheet, line = (sheet, line + 1) if line + 1 < _SHEET_ROWS else (new_sheet(), 1)
                for place, cell in enumerate(row):
                    if isinstance(cell, str):
                        sheet.write_string(line, place, cell)
                    elif math.isfinite(cell):
                        sheet.write_number(line, place, cell, formats[place])


def _write_parquet(export: Export, path: Path, _: bool) -> None:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise missing_extra("--output", "Parquet", "parquet") from None
    types = {"integer": pa.int64(), "number": pa.float64(), "time": pa.timestamp("us", "UTC")}
    schema = pa.schema(
        [(header, types.get(kind, pa.string())) for header, kind in zip(export.headers, export.kinds, strict=True)]
    )
    with pq.ParquetWriter(path, schema) as writer:
        for block in export.blocks:
            columns = [
                (column.times if kind == "time" else _plain(column)) if isinstance(column, Moments) else column
                for column, kind in zip(block, export.kinds, strict=True)
            ]
            pairs = zip(columns, schema.types, strict=True)
            writer.write_batch(
                pa.record_batch([pa.array(c, kind, from_pandas=True) for c, kind in pairs], schema=schema)
            )


WRITERS = {".csv": _text_file(","), ".tsv": _text_file("\t"), ".xlsx": _write_xlsx, ".parquet": _write_parquet}


def write_file(export: Export, path: Path, decimal_comma: bool = False) -> None:
    """`decimal_comma` matters only for text: the other formats hold true numbers."""
    writer = WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(
            Text("{path}: the suffix gives the format. Use one of {suffixes}.", path=path, suffixes=WRITERS)
        )
    with written_whole(path) as draft:
        writer(export, draft, decimal_comma)
