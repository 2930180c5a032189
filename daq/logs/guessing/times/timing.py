"""The rows' times, from whatever a log has. A key of `[import]` always wins, and each guess is noted for the user.

1. `columns.py` finds the time's columns: a date with a clock in one, else in several, else numbers under a name such as
   "time". Two equally good candidates are refused.
2. Text is read by `stamps.py`, in the order of day and month that `date_order.py` finds in the whole file. A word that
   it cannot place is refused.
3. Numbers are read by `counts.py`: a spreadsheet's days, or a count since 1970, since 1904 or since the start.
4. `fine_parts.py` adds a column of milliseconds.
5. With no column at all, the rows are a step apart. The step and the start may stand above the header
   (`title_rows.py`). With no start, the time at which the file was saved is used.
6. `timeline.py` turns local times into UTC, and refuses a time that steps back.
"""

import contextlib
import copy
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
from daq.logs.cells.dates import DAY, Stamp, parse_stamp
from daq.logs.cells.shapes import has_numbers, is_labelled
from daq.logs.errors import ContentError, RowError
from daq.logs.guessing.header import Header
from daq.logs.guessing.times.columns import FORMAT_OF_PARTS, kind_of, places_of_parts
from daq.logs.guessing.times.counts import count_reader, scale_of
from daq.logs.guessing.times.date_order import order_in_format, settle_order
from daq.logs.guessing.times.fine_parts import FinePart, fine_parts
from daq.logs.guessing.times.title_rows import START_FIX, START_LINE, start_above, step_above
from daq.logs.reading.stamps import StampReader
from daq.logs.reading.timeline import NO_TIME, WallClock

Reader = Callable[[Sequence[Sequence[Any]], Times], Times]

_ZONE = re.compile(r"\b(UTC|GMT)( ?[-+](1[0-4]|0?\d)(:?[0-5]\d)?)?")
_PLAUSIBLE_TIMES = (-2e15, 8e15)  # 1906 to 2223


