"""Scans in and out of their table, in bulk: through the driver, as row objects would cost ten times the time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa

from config.common.records import Array, Scans
from config.common.times import Times
from config.run import Run
from daq.store.tables import PAGE_WIDTH

EVER = 2**62
_BLOCK_VALUES = 200_000
_ROWS_AT_ONCE = 128  # SQLite takes 32 766 values in a statement


def _cursor(connection: sa.Connection) -> Any:
    return connection.connection.cursor()


def _packed(scans: Scans) -> list[bytearray]:
    """Reasons are stored only for the scans that have one. sqlite3 binds a bytearray much faster than bytes."""
    data = bytearray(scans.readings.astype("<f8").tobytes())
    size = 8 * scans.readings.shape[1]
    blobs = [data[row * size : (row + 1) * size] for row in range(len(scans))]
    for row in np.flatnonzero(scans.reasons.any(axis=1)).tolist():
        blobs[row] += scans.reasons[row].tobytes()
    return blobs


def _insert_rows(cursor: Any, head: str, key: str, times: list[int], blobs: Sequence[Any], values: Array) -> None:
    """Many rows to a statement: SQLite takes them much faster than one.

    Each statement has a power of two of them, so that few different ones are compiled.
    """
    width = values.shape[1] + 2
    table = np.zeros((len(times), width))
    table[:, 2:] = values
    marks = f"({key}, {', '.join('?' * width)})"
    first, count = 0, _ROWS_AT_ONCE
    while count:
        while (end := first + count) <= len(times):
            cells = table[first:end].ravel().tolist()
            cells[0::width], cells[1::width] = times[first:end], blobs[first:end]
            cursor.execute(head + ", ".join([marks] * count), cells)
            first = end
        count //= 2


def insert_scans(connection: sa.Connection, run: Run, scans: Scans, values: Array) -> None:
    cursor = _cursor(connection)
    times = scans.times.tolist()
    for page, first in enumerate(range(0, values.shape[1], PAGE_WIDTH)):
        part = values[:, first : first + PAGE_WIDTH]
        names = ", ".join(["run", "page", "time", "readings", *(f"v{place}" for place in range(part.shape[1]))])
        blobs = [None] * len(times) if page else _packed(scans)
        if connection.dialect.name == "sqlite":  # which stores a NaN as NULL by itself
            # OR FAIL spares it a journal for each statement. An error undoes the whole transaction anyway.
            head = f"INSERT OR FAIL INTO scans ({names}) VALUES "
            _insert_rows(cursor, head, f"{run.id:d}, {page}", times, blobs, part)
        else:
            with cursor.copy(f"COPY scans ({names}) FROM STDIN") as copy:
                cells = np.where(np.isnan(part), np.array(None), part)
                for row in zip(times, blobs, *cells.T.tolist(), strict=True):
                    copy.write_row((run.id, page, *row))


def _select(connection: sa.Connection, run: Run, page: int, names: str, start: int, end: int, tail: str) -> list[Any]:
    where = f"run = {run.id:d} AND page = {page:d} AND time BETWEEN {start:d} AND {end:d}"
    return list(_cursor(connection).execute(f"SELECT time{names} FROM scans WHERE {where} ORDER BY time {tail}"))


def read_values(
    connection: sa.Connection,
    run: Run,
    slots: Sequence[int],
    start: int = -EVER,
    end: int = EVER,
    most: int = EVER,
    newest: bool = False,
) -> tuple[Times, Array]:
    """The first so many scans between two times; with `newest`, the last so many."""
    times = None
    values = np.empty((0, len(slots)))
    tail = f"{'DESC' if newest else 'ASC'} LIMIT {most:d}"
    for page in sorted({slot // PAGE_WIDTH for slot in slots}):
        wanted = [index for index, slot in enumerate(slots) if slot // PAGE_WIDTH == page]
        names = "".join(f", v{slots[index] % PAGE_WIDTH}" for index in wanted)
        rows = _select(connection, run, page, names, start, end, tail)
        if not rows:
            break
        if newest:
            rows.reverse()
        if times is None:
            times = np.array([row[0] for row in rows])
            values = np.empty((len(rows), len(slots)))
            start, end = rows[0][0], rows[-1][0]  # a recorder may add scans between two pages
        values[:, wanted] = np.array(rows, dtype=float)[:, 1:]
    return (np.empty(0, np.int64) if times is None else times), values


def value_blocks(connection: sa.Connection, run: Run) -> Iterator[tuple[Times, Array]]:
    slots = range(len(run.series_list))
    start = -EVER
    while len((block := read_values(connection, run, slots, start, most=_BLOCK_VALUES // len(slots)))[0]):
        yield block
        start = int(block[0][-1]) + 1


def block_of_readings(connection: sa.Connection, run: Run, start: int, end: int = EVER) -> Scans | None:
    """The first scans between two times, as the instruments gave them."""
    width = len(run.measured)
    rows = _select(connection, run, 0, ", readings", start, end, f"LIMIT {_BLOCK_VALUES // len(run.series_list)}")
    if not rows:
        return None
    data = b"".join(bytes(blob).ljust(9 * width, b"\0") for _, blob in rows)
    table = np.frombuffer(data, np.uint8).reshape(len(rows), 9 * width)
    readings = table[:, : 8 * width].copy().view("<f8")
    return Scans(np.array([row[0] for row in rows]), readings, table[:, 8 * width :].copy())


def reading_blocks(connection: sa.Connection, run: Run) -> Iterator[Scans]:
    start = -EVER
    while block := block_of_readings(connection, run, start):
        yield block
        start = int(block.times[-1]) + 1
