"""A jet pump's two curves over u: its head ratio, and its nozzle's flow. Each is the formula's, plus some shapes.

The sizes of the shapes are learned. Here u is the suction flow over the *formula's* motive flow, so that the head's
curve owes nothing to the motive meter. The "speed" is the jet's, over that at a usual drive.
"""

from collections.abc import Sequence

import numpy as np

from analysis import tuning
from analysis.pumps.known_curve import speed_shapes
from analysis.readings.response import Estimate
from config.common.records import Array

USUAL_DRIVE = 5e5  # Pa
_ZERO_DOUBT = tuning.JET_ZERO_DOUBT / USUAL_DRIVE
_GRID = np.linspace(-0.3, 1.7, 61)  # of the u at which the formula's head is gone

# A predicted flow is a sum of terms: a base, the shapes, and the gauges' lags. Each shape has the size of one doubt.
_BASE, _SHAPE, _LAG = (1.0, 1e-4), (0.0, 1.0), (0.0, tuning.LAG_DOUBT)
ALONG_U = slice(1, 6)  # the terms of the head's shapes, without those of the speed
NOZZLE_PRIOR = Estimate.of(_BASE, *[_SHAPE] * 5, _LAG)


def head_prior(widening: float = 1.0) -> Estimate:
    """`widening`: how many times further from the formula than usual the pump may be."""
    whole = (0.0, widening)
    return Estimate.of(_BASE, whole, whole, *[_SHAPE] * 5, (0.0, tuning.COMMON_LAG_DOUBT), _LAG, _LAG)


class ModelCurve:
    """The formula's h(u) for as long as it falls, and straight on from both ends."""

    def __init__(self, u: Sequence[float], h: Sequence[float]) -> None:
        falling = int(np.argmin(np.append(np.diff(h) < 0, False))) + 1
        self.is_usable = falling > 3
        if self.is_usable:
            flows, heads = np.array(u[:falling]), np.array(h[:falling])
            self.shut_off, self.longest = float(heads[0]), float(flows[-1])
            self.grid = self.longest * _GRID
            inside = np.clip(self.grid, 0, self.longest)
            self._slopes = np.interp(inside, flows, np.gradient(heads, flows))
            self._heads = np.interp(inside, flows, heads) + self._slopes * (self.grid - inside)

    def u(self, head_ratio: Array) -> Array:
        return np.asarray(np.interp(-head_ratio, -self._heads, self.grid))

    def head(self, u: Array) -> Array:
        return np.asarray(np.interp(u, self.grid, self._heads))

    def head_shapes(self, u: Array, speed: Array) -> Array:
        """Another height, another length, three bends (Chebyshev's polynomials), and two for another speed."""
        head, slope = self.head(u), np.interp(u, self.grid, self._slopes)
        x = np.clip(2 * u / self.longest - 1, -1.2, 1.2)
        bends = [2 * x * x - 1, (4 * x * x - 3) * x, 8 * x * x * (x * x - 1) + 1]
        sized = [self.shut_off * size * bend for size, bend in zip(tuning.JET_BENDS, bends, strict=True)]
        whole = [tuning.HEAD_DOUBT * head, tuning.FLOW_DOUBT * u * slope]
        return np.array([*whole, *sized, *speed_shapes(head, speed, _ZERO_DOUBT)])

    def heads(self, coefficients: Array) -> Array:
        """Along the grid. It falls everywhere, so that it can be read backwards."""
        shapes = self.head_shapes(self.grid, np.ones(len(self.grid)))[: ALONG_U.stop - 1]
        tilt = 0.1 * self.shut_off * _GRID
        return np.asarray(np.minimum.accumulate(self._heads + coefficients[ALONG_U] @ shapes + tilt) - tilt)

    def nozzle_shapes(self, u: Array, speed: Array) -> Array:
        """The suction stream lowers the pressure behind a real nozzle, so that passes more as u grows."""
        one, x = np.ones(len(u)), u / self.longest
        along = [tuning.NOZZLE_DOUBT * one, tuning.JET_BENDS[0] * x, tuning.NOZZLE_GAIN * x * x]
        return np.array([*along, *speed_shapes(one, speed, _ZERO_DOUBT)])
