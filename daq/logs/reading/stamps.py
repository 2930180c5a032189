"""Dates and times in text, in one column or in several."""

import contextlib
import datetime
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from config.common.errors import shown
from config.common.times import SECOND, Times
from config.common.words import Text, sentences
from daq.logs.cells.dates import (
    DAY,
    MINUTES_ONLY,
    AmbiguousDateError,
    Stamp,
    UnknownWordError,
    order_in_format,
    parse_stamp,
    stamp_of,
    text_of_cell,
)
from daq.logs.description import Stamps
from daq.logs.errors import RowError, import_key
from daq.logs.reading.timeline import HOUR, NO_TIME

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?(Z|[-+]\d\d:\d\d)?")
COUNTED_MILLISECONDS = re.compile(r"(?<=:\d\d:\d\d[:;])\d{1,3}(?!\d)")
_FORMAT_FIX = Text("Give its form with {key}.", key=import_key("time_format"))
_FORMAT_LINE = Text(
    'time_format = "%d/%m/%Y %H:%M:%S"  # day first; or %m/%d/%Y for the month first, %y/%m/%d for the year'
)


def texts_of(columns: Sequence[Sequence[Any]]) -> list[str]:
    if len(columns) == 1:
        return [cell.strip() if type(cell) is str else text_of_cell(cell) for cell in columns[0]]
    return [" ".join(map(text_of_cell, cells)) if "" not in cells else "" for cells in zip(*columns, strict=True)]


def unreadable_time(line: int, text: str, *to_add: str) -> RowError:
    cause = Text("{text} is not a time that we can read. {fix}", text=shown(text), fix=_FORMAT_FIX)
    return RowError(line, cause, *to_add)


class StampReader:
    """`first_day` serves for a log that has clock times and no dates."""

    def __init__(self, stamps: Stamps, first_day: int) -> None:
        self._stamps, self._form = stamps, stamps.form
        self._day, self._last_clock = first_day, 0
        self._date = ""
        self._has_read = False

    def _with_dates(self, columns: Sequence[Sequence[Any]]) -> Sequence[Sequence[Any]]:
        if not self._stamps.carries_date:
            return columns
        dates = []
        for cell in columns[0]:
            self._date = text_of_cell(cell) or self._date
            dates.append(self._date)
        return [dates, *columns[1:]]

    def stamp(self, text: str) -> Stamp:
        """Raises ValueError for any other text."""
        if self._stamps.begins_with_digit and text[:1].isalpha():
            raise ValueError(text)
        if self._form:
            for spelling in (text, " ".join(reversed(text.split(" ", 1))), text.zfill(6)):  # 93000 for 09:30:00
                with contextlib.suppress(ValueError, re.error):
                    if not (spelling.isdecimal() and len(spelling) == 5):
                        return stamp_of(datetime.datetime.strptime(spelling, self._form))  # noqa: DTZ007
            if order_in_format(self._form) is None and not _ISO.fullmatch(text):
                raise ValueError(text)
        if self._stamps.counts_milliseconds:
            text = COUNTED_MILLISECONDS.sub(lambda found: found[0].zfill(3), text)
        if self._stamps.begins_with_minutes and (clock := re.fullmatch(r"(\d+):(\d\d(?:[.,]\d+)?)", text)):
            text = f"{int(clock[1]) // 60}:{int(clock[1]) % 60}:{clock[2]}"
        return parse_stamp(text, self._stamps.order, self._stamps.words)

    def _moment(self, text: str, line: int) -> int:
        try:
            day, clock, offset = self.stamp(text)
        except AmbiguousDateError:
            cause = Text("in {text} the day, the month or the year may be first.", text=shown(text))
            raise RowError(line, sentences(cause, _FORMAT_FIX), _FORMAT_LINE) from None
        except ValueError as error:
            if not re.match(r"\W*\d", text) or text.startswith("#"):
                return NO_TIME  # a comment, a repeated header or a row of totals
            if isinstance(error, UnknownWordError):
                cause = Text(
                    "in {text} we do not know what {word} means. "
                    "If it is a zone, give {key}. If it never changes, write it into time_format.",
                    text=shown(text),
                    word=shown(error),
                    key=import_key("timezone"),
                )
                raise RowError(line, cause, Text('timezone = "America/Chicago"  # the logger\'s zone')) from None
            to_add = [] if self._has_read else [_FORMAT_LINE]
            raise unreadable_time(line, text, *to_add) from None
        self._has_read = True
        if day is None:
            turn = HOUR if self._stamps.begins_with_minutes or MINUTES_ONLY.fullmatch(text) else DAY
            if (clock or 0) < self._last_clock - turn / 2:
                self._day += turn
            day = self._day
            self._last_clock = clock or 0
        if (self._stamps.utc_offset is None) != (offset is None):
            cause = Text("{text} differs from the first row in having a time zone. Make them alike.", text=shown(text))
            raise RowError(line, cause)
        return day + (clock or 0) - (offset or 0) * SECOND

    def _iso(self, texts: list[str]) -> Times | None:
        """The usual spelling, many times faster."""
        match = _ISO.fullmatch(texts[0])
        if not match or self._form or min(map(len, texts)) < 19 or (self._stamps.utc_offset is None) == bool(match[1]):
            return None
        zone = match[1] or ""
        if zone and not all(text.endswith(zone) for text in texts):
            return None
        with contextlib.suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
            times = np.array([text[: -len(zone)] for text in texts] if zone else texts, "datetime64[us]")
            self._has_read = True
            return times.astype(np.int64) - (parse_stamp(texts[0]).offset or 0) * SECOND
        return None

    def __call__(self, columns: Sequence[Sequence[Any]], lines: Times) -> Times:
        texts = texts_of(self._with_dates(columns))
        quick = self._iso(texts)
        return np.array(list(map(self._moment, texts, lines.tolist()))) if quick is None else quick
