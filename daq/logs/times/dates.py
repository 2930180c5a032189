"""Dates and clock times in the spellings that loggers and spreadsheets use."""

import datetime
import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

from config.common.times import SECOND

DAY = 86_400 * SECOND
_EPOCH_DAY = datetime.date(1970, 1, 1).toordinal()
_MONTH_NAMES = (
    "jan feb mar apr may jun jul aug sep oct nov dec",
    "янв фев мар апр мая июн июл авг сен окт ноя дек",
    "jän feb mär apr mai jun jul aug sep okt nov dez",
)
_MONTHS = {name: number for names in _MONTH_NAMES for number, name in enumerate(names.split(), 1)} | {"май": 5}
# Hours from UTC. Names that several zones share, such as CST, IST and BST, are left to [import] timezone.
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
}
_ZONES |= {"msk": 3, "мск": 3, "jst": 9, "edt": -4, "est": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)")  # 20240315093000
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,3}):([0-5]?\d)(?::([0-5]?\d|60)(?:[.,:](\d+))?)?(?![\d:])\s*(?:([ap])\.?m\b\.?)?"
    rf"\s*(?:({'|'.join(_ZONES)})(?![^\W\d]))?\s*(?:([-+])([01]?\d):?([0-5]\d)?(?![\d/.-]))?",
    flags=re.IGNORECASE,
)

MINUTES_ONLY = re.compile(r"\d\d:\d\d[.,]\d+")  # how Excel saves a time that has fractions


class AmbiguousDateError(ValueError):
    pass


class Stamp(NamedTuple):
    day: int | None  # its start, in microseconds
    clock: int | None
    offset: int | None  # from UTC, in seconds


def _parts(text: str) -> list[str]:
    words = re.findall(r"\d+|[^\W\d_]{3,}", text.lower())
    return [word for word in words if word.isdecimal() or word[:3] in _MONTHS]


def order_of(texts: Iterable[str]) -> bool | None:
    """Whether the day comes first, if one of these dates shows it."""
    for text in texts:
        parts = _parts(_CLOCK.sub("", text))
        if len(parts) == 3 and all(map(str.isdecimal, parts)) and len(parts[0]) <= 2:
            first, second = int(parts[0]), int(parts[1][:4])
            if (first > 12) != (second > 12):
                return first > 12
    return None


def order_in_format(form: str | None) -> bool | None:
    return form.index("%d") < form.index("%m") if form and "%d" in form and "%m" in form else None


@functools.lru_cache(maxsize=256)
def _day(text: str, day_first: bool | None) -> int | None:
    parts = _parts(text)
    if not text.strip(" ,T"):
        return None
    if len(parts) == 1 and re.fullmatch(r"(19|20)\d{6}", parts[0]):
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3 or max(map(len, filter(str.isdecimal, parts)), default=9) > 4:
        raise ValueError(text)
    first, second, third = (int(part) if part.isdecimal() else _MONTHS[part[:3]] for part in parts)
    if len(parts[0]) == 4 and parts[0].isdecimal():
        year, month, day = first, second, third
    else:
        if not parts[0].isdecimal() or not parts[1].isdecimal():
            day_first = parts[0].isdecimal()
        elif day_first is None and ("." in text or first == second):  # nobody puts the month first between dots
            day_first = True
        elif day_first is None:
            raise AmbiguousDateError(text)
        year = third if third > 99 else third + (2000 if third < 69 else 1900)
        month, day = (second, first) if day_first else (first, second)
    return (datetime.date(year, month, day).toordinal() - _EPOCH_DAY) * DAY


def parse_stamp(text: str, day_first: bool | None = None) -> Stamp:
    """Raises ValueError for text that is neither a date nor a time.

    >>> parse_stamp("1:02:03,5 PM 02.01.1970")
    Stamp(day=86400000000, clock=46923500000, offset=None)
    """
    if COMPACT.match(text):
        text = COMPACT.sub(r"\1 \2:\3:\4", text, count=1)
    match = _CLOCK.search(f"0:{text}" if MINUTES_ONLY.fullmatch(text) else text)
    if not match:
        if (day := _day(text, day_first)) is None:
            raise ValueError(text)
        return Stamp(day, None, None)
    hours, minutes, seconds, fraction, half, zone, sign, zone_hours, zone_minutes = match.groups()
    hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
    clock = (hour * 3600 + int(minutes) * 60 + int(seconds or 0)) * SECOND
    clock += round(float(f"0.{fraction}") * SECOND) if fraction else 0
    offset = _ZONES[zone.casefold()] * 3600 if zone else None
    if sign:
        offset = int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    day = _day(f"{text[: match.start()]} {match.string[match.end() :]}", day_first)
    if day is not None and hour > 24:
        raise ValueError(text)
    return Stamp(day, clock, offset)


def stamp_of(moment: datetime.datetime) -> Stamp:
    """The year 1900 is what `strptime` gives for a format with no date."""
    clock = (moment.hour * 3600 + moment.minute * 60 + moment.second) * SECOND + moment.microsecond
    offset = moment.utcoffset()
    day = None if moment.year == 1900 else (moment.toordinal() - _EPOCH_DAY) * DAY
    return Stamp(day, clock, None if offset is None else round(offset.total_seconds()))
