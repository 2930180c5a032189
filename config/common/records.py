"""What the packages hand to each other: scans, events and points."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from config.common.times import Times
from config.common.words import NOTHING, Text

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Values = dict[str, Array]


class Reason(Enum):
    """Why a reading has no value. It is no number, so that it cannot pass for a reading.

    Its `code` stands for it in arrays and in the store: never reuse one.
    """

    code: np.uint8
    text: Text

    OK = 0
    TIMEOUT = 1, Text("no reply")
    BAD_FRAME = 2, Text("corrupt or foreign reply")
    REFUSED = 3, Text("the instrument refused the request")
    NO_LINK = 4, Text("the port is not open")
    FAULT_CODE = 5, Text("the instrument reports a fault")
    LOOP_FAULT = 6, Text("loop current under 3.6 or over 21 mA")
    STALE = 7, Text("no fresh reading")
    WAITING = 8, Text("waiting for the first reading")
    NO_NUMBER = 9, Text("no such number in the reply")
    AMBIGUOUS = 10, Text('a comma could be a decimal mark or a separator: give the device decimal = "," or "."')
    EMPTY = 11, Text("empty in the log")
    DEPENDENT = 12, Text("needs the barometer or the temperature, which is missing")
    FROZEN = 13, Text("the reading has stopped changing")
    NO_RESULT = 14, Text("its formula has no result, as for the root of a negative number")
    FALLING = 15, Text("its total is falling: the tank is being emptied, or the channel needs scale = -1")
    NOT_TYPED = 16, Text("not typed in yet")
    EXPIRED = 17, Text("no fresh typed reading")
    UNUSUAL = (
        18,
        Text("the line is unlike the instrument's usual ones: if it has several kinds, choose one by a pattern"),
    )
    OTHER_UNIT = 19, Text("the line's unit cannot be converted to the channel's")
    MOVED = 20, Text("the rig has moved since it was typed in")
    # These two stand beside a typed reading, in the one scan in which the operator acted.
    ENTERED = 21
    TAKEN_BACK = 22, Text("taken back")

    def __new__(cls, code: int, text: Text = NOTHING) -> Self:
        reason = object.__new__(cls)
        reason._value_, reason.code, reason.text = code, np.uint8(code), text
        return reason


@dataclass(frozen=True)
class Scans:
    """One scan or many, as the instruments gave them: a column for each measured channel."""

    times: Times
    readings: Array  # NaN where missing
    reasons: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, part: slice) -> "Scans":
        return Scans(self.times[part], self.readings[part], self.reasons[part])

    @staticmethod
    def missing(times: Times, channels: int, reason: Reason) -> "Scans":
        shape = (len(times), channels)
        return Scans(times, np.full(shape, np.nan), np.full(shape, reason.code))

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
    """A change of an alarm; with no alarm's name, a `note`, a `gap`, a typed entry, or a change of the lesson."""

    time: int
    alarm: str
    event: str
    priority: str = ""
    message: Text = NOTHING


TYPED, TAKEN_BACK = "typed", "taken back"  # the events of an entry
TAKEN_IN = "taken in"  # a point that was left out
LIMIT_LEARNED, LIMIT_WITHDRAWN, LIMIT_DISCARDED = "limit learned", "limit withdrawn", "limit discarded"  # of a lesson
PUMP_CHANGED = "pump changed"  # as the operator says, so that the watch learns it afresh


@dataclass(frozen=True)
class Lesson:
    """A pump's real limit, as a choke has shown it."""

    factor: float  # over the formula's limit, without the rig file's own factor
    time: int  # of that choke
    basis: str  # the sizes and the model that it holds for
    sigma: float | None = None  # of that choke; a lesson of release 0.2.0 has none


@dataclass(frozen=True)
class Point:
    """The average over a steady stretch, in SI. Uncertainties are expanded (k = 2)."""

    number: int
    start: int
    end: int
    scans: int
    state: str  # of the margin: normal, warning, alarm, or empty where there is none
    origin: str  # auto, operator, typed or table
    means: dict[str, float]
    spreads: dict[str, float]
    uncertainties: dict[str, float]
    choked: bool = False
    excluded: bool = False
    steady: bool = True  # else it was taken by hand while the rig moved
    in_doubt: bool = False  # its readings contradicted each other
    taken_in: bool = False  # on its way to the store only: the operator has just undone `excluded`

    @property
    def counts(self) -> bool:
        """Towards the run's result."""
        return self.steady and not (self.excluded or self.in_doubt)


@dataclass(frozen=True)
class Results:
    """Scans with all that the analysis made of them."""

    scans: Scans
    values: Array  # a column for each series
    events: list[Event] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)  # a later one replaces an earlier one of its number


def alarm_counts(events: Iterable[Event]) -> Text:
    """How often each alarm was raised.

    >>> alarm_counts([Event(0, "choke", "raised"), Event(1, "choke", "cleared"), Event(2, "choke", "raised")])
    'choke ×2'
    """
    raised = Counter(event.alarm for event in events if event.event == "raised")
    return Text("{counts}", counts=[Text("{alarm} ×{count}", alarm=name, count=n) for name, n in raised.items()])
