"""From a logger's wall clock to times that only go forwards."""

import datetime
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from config.common.records import Array
from config.common.times import SECOND, Times, to_datetime
from config.common.words import Text
from daq.logs.errors import Note, RowError, import_key

HOUR = 3600 * SECOND
NO_TIME = np.iinfo(np.int64).min
QUARTER_HOUR = HOUR // 4  # clocks change on one, and zones differ by them
_MOST_ALIKE = 100_000


class Block(NamedTuple):
    times: Times
    lines: Times  # of the file, for messages
    readings: Array

    def at(self, index: slice) -> "Block":
        return Block(self.times[index], self.lines[index], self.readings[index])


def join(blocks: Iterable[Block]) -> Block:
    return Block(*map(np.concatenate, zip(*blocks, strict=True)))


class WallClock:
    """Local times as UTC. In autumn an hour comes twice, and only the order of the rows tells which is which."""

    def __init__(self, zone: datetime.tzinfo, note: Note) -> None:
        self._zone, self._note = zone, note
        self._last: int | None = None
        self._repeating = False
        self._added = 0

    def _offsets(self, local: int) -> tuple[int, int]:
        naive = to_datetime(local).replace(tzinfo=self._zone)
        first, second = (naive.replace(fold=fold).utcoffset() or datetime.timedelta() for fold in (0, 1))
        return round(first.total_seconds()) * SECOND, round(second.total_seconds()) * SECOND

    def __call__(self, local: Times) -> Times:
        slots, which = np.unique(local // QUARTER_HOUR, return_inverse=True)
        first, second = np.array([self._offsets(slot * QUARTER_HOUR) for slot in slots.tolist()])[which].T
        steps = np.diff(local, prepend=local[0] if self._last is None else self._last)
        self._last = int(local[-1])
        twice = first > second
        repeating = np.zeros(len(local), bool)
        for row in np.flatnonzero(twice).tolist():
            repeating[row] = (repeating[row - 1] if row else self._repeating) or steps[row] < -HOUR // 4
        self._repeating = bool(repeating[-1])
        times: Times = local - np.where(repeating, second, first) + self._added
        for row in np.flatnonzero((steps < -HOUR * 0.8) & (steps >= -HOUR) & ~twice).tolist():
            moment = to_datetime(int(local[row]))
            if moment.hour < 4 and moment.month in (3, 4, 9, 10, 11) and moment.weekday() == 6:
                when = f"{moment:%Y-%m-%d %H:%M}"
                self._note(Text("The clock steps back an hour at {when}: taken as the end of summer time.", when=when))
                times[row:] += HOUR
                self._added += HOUR
        return times


def oldest_first(blocks: Iterator[Block], note: Note) -> Iterator[Block]:
    """A log with its newest row on top must be held in memory to be turned over."""
    first = next(blocks, None)
    if first is None:
        return
    if len(first.times) > 2 and (np.diff(first.times) <= 0).all() and first.times[-1] < first.times[0]:
        note(Text("The newest row is on top, so the log was read from the bottom."))
        whole = join([first, *blocks]).at(slice(None, None, -1))
        yield from (whole.at(slice(start, start + 20_000)) for start in range(0, len(whole.times), 20_000))
        return
    yield first
    yield from blocks


def _spread(times: Times, tick: int) -> Times:
    """Rows that share a time, as with a clock of whole seconds, are laid evenly over its tick."""
    starts = np.flatnonzero(np.diff(times, prepend=times[0] - 1))
    sizes = np.diff(starts, append=len(times))
    within = np.arange(len(times)) - np.repeat(starts, sizes)
    spread: Times = times + within * tick // np.repeat(sizes, sizes)
    return spread


def increasing(blocks: Iterable[Block], note: Note) -> Iterator[Block]:
    held: Block | None = None
    tick = 60 * SECOND
    for block in blocks:
        block = join([held, block]) if held else block
        steps = np.diff(block.times)
        if (back := np.flatnonzero(steps < 0)).size:
            cause = Text(
                "the time steps back by {seconds:g} s. Sort the rows, or choose a part with {key}. "
                "If the clock was changed, give timezone. If each row has one value, give name_column.",
                seconds=-steps[back[0]] / SECOND,
                key=import_key("rows"),
            )
            raise RowError(int(block.lines[back[0] + 1]), cause)
        tick = int(steps[steps > 0].min(initial=tick))
        cut = int(block.times.searchsorted(block.times[-1]))
        held = block.at(slice(cut, None))
        times = _spread(block.times, tick)
        if len(held.times) > _MOST_ALIKE or (same := np.flatnonzero(np.diff(times) <= 0)).size:
            line = held.lines[0] if len(held.times) > _MOST_ALIKE else block.lines[same[0]]
            cause = Text("the time stands still. Name another column with {key}.", key=import_key("time"))
            raise RowError(int(line), cause)
        if (steps == 0).any():
            note(Text("Some rows share a time, and were spread evenly up to the next."))
        if cut:
            yield block._replace(times=times).at(slice(cut))
    if held:
        yield held._replace(times=_spread(held.times, tick))
