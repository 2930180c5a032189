"""What the packages hand to each other: scans, events and points. Times are microseconds since 1970, UTC."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Times = NDArray[np.int64]
Values = dict[str, Array]

SECOND = 1_000_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Reason(IntEnum):
    """Why a reading has no value. The numbers are stored: never reuse one."""

    OK = 0
    TIMEOUT = 1
    BAD_FRAME = 2
    REFUSED = 3
    NO_LINK = 4
    FAULT_CODE = 5
    LOOP_FAULT = 6
    STALE = 7
    WAITING = 8
    NO_NUMBER = 9
    AMBIGUOUS = 10
    EMPTY = 11
    DEPENDENT = 12

    @property
    def text(self) -> str:
        return _REASON_TEXTS[self]


_REASON_TEXTS = {
    Reason.OK: "",
    Reason.TIMEOUT: "no reply",
    Reason.BAD_FRAME: "corrupt or foreign reply",
    Reason.REFUSED: "the instrument refused the request",
    Reason.NO_LINK: "the port is not open",
    Reason.FAULT_CODE: "the instrument reports a fault",
    Reason.LOOP_FAULT: "loop current under 3.6 or over 21 mA",
    Reason.STALE: "no fresh reading",
    Reason.WAITING: "waiting for the first reading",
    Reason.NO_NUMBER: "no such number in the reply",
    Reason.AMBIGUOUS: 'a comma could be a decimal mark or a separator: give the device decimal = "," or "."',
    Reason.EMPTY: "empty in the log",
    Reason.DEPENDENT: "needs the barometer or the temperature, which is missing",
}


@dataclass(frozen=True)
class Scans:
    """One scan or many, as the instruments gave them: a column for each channel that is not a constant."""

    times: Times
    readings: Array  # NaN where missing
    reasons: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.times)

    @staticmethod
    def join(parts: list["Scans"]) -> "Scans":
        if len(parts) == 1:
            return parts[0]
        return Scans(
            np.concatenate([part.times for part in parts]),
            np.concatenate([part.readings for part in parts]),
            np.concatenate([part.reasons for part in parts]),
        )


@dataclass(frozen=True)
class Event:
    """A change of an alarm; with no alarm's name, a `note` or a `gap` in the recording."""

    time: int
    alarm: str
    event: str
    priority: str = ""
    message: str = ""


@dataclass(frozen=True)
class Point:
    """The average over a steady stretch, in SI. Uncertainties are expanded (k = 2)."""

    number: int
    start: int
    end: int
    scans: int
    state: str  # of the margin: normal, warning, alarm, or empty where there is none
    origin: str  # auto, operator or table
    means: dict[str, float]
    spreads: dict[str, float]
    uncertainties: dict[str, float]
    choked: bool = False
    excluded: bool = False


@dataclass(frozen=True)
class Results:
    """Scans with all that the analysis made of them."""

    scans: Scans
    values: Array  # a column for each series
    events: list[Event] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)  # a later one replaces an earlier one of its number


def to_datetime(time: int, utc_offset: int = 0) -> datetime:
    return (_EPOCH + timedelta(microseconds=time)).astimezone(timezone(timedelta(seconds=utc_offset)))


def from_datetime(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1)


def iso_time(time: int, utc_offset: int = 0) -> str:
    return to_datetime(time, utc_offset).isoformat(timespec="microseconds")


def iso_times(times: Times, utc_offset: int) -> list[str]:
    """As `iso_time`, for a long column."""
    zone = iso_time(0, utc_offset)[26:]
    local = np.datetime_as_string((times + utc_offset * SECOND).astype("datetime64[us]"))
    return [text + zone for text in local.tolist()]
