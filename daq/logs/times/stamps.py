"""A column of dates and times in text, or a pair of them."""

import contextlib
import datetime
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from config.common.errors import shown
from config.common.times import SECOND, Times
from daq.logs.errors import RowError
from daq.logs.header import Header
from daq.logs.times.dates import (
    DAY,
    MINUTES_ONLY,
    AmbiguousDateError,
    Stamp,
    order_in_format,
    order_of,
    parse_stamp,
    stamp_of,
)
from daq.logs.times.timeline import HOUR, NO_TIME

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?(Z|[-+]\d\d:\d\d)?")
_FORMAT_FIX = 'Give [import] time_format in the rig file, like "%d/%m/%Y %H:%M:%S" or "%m/%d/%Y %I:%M:%S %p".'


def _texts(columns: Sequence[Sequence[Any]]) -> list[str]:
    if len(columns) == 1:
        return [str(cell).strip() for cell in columns[0]]
    return [" ".join(map(str, cells)).strip() if all(cells) else "" for cells in zip(*columns, strict=True)]


class StampReader:
    """`first_day` is asked only for a log that has clock times and no dates."""

    def __init__(self, header: Header, places: list[int], form: str | None, first_day: Callable[[], int]) -> None:
        self._form = form
        self._day_first = order_in_format(form)
        rows = [row for row in header.sample if len(row) > max(places)]
        texts = _texts([[row[place] for row in rows] for place in places])
        first = next((text for text in texts if re.match(r"\W*\d|\w{3,9}\.? \d", text) and text[0] != "#"), "")
        if self._day_first is None and re.search(r"(?<![\d/-])\d\d?[-/]\d\d?[-/]\d", first):
            everything = header.sheet.rows(lambda _: None)  # a date that settles it may come days later
            self._day_first = order_of(str(row[place]) for row in everything for place in places if place < len(row))
        self.short_year = first if re.search(r"(?<![\d/-])\d\d[-/]\d\d[-/]\d\d(?!\d)", first) and not form else ""
        self.utc_offset: int | None = None  # None: the times are local ones
        self._day = self._last_clock = 0
        with contextlib.suppress(ValueError):
            stamp = self._stamp(first)
            self.utc_offset = stamp.offset
            self._day = first_day() if stamp.day is None else 0

    def _stamp(self, text: str) -> Stamp:
        if self._form:
            for spelling in (text, " ".join(reversed(text.split(" ", 1)))):
                with contextlib.suppress(ValueError, re.error):
                    return stamp_of(datetime.datetime.strptime(spelling, self._form))  # noqa: DTZ007
            if order_in_format(self._form) is None and not _ISO.fullmatch(text):
                raise ValueError(text)
        return parse_stamp(text, self._day_first)

    def _moment(self, text: str, line: int) -> int:
        try:
            day, clock, offset = self._stamp(text)
        except AmbiguousDateError:
            raise RowError(line, f"in {shown(text)} the day or the month may be first. {_FORMAT_FIX}") from None
        except ValueError:
            if not re.match(r"\W*\d", text) or text.startswith("#"):
                return NO_TIME  # a comment, a repeated header or a row of totals
            raise RowError(line, f"{shown(text)} is not a time that we can read. {_FORMAT_FIX}") from None
        if day is None:
            turn = HOUR if MINUTES_ONLY.fullmatch(text) else DAY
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
        texts = _texts(columns)
        quick = self._iso(texts)
        return np.array(list(map(self._moment, texts, lines.tolist()))) if quick is None else quick
