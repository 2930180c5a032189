"""Which of a log's columns tell the time."""

import re
from collections.abc import Sequence

import numpy as np

from config.common.errors import shown
from config.schema.settings import Import
from config.units.parsing import Dimension, find_unit
from daq.logs.errors import ContentError
from daq.logs.header import Header, locate
from daq.logs.numbers import NumberColumn, is_number
from daq.logs.times.dates import COMPACT, order_of, parse_stamp
from daq.logs.titles import Title, fold

_NAMES = re.compile(
    r"(elapsed |relative |rel |unix )?(date ?time|time ?stamp|time|date|epoch|elapsed|seconds|secs?|время|дата|zeit)"
    r"( (?P<unit>s|sec|seconds|ms|us|min|h))?|t( (?P<short>s|ms))?"
)


def _kind_of_cell(cell: object) -> str:
    if is_number(cell) and not COMPACT.match(str(cell)):
        return "number"
    try:
        stamp = parse_stamp(str(cell), order_of([str(cell)]) is not False)
    except ValueError:
        return ""
    return "clock" if stamp.day is None else "date" if stamp.clock is None else "stamp"


def kind_of(cells: Sequence[object]) -> str:
    """number, date, clock or stamp, by most of a column's first cells; else empty."""
    kinds = list(map(_kind_of_cell, cells[:9]))
    return max(sorted(set(kinds), reverse=True), key=kinds.count, default="")


def seconds_in(title: Title) -> float | None:
    """Of the unit that a time column's header names."""
    named = _NAMES.fullmatch(fold(title.name))
    unit = find_unit(title.unit or (named and (named["unit"] or named["short"])) or "", Dimension.TIME)
    return unit.factor if unit else None


def _counts_time(header: Header, place: int, mark: str) -> bool:
    """A lone t may be a temperature: it needs a unit of time, or to be the first column and to rise."""
    title = header.titles[place]
    if fold(title.name) != "t" or title.unit:
        return fold(title.name) != "t" or seconds_in(title) is not None
    return place == 0 and bool((np.diff(NumberColumn(mark)(header.column(place))) > 0).all())


def time_places(header: Header, settings: Import, taken: set[int], mark: str) -> list[int]:
    """One column, a date and a clock, or none. `taken` are the channels' columns."""
    kinds = {place: kind_of(header.column(place)) for place in range(len(header.titles)) if place not in taken}

    def of(kind: str) -> list[int]:
        return [place for place in kinds if kinds[place] == kind]

    if named := settings.time:
        wanted = {name: name for name in ([named] if isinstance(named, str) else named)}
        places = list(locate(header, wanted, "[import] time").values())
        form = settings.time_format
        other_half = of({"date": "clock", "clock": "date"}.get(kinds.get(places[0], ""), "none"))
        takes_both = not form or ("%M" in form and "%d" in form)
        return places + other_half if len(places) == 1 == len(other_half) and takes_both else places
    if settings.step:
        return []
    called = [place for place in kinds if _NAMES.fullmatch(fold(header.titles[place].name))]
    counted = [place for place in called if kinds[place] == "number" and _counts_time(header, place, mark)]
    pair = of("date")[:1] + of("clock") if of("clock") else []
    for places, most in ((of("stamp"), 1), (pair, 1 + bool(of("date"))), (counted, 1), (of("date"), 1)):
        if len(places) > most and len(by_name := [place for place in places if place in called]) == most:
            places = by_name
        if len(places) > most:
            names = " or ".join(shown(header.titles[place].text) for place in places)
            raise ContentError(f"the time could be {names}. Choose with [import] time in the rig file.")
        if places:
            return places
    return [place for place in called if kinds[place] != "number" and header.column(place)][:2]
