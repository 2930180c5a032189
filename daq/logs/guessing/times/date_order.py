"""Whether dates such as 03/04/24 begin with the day, the month or the year.

All the file's dates count, in this order:

1. An order is out if one date does not exist in it, or if only in it the dates go both forwards and back.
2. An order wins if only in it the rows run on through a midnight.
3. Custom decides the rest: the year is last, unless that puts the rows years apart, and the day is first between dots,
   or beside the Spanish "a. m.". Elsewhere, the day and the month are as likely to be first. Then the user is asked.
"""

import contextlib
import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

from config.common.words import Text
from daq.logs.cells.dates import DAY, Order, clock_of, date_parts, day_of, split_stamp
from daq.logs.reading.timeline import HOUR

_ORDER_NAMES = {"dmy": Text("day, month, year"), "mdy": Text("month, day, year"), "ymd": Text("year, month, day")}


class Settled(NamedTuple):
    order: Order | None  # None: the user must say, if any date needs it
    by_custom: bool = False


@dataclass
class _Reading:
    """The dates in one order."""

    first: int
    last: int
    steps: list[int] = field(default_factory=list)  # from one row to the next, where the date changes

    @property
    def goes_both_ways(self) -> bool:
        return min(self.steps, default=0) < 0 < max(self.steps, default=0)

    @property
    def span(self) -> int:
        return abs(self.last - self.first)


def taken_as(date: str, order: Order) -> Text:
    return Text("{date} is taken as {order}", date=date, order=_ORDER_NAMES[order])


@functools.lru_cache(maxsize=256)
def _days(date: str) -> dict[Order, int]:
    """In each order in which it exists. Empty for a date that shows its order, and for other text."""
    parts, days = date_parts(date), {}
    if len(parts) == 3 and all(map(str.isdecimal, parts)) and len(parts[0]) <= 2:
        for order in get_args(Order):
            with contextlib.suppress(ValueError):
                days[order] = day_of(parts, order)
    return days


def needs_order(text: str) -> bool:
    return bool(_days(split_stamp(text)[0]))


def _by_custom(readings: dict[Order, _Reading], text: str) -> Settled:
    date, _ = split_stamp(text)
    if date.strip().startswith("'") and "ymd" in readings:  # as in '24-03-15
        return Settled("ymd")
    year_last = [order for order in readings if order != "ymd"]
    usual = readings[year_last[0]]
    if "ymd" in readings and readings["ymd"].span < 365 * DAY <= usual.span:
        return Settled("ymd", by_custom=True)
    others = [order for order, other in readings.items() if (other.first, other.last) != (usual.first, usual.last)]
    if set(others) & set(year_last) and "." not in date and not re.search(r"\b[ap]\.\sm\.", text):
        return Settled(None)
    return Settled(year_last[0], by_custom=bool(others))


def settle_order(texts: Iterable[str]) -> Settled:
    readings: dict[Order, _Reading] = {}
    first_text = ""
    last_days: dict[Order, int] = {}
    last_clock = longest = 0
    for text in texts:
        date, match = split_stamp(text)
        days, clock = _days(date), clock_of(match) if match else 0
        if days == last_days:
            longest = max(longest, abs(clock - last_clock)) if days else longest
        elif not readings:
            readings, first_text = {order: _Reading(day, day) for order, day in days.items()}, text
        elif readings.keys() & days:  # other text is no date of this log
            readings = {order: reading for order, reading in readings.items() if order in days}
            for order, reading in readings.items():
                reading.steps.append(days[order] + clock - reading.last - last_clock)
                reading.last = days[order]
        if len(readings) == 1:
            break
        last_days, last_clock = (days, clock) if days else (last_days, last_clock)
    readings = {order: reading for order, reading in readings.items() if not reading.goes_both_ways} or readings
    seamless = min(max(2 * longest, HOUR), DAY - 1)
    running_on = [order for order, reading in readings.items() if any(abs(step) <= seamless for step in reading.steps)]
    if len(running_on) == 1 or len(readings) == 1:
        return Settled(next(iter(running_on or readings)))
    return _by_custom(readings, first_text) if readings else Settled(None)
