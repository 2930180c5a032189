"""Whether a log that is read as a plain table has in fact one row for each value."""

import re
from collections.abc import Collection

import numpy as np

from daq.logs.cells.numbers import NumberColumn, is_number
from daq.logs.cells.shapes import Cell, has_numbers, kind_at
from daq.logs.cells.titles import fold
from daq.logs.guessing.header import Header

_TAG_TITLE = re.compile(r"(var|variable|tag|sensor|signal|channel|entity|parameter|item|field)? ?(name|id|index)?")
_APART = 3  # a step to the next row, over a step to the same tag's next row


def _is_in_groups(tags: list[str], values: list[float]) -> bool:
    """Whether a value is much nearer to the last of its tag than to that of the row above."""
    last: dict[str, float] = {}
    own = []
    for tag, value in zip(tags, values, strict=True):
        own += [abs(value - last[tag])] if tag in last else []
        last[tag] = value
    return bool(np.mean(np.abs(np.diff(values))) > _APART * np.mean(own))


def place_of_tags(header: Header, place: int, time_places: list[int], taken: Collection[int]) -> int | None:
    """A column in which a few names take turns, each with numbers of its own in the channel's column `place`."""
    rows = [row for row in header.sample if has_numbers(row, [place]) and len(row) > max(time_places)]
    times = [tuple(row[n] for n in time_places) for row in rows]
    share_times = len(set(times)) < len(times)
    for other in set(range(len(header.titles))) - {*taken, *time_places}:
        tags = [str(row[other]) if other < len(row) else "" for row in rows]
        changes = sum(map(str.__ne__, tags, tags[1:]))
        if not 1 < len(set(tags)) <= len(tags) / 2 or changes < len(tags) / 3:
            continue
        name = fold(header.titles[other].name)
        is_titled = bool(name and _TAG_TITLE.fullmatch(name))
        are_words = not any(map(is_number, tags)) and all(kind_at(row, other) is Cell.WORD for row in rows)
        is_once_a_time = share_times and len(set(zip(times, tags, strict=True))) == len(rows)
        values = NumberColumn(".")([row[place] for row in rows]).tolist()
        signs = is_titled + are_words + is_once_a_time + _is_in_groups(tags, values)
        if signs >= 2:
            return other
    return None
