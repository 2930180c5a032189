"""The rows' times, from whatever a log has. A key of `[import]` always wins, and each guess is noted for the user.

1. `columns.py` finds the time's columns: a date with a clock in one, else in two, else numbers under a name such as
   "time". Two equally good candidates are refused.
2. Text is read by `stamps.py`. If day and month could be either way round, the whole file is searched for a date that
   settles it. With no such date the log is refused.
3. Numbers are told by their size: a spreadsheet's days since 1900; or seconds, milliseconds or microseconds since 1970,
   or since 1904 as in LabVIEW. Any others count from the start.
4. With no column at all, the rows are a step apart. The step and the start may stand above the header
   (`title_rows.py`). With no start, the time at which the file was saved is used.
5. `timeline.py` turns local times into UTC, and refuses a time that steps back.
"""

import contextlib
import datetime
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tzlocal

from config.common.errors import shown
from config.common.times import SECOND, Times, to_datetime
from config.schema.settings import Import, parse_zone
from daq.logs.errors import ContentError, RowError
from daq.logs.header import Header
from daq.logs.numbers import NumberColumn
from daq.logs.times.columns import kind_of, seconds_in, time_places
from daq.logs.times.dates import DAY, Stamp, order_in_format, parse_stamp
from daq.logs.times.stamps import StampReader
from daq.logs.times.timeline import NO_TIME, WallClock
from daq.logs.times.title_rows import START_FIX, start_above, step_above

Reader = Callable[[Sequence[Sequence[Any]], Times], Times]

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}
_ZONE = re.compile(r"\b(UTC|GMT)( ?[-+](1[0-4]|0?\d)(:?[0-5]\d)?)?")
_SERIAL_1970 = 25_569  # 1970 in a spreadsheet's days
_LABVIEW_1970 = 2_082_844_800  # and in LabVIEW's seconds since 1904
_DAYS_OR_SECONDS = 0.009  # a step from which it could be either: as days it is 13 minutes
_EPOCH_SECONDS = (5e8, 5e9)  # sizes that count from an epoch: 1985 to 2128 if that is 1970
_SINCE_1904 = 3e9  # 1999 from there, and 2065 from 1970
_PLAUSIBLE_TIMES = (-2e15, 8e15)  # 1906 to 2223