class Timing:
    """Gives microseconds: on the wall clock if `local`, else in UTC. `taken` are the channels' columns."""

    def __init__(
        self,
        path: Path,
        header: Header,
        settings: Import,
        places: list[int],
        taken: set[int],
        mark: str,
        note: Callable[[str], None],
    ) -> None:
        self._path, self._header, self._settings, self._taken, self._note = path, header, settings, taken, note
        in_header = _ZONE.search(" ".join(f"{header.titles[i].text} {header.titles[i].unit}" for i in places))
        self._named_zone = settings.timezone or (in_header and in_header[0])
        self._zone = parse_zone(self._named_zone) if self._named_zone else tzlocal.get_localzone()
        self.step = None if places else settings.step or step_above(header)
        self.local = False
        self._utc_offset: int | None = None
        others = [place for place in range(len(header.titles)) if place not in (*taken, *places[:1])]
        fine = fine_parts(header, others, mark) if places else []
        is_in_format = bool(settings.time_format) and any(part.place in places for part in fine)
        self._main = places if is_in_format else [p for p in places if p not in (part.place for part in fine)]
        self._read = self._reader(mark, others)
        self._fine = self._missing_parts(fine) if fine and not is_in_format else []
        self.places = self._main + [part.place for part in self._fine]
        if self.local:
            self._note_zone()

    def _reader(self, mark: str, others: list[int]) -> Reader:
        header, places, form = self._header, self._main, self._settings.time_format
        if not places:
            return self._counter()
        if len(places) == 1 and not form and kind_of(header.column(places[0])) == "number":
            dates = [place for place in others if kind_of(header.column(place)) == "date"]
            scale = scale_of(header, places[0], mark, self._settings.time_unit, bool(dates), self._note)
            self.local = scale.is_local
            return count_reader(scale, self._start(dates[:1]) if scale.zero is None else scale.zero, mark)
        form = form or (FORMAT_OF_PARTS if places == places_of_parts(header) else None)
        stamps = StampReader(header, places, form, self._zone_words, self._first_day, self._note)
        self.local = stamps.utc_offset is None
        self._utc_offset = stamps.utc_offset
        return stamps

    def _sample(self, places: list[int]) -> tuple[list[list[Any]], Times]:
        """These columns of the first rows that have a reading. Their lines are only near the true ones."""
        rows = [row for row in self._header.sample if has_numbers(row, self._taken)]
        columns = [[row[place] if place < len(row) else "" for row in rows] for place in places]
        return columns, self._header.first_line + np.arange(len(rows))

    def sampled(self) -> Times:
        """The times of the first rows that have a reading, without any fine parts."""
        read = copy.copy(self._read)
        columns, lines = self._sample(self._main)
        times = np.full(len(lines), NO_TIME)
        for row, line in enumerate(lines):
            with contextlib.suppress(RowError):  # it comes again when the rows are read, with its true line
                times[row] = read([cells[row : row + 1] for cells in columns], line[None])[0]
        return times

    def _missing_parts(self, parts: list[FinePart]) -> list[FinePart]:
        """Those that the time does not have already."""
        times, used = self.sampled(), []
        for part in parts:
            if not (times[times != NO_TIME] % part.whole).any():
                [cells], lines = self._sample([part.place])
                times = part.added(times, cells, lines)
                used.append(part)
        return used

    def orders_rows(self) -> bool:
        """For a table of points: whether each of its rows has a time, and these never go back. It uses this up."""
        rows = [row for row in self._header.sample if has_numbers(row, self._taken)]
        if not rows:
            return True
        try:
            times = self(*self._sample(self.places))
        except RowError:
            return True  # as above
        timed = np.flatnonzero(times != NO_TIME)
        footers = [row for row in rows[timed.max(initial=-1) + 1 :] if is_labelled(row)]
        return len(timed) > 0 and len(timed) + len(footers) == len(rows) and bool((np.diff(times[timed]) >= 0).all())

    def wall_clock(self) -> WallClock:
        return WallClock(self._zone, not self._named_zone, self._note)

    def _zone_words(self, texts: list[str]) -> set[str]:
        """What the zone calls itself. If the rig file names it, also what the log calls it, like CST."""
        names = [datetime.datetime(2020, month, 1, tzinfo=self._zone).tzname() or "" for month in (1, 7)]
        if self._settings.timezone:
            names += [self._settings.timezone, *re.findall(r"\b[A-Z]{1,3}[SD]?T\b", " ".join(texts))]
        return set(re.findall(r"[a-z]+", " ".join(names).lower()))

    def _note_zone(self) -> None:
        if not self._named_zone:
            self._note(f"Times are taken as {self._zone}, this PC's zone; [import] timezone names another.")

    def _stated_start(self) -> Stamp | None:
        order = order_in_format(self._settings.time_format)
        if (text := self._settings.start) is None:
            return start_above(self._header, order, self._note)
        with contextlib.suppress(ValueError):
            if (stamp := parse_stamp(text, settle_order([text]).order or order)).day is not None:
                return stamp
        raise ContentError(f"the start {shown(text)} is not a date. {START_FIX}", START_LINE)

    def _saved(self) -> int:
        self._note("The log gives no date, so that of its last saving is used; [import] start gives another.")
        return int(self._path.stat().st_mtime) * SECOND

    def _first_day(self) -> int:
        start = self._stated_start()
        return start.day or 0 if start else self._saved() // DAY * DAY

    def _start(self, dates: Sequence[int] = ()) -> int:
        """`dates`: a column whose first day serves, if no start is stated."""
        stamp = self._stated_start()
        for place in dates if stamp is None else ():
            texts = list(map(str, self._header.column(place)))
            with contextlib.suppress(ValueError):
                stamp = parse_stamp(texts[0], settle_order(texts).order)
                self._note(f"The time counts from the midnight of {shown(texts[0])}; [import] start says otherwise.")
        if stamp is None:
            return self._saved()
        moment = (stamp.day or 0) + (stamp.clock or 0)
        self._utc_offset = stamp.offset
        if self._utc_offset is None:
            self._note_zone()
            self._utc_offset = self.wall_clock().offsets(moment)[0] // SECOND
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

    def __call__(self, columns: Sequence[Sequence[Any]], lines: Times) -> Times:
        """From the columns at `places`. NO_TIME for a row that has none."""
        times = self._read(columns[: len(self._main)], lines)
        for part, cells in zip(self._fine, columns[len(self._main) :], strict=True):
            times = part.added(times, cells, lines)
        absurd = np.flatnonzero((times != NO_TIME) & ((times < _PLAUSIBLE_TIMES[0]) | (times > _PLAUSIBLE_TIMES[1])))
        if absurd.size:
            raise RowError(int(lines[absurd[0]]), "the time is centuries from now. Check [import] time and time_unit.")
        return times

    def offset_at(self, time: int) -> int:
        if self._utc_offset is not None:
            return self._utc_offset
        return round((to_datetime(time).astimezone(self._zone).utcoffset() or datetime.timedelta()).total_seconds())
