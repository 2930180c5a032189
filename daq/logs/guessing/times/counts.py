"""A time column of plain numbers. They are told by their size, unless the header or `time_unit` gives their unit."""

import itertools
import re

from config.common.errors import shown
from config.common.times import SERIAL_1970
from config.common.words import Text
from config.schema.settings import TIME_UNITS, Import
from daq.logs.cells.numbers import NumberColumn
from daq.logs.description import Counts
from daq.logs.errors import ContentError, Note, import_key
from daq.logs.guessing.header import Header
from daq.logs.guessing.times.columns import seconds_in

_DAY = TIME_UNITS["d"]
_DAYS_OR_SECONDS = 0.009  # a step from which it could be either: as days it is 13 minutes
_EPOCH_SECONDS = (5e8, 5e9)  # sizes that count from an epoch: 1985 to 2128 if that is 1970
_SINCE_1904 = 3e9  # 1999 from there, and 2065 from 1970
# What stands in brackets is a remark, such as "stopwatch", unless it is short or begins as units and counts do.
_REMARK = re.compile(
    r"(?i)[-\W]*|pc|.*(elapsed|rel|since|start|utc|gmt|local|unix|epoch|time).*"
    r"|(?!mi[nlck]|ho[ur]|day|week|month|year|deci|cent|tenth|tick|sampl|count|frame|cycle|scan|point|step)[a-z ]{4,}"
)
_UNIT_LINE = Text('time_unit = "s"  # or "ms", "us", "min", "h", or "serial" for a spreadsheet\'s dates')


def _is_clock(sample: list[float]) -> bool:
    """Whether it goes like 133059, 133100: with a leap at the minute, which the other rows do not make."""
    steps = [(one, other) for one, other in itertools.pairwise(sample) if other > one]
    is_valid = all(0 <= x < 240_000 and x % 100 < 60 and x // 100 % 100 < 60 for x in sample)
    is_even = len(steps) > 1 and len({round(other - one) for one, other in steps}) == 1 and sample[0] < 10_000
    leaps = [one % 100 > 40 and other % 100 < 20 and other - one > 40 for one, other in steps]
    return is_valid and not is_even and any(leaps)


def _refuse_doubtful(unit: str, sample: list[float], has_date: bool) -> None:
    """For a column that would be taken as seconds."""
    key = import_key("time_unit")
    if re.fullmatch(r"(?i)h+m+s+", unit) or _is_clock(sample):
        cause = Text("the time {time:.15g} could be seconds, or hours, minutes and seconds. Say which.", time=sample[0])
        raise ContentError(cause, Text('time_format = "%H%M%S"  # or time_unit = "s"'))
    if not _REMARK.fullmatch(unit):
        cause = Text("we do not know the time's unit {unit}. Give {key} or step.", unit=shown(unit), key=key)
        raise ContentError(cause, _UNIT_LINE)
    if has_date and 0 < sample[0] <= max(sample) < 1 and any(x != round(x, 3) for x in sample):
        cause = Text(
            "the time {time:.15g} could be seconds, or a part of the day. Format the column as a time, or give {key}.",
            time=sample[0],
            key=key,
        )
        raise ContentError(cause, 'time_unit = "s"')


def counts_of(header: Header, place: int, mark: str, settings: Import, has_date: bool, note: Note) -> Counts:
    """`has_date`: another column has the date."""
    sample = [x for x in NumberColumn(mark)(header.column(place)).tolist() if abs(x) < 1e20] or [0.0]
    first, step = sample[0], abs(sample[-1] - sample[0]) / max(len(sample) - 1, 1)
    stated, origin = settings.time_unit, settings.time_origin
    seconds = TIME_UNITS.get(stated) if stated else seconds_in(header.titles[place])
    like_serial = not (stated or origin) and SERIAL_1970 < first < 3 * SERIAL_1970 and seconds in (None, _DAY)
    if like_serial and step >= _DAYS_OR_SECONDS and seconds is None:
        fields = {"time": first, "key": import_key("time_unit")}
        cause = Text("the time {time:g} could be seconds or a spreadsheet's date. Say which with {key}.", **fields)
        raise ContentError(cause, _UNIT_LINE)
    if stated == "serial" or like_serial:
        note(Text("The time column holds a spreadsheet's serial dates."))
        return Counts(_DAY, "serial")
    for size in [seconds] if seconds else (1.0, 1e-3, 1e-6, 1e-9):
        if origin != "start" and _EPOCH_SECONDS[0] < first * size < _EPOCH_SECONDS[1]:
            origin = origin or ("1904" if first * size > _SINCE_1904 else "1970")
            note(Text("The time column counts from {year}.", year=origin))
            return Counts(size, origin)
    if seconds is None:
        _refuse_doubtful(header.titles[place].unit, sample, has_date)
        key = import_key("time_unit")
        note(Text("The time column is taken as seconds since the start; {key} names another unit.", key=key))
    return Counts(seconds or 1.0, origin or "start")
