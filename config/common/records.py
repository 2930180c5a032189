"""What the packages hand to each other: scans, events and points."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum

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
    FROZEN = 13
    NO_RESULT = 14
    FALLING = 15
    NOT_TYPED = 16
    EXPIRED = 17
    UNUSUAL = 18
    OTHER_UNIT = 19
    MOVED = 20
    # These two stand beside a typed reading, in the one scan in which the operator acted.
    ENTERED = 21
    TAKEN_BACK = 22

    @property
    def code(self) -> np.uint8:
        return np.uint8(self.value)

    @property
    def text(self) -> Text:
        return _REASON_TEXTS[self]


_REASON_TEXTS = {
    Reason.OK: NOTHING,
    Reason.TIMEOUT: Text("no reply"),
    Reason.BAD_FRAME: Text("corrupt or foreign reply"),
    Reason.REFUSED: Text("the instrument refused the request"),
    Reason.NO_LINK: Text("the port is not open"),
    Reason.FAULT_CODE: Text("the instrument reports a fault"),
    Reason.LOOP_FAULT: Text("loop current under 3.6 or over 21 mA"),
    Reason.STALE: Text("no fresh reading"),
    Reason.WAITING: Text("waiting for the first reading"),
    Reason.NO_NUMBER: Text("no such number in the reply"),
    Reason.AMBIGUOUS: Text('a comma could be a decimal mark or a separator: give the device decimal = "," or "."'),
    Reason.EMPTY: Text("empty in the log"),
    Reason.DEPENDENT: Text("needs the barometer or the temperature, which is missing"),
    Reason.FROZEN: Text("the reading has stopped changing"),
    Reason.NO_RESULT: Text("its formula has no result, as for the root of a negative number"),
    Reason.FALLING: Text("its total is falling: the tank is being emptied, or the channel needs scale = -1"),
    Reason.NOT_TYPED: Text("not typed in yet"),
    Reason.EXPIRED: Text("no fresh typed reading"),
    Reason.MOVED: Text("the rig has moved since it was typed in"),
    Reason.UNUSUAL: Text(
        "the line is unlike the instrument's usual ones: if it has several kinds, choose one by a pattern"
    ),
    Reason.OTHER_UNIT: Text("the line's unit cannot be converted to the channel's"),
    Reason.ENTERED: NOTHING,
    Reason.TAKEN_BACK: Text("taken back"),
}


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
