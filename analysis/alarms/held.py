"""A choke that a run inherits without the curve that showed it.

The new watch takes the choked pump for a healthy one. So the choke is held until half of the lost head is back, or the
pump stops. The head is measured anew in the first second, since the rig file may have changed what it comes to.
"""

import math

import numpy as np

from analysis.verdict import Level, Verdict
from config.common.records import Array, Flags
from config.common.times import SECOND, Times

_CALMING = SECOND


class HeldChoke:
    def __init__(self, loss: float) -> None:
        """`loss`: the share of the head that was missing as the run began."""
        self._first_loss = self.loss = loss
        self.is_over = False
        self._head = self._full_head = 0.0
        self._count = self._first_time = self._last_time = 0

    def over(self, verdict: Verdict, times: Times, heads: Array, idle: Flags) -> Verdict:
        """The watch's verdict, overruled for as long as the choke is held."""
        said, loss = verdict.levels.copy(), verdict.loss.copy()
        for scan, (time, head, is_idle) in enumerate(zip(times.tolist(), heads.tolist(), idle.tolist(), strict=True)):
            if math.isfinite(head):
                self._follow(time, head)
            self.is_over = is_idle or self.loss < self._first_loss / 2
            if self.is_over:
                break
            said[scan], loss[scan] = Level.BAD if math.isfinite(head) else Level.UNKNOWN, self.loss
        return verdict._replace(levels=said, loss=loss)

    def _follow(self, time: int, head: float) -> None:
        if not self._count:
            self._first_time = time
        if time - self._first_time < _CALMING:
            self._count += 1
            self._head += (head - self._head) / self._count
            self._full_head = max(self._head + abs(self._head) * self.loss / (1 - self.loss), 1e-9)
        else:
            # One absurd reading must not lift the mean past the mark.
            share = 1 - math.exp(-min(time - self._last_time, _CALMING / 2) / _CALMING)
            self._head += share * (float(np.clip(head, 0, self._full_head)) - self._head)
            self.loss = 1 - self._head / self._full_head
        self._last_time = time
