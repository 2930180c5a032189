"""Whether a log that is read as a plain table has in fact one row for each value."""

import re
from collections.abc import Sequence

import numpy as np

from config.common.errors import shown
from config.common.words import Text
from daq.logs.cells.numbers import NumberColumn
from daq.logs.cells.shapes import Cell, has_numbers, kind_at
from daq.logs.cells.titles import fold
from daq.logs.description import Column
from daq.logs.errors import ContentError, Note, assumed, import_key
from daq.logs.guessing.header import Header
from daq.logs.sheet import Row

_TAG_TITLE = re.compile(
    r"((?P<kind>var|variable|tag|sensor|signal|channel|entity|parameter)|item|field)? ?(name|id|index)?"
)
_VALUE_TITLE = re.compile(r"\w* ?(value|reading|wert|значение)|val")
_STATES = {"on", "off", "run", "running", "idle", "stop", "stopped", "open", "closed", "true", "false"}
# A step to the next row, over a step to the same tag's next row. It is 1 for noise, and at most a half for a trend.
_APART, _RUNNING_ON = 3, 0.7


def _steps(tags: list[str], rows: list[Row], column: Column) -> tuple[float, float]:
    """The mean step from the row above, and that from the last row of the same tag."""
    values = NumberColumn(column.decimal)([row[column.place] for row in rows]).tolist()
    last: dict[str, float] = {}
    own = []
    for tag, value in zip(tags, values, strict=True):
        if tag in last:
            own.append(abs(value - last[tag]))
        last[tag] = value
    return float(np.mean(np.abs(np.diff(values)))), float(np.mean(own))


def _refusal(header: Header, place: int, column: Column) -> ContentError:
    cause = Text(
        "names take turns in column {column}, as in a log with one row for each value. "
        "Give {key} and value_column, and each channel's tag as its column.",
        column=header.layout.called(place),
        key=import_key("name_column"),
    )
    return ContentError(
        cause,
        Text("name_column = {number}  # or false, and nothing else, if it is a plain table", number=place + 1),
        f"value_column = {column.place + 1}",
        f"[channels.{column.channel}]",
        Text("column = {tag}  # its tag", tag=shown(header.column(place)[0])),
    )


def check_is_wide(header: Header, columns: Sequence[Column], time_places: list[int], note: Note) -> None:
    """Read as a plain table, a long log would mix all its tags into one channel.

    Its sign is a column in which a few names take turns. But so does a pump's ON and OFF, each with its own pressure.
    So it takes a title such as Tag or Value, or shared times, too, to refuse a log. Shared times are no sign if the
    names are states, or if a channel runs on smoothly from one name's row to the next's.
    """
    column = columns[0]
    rows = [row for row in header.sample if has_numbers(row, [column.place]) and len(row) > max(time_places)]
    times = [tuple(row[place] for place in time_places) for row in rows]
    share_times = len(set(times)) <= 0.75 * len(times)
    for place in sorted(set(range(len(header.titles))) - {*(each.place for each in columns), *time_places}):
        tags = [str(row[place]) if place < len(row) else "" for row in rows]
        changes = sum(map(str.__ne__, tags, tags[1:]))
        if not 1 < len(set(tags)) <= len(tags) / 2 or changes < len(tags) / 3:
            continue
        name = fold(header.titles[place].name)
        title = _TAG_TITLE.fullmatch(name) if name else None
        are_words = all(kind_at(row, place) is Cell.WORD for row in rows)
        is_once_a_time = share_times and len(set(zip(times, tags, strict=True))) == len(rows)
        steps = [_steps(tags, rows, each) for each in columns if all(each.place < len(row) for row in rows)]
        to_next, to_own = steps[0]
        is_in_groups = to_next > _APART * to_own
        if sum([bool(title), are_words, is_once_a_time, is_in_groups]) < 2:
            continue
        is_titled = (title and title["kind"]) or _VALUE_TITLE.fullmatch(fold(column.title.name))
        is_one_series = set(map(fold, tags)) <= _STATES or any(step < _RUNNING_ON * own for step, own in steps)
        if is_titled or (is_once_a_time and not is_one_series):
            raise _refusal(header, place, column)
        clause = Text("Column {column} is taken as a state, and not as tags", column=header.layout.called(place))
        note(assumed(clause, "name_column"))
