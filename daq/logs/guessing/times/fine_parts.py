"""A column that holds the rest of a time: milliseconds beside whole seconds, or seconds beside whole minutes."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from config.common.errors import shown
from config.common.times import SECOND, Times
from daq.logs.cells.numbers import NumberColumn
from daq.logs.errors import RowError
from daq.logs.guessing.header import Header
from daq.logs.guessing.times.columns import seconds_in_word
from daq.logs.reading.timeline import NO_TIME


class FinePart(NamedTuple):
    place: int
    size: float  # of its unit, in microseconds
    whole: int  # what it is a part of
    numbers: NumberColumn

    def added(self, times: Times, cells: Sequence[Any], lines: Times) -> Times:
        parts = np.where(times == NO_TIME, 0, np.nan_to_num(self.numbers(cells)) * self.size)
        for row in np.flatnonzero((parts < 0) | (parts > self.whole))[:1].tolist():
            cause = f"{shown(cells[row])} in column {self.place + 1} is too much for a part of the time."
            raise RowError(int(lines[row]), f"{cause} Correct it, or rename the column.")
        return times + np.rint(parts).astype(np.int64)


def fine_parts(header: Header, places: Collection[int], mark: str) -> list[FinePart]:
    """Those of these columns that are called by a unit alone, and whose numbers stay within the next larger one."""
    parts = []
    for place in places:
        title = header.titles[place]
        seconds = seconds_in_word(title.name) or (
            seconds_in_word(title.unit) if title.name.lower() in ("", "time") else None
        )
        lowest = [
            row[place] for row in header.heading[-1:] if place < len(row)
        ]  # under "Ch." and "Unit" it may be "sec"
        if len(header.heading) > 2 and lowest:
            seconds = seconds or seconds_in_word(str(lowest[0]))
        if seconds is None or seconds > 1:
            continue
        part = FinePart(place, seconds * SECOND, 60 * SECOND if seconds == 1 else SECOND, NumberColumn(mark))
        numbers = part.numbers(header.column(place))
        numbers = numbers[~np.isnan(numbers)]
        if seconds == 1 and numbers.max(initial=0) < 1 and (np.diff(numbers) < 0).any():  # 0.750, 0.875, 0.000
            part = part._replace(whole=SECOND)
        if len(numbers) and numbers.min() >= 0 and numbers.max() * part.size < part.whole:
            parts.append(part)
    return sorted(parts, key=lambda part: -part.size)
