"""What a check says of each scan, and what a choke detector gives."""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from config.records import Array, Flags, Values
from config.times import Times

Levels = NDArray[np.int8]


class Level(IntEnum):
    UNKNOWN = 0  # a missing reading: it clears nothing, and does not restart the wait for raising
    BAD = 1
    BETWEEN = 2  # inside the deadband
    GOOD = 3


_BAD, _BETWEEN, _GOOD = map(np.int8, (Level.BAD, Level.BETWEEN, Level.GOOD))


def levels(bad: Flags, good: Flags, known: Flags | bool = True) -> Levels:
    return np.where(bad, _BAD, np.where(good, _GOOD, _BETWEEN * known)).astype(np.int8, copy=False)


class Verdict(NamedTuple):
    levels: Levels
    loss: Array  # the share of the expected head that is missing
    settled: Flags  # the flowmeters have caught up

    @staticmethod
    def unknown(count: int) -> "Verdict":
        return Verdict(np.zeros(count, np.int8), np.full(count, np.nan), np.zeros(count, bool))


class Detector(ABC):
    @abstractmethod
    def judge(self, times: Times, values: Values) -> Verdict:
        """Learns as it goes. A scan with a missing reading is unknown, and teaches nothing."""

    @property
    @abstractmethod
    def status(self) -> str:
        """What it has learned, or why it cannot judge."""
