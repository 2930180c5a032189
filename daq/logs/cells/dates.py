"""Dates and clock times in the spellings that loggers and spreadsheets use."""

import datetime
import functools
import re
from typing import Literal, NamedTuple

from config.common.times import SECOND

Order = Literal["dmy", "mdy", "ymd"]

DAY = 86_400 * SECOND
_EPOCH_DAY = datetime.date(1970, 1, 1).toordinal()
_MONTH_NAMES = (  # by their first letters
    "jan feb mar apr may jun jul aug sep oct nov dec",
    "янв фев мар апр мая|май июн июл авг сен окт ноя дек",
    "jän feb mär|mrz|maa|mrt apr mai|mei jun jul aug sep okt nov dez",
    "jan fév|fev mar avr mai juin juil aoû|aou sep oct nov déc",
    "ene|gen feb mar abr mag giu lug ago set ott|out nov dic",
)
_MONTHS = {
    name: number for year in _MONTH_NAMES for number, names in enumerate(year.split(), 1) for name in names.split("|")
}
# Words that say nothing of the time: weekdays, and those that join a date's parts.
_IDLE = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun|пон|вто|сре|чет|пят|суб|вос|星期|周)\w*|mo|di|mi|do|fr|sa|so|пн|вт|ср|чт|пт|сб|вс"
    r"|[年月日火水木金土曜년월일]+|t|at|de|à|um|uhr|h|hrs?|г|года|в|las?|às|alle|ore|klo?|local|lt|st|nd|rd|th"
)
_HALVES = re.compile(
    r"(?P<a>上午|凌晨|早上|午前|오전|π\.?\s?μ|öö|vorm|dop|ص|\bap\.|\ba\.?\s?m\b)"
    r"|(?P<p>下午|晚上|午後|오후|μ\.?\s?μ|ös|nachm|odp|م|\bip\.|\bp\.?\s?m\b)"
)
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
    r"(?<![\d:])(\d{1,3}):([0-5]?\d)(?::([0-5]?\d|60)(?:[.,:;](\d+))?)?(?![\d:])\s*(?:([ap])\.?\s?m\b\.?)?"
    rf"\s*(?:({'|'.join(_ZONES)})(?![^\W\d]))?\s*(?:([-+])([01]?\d):?([0-5]\d)?(?![\d/.-]))?",
    flags=re.IGNORECASE,
)

MINUTES_ONLY = re.compile(r"\d\d:\d\d[.,]\d+")  # how Excel saves a time that has fractions


class AmbiguousDateError(ValueError):
    pass


class UnknownWordError(ValueError):
    """It may be a zone, or the half of the day."""


class Stamp(NamedTuple):
    day: int | None  # its start, in microseconds
    clock: int | None
    offset: int | None  # from UTC, in seconds


def text_of_cell(cell: object) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def order_in_format(form: str | None) -> Order | None:
    if not form or "%d" not in form or (month := max(map(form.find, ("%m", "%b", "%B")))) < 0:
        return None
    if 0 <= form.lower().find("%y") < month < form.index("%d"):
        return "ymd"
    return "dmy" if form.index("%d") < month else "mdy"


def is_time_suffix(text: str) -> bool:
    """Whether it is a half of the day, or a zone, by itself."""
    return bool(_HALVES.fullmatch(text.lower().strip(". ")) or (text and _CLOCK.fullmatch(f"1:00:00 {text}")))


def _month(word: str) -> int | None:
    return _MONTHS.get(word[:4]) or _MONTHS.get(word[:3])


def split_stamp(text: str) -> tuple[str, re.Match[str] | None]:
    """What is left for the date, and the clock time."""
    if COMPACT.match(text):
        text = COMPACT.sub(r"\1 \2:\3:\4", text, count=1)
    match = _CLOCK.search(f"0:{text}" if MINUTES_ONLY.fullmatch(text) else text)
    return (f"{text[: match.start()]} {match.string[match.end() :]}" if match else text), match


