"""Dates and times in text, in one column or in several."""

import contextlib
import datetime
import itertools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from config.common.errors import shown
from config.common.times import SECOND, Times
from daq.logs.cells.dates import (
    DAY,
    MINUTES_ONLY,
    AmbiguousDateError,
    Stamp,
    UnknownWordError,
    parse_stamp,
    stamp_of,
)
from daq.logs.errors import RowError
from daq.logs.guessing.header import Header
from daq.logs.guessing.times.date_order import ORDER_NAMES, needs_order, order_in_format, settle_order
from daq.logs.reading.timeline import HOUR, NO_TIME
from daq.logs.sheet import unwatched

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?(Z|[-+]\d\d:\d\d)?")
_COUNTED_MILLISECONDS = re.compile(r"(?<=:\d\d:\d\d[:;])\d{1,3}(?!\d)")
_MINUTES_FIRST = re.compile(r"(?i)(?<![:\w])m+(in)?:s")
_FORMAT_FIX = "Give its form with [import] time_format."
_FORMAT_LINE = 'time_format = "%d/%m/%Y %H:%M:%S"  # day first; or %m/%d/%Y for the month first, %y/%m/%d for the year'


def _text(cell: object) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _texts(columns: Sequence[Sequence[Any]]) -> list[str]:
    if len(columns) == 1:
        return [cell.strip() if type(cell) is str else _text(cell) for cell in columns[0]]
    return [" ".join(map(_text, cells)) if "" not in cells else "" for cells in zip(*columns, strict=True)]


class StampReader:
    """`first_day` is asked only for a log that has clock times and no dates. `zone_words` may stand beside a time."""

    def __init__(
        self,
        header: Header,
        places: list[int],
        form: str | None,
        zone_words: Callable[[list[str]], set[str]],
        first_day: Callable[[], int],
        note: Callable[[str], None],
    ) -> None:
        self._header, self._places, self._form = header, places, form
        rows = [row for row in header.sample if len(row) > max(places)]
        cells = [[row[place] for row in rows] for place in places]
        # Some loggers write the date only when it changes.
        self._carries_date = len(places) > 1 and [bool(_text(row[n])) for row in rows[:2] for n in places[:2]] == [
            1,
            1,
            0,
            1,
        ]
        self._date = ""
        texts = _texts(self._with_dates(cells))
        first = next((text for text in texts if re.match(r"\W*\d|.{0,30}\d\D{1,3}\d", text) and text[0] != "#"), "")
        self._known = frozenset({*zone_words(texts), *re.findall(r"[^\W\d_]+", re.sub("%.", " ", form or "").lower())})
        self._order = order_in_format(form)
        if self._order is None and needs_order(first):
            self._order, by_custom = settle_order(self._all_texts())  # a date that settles it may come days later
            if self._order and by_custom:
                note(f"{shown(first)} is taken as {ORDER_NAMES[self._order]}; [import] time_format says otherwise.")
        # After a colon, 5 may be half a second. Beside 250 it is five milliseconds.
        self._counts_milliseconds = not form and any(
            len(found) == 3 for text in texts for found in _COUNTED_MILLISECONDS.findall(text)
        )
        title = header.titles[places[0]]
        self._begins_with_minutes = not form and bool(_MINUTES_FIRST.search(f"{title.text} {title.unit}"))
        self.utc_offset: int | None = None  # None: the times are local ones
        self._day = self._last_clock = 0
        with contextlib.suppress(ValueError):
            stamp = self._stamp(first)
            self.utc_offset = stamp.offset
            self._day = first_day() if stamp.day is None else 0

    def _with_dates(self, columns: Sequence[Sequence[Any]]) -> Sequence[Sequence[Any]]:
        if not self._carries_date:
            return columns
        dates = []
        for cell in columns[0]:
            self._date = _text(cell) or self._date
            dates.append(self._date)
        return [dates, *columns[1:]]

    def _all_texts(self) -> Iterator[str]:
        header, places = self._header, self._places
        for row in itertools.islice(header.sheet.rows(unwatched), header.first_line - 1, header.last_line):
            if len(row) > max(places):
                yield " ".join(_text(row[place]) for place in places)

    def _stamp(self, text: str) -> Stamp:
        if self._form:
            for spelling in (text, " ".join(reversed(text.split(" ", 1))), text.zfill(6)):  # 93000 for 09:30:00
                with contextlib.suppress(ValueError, re.error):
                    if not (spelling.isdecimal() and len(spelling) == 5):
                        return stamp_of(datetime.datetime.strptime(spelling, self._form))  # noqa: DTZ007
            if order_in_format(self._form) is None and not _ISO.fullmatch(text):
                raise ValueError(text)
        if self._counts_milliseconds:
            text = _COUNTED_MILLISECONDS.sub(lambda found: found[0].zfill(3), text)
        if self._begins_with_minutes and (clock := re.fullmatch(r"(\d+):(\d\d(?:[.,]\d+)?)", text)):
            text = f"{int(clock[1]) // 60}:{int(clock[1]) % 60}:{clock[2]}"
        return parse_stamp(text, self._order, self._known)

    def _moment(self, text: str, line: int) -> int:
        try:
            day, clock, offset = self._stamp(text)
        except AmbiguousDateError:
            cause = f"in {shown(text)} the day, the month or the year may be first."
            raise RowError(line, f"{cause} {_FORMAT_FIX}", _FORMAT_LINE) from None
        except ValueError as error:
            if not re.match(r"\W*\d", text) or text.startswith("#"):
                return NO_TIME  # a comment, a repeated header or a row of totals
            if isinstance(error, UnknownWordError):
                cause = f"in {shown(text)} we do not know what {shown(error)} means."
                fix = "If it is a zone, give [import] timezone. If it never changes, write it into time_format."
                raise RowError(line, f"{cause} {fix}", 'timezone = "America/Chicago"  # the logger\'s zone') from None
            to_add = [_FORMAT_LINE] * (line == self._header.first_line)
            raise RowError(line, f"{shown(text)} is not a time that we can read. {_FORMAT_FIX}", *to_add) from None
        if day is None:
            turn = HOUR if self._begins_with_minutes or MINUTES_ONLY.fullmatch(text) else DAY
            self._day += turn * ((clock or 0) < self._last_clock - turn / 2)
            day = self._day
            self._last_clock = clock or 0
        if (self.utc_offset is None) != (offset is None):
            raise RowError(line, f"{shown(text)} differs from the first row in having a time zone. Make them alike.")
        return day + (clock or 0) - (offset or 0) * SECOND

    def _iso(self, texts: list[str]) -> Times | None:
        """The usual spelling, many times faster."""
        match = _ISO.fullmatch(texts[0])
        if not match or self._form or min(map(len, texts)) < 19 or (self.utc_offset is None) == bool(match[1]):
            return None
        zone = match[1] or ""
        if zone and not all(text.endswith(zone) for text in texts):
            return None
        with contextlib.suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
            times = np.array([text[: -len(zone)] for text in texts] if zone else texts, "datetime64[us]")
            return times.astype(np.int64) - (parse_stamp(texts[0]).offset or 0) * SECOND
        return None

    def __call__(self, columns: Sequence[Sequence[Any]], lines: Times) -> Times:
        texts = _texts(self._with_dates(columns))
        quick = self._iso(texts)
        return np.array(list(map(self._moment, texts, lines.tolist()))) if quick is None else quick
