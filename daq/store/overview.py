"""Minima and maxima at several scales, so that a plot costs the same for any length of run and hides no spike.

A bucket of level 1 covers 32 scans, and one of each further level four of the level below.
A tile is 32 buckets in one row. Only whole tiles are stored; the rest comes from the levels below.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from config.common.records import Array, Flags
from config.common.times import Times
from config.run import Run
from daq.store.scans import read_values
from daq.store.tables import tiles

_BUCKET, _TILE, _GROWTH = 32, 32, 4
_TILE_SCANS = _BUCKET * _TILE


class Buckets(NamedTuple):
    first: Times
    last: Times
    low: Array
    high: Array

    def at(self, index: slice | Flags) -> "Buckets":
        return Buckets(self.first[index], self.last[index], self.low[index], self.high[index])

    def merged(self, starts: Times) -> "Buckets":
        ends = np.append(starts[1:], len(self.first)) - 1
        low = np.fmin.reduceat(self.low, starts)
        high = np.fmax.reduceat(self.high, starts)
        return Buckets(self.first[starts], self.last[ends], low, high)


def _joined(parts: Sequence[Buckets]) -> Buckets:
    return Buckets(*map(np.concatenate, zip(*parts, strict=True)))


def _of_scans(times: Times, values: Array) -> Buckets:
    return Buckets(times, times, values, values)


def _of_whole_buckets(times: Times, values: Array) -> Buckets:
    """Level 1. It gives what `merged` would, several times faster."""
    grouped = values.reshape(-1, _BUCKET, values.shape[1])
    low, high = np.fmin.reduce(grouped, axis=1), np.fmax.reduce(grouped, axis=1)
    return Buckets(times[::_BUCKET], times[_BUCKET - 1 :: _BUCKET], low, high)


def _put(connection: sa.Connection, run: Run, level: int, buckets: Buckets) -> None:
    rows = []
    for start in range(0, len(buckets.first), _TILE):
        tile = buckets.at(slice(start, start + _TILE))
        data = np.stack(tile[:2], axis=1).astype("<i8").view("<f8"), tile.low, tile.high
        blob = np.hstack(data).astype("<f8").tobytes()
        rows.append({"run": run.id, "level": level, "started": int(tile.first[0]), "buckets": blob})
    connection.execute(tiles.insert(), rows)


def _unpacked(blobs: Sequence[bytes], run: Run, slots: Sequence[int]) -> Buckets:
    width = len(run.series_list)
    table = np.frombuffer(b"".join(blobs), "<f8").reshape(-1, 2 + 2 * width)
    times = table.view("<i8")
    columns = np.array(slots) + 2
    return Buckets(times[:, 0], times[:, 1], table[:, columns], table[:, columns + width])


def extend(connection: sa.Connection, run: Run, times: Times, values: Array) -> None:
    """Adds the tiles that these scans complete. `run.scans` counts the scans before them."""
    before = run.scans // _TILE_SCANS
    after = (run.scans + len(times)) // _TILE_SCANS
    if after == before:
        return
    slots = range(values.shape[1])
    level = 1
    loose = read_values(connection, run, slots, end=int(times[0]) - 1, most=run.scans % _TILE_SCANS, newest=True)
    count = (after - before) * _TILE_SCANS
    times, values = (np.concatenate(parts)[:count] for parts in zip(loose, (times, values), strict=True))
    _put(connection, run, level, _of_whole_buckets(times, values))
    while after // _GROWTH > before // _GROWTH:
        query = sa.select(tiles.c.buckets).where(tiles.c.run == run.id, tiles.c.level == level)
        unmerged = after - before // _GROWTH * _GROWTH
        blobs = connection.scalars(query.order_by(tiles.c.started.desc()).limit(unmerged)).all()[::-1]
        lower = _unpacked(blobs[: unmerged // _GROWTH * _GROWTH], run, slots)
        level += 1
        before //= _GROWTH
        after //= _GROWTH
        _put(connection, run, level, lower.merged(np.arange(0, len(lower.first), _GROWTH)))


@functools.cache
def _tiles_between() -> sa.Select[Any]:
    """From the tile that holds `start`. It is built once, as that takes longer than running it."""
    start, end = sa.bindparam("start", type_=sa.BigInteger), sa.bindparam("end", type_=sa.BigInteger)
    here = (tiles.c.run == sa.bindparam("run"), tiles.c.level == sa.bindparam("level"))
    edge = sa.select(sa.func.max(tiles.c.started)).where(*here, tiles.c.started <= start).scalar_subquery()
    query = sa.select(tiles.c.buckets).where(*here, tiles.c.started.between(sa.func.coalesce(edge, start), end))
    return query.order_by(tiles.c.started)


def _cover(connection: sa.Connection, run: Run, slots: Sequence[int], level: int, start: int, end: int) -> Buckets:
    """This level's buckets that lie wholly between the two times, and finer ones for the edges."""
    if level == 0:
        return _of_scans(*read_values(connection, run, slots, start, end))
    blobs = connection.scalars(_tiles_between(), {"run": run.id, "level": level, "start": start, "end": end})
    buckets = _unpacked(blobs.all(), run, slots)
    inside = buckets.at((buckets.first >= start) & (buckets.last <= end))
    if not len(inside.first):
        return _cover(connection, run, slots, level - 1, start, end)
    parts = [inside]
    if inside.first[0] > start:
        parts.insert(0, _cover(connection, run, slots, level - 1, start, int(inside.first[0]) - 1))
    if inside.last[-1] < end:
        parts.append(_cover(connection, run, slots, level - 1, int(inside.last[-1]) + 1, end))
    return _joined(parts)


def overview(
    connection: sa.Connection, run: Run, names: Sequence[str], points: int, start: int | None, end: int | None
) -> Buckets:
    """At most so many buckets between two times; single scans where those are few enough."""
    slots = [list(run.columns).index(name) for name in names]
    start = run.started if start is None else max(start, run.started)
    end = run.ended if end is None else min(end, run.ended)
    count = run.scans
    if (start, end) != (run.started, run.ended):  # by tiles, as a log's steps may be uneven
        query = sa.select(sa.func.count()).where(tiles.c.run == run.id, tiles.c.level == 1)
        count = connection.execute(query.where(tiles.c.started.between(start, end))).scalar_one() * _TILE_SCANS
    level = 0
    while count / (_BUCKET * _GROWTH**level) >= points / 2:
        level += 1
    buckets = _cover(connection, run, slots, level, start, end)
    if len(buckets.first) <= points:
        return buckets
    place = ((buckets.first - start) / (end - start + 1) * points).astype(np.int64)
    return buckets.merged(np.flatnonzero(np.diff(place, prepend=-1)))
