"""Which of a log's columns tell the time."""

import re
from collections.abc import Sequence

import numpy as np

from config.common.words import Text
from config.schema.settings import Import
from config.units.parsing import Dimension, find_unit
from daq.logs.cells.dates import COMPACT, is_time_suffix, parse_stamp, text_of_cell
from daq.logs.cells.numbers import NumberColumn, is_number
from daq.logs.cells.titles import Title, fold
from daq.logs.errors import ContentError, Note, assumed, import_key
from daq.logs.guessing.header import Header, places_named
from daq.logs.guessing.times.date_order import settle_order

_UNIT_WORDS = {
    1e-9: "ns|nanos|nanoseconds?",
    1e-6: "us|μs|usecs?|micros|microseconds?|мкс",
    1e-3: "ms|msecs?|milli|millis|millitm|millisecs?|milliseconds?|millisekunden|мс",
    1.0: "s|secs?|seconds?|sek|sekunden?|sekundy|seg|segundos|second[ei]s?|с|сек|секунды|секунд|秒",
    60.0: "mins?|minutes?|minuten|minutos|мин|минуты|分",
    3600.0: "h|hrs?|hours?|stunden?|horas|heures|ч|часы",
    86_400.0: "days?|tage|сут|сутки",
}
_NAMES = re.compile(
    r"(elapsed |relative |rel |unix )?(date ?time|time ?stamp|time|date|epoch|elapsed|seconds|secs?|время|дата|zeit)"
    rf"(( in)? ({'|'.join(_UNIT_WORDS.values())}))?|t( (s|ms))?|millis"
)
_PARTS = ("year|yyyy|jahr|год", "month|mon|monat|месяц", "day|dd|tag|день", "hour|hh|stunde|час", _UNIT_WORDS[60.0])
_SUFFIX_TITLE = re.compile(
    r"^$|\b[ap]\W*m|meridi|half|noon|period|time|zeit|hora|zon|tz|utc|offset|^tt$|^column|^unnamed"
)
FORMAT_OF_PARTS = "%Y %m %d %H %M"


def _kind_of_cell(cell: object) -> str:
    text = text_of_cell(cell)
    if is_number(cell) and not COMPACT.match(text):
        return "number"
    if is_time_suffix(text):
        return "suffix"
    try:
        stamp = parse_stamp(text, settle_order([text]).order or "dmy")
    except ValueError:
        return ""
    return "clock" if stamp.day is None else "date" if stamp.clock is None else "stamp"


def kind_of(cells: Sequence[object]) -> str:
    """number, date, clock, stamp or suffix (like PM), by most of a column's first cells; else empty."""
    kinds = list(map(_kind_of_cell, cells[:9]))
    return max(sorted(set(kinds), reverse=True), key=kinds.count, default="")


def seconds_in_word(word: str) -> float | None:
    return next(
        (seconds for seconds, words in _UNIT_WORDS.items() if re.fullmatch(words, fold(word).rstrip("."))), None
    )


def seconds_in(title: Title) -> float | None:
    """Of the unit that a time column's header names, in brackets or as a word of its name."""
    if unit := find_unit(title.unit, Dimension.TIME):
        return unit.factor
    words = [title.unit, *reversed(fold(title.name).split())]
    return next(filter(None, map(seconds_in_word, words)), None)


def places_of_parts(header: Header) -> list[int]:
    """Of a year, a month, a day, an hour and a minute that have a column each; else empty."""
    names = [fold(title.name) for title in header.titles]
    found = [[place for place, name in enumerate(names) if re.fullmatch(part, name)] for part in _PARTS]
    return [places[0] for places in found] if all(found) else []


def _counts_time(header: Header, place: int, mark: str) -> bool:
    """A lone t may be a temperature: it needs a unit of time, or to be the first column and to rise."""
    title = header.titles[place]
    if fold(title.name) != "t" or title.unit:
        return fold(title.name) != "t" or seconds_in(title) is not None
    return place == 0 and bool((np.diff(NumberColumn(mark)(header.column(place))) > 0).all())


