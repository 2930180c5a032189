"""A time column of plain numbers. They are told by their size, unless the header or `time_unit` gives their unit."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from config.common.errors import shown
from config.common.times import SECOND, SERIAL_1970, Times
from daq.logs.cells.dates import DAY
from daq.logs.cells.numbers import NumberColumn
from daq.logs.errors import ContentError
from daq.logs.guessing.header import Header
from daq.logs.guessing.times.columns import seconds_in
from daq.logs.reading.timeline import NO_TIME

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}
_LABVIEW_1970 = 2_082_844_800  # in LabVIEW's seconds since 1904
_DAYS_OR_SECONDS = 0.009  # a step from which it could be either: as days it is 13 minutes
_EPOCH_SECONDS = (5e8, 5e9)  # sizes that count from an epoch: 1985 to 2128 if that is 1970
_SINCE_1904 = 3e9  # 1999 from there, and 2065 from 1970
_NO_UNIT = re.compile(r"(?i)[-\W]*|.*(elapsed|rel|since|start|utc|gmt|local|unix|epoch|time).*")
_UNIT_LINE = 'time_unit = "s"  # or "ms", "us", "min", "h", or "serial" for a spreadsheet\'s dates'


class Scale(NamedTuple):
    size: float  # microseconds for each one
    zero: int | None  # None: the log's start
    grain: int = 1  # what to round to
    is_local: bool = False


def _is_clock(sample: list[float]) -> bool:
    """Whether it goes like 133059, 133100."""
    steps = [(one, other) for one, other in itertools.pairwise(sample) if other > one]
    is_valid = all(0 <= x < 240_000 and x % 100 < 60 and x // 100 % 100 < 60 for x in sample)
    return is_valid and any(one % 100 + 10 > 50 > other % 100 + 30 and other - one > 40 for one, other in steps)


def _refuse_doubtful(header: Header, place: int, sample: list[float], has_date: bool) -> None:
    """For a column that would be taken as seconds."""
    if not _NO_UNIT.fullmatch(unit := header.titles[place].unit):
        if re.fullmatch(r"(?i)h+m+s+", unit):
            raise ContentError(f"the time is written as {shown(unit)}. Give its form.", 'time_format = "%H%M%S"')
        raise ContentError(
            f"we do not know the time's unit {shown(unit)}. Give [import] time_unit or step.", _UNIT_LINE
        )
    if _is_clock(sample):
        cause = f"the time {sample[0]:.15g} could be seconds, or hours, minutes and seconds. Say which."
        raise ContentError(cause, 'time_format = "%H%M%S"  # or time_unit = "s"')
    if has_date and 0 < sample[0] <= max(sample) < 1:
        cause = f"the time {sample[0]:.15g} could be seconds, or a part of the day."
        raise ContentError(f"{cause} Format the column as a time, or give [import] time_unit.", 'time_unit = "s"')


def scale_of(
    header: Header, place: int, mark: str, key: str | None, has_date: bool, note: Callable[[str], None]
) -> Scale:
    """`key` is the rig file's time_unit. `has_date`: another column has the date."""
    sample = [x for x in NumberColumn(mark)(header.column(place)).tolist() if abs(x) < 1e20] or [0.0]
    first, step = sample[0], abs(sample[-1] - sample[0]) / max(len(sample) - 1, 1)
    seconds = _SECONDS.get(key) if key else seconds_in(header.titles[place])
    like_serial = SERIAL_1970 < first < 3 * SERIAL_1970 and seconds in (None, 86_400)
    if like_serial and not key and step >= _DAYS_OR_SECONDS and seconds is None:
        cause = f"the time {first:g} could be seconds or a spreadsheet's date."
        raise ContentError(f"{cause} Say which with [import] time_unit.", _UNIT_LINE)
    if key == "serial" or like_serial:
        note("The time column holds a spreadsheet's serial dates.")
        return Scale(DAY, -SERIAL_1970 * DAY, 1000, is_local=True)
    for size in [seconds] if seconds else (1.0, 1e-3, 1e-6, 1e-9):
        if _EPOCH_SECONDS[0] < first * size < _EPOCH_SECONDS[1]:
            since = 1904 if first * size > _SINCE_1904 else 1970
            note(f"The time column counts from {since}.")
            return Scale(size * SECOND, -_LABVIEW_1970 * SECOND * (since == 1904))
    if seconds is None:
        _refuse_doubtful(header, place, sample, has_date)
        note("The time column is taken as seconds since the start; [import] time_unit names another unit.")
    return Scale((seconds or 1.0) * SECOND, None)


def count_reader(scale: Scale, zero: int, mark: str) -> Callable[[Sequence[Sequence[Any]], Times], Times]:
    parse = NumberColumn(mark)

    def read(columns: Sequence[Sequence[Any]], lines: Times) -> Times:
        numbers = np.clip(parse(columns[0]), -2e17 / scale.size, 2e17 / scale.size) * scale.size
        times: Times = np.rint(np.nan_to_num(numbers) / scale.grain).astype(np.int64) * scale.grain + zero
        return np.where(np.isnan(numbers), NO_TIME, times)

    return read
