"""What a check says of each scan, and what a choke detector gives."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.inheritance import Memory
from config.common.records import Array, Event, Flags, Lesson, Values
from config.common.times import Times
from config.common.words import NOTHING, Text

Levels = NDArray[np.int8]
WEAK_WATCH = 0.15  # a detector that cannot see this loss of head must not pass for a watch


class Level(IntEnum):
    UNKNOWN = 0  # a missing reading: it clears nothing, and does not restart the wait for raising
    BAD = 1
    BETWEEN = 2  # inside the deadband
    GOOD = 3


_UNKNOWN, _BAD, _BETWEEN, _GOOD = map(np.int8, Level)


def levels(bad: Flags, good: Flags, known: Flags | bool = True) -> Levels:
    """Where an alarm should be raised, and where cleared. The rest is in the deadband, or unknown unless `known`."""
    if isinstance(known, bool):  # quicker, and each rule comes here on each scan
        return np.where(bad, _BAD, np.where(good, _GOOD, _BETWEEN if known else _UNKNOWN))
    return np.where(bad, _BAD, np.where(good, _GOOD, np.where(known, _BETWEEN, _UNKNOWN)))


class Contradiction(IntEnum):
    """Which relation between the readings is broken, and how."""

    NONE = 0
    TOO_LITTLE_FLOW = 1  # a jet pump's, for its pressures
    TOO_MUCH_FLOW = 2
    STUCK_METER = 3
    STUCK_GAUGE = 4
    NOZZLE = 5
    NOZZLE_AND_CURVE = 6
    TOO_LITTLE_HEAD = 7  # a centrifugal pump's, for its flow
    TOO_MUCH_HEAD = 8


class Verdict(NamedTuple):
    """What a choke detector makes of some scans. A number is NaN where it has none."""

    levels: Levels
    loss: Array  # the share of the expected head that is missing
    sees: Array  # the smallest such loss that it could tell from noise and doubt
    within: Array  # s, in which it would tell twice that loss
    catching_up: Flags  # a flowmeter has yet to show a move of the rig
    limit: Array  # in a choke: the real limit over the formula's
    mismatch: Levels
    contradiction: Array  # during a mismatch, which `Contradiction`
    off_by: Array  # and by which share
    misread: Flags  # far too little flow for the pressures, and no choke can be the cause
    series: Mapping[str, Array]  # derived values that it knows better than the formulas do
    events: Sequence[Event] = ()

    @staticmethod
    def unknown(count: int) -> "Verdict":
        loss, sees, within, limit, contradiction, off_by = np.full((6, count), np.nan)
        catching_up, misread = np.zeros((2, count), bool)
        choke, mismatch = np.zeros((2, count), np.int8)
        return Verdict(choke, loss, sees, within, catching_up, limit, mismatch, contradiction, off_by, misread, {})


class WatchStatus(NamedTuple):
    """How good a watch the detector keeps now."""

    text: Text
    is_weak: bool


NO_READINGS = Text("the pump is idle, or a reading is missing")  # an obstacle of any live detector
_TOO_EARLY = Text("it needs a few seconds of readings")
_HAS_FOUND = Text("It sees a choke now.")
_MAY_MISS = Text("It may miss a choke now: the readings disagree, and that can hide a loss of head.")


@functools.lru_cache  # the banner asks after each scan
def _what_it_sees(loss: float, seconds: int, is_weak: bool) -> WatchStatus:
    if is_weak:
        text = Text(
            "It sees no loss of head under {loss:.0%}: the readings are too noisy, or the curve is not yet known.",
            loss=loss,
        )
    else:
        text = Text(
            "It sees a loss of {loss:.0%} of the head. A loss of {twice:.0%} shows within {seconds} s.",
            loss=loss,
            twice=2 * loss,
            seconds=seconds,
        )
    return WatchStatus(text, is_weak)


class Detector(ABC):
    """Watches the scans of one run for a choke, and learns the pump and its instruments as it goes."""

    @abstractmethod
    def judge(self, times: Times, values: Values, unchanged: Values, starting: Flags) -> Verdict:
        """A scan with a missing reading is unknown, and teaches nothing.

        `unchanged` is for how many seconds each channel has kept its value, and NaN where it may be frozen.
        `starting` is where the pump was idle a moment ago.
        """

    @property
    def obstacle(self) -> Text:
        """Why it could not judge the latest scan. Empty if it could."""
        return NOTHING

    def status(self, latest: Verdict | None) -> WatchStatus:
        sees, within = (latest.sees[-1], latest.within[-1]) if latest else (math.nan, math.nan)
        if latest and latest.levels[-1] == Level.BAD:
            return WatchStatus(_HAS_FOUND, False)
        if self.obstacle or math.isnan(sees + within):
            return WatchStatus(Text("It cannot judge now: {obstacle}.", obstacle=self.obstacle or _TOO_EARLY), True)
        if latest and latest.contradiction[-1] > 0 and latest.contradiction[-1] != Contradiction.NOZZLE:
            return WatchStatus(_MAY_MISS, True)
        return _what_it_sees(math.ceil(100 * sees) / 100, math.ceil(within), bool(sees > WEAK_WATCH))

    @property
    def responses(self) -> dict[str, Text]:
        """What it has found of each flowmeter's response."""
        return {}

    @property
    def has_slow_meter(self) -> bool:
        """Whether a flowmeter is too slow to show a choke."""
        return False

    @property
    def lesson(self) -> Lesson | None:
        """The limit that a choke has shown, if the alarms go by it."""
        return None

    def discard_lesson(self) -> None:
        """Goes back to the rig file's limit."""
        return

    def memory(self, with_curve: bool) -> Memory:
        """What the next run's detector should know. Without the curve it learns the pump afresh."""
        return Memory(lesson=self.lesson)

    def take_over(self, memory: Memory) -> None:
        """Before the first scan. A curve for other sizes is not used, and an unusable one is a ValueError."""
        return

    def learn_afresh(self) -> None:
        """Forgets the curve, the lesson and any mismatch, for the pump was changed on purpose."""
        return
