"""Delays and deadband: from what each scan says to when an alarm is raised and cleared."""

import itertools

import numpy as np

from analysis.verdict import Level, Levels
from config.common.records import Flags
from config.common.times import SECOND, Times

_SLOW_STEP = 10 * SECOND


class Trigger:
    """Gives the same answers whether the scans come one by one or all at once."""

    def __init__(self, on_delay: float, off_delay: float, confirmed: bool = False) -> None:
        """`confirmed`: what a scan says has held since the scan before it."""
        self._slow_step = 0 if confirmed else _SLOW_STEP
        self.active = False
        self._on_delay, self._off_delay = round(on_delay * SECOND), round(off_delay * SECOND)
        self._since: int | None = None
        self._last: int | None = None

    def feed(self, times: Times, said: Levels) -> list[int]:
        """The scans at which `active` flips."""
        before = self._last
        self._last = int(times[-1])
        if not self.active and self._since is None and Level.BAD not in said.tobytes():  # the usual case, quickly
            return []
        flips = []
        edges = [0, *(np.flatnonzero(said[1:] != said[:-1]) + 1).tolist(), len(said)]
        for start, end in itertools.pairwise(edges):
            level = int(said[start])
            if level == (Level.GOOD if self.active else Level.BAD):
                if self._since is None:
                    self._since = int(times[start])
                    previous = int(times[start - 1]) if start else before
                    # In a slow log one row stands for its whole step, and may be all that shows of an alarm.
                    if not self.active and previous is not None and self._since - previous >= self._slow_step:
                        self._since = previous
                delay = self._off_delay if self.active else self._on_delay
                due = start + int(times[start:end].searchsorted(self._since + delay))
                if due < end:
                    flips.append(due)
                    self.active, self._since = not self.active, None
            elif self.active or level != Level.UNKNOWN:
                self._since = None
        return flips

    def states(self, times: Times, said: Levels) -> Flags:
        """`active` at each scan."""
        flipped = np.zeros(len(times), bool)
        active = self.active
        flipped[self.feed(times, said)] = True
        states: Flags = np.logical_xor.accumulate(flipped) ^ active
        return states