def date_parts(text: str) -> list[str]:
    """Its numbers, and a month's name."""
    words = re.findall(r"\d+|[^\W\d_]{3,}", text.lower())
    parts = [word for word in words if word.isdecimal() or _month(word)]
    if len(parts) == 1 and re.fullmatch(r"(19|20)\d{6}", parts[0]):
        return [parts[0][:4], parts[0][4:6], parts[0][6:]]
    return parts[1:] if len(parts) == 4 and not parts[0].isdecimal() else parts  # mardi and martes are no March


def day_of(parts: list[str], order: Order | None) -> int:
    """The day's start. `order` counts only where the parts do not show it."""
    if len(parts) != 3 or max(map(len, filter(str.isdecimal, parts)), default=9) > 4:
        raise ValueError(parts)
    if len(parts[0]) == 4 and parts[0].isdecimal():
        order = "ymd"
    elif not parts[0].isdecimal():
        order = "mdy"
    elif not parts[1].isdecimal():
        order = "ymd" if order == "ymd" else "dmy"
    elif order is None:
        raise AmbiguousDateError(parts)
    named = {key: int(part) if part.isdecimal() else _month(part) or 0 for key, part in zip(order, parts, strict=True)}
    year = named["y"] if named["y"] > 99 else named["y"] + (2000 if named["y"] < 69 else 1900)
    return (datetime.date(year, named["m"], named["d"]).toordinal() - _EPOCH_DAY) * DAY


def other_words(text: str) -> list[str]:
    """Those beside a clock time that are no part of a date. Before a date, a word can only be its weekday."""
    text = _HALVES.sub(" ", text.lower().replace(" a la", " la"))  # a lone "a" may be the morning
    text = re.sub(r"^\D+?(?=\d+\D+\d)", "", text) if text[:1] != " " else text
    return [word for word in re.findall(r"[^\W\d_]+", text) if not (_month(word) or _IDLE.fullmatch(word))]


@functools.lru_cache(maxsize=256)
def _date(text: str, order: Order | None, known: frozenset[str] | None) -> tuple[int | None, str | None]:
    """The day, and the half of the day."""
    parts = date_parts(text)
    day = day_of(parts, order) if parts else None
    words = other_words(text)
    if words and not parts and known is None:
        raise ValueError(text)
    if known is not None and (unknown := [word for word in words if word not in known]):
        raise UnknownWordError(unknown[0])
    half = _HALVES.search(text.lower())
    return day, half and half.lastgroup


def clock_of(match: re.Match[str], half: str | None = None) -> int:
    hours, minutes, seconds, fraction, own_half = match.groups()[:5]
    hour, half = int(hours), own_half or half
    if half and hour <= 12:
        hour = hour % 12 + (12 if half in "pP" else 0)
    clock = (hour * 3600 + int(minutes) * 60 + int(seconds or 0)) * SECOND
    return clock + (round(float(f"0.{fraction}") * SECOND) if fraction else 0)


def parse_stamp(text: str, order: Order | None = None, known: frozenset[str] | None = None) -> Stamp:
    """Raises ValueError for text that is neither a date nor a time. With `known`, any other word in it is refused.

    >>> parse_stamp("1:02:03,5 p. m. 02.01.1970", "dmy")
    Stamp(day=86400000000, clock=46923500000, offset=None)
    """
    rest, match = split_stamp(text)
    if not match and not date_parts(rest):
        raise ValueError(text)
    day, half = _date(rest, order, known)
    if not match:
        return Stamp(day, None, None)
    zone, sign, zone_hours, zone_minutes = match.groups()[5:]
    offset = _ZONES[zone.casefold()] * 3600 if zone else None
    if sign:
        offset = int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    if day is not None and int(match[1]) > 24:
        raise ValueError(text)
    return Stamp(day, clock_of(match, half), offset)


def stamp_of(moment: datetime.datetime) -> Stamp:
    """The year 1900 is what `strptime` gives for a format with no date."""
    clock = (moment.hour * 3600 + moment.minute * 60 + moment.second) * SECOND + moment.microsecond
    offset = moment.utcoffset()
    day = None if moment.year == 1900 else (moment.toordinal() - _EPOCH_DAY) * DAY
    return Stamp(day, clock, None if offset is None else round(offset.total_seconds()))