class Timing:
    """Gives microseconds: on the wall clock if `local`, else in UTC."""

    def __init__(
        self, path: Path, header: Header, settings: Import, taken: set[int], mark: str, note: Callable[[str], None]
    ) -> None:
        self._path = path
        self._header = header
        self._settings = settings
        self._note = note
        self.places = places = time_places(header, settings, taken, mark)
        in_header = _ZONE.search(" ".join(f"{header.titles[i].text} {header.titles[i].unit}" for i in places))
        self._zone = settings.timezone or (in_header and in_header[0])
        self.wall = WallClock(parse_zone(self._zone) if self._zone else tzlocal.get_localzone(), not self._zone, note)
        self.step = None if places else settings.step or step_above(header)
        self.local = False
        self._utc_offset: int | None = None
        if not places:
            self._read = self._counter()
        elif len(places) == 1 and not settings.time_format and kind_of(header.column(places[0])) == "number":
            self._read = self._numbers(NumberColumn(mark))
        else:
            self._read = stamps = StampReader(header, places, settings.time_format, self._first_day)
            self.local = stamps.utc_offset is None
            self._utc_offset = stamps.utc_offset
            if stamps.short_year:
                note(
                    f"In {shown(stamps.short_year)} the year is taken to be last; [import] time_format says otherwise."
                )
        if self.local:
            self._note_zone()

    def _note_zone(self) -> None:
        if not self._zone:
            self._note(f"Times are taken as {self.wall.zone}, this PC's zone; [import] timezone names another.")

    def _stated_start(self) -> Stamp | None:
        if (text := self._settings.start) is None:
            return start_above(self._header, order_in_format(self._settings.time_format))
        with contextlib.suppress(ValueError):
            if (stamp := parse_stamp(text)).day is not None:
                return stamp
        raise ContentError(f"the start {shown(text)} is not a date. {START_FIX}")

    def _saved(self) -> int:
        self._note("The log gives no date, so that of its last saving is used; [import] start gives another.")
        return int(self._path.stat().st_mtime) * SECOND

    def _first_day(self) -> int:
        start = self._stated_start()
        return start.day or 0 if start else self._saved() // DAY * DAY

    def _start(self) -> int:
        if (stamp := self._stated_start()) is None:
            return self._saved()
        moment = (stamp.day or 0) + (stamp.clock or 0)
        self._utc_offset = stamp.offset
        if self._utc_offset is None:
            self._note_zone()
            self._utc_offset = self.wall.offsets(moment)[0] // SECOND
        return moment - self._utc_offset * SECOND

    def _counter(self) -> Reader:
        start = self._start()
        step = (self.step or 1.0) * SECOND
        count = 0
        if self.step and not self._settings.step:
            self._note(f"A step of {self.step:g} s is taken from the title rows.")

        def read(columns: Sequence[Sequence[Any]], lines: Times) -> Times:
            nonlocal count
            count += len(lines)
            since: Times = np.rint(np.arange(count - len(lines), count) * step).astype(np.int64)
            return start + since

        return read

    def _scale(self, first: float, step: float) -> tuple[float, int, int]:
        """For a column of numbers: microseconds for each one, the time at zero, and what to round to."""
        key = self._settings.time_unit
        seconds = _SECONDS.get(key) if key else seconds_in(self._header.titles[self.places[0]])
        like_serial = _SERIAL_1970 < first < 3 * _SERIAL_1970 and seconds in (None, 86_400)
        if like_serial and not key and step >= _DAYS_OR_SECONDS and seconds is None:
            fix = 'Say which with [import] time_unit = "s" or "serial".'
            raise ContentError(f"the time {first:g} could be seconds or a spreadsheet's date. {fix}")
        if key == "serial" or like_serial:
            self.local = True
            self._note("The time column holds a spreadsheet's serial dates.")
            return DAY, -_SERIAL_1970 * DAY, 1000
        for size in [seconds] if seconds else (1.0, 1e-3, 1e-6, 1e-9):
            if _EPOCH_SECONDS[0] < first * size < _EPOCH_SECONDS[1]:
                since = 1904 if first * size > _SINCE_1904 else 1970
                self._note(f"The time column counts from {since}.")
                return size * SECOND, -_LABVIEW_1970 * SECOND * (since == 1904), 1
        if seconds is None:
            self._note("The time column is taken as seconds since the start; [import] time_unit names another unit.")
        return (seconds or 1.0) * SECOND, self._start(), 1

    def _numbers(self, parse: NumberColumn) -> Reader:
        sample = [x for x in parse(self._header.column(self.places[0])).tolist() if abs(x) < 1e20] or [0.0]
        size, zero, grain = self._scale(sample[0], abs(sample[-1] - sample[0]) / max(len(sample) - 1, 1))

        def read(columns: Sequence[Sequence[Any]], lines: Times) -> Times:
            numbers = np.clip(parse(columns[0]), -2e17 / size, 2e17 / size) * size
            times: Times = np.rint(np.nan_to_num(numbers) / grain).astype(np.int64) * grain + zero
            return np.where(np.isnan(numbers), NO_TIME, times)

        return read

    def __call__(self, columns: Sequence[Sequence[Any]], lines: Times) -> Times:
        """NO_TIME for a row that has none."""
        times = self._read(columns, lines)
        absurd = np.flatnonzero((times != NO_TIME) & ((times < _PLAUSIBLE_TIMES[0]) | (times > _PLAUSIBLE_TIMES[1])))
        if absurd.size:
            raise RowError(int(lines[absurd[0]]), "the time is centuries from now. Check [import] time and time_unit.")
        return times

    def offset_at(self, time: int) -> int:
        if self._utc_offset is not None:
            return self._utc_offset
        return round((to_datetime(time).astimezone(self.wall.zone).utcoffset() or datetime.timedelta()).total_seconds())