def _begins_like_a_time(title: Title) -> bool:
    """Like "Time 1 - default sample rate", in seconds."""
    return fold(title.name).startswith(("time ", "zeit ", "время ")) and bool(find_unit(title.unit, Dimension.TIME))


def not_added(header: Header, place: int, key: str) -> Text:
    return assumed(Text("Column {column} is taken as no part of the time", column=header.layout.called(place)), key)


def _may_be_initials(header: Header, place: int) -> bool:
    """A PM or a Z that never changes, under a title that says nothing of time, may be a name, a shift or an axis."""
    is_short = re.fullmatch("[A-Z]{1,2}", text_of_cell(header.column(place)[0]))
    if not is_short or _SUFFIX_TITLE.search(fold(header.titles[place].text)):
        return False
    return sum(map(is_time_suffix, set(header.all_texts([place])))) == 1


class _Choice:
    """Among the columns that no channel has taken."""

    def __init__(self, header: Header, taken: set[int]) -> None:
        self._header = header
        self._kinds = {
            place: kind_of(header.column(place)) for place in range(len(header.titles)) if place not in taken
        }

    def of(self, kind: str) -> list[int]:
        return [place for place in self._kinds if self._kinds[place] == kind]

    def with_suffixes(self, places: list[int], note: Note) -> list[int]:
        timed = [place for place in places if self._kinds.get(place) in ("stamp", "clock")]
        following = timed[0] + 1 if timed else -1
        while self._kinds.get(following) == "suffix":
            if following not in places:
                if _may_be_initials(self._header, following):
                    note(not_added(self._header, following, "time"))
                    break
                places = [*places, following]
            following += 1
        return places

    def with_other_half(self, places: list[int], form: str | None) -> list[int]:
        other_half = self.of({"date": "clock", "clock": "date"}.get(self._kinds.get(places[0], ""), "none"))
        takes_both = not form or ("%M" in form and "%d" in form)
        return places + other_half if len(places) == 1 == len(other_half) and takes_both else places

    def _stamps(self, called: list[int]) -> list[int]:
        """But for one that seldom changes beside a clock that is called the time, such as a date of calibration."""

        def count(place: int) -> int:
            return len(set(self._header.column(place)))

        clocks = max((count(place) for place in self.of("clock") if place in called), default=0)
        return [place for place in self.of("stamp") if place in called or 2 * count(place) > clocks]

    def guess(self, mark: str, must_choose: bool) -> list[int]:
        header = self._header
        called = [place for place in self._kinds if _NAMES.fullmatch(fold(header.titles[place].name))]
        called = called or [place for place in self._kinds if _begins_like_a_time(header.titles[place])]
        counted = [place for place in self.of("number") if place in called and _counts_time(header, place, mark)]
        dates = self.of("date")
        pair = dates[:1] + self.of("clock") if self.of("clock") else []
        parts = places_of_parts(header)
        for places, most in (
            (self._stamps(called), 1),
            (pair, 2 if dates else 1),
            (parts, len(parts)),
            (counted, 1),
            (dates, 1),
        ):
            if len(places) > most and len(by_name := [place for place in places if place in called]) == most:
                places = by_name
            if len(places) > most and must_choose:
                fields = {"columns": map(header.layout.called, places), "key": import_key("time")}
                cause = Text("the time could be in column {columns:or}. Choose with {key}.", **fields)
                raise ContentError(cause, Text("time = N  # {numbers:or}", numbers=[place + 1 for place in places]))
            if places:
                return places if len(places) <= most else []
        unread = [place for place in called if self._kinds[place] != "number" and header.column(place)]
        return unread[:2]


def time_places(
    header: Header, settings: Import, taken: set[int], mark: str, must_choose: bool, note: Note
) -> list[int]:
    """One column, those that make a date and a time together, or none. `taken` are the channels' columns."""
    choice = _Choice(header, taken)
    if named := settings.time:
        places = places_named(header, "time", named if isinstance(named, list) else [named])
        places = choice.with_other_half(places, settings.time_format)
    else:
        places = [] if settings.step or settings.time is False else choice.guess(mark, must_choose)
    return choice.with_suffixes(places, note) if settings.time_fraction is None else places
