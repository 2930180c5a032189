"""Parquet files."""

import functools
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from config.common.errors import missing_extra
from config.common.words import Text
from daq.logs.errors import refusing
from daq.logs.sheet import Progress, Row, Sheet


def _cells(column: Any) -> list[Any]:
    import pyarrow as pa

    if pa.types.is_temporal(column.type):
        try:
            column = column.cast(pa.string())
        except pa.ArrowInvalid:  # on Windows pyarrow has no time zones of its own, and must go through Python's
            column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
    return list(column.to_pylist())


def _rows(path: Path, progress: Progress) -> Iterator[Row]:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise missing_extra(path, "Parquet", "parquet") from None
    damaged = Text("is a damaged Parquet file. Export it again.")
    with refusing(path, damaged, pa.ArrowException, OSError), pq.ParquetFile(path) as file:
        yield list(file.schema_arrow.names)
        for number, batch in enumerate(file.iter_batches(5000)):
            progress(5000 * number / file.metadata.num_rows)
            for row in zip(*map(_cells, batch.columns), strict=True):
                yield ["" if cell is None else cell if isinstance(cell, float) else str(cell) for cell in row]


def parquet_sheets(path: Path, _: Collection[str | int]) -> list[Sheet]:
    return [Sheet("Parquet", functools.partial(_rows, path))]
