"""Whether a relation between a pump's readings is broken, from the first contradiction until it holds again.

It is raised once the readings have contradicted each other for some seconds. Where the curve is less well known, the
same trouble may no longer be sure, so it does not clear for that: the residual must also have fallen to half.
"""

import math
from typing import NamedTuple

import numpy as np

from analysis import tuning
from config.common.records import Array, Flags

_HALF = 0.5


class Residuals(NamedTuple):
    """For each tick, as shares."""

    of_head: Array  # a gauge that is off keeps this one along the curve
    of_flow: Array  # and a meter this one
    contradicts: Flags  # beyond all doubt, and no choke explains it
    agrees: Flags  # within the doubt
    noise: Array  # of the first, widened: so much is no residual at all
    running: Flags  # whoever stops the pump may have mended the trouble


class Mismatch:
    def __init__(self) -> None:
        self.sizes: tuple[float, float] | None = None  # of the two residuals when it was raised; None while it is off
        self._seconds = 0.0  # for which the other state has held

    def follow(self, found: Residuals, tick: float) -> Flags:
        """Where it is on."""
        states = np.zeros(len(found.of_head), bool)
        if self.sizes is None and not found.contradicts.any():
            self._seconds = 0.0
            return states
        for index, row in enumerate(zip(*(column.tolist() for column in found), strict=True)):
            of_head, of_flow, contradicts, agrees, noise, running = row
            if not running:
                self.sizes, self._seconds = None, 0.0
            elif self.sizes is None:
                self._seconds = self._seconds + tick if contradicts else 0.0
                if self._seconds >= max(tuning.MISMATCH_AFTER, 2 * tick):
                    self.sizes, self._seconds = (of_head, of_flow), 0.0
            else:
                halved = all(abs(now) < _HALF * abs(then) for now, then in zip(row, self.sizes, strict=False))
                self._seconds = self._seconds + tick if agrees and (halved or abs(of_head) <= noise) else 0.0
                if self._seconds >= tuning.MISMATCH_CLEARS_AFTER:
                    self.sizes, self._seconds = None, 0.0
            states[index] = self.sizes is not None
        return states

    @property
    def size(self) -> float:
        return self.sizes[0] if self.sizes else math.nan
