"""The rows' times, in microseconds."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from config.common.errors import shown
from config.common.times import SECOND, SERIAL_1970, Times, from_datetime, to_datetime
from config.common.words import Text
from daq.logs.cells.dates import DAY, stamp_of
from daq.logs.cells.numbers import NumberColumn
from daq.logs.description import Counts, Fraction, Stamps, Timing
from daq.logs.errors import RowError, import_key
from daq.logs.reading.body import Cells
from daq.logs.reading.stamps import StampReader
from daq.logs.reading.timeline import NO_TIME

_ORIGINS = {"1970": 0, "1904": -2_082_844_800 * SECOND, "serial": -SERIAL_1970 * DAY}
_EARLIEST, _LATEST = -2e15, 8e15  # 1906 and 2223


class TimeReader:
    """Gives times on the wall clock if `are_local`, else in UTC. It must be given the rows in their order."""

    def __init__(self, timing: Timing, decimal: str) -> None:
        self._timing, self._numbers = timing, NumberColumn(decimal)
        self._start = from_datetime(timing.start) if timing.start else 0
        self._rows = 0
        self._stamps: StampReader | None = None
        self._utc_offset: int | None = None
        self.are_local = isinstance(timing.spelling, Counts) and timing.spelling.origin == "serial"
        start = timing.start and stamp_of(timing.start)
        if isinstance(timing.spelling, Stamps):
            self._stamps = StampReader(timing.spelling, (start.day or 0) if start else 0)
            self._utc_offset = timing.spelling.utc_offset
            self.are_local = self._utc_offset is None
        elif start:
            self._utc_offset = start.offset

    def _counted(self, counts: Counts, cells: Sequence[Any]) -> Times:
        size = counts.seconds * SECOND
        grain = 1000 if counts.origin == "serial" else 1  # a spreadsheet's days are good to a millisecond
        numbers = np.clip(self._numbers(cells), -2e17 / size, 2e17 / size) * size
        since = np.rint(np.nan_to_num(numbers) / grain).astype(np.int64) * grain
        times: Times = np.where(np.isnan(numbers), NO_TIME, since + _ORIGINS.get(counts.origin, self._start))
        return times

    def _stepped(self, count: int) -> Times:
        rows = np.arange(self._rows, self._rows + count)
        self._rows += count
        since: Times = np.rint(rows * ((self._timing.step or 1.0) * SECOND)).astype(np.int64)
        return self._start + since

    def _with(self, fraction: Fraction, times: Times, cells: Sequence[Any], lines: Times) -> Times:
        seconds = np.where(times == NO_TIME, 0, np.nan_to_num(self._numbers(cells)) * fraction.seconds)
        whole = 60 if fraction.seconds == 1 else 1
        if (wrong := np.flatnonzero((seconds < 0) | (seconds > whole))).size:
            cause = Text(
                "{cell} in column {column} is too much for a part of the time. Correct it, or {key}.",
                cell=shown(cells[wrong[0]]),
                column=fraction.place + 1,
                key=import_key("time_fraction"),
            )
            raise RowError(int(lines[wrong[0]]), cause, Text("time_fraction = []  # if it is no part of the time"))
        finer: Times = times + np.rint(seconds * SECOND).astype(np.int64)
        return finer

    def __call__(self, cells: Cells, lines: Times) -> Times:
        """NO_TIME for a row that has none."""
        timing = self._timing
        if self._stamps:
            times = self._stamps([cells[place] for place in timing.places], lines)
        elif isinstance(timing.spelling, Counts):
            times = self._counted(timing.spelling, cells[timing.places[0]])
        else:
            times = self._stepped(len(lines))
        for fraction in timing.fractions:
            times = self._with(fraction, times, cells[fraction.place], lines)
        if (absurd := np.flatnonzero((times != NO_TIME) & ((times < _EARLIEST) | (times > _LATEST)))).size:
            cause = Text("the time is centuries from now. Check {key} and time_unit.", key=import_key("time"))
            raise RowError(int(lines[absurd[0]]), cause)
        return times

    def offset_at(self, time: int) -> int:
        if self._utc_offset is not None:
            return self._utc_offset
        offset = to_datetime(time).astimezone(self._timing.zone).utcoffset() or datetime.timedelta()
        return round(offset.total_seconds())
