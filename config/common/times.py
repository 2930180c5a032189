"""Times are microseconds since 1970, UTC."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int64]
SECOND = 1_000_000
SERIAL_1970 = 25_569  # in a spreadsheet's days since 1900
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_datetime(time: int, utc_offset: int = 0) -> datetime:
    return (_EPOCH + timedelta(microseconds=time)).astimezone(timezone(timedelta(seconds=utc_offset)))


def from_datetime(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1)


def iso_time(time: int, utc_offset: int = 0) -> str:
    return to_datetime(time, utc_offset).isoformat(timespec="microseconds")


def local_times(times: Times, utc_offset: int) -> list[str]:
    """In ISO 8601, without the offset."""
    texts: list[str] = np.datetime_as_string((times + utc_offset * SECOND).astype("datetime64[us]")).tolist()
    return texts


def iso_times(times: Times, utc_offset: int) -> list[str]:
    """As `iso_time`, for a long column."""
    zone = iso_time(0, utc_offset)[26:]
    return [text + zone for text in local_times(times, utc_offset)]


def duration_text(seconds: float) -> str:
    """Hours, minutes and seconds.

    >>> duration_text(3725.4)
    '1:02:05'
    """
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
