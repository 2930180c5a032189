"""Columns that may hold the rest of a time."""

from collections.abc import Collection, Iterator

import numpy as np

from config.common.times import SECOND, Times
from daq.logs.cells.numbers import NumberColumn
from daq.logs.description import Fraction
from daq.logs.guessing.header import Header
from daq.logs.guessing.times.columns import seconds_in_word


def _seconds_in_title(header: Header, place: int) -> float | None:
    title, heading = header.titles[place], header.layout.heading
    words = [title.name]
    if title.name.lower() in ("", "time"):
        words.append(title.unit)
    if len(heading) > 2:  # under "Ch." and "Unit" it may be "sec"
        words += map(str, heading[-1][place : place + 1])
    return next(filter(None, map(seconds_in_word, words)), None)


def _unevenness(steps: Times) -> Times:
    from_usual: Times = np.abs(steps - np.sort(steps)[len(steps) // 2])
    return from_usual


def upsets_pace(whole: Times, finer: Times) -> bool:
    """Whether each row has a time of its own, mostly a step apart, and a fraction would only make that less even."""
    steps = np.diff(whole)
    if not len(steps) or not steps.all() or np.median(_unevenness(steps)):
        return False
    return bool(_unevenness(np.diff(finer)).sum() > _unevenness(steps).sum())


def possible_fractions(header: Header, places: Collection[int], mark: str) -> Iterator[tuple[Fraction, int]]:
    """Those of these columns that are called by a unit alone, and whose numbers stay within the next larger one.

    Each comes with that larger one, in microseconds.
    """
    for place in places:
        seconds = _seconds_in_title(header, place)
        if seconds is None or seconds > 1:
            continue
        numbers = NumberColumn(mark)(header.column(place))
        numbers = numbers[~np.isnan(numbers)]
        is_within_second = numbers.max(initial=0) < 1 and (np.diff(numbers) < 0).any()  # 0.750, 0.875, 0.000
        whole = 60 if seconds == 1 and not is_within_second else 1
        if len(numbers) and numbers.min() >= 0 and numbers.max() * seconds < whole:
            yield Fraction(place, seconds), whole * SECOND
