"""The flows that a jet pump gives at its present pressures if it is not choked.

The motive flow follows from the nozzle. The suction flow follows from the head ratio h, by reading the model's curve
h(u) backwards. No real pump is its model and no gauge is instant, so each flow is a sum of terms whose coefficients
are learned: the model's own flow, three corrections of the curve, and three for the lags of the gauges.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.readings.noise import delayed, moving_mean
from config.common.records import Array

LEAST_HEAD = 0.2  # of the shut-off h: under it a share of the head means nothing

# Each term's coefficient before anything is learned, and its standard deviation.
_TERMS = {
    "the model's flow": (1.0, 0.02),
    "a higher or lower head": (0.0, 0.12),
    "a tilted curve": (0.0, 0.25),
    "a bent curve": (0.0, 0.15),
    "the lag of all gauges, s": (0.0, 0.7),
    "the motive gauge's own lag, s": (0.0, 0.9),
    "the suction gauge's own lag, s": (0.0, 0.9),
}
EXPECTED, DOUBT = np.array(list(_TERMS.values())).T
CURVE_TERMS, OWN_LAG_TERMS = slice(0, 4), slice(5, 7)
_MIDDLE = 0.25  # of the curve's length: the tilt turns about it


class Pressures(NamedTuple):
    motive: Array
    suction: Array
    discharge: Array


class FreeFlow(NamedTuple):
    terms: Array  # a row for each
    head_ratio: Array
    per_head: Array  # the flow that the pressures would wrongly imply if all the head were lost


class Curve:
    """The model's h(u), for as long as it falls."""

    def __init__(self, u: Sequence[float], h: Sequence[float]) -> None:
        falling = int(np.argmin(np.append(np.diff(h) < 0, False))) + 1
        self._u, self._h = np.array(u[:falling]), np.array(h[:falling])
        self.is_usable = falling > 3

    @property
    def shut_off(self) -> float:
        return float(self._h[0])

    def head_ratio(self, u: Array) -> Array:
        return np.asarray(np.interp(u, self._u, self._h))

    def u(self, head_ratio: Array) -> Array:
        return np.asarray(np.interp(head_ratio, self._h[::-1], self._u[::-1]))

    def free_flow(self, at: Pressures, nozzle: Array, rates: Pressures, with_motive: bool) -> FreeFlow:
        """`nozzle`: its flow by the formula. `with_motive`: the meter is in the discharge line, and sees both flows."""
        drive = np.maximum(at.motive - at.suction, 1.0)
        h = np.clip((at.discharge - at.suction) / drive, -0.5 * self.shut_off, 1.5 * self.shut_off)
        rising, falling = self._h[::-1], self._u[::-1]
        inside = np.clip(h, max(rising[0], LEAST_HEAD * self.shut_off / 2), rising[-1])
        slope = -np.interp(inside, (rising[1:] + rising[:-1]) / 2, np.diff(falling) / np.diff(rising))  # -du/dh
        u = np.interp(inside, rising, falling) + slope * (inside - h)
        per_head = nozzle * slope * np.maximum(h, LEAST_HEAD * self.shut_off)
        place = u / self._u[-1] - _MIDDLE
        flow = nozzle * (u + with_motive)
        # A gauge with a lag τ is behind by τ times its rate of change. These are the flows that each second hides.
        by_motive = (flow / 2 + nozzle * slope * h) / drive * rates.motive
        by_suction = (nozzle * slope * (1 - h) - flow / 2) / drive * rates.suction
        by_discharge = -nozzle * slope / drive * rates.discharge
        terms = (flow, per_head, per_head * place, per_head * place**2)
        lags = (by_motive + by_suction + by_discharge, by_motive, by_suction)
        return FreeFlow(np.array([*terms, *lags]), h, per_head)


def rates_of_change(pressures: Array, tick: float, second: int, noise: Array) -> Array:
    """Per second, for each row of ticks; 0 where it is only noise. `noise` is that of a mean over `second` ticks."""
    means = moving_mean(pressures, second)
    moving = np.abs(means - delayed(means, second)) > 5 * noise[:, None]
    rates: Array = np.where(moving, (pressures - delayed(pressures, 1)) / tick, 0.0)
    return rates
