"""Which of a log's columns tell the time, and how they are read."""

import contextlib
import datetime
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tzlocal

from config.errors import InputError, shown
from config.records import SECOND, Array, Times, to_datetime
from config.schema.settings import Import, parse_zone
from config.units import Dimension, find_unit, parse_quantity, split_quantity
from daq.logs.dates import DAY, AmbiguousDateError, Stamp, order_of, parse_stamp, stamp_of
from daq.logs.errors import RowError
from daq.logs.header import Header, fold, locate
from daq.logs.numbers import NumberColumn, is_number
from daq.logs.timeline import HOUR, WallClock

NO_TIME = np.iinfo(np.int64).min
_TIME_NAMES = re.compile(
    r"(elapsed |relative |rel |unix )?(date ?time|time ?stamp|time|date|epoch|elapsed|seconds|secs?|время|дата|zeit)"
    r"( (?P<unit>s|sec|seconds|ms|us|min|h))?|t( (?P<short>s|ms))?"
)
_START = re.compile(
    r"(start|begin|created|date|time|t0|начало|дата|время)[^\d]{0,25}?(?=\d|[a-z]{3}[a-z]* \d)", re.IGNORECASE
)
_STEP = re.compile(
    r"(?:^|\W)(step|interval|period|delta[ _]?[xt]|dt|rate|frequency|шаг|интервал|частота)\b"
    r"(\D{0,20}?)([\d.,]+(?:e-?\d+)?) ?([^\s\d,;]*)",
    re.IGNORECASE,
)
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}
_SERIAL_1970, _LABVIEW_1970 = 25_569, 2_082_844_800
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?(Z|[-+]\d\d:\d\d)?")
_FORMAT_FIX = 'Give [import] time_format in the rig file, like "%d/%m/%Y %H:%M:%S".'


def _kind(cells: Sequence[object]) -> str:
    """number, date, clock or stamp, by most of a column's first cells; else empty."""
    kinds = []
    for cell in cells[:9]:
        try:
            stamp = None if is_number(cell) else parse_stamp(str(cell), order_of([str(cell)]) is not False)
            kinds.append(
                "number" if not stamp else "clock" if stamp.day is None else "date" if stamp.clock is None else "stamp"
            )
        except ValueError:
            kinds.append("")
    return max(sorted(set(kinds), reverse=True), key=kinds.count, default="")


