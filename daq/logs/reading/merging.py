"""From each tag's own values to scans, in flat memory.

A long log may list its tags in turn, or one after the other. So each tag's rows first go to a temporary file, and are
then read back side by side. Values whose times are very near each other make one scan. In any other scan a value holds
until its tag's next, if that comes at about the usual interval, and else for that interval.
"""

import io
from collections.abc import Iterator
from typing import IO

import numpy as np

from config.common.records import Array
from config.common.times import Times
from config.common.words import Text
from daq.logs.errors import Note
from daq.logs.reading.timeline import Block, join

_PIECE_ROWS = 4096
_LATE = 1.5  # of the usual interval: up to this, a value is late and not missing
_TOGETHER = 0.1  # of the shortest interval


class Track:
    """One tag's rows, kept in a file that all tracks share."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._waiting: list[Block] = []
        self._pieces: list[int] = []  # where each begins
        self._intervals: list[float] = []

    def add(self, block: Block) -> None:
        self._waiting.append(block)
        if sum(len(part.times) for part in self._waiting) >= _PIECE_ROWS:
            self.flush()

    def flush(self) -> None:
        if not self._waiting:
            return
        piece, self._waiting = join(self._waiting), []
        if len(steps := np.diff(np.unique(piece.times))):
            self._intervals.append(float(np.quantile(steps.astype(float), 0.5, method="lower")))
        self._pieces.append(self._file.seek(0, io.SEEK_END))
        for column in piece:
            np.save(self._file, column)

    @property
    def interval(self) -> float:
        """The usual one, in microseconds. 0 for a tag with one value."""
        return float(np.quantile(self._intervals or [0], 0.5, method="lower"))

    def blocks(self) -> Iterator[Block]:
        for start in self._pieces:
            self._file.seek(start)
            yield Block(*(np.load(self._file) for _ in Block._fields))


class _Stream:
    """A tag's values around the scans that are being made: the last one before them, and those not yet used."""

    def __init__(self, blocks: Iterator[Block], interval: float) -> None:
        self._blocks, self.interval = blocks, interval
        self.times: Times = np.empty(0, np.int64)
        self._values: Array = np.empty(0)
        self.used = 0
        self.has_ended = False

    def fill(self) -> None:
        while not self.has_ended and len(self.times) < _PIECE_ROWS:
            if block := next(self._blocks, None):
                self.times = np.concatenate([self.times, block.times])
                self._values = np.concatenate([self._values, block.readings[:, 0]])
            self.has_ended = not block

    def unused(self, until: float) -> Times:
        return self.times[self.used : self.times.searchsorted(until, "right")]

    def take(self, begins: Times, ends: Times, together: float) -> Array:
        """Its value in each of these scans. What no later scan needs is dropped."""
        if not len(self.times):
            return np.full(len(begins), np.nan)
        latest = self.times.searchsorted(ends, "right") - 1
        gaps = np.diff(self.times, append=np.inf)[latest]
        age = begins - self.times[latest]
        holds = (age <= 0) | (gaps <= _LATE * self.interval) | (age < self.interval - together)
        values: Array = np.where(holds & (latest >= 0), self._values[latest], np.nan)
        if latest[-1] >= 0:
            self.times, self._values, self.used = self.times[latest[-1] :], self._values[latest[-1] :], 1
        return values


def _scans(stamps: list[Times], together: float) -> tuple[Times, Times]:
    """The first and the last time of each scan. No scan has two values of one tag."""
    times = np.unique(np.concatenate(stamps))
    begins = np.diff(times, prepend=-np.inf) > together
    scan = np.cumsum(begins)
    for own in stamps:
        places = times.searchsorted(own)
        begins[places[1:][np.diff(scan[places]) == 0]] = True
    return times[begins], times[np.roll(begins, -1)]


def merged(tracks: list[tuple[Iterator[Block], float]], note: Note) -> Iterator[tuple[Times, Array]]:
    """`tracks`: each tag's blocks in the order of time, and its usual interval."""
    streams = [_Stream(*track) for track in tracks]
    shortest = min((stream.interval for stream in streams if stream.interval), default=0.0)
    together = shortest * min(_TOGETHER, 0.5 / len(streams))
    while True:
        for stream in streams:
            stream.fill()
        # A scan needs each tag's next value, to know for how long the last one holds.
        known_until = min((float(s.times[-2]) for s in streams if not s.has_ended), default=np.inf)
        stamps = [stream.unused(known_until) for stream in streams]
        if not any(map(len, stamps)):
            return
        begins, ends = _scans(stamps, together)
        if known_until < np.inf and len(begins) > 1:  # the last scan may go on
            begins, ends = begins[:-1], ends[:-1]
        if any(len(own) < len(begins) for own in stamps):
            note(Text("The tags are not all stamped together, so a value holds for its tag's usual interval."))
        yield begins, np.column_stack([stream.take(begins, ends, together) for stream in streams])