class Timing:
    """Turns the time columns' cells into microseconds: on the wall clock if `local`, else in UTC."""

    def __init__(
        self, path: Path, header: Header, settings: Import, taken: set[int], mark: str, note: Callable[[str], None]
    ) -> None:
        self._path, self._header, self._settings, self._note = path, header, settings, note
        zone = parse_zone(settings.timezone) if settings.timezone else tzlocal.get_localzone()
        self.wall = WallClock(zone, settings.timezone is None, note)
        self._zone_note = f"Times are taken as {zone}, this PC's zone; [import] timezone names another."
        self._numbers = NumberColumn(mark)
        self._kinds = {i: _kind(header.column(i)) for i in range(len(header.titles)) if i not in taken}
        self.places = self._choose()
        self.local = False
        self.utc_offset: int | None = None
        self.step = None if self.places else settings.step or self._step_above()
        self._day_first: bool | None = None
        self._days = self._last_clock = self._count = 0
        self._read: Callable[[list[Sequence[Any]], Times], Times] | None = None

    def _choose(self) -> list[int]:
        kinds, titles, named = self._kinds, self._header.titles, self._settings.time

        def of(kind: str) -> list[int]:
            return [place for place in kinds if kinds[place] == kind]

        if named:
            wanted = {name: name for name in ([named] if isinstance(named, str) else named)}
            places = list(locate(self._path, self._header, wanted, "[import] time").values())
            other = of({"date": "clock", "clock": "date"}.get(kinds.get(places[0], ""), "none"))
            has_date = not self._settings.time_format or (
                "%H" in self._settings.time_format and "%d" in self._settings.time_format
            )
            return places + other if len(places) == 1 == len(other) and has_date else places
        if self._settings.step:
            return []
        called = [place for place in kinds if _TIME_NAMES.fullmatch(fold(titles[place].name))]
        # A lone t may be a temperature: it needs a unit of time, or to be the first column and to rise.
        counted = [place for place in called if kinds[place] == "number" and self._counts_time(place)]
        pair = of("date")[:1] + of("clock") if of("clock") else []
        for places, most in ((of("stamp"), 1), (pair, 1 + bool(of("date"))), (counted, 1), (of("date"), 1)):
            if len(places) > most and len(by_name := [place for place in places if place in called]) == most:
                places = by_name
            if len(places) > most:
                names = " or ".join(shown(titles[place].text) for place in places)
                raise InputError(f"{self._path}: the time could be {names}. Choose with [import] time in the rig file.")
            if places:
                return places
        return [place for place in called if kinds[place] != "number" and self._header.column(place)][:2]

    def _counts_time(self, place: int) -> bool:
        title = self._header.titles[place]
        if fold(title.name) != "t" or title.unit:
            return fold(title.name) != "t" or find_unit(title.unit, Dimension.TIME) is not None
        return place == 0 and bool((np.diff(self._numbers(self._header.column(place))) > 0).all())

    def _above(self) -> Iterator[str]:
        joint = "," if self._header.sheet.separator == "," else " "
        for row in self._header.above:
            yield joint.join(str(cell).strip() for cell in row if str(cell).strip())

    def _step_above(self) -> float | None:
        for match in filter(None, map(_STEP.search, self._above())):
            is_rate = match[1].lower() in ("rate", "frequency", "частота")
            unit = match[4] or "".join(re.findall(r"[\[(](.*?)[\])]", match[2])) or ("Hz" if is_rate else "s")
            with contextlib.suppress(ValueError, ZeroDivisionError):
                text = f"{split_quantity(match[3].strip(','))[0]!r} {unit}"
                by_rate = find_unit(unit, Dimension.FREQUENCY) is not None
                step = (
                    1 / parse_quantity(text, Dimension.FREQUENCY) if by_rate else parse_quantity(text, Dimension.TIME)
                )
                if 1e-6 <= step <= 86_400:
                    self._note(f"A step of {step:g} s is taken from the title rows.")
                    return step
        return None

    def _stated_start(self) -> Stamp | None:
        if text := self._settings.start:
            with contextlib.suppress(ValueError):
                if (stamp := parse_stamp(text)).day is not None:
                    return stamp
            raise InputError(f'[import] start = {shown(text)} is not a date. Write it like "2024-03-15 09:30:00".')
        day = clock = offset = None
        for line in self._above():
            if match := _START.search(line):
                text = _STEP.split(line[match.end() :])[0]
                try:
                    order = self._format_order()
                    stamp = parse_stamp(text, order_of([text]) if order is None else order)
                except AmbiguousDateError:
                    fix = 'Give [import] start in the rig file, like "2024-03-15 09:30:00".'
                    raise InputError(
                        f"{self._path}: in {shown(line)} the day or the month may be first. {fix}"
                    ) from None
                except ValueError:
                    continue
                day, clock = (
                    stamp.day if stamp.day is not None else day,
                    stamp.clock if stamp.clock is not None else clock,
                )
                offset = stamp.offset if stamp.offset is not None else offset
        return None if day is None else Stamp(day, clock, offset)

    def _format_order(self) -> bool | None:
        form = self._settings.time_format or ""
        return form.index("%d") < form.index("%m") if "%d" in form and "%m" in form else None

    def _saved(self) -> int:
        self._note("The log gives no date, so that of its last saving is used; [import] start gives another.")
        return int(self._path.stat().st_mtime) * SECOND

    def _start(self) -> int:
        stamp = self._stated_start()
        if stamp is None:
            return self._saved()
        moment = (stamp.day or 0) + (stamp.clock or 0)
        if stamp.offset is None and not self._settings.timezone:
            self._note(self._zone_note)
        self.utc_offset = self.wall.offsets(moment)[0] // SECOND if stamp.offset is None else stamp.offset
        return moment - self.utc_offset * SECOND

    def _counter(self) -> Callable[[list[Sequence[Any]], Times], Times]:
        start, step = self._start(), (self.step or 1.0) * SECOND

        def read(columns: list[Sequence[Any]], lines: Times) -> Times:
            self._count += len(lines)
            since: Times = np.rint(np.arange(self._count - len(lines), self._count) * step).astype(np.int64)
            return start + since

        return read

    def _scale(self) -> tuple[float, int, int]:
        """For a column of numbers: microseconds for each one, the time at zero, and what to round to."""
        title = self._header.titles[self.places[0]]
        numbers = self._numbers(self._header.column(self.places[0]))
        numbers = numbers[np.isfinite(numbers)]
        first, step = float(numbers[0]), float(np.abs(np.diff(numbers)).mean()) if len(numbers) > 1 else 0.0
        named = _TIME_NAMES.fullmatch(fold(title.name))
        unit = find_unit(title.unit or (named and (named["unit"] or named["short"])) or "", Dimension.TIME)
        key = self._settings.time_unit
        seconds = _SECONDS.get(key) if key else unit.factor if unit else None
        like_serial = _SERIAL_1970 < first < 3 * _SERIAL_1970 and seconds in (None, 86_400)
        if like_serial and not key and step >= 0.009 and seconds is None:
            fix = 'Say which with [import] time_unit = "s" or "serial".'
            raise InputError(f"{self._path}: the time {first:g} could be seconds or a spreadsheet's date. {fix}")
        if key == "serial" or like_serial:
            self.local = True
            self._note("The time column holds a spreadsheet's serial dates.")
            return DAY, -_SERIAL_1970 * DAY, 1000
        for size in [seconds] if seconds else (1.0, 1e-3, 1e-6, 1e-9):
            if 5e8 < first * size < 5e9:
                since = 1904 if first * size > 3e9 else 1970
                self._note(f"The time column counts from {since}.")
                return size * SECOND, -_LABVIEW_1970 * SECOND * (since == 1904), 1
        if seconds is None:
            self._note("The time column is taken as seconds since the start; [import] time_unit names another unit.")
        return (seconds or 1.0) * SECOND, self._start(), 1

    def _numeric(self) -> Callable[[list[Sequence[Any]], Times], Times]:
        size, zero, grain = self._scale()

        def read(columns: list[Sequence[Any]], lines: Times) -> Times:
            numbers: Array = self._numbers(columns[0]) * size
            known = np.abs(numbers) < 2e17
            times: Times = np.rint(np.where(known, numbers, 0) / grain).astype(np.int64) * grain + zero
            return np.where(known, times, NO_TIME)

        return read

    def _iso(self, texts: Sequence[str]) -> Times | None:
        """The usual spelling, twenty times faster."""
        match = _ISO.fullmatch(texts[0])
        if not match or self._settings.time_format or min(map(len, texts)) < 19 or self.local == bool(match[1]):
            return None
        zone = match[1] or ""
        if zone and not all(text.endswith(zone) for text in texts):
            return None
        with contextlib.suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
            times = np.array([text[: -len(zone)] for text in texts] if zone else texts, "datetime64[us]")
            return times.astype(np.int64) - (parse_stamp(texts[0]).offset or 0) * SECOND
        return None

    def _stamp(self, text: str) -> Stamp:
        if form := self._settings.time_format:
            for spelling in (text, " ".join(reversed(text.split(" ", 1)))):
                with contextlib.suppress(ValueError, re.error):
                    return stamp_of(datetime.datetime.strptime(spelling, form))  # noqa: DTZ007
            if self._format_order() is None and not _ISO.fullmatch(text):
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
            if (clock or 0) < self._last_clock - 12 * HOUR:
                self._days += DAY  # midnight
            day, self._last_clock = self._days, clock or 0
        if self.local != (offset is None):
            raise RowError(
                line, f"{shown(text)} has a time zone where others have none, or the reverse. Make them alike."
            )
        return day + (clock or 0) - (offset or 0) * SECOND

    def _texts(self, columns: Sequence[Sequence[Any]]) -> list[str]:
        if len(columns) == 1:
            return [str(cell).strip() for cell in columns[0]]
        return [
            " ".join(str(cell).strip() for cell in cells).strip() if all(cells) else ""
            for cells in zip(*columns, strict=True)
        ]

    def _textual(self, texts: list[str]) -> Callable[[list[Sequence[Any]], Times], Times]:
        self._day_first = self._format_order()
        first = next(
            (text for text in texts if re.match(r"\W*\d|\w{3,9}\.? \d", text) and not text.startswith("#")), ""
        )
        if self._day_first is None:
            self._day_first = order_of(texts[:: len(texts) // 20 + 1])
        if self._day_first is None and re.search(r"(?<![\d/-])\d\d?[-/]\d\d?[-/]\d", first):
            rows = self._header.sheet.rows(lambda _: None)
            self._day_first = order_of(str(row[i]) for row in rows for i in self.places if i < len(row))
        with contextlib.suppress(ValueError):
            stamp = self._stamp(first)
            self.local, self.utc_offset = stamp.offset is None, stamp.offset
            if stamp.day is None:
                start = self._stated_start()
                self._days = start.day or 0 if start else self._saved() // DAY * DAY

        def read(columns: list[Sequence[Any]], lines: Times) -> Times:
            texts = self._texts(columns)
            quick = self._iso(texts)
            return np.array(list(map(self._moment, texts, lines.tolist()))) if quick is None else quick

        return read

    def __call__(self, columns: list[Sequence[Any]], lines: Times) -> Times:
        """NO_TIME for a row that has none."""
        if self._read is None:
            if not self.places:
                self._read = self._counter()
            elif (
                self._kinds.get(self.places[0]) == "number" and not self._settings.time_format and len(self.places) == 1
            ):
                self._read = self._numeric()
            else:
                self._read = self._textual(self._texts(columns))
            if self.local and not self._settings.timezone:
                self._note(self._zone_note)
        times = self._read(columns, lines)
        absurd = np.flatnonzero((times != NO_TIME) & ((times < -2e15) | (times > 8e15)))
        if absurd.size:
            raise RowError(int(lines[absurd[0]]), "the time is centuries from now. Check [import] time and time_unit.")
        return times

    def offset_at(self, time: int) -> int:
        if self.utc_offset is not None:
            return self.utc_offset
        return round((to_datetime(time).astimezone(self.wall.zone).utcoffset() or datetime.timedelta()).total_seconds())
