"""The head that a centrifugal pump is known to give with more NPSH than it has now.

All is at the rated speed, where H/n² over Q/n is one curve for every speed. Each known place on it is a mean, with its
standard error. A place is a witness only if the NPSH there was clearly higher than now: a loss of head with no fall of
NPSH is no cavitation. Between two witnesses the curve is taken as straight. Outside them, and at another speed, we
expect less, by as much as a real pump may differ.
"""

import math
from typing import NamedTuple

import numpy as np

from analysis.physics.common import Real
from config.common.records import Array, Values

HEAD_FALL = 0.03
NOISE_WIDTHS = 3.2
NPSH_FALL = 0.9  # of the NPSH at a known place: at or under it, cavitation may be the cause of a loss
STEEPEST = 2.0  # the share of head that may be lost for each share of flow gained
_DROOP = 0.15  # and for each share of flow given up, towards shut-off
_SAG = 0.12  # of the difference between two witnesses: how far the curve may hang under a straight line
_SPEED_ERROR = 0.02  # of the head, for a speed that is e times another
_GAUGE_ERROR = 0.15  # m of head, which does not scale with the speed as the real head does
_STEP = 0.02  # flows are told apart in steps of this share, and speeds in five times that


class Duty(NamedTuple):
    flow: Array
    head: Array
    npsh: Array
    speed: Array  # over the rated one

    def rated(self) -> "Duty":
        return Duty(self.flow / self.speed, self.head / self.speed**2, self.npsh / self.speed**2, self.speed)


def duty_of(values: Values, speed_ratio: Real) -> Duty:
    speed = np.broadcast_to(speed_ratio, values["head"].shape)
    return Duty(values["discharge_flow"], values["head"], values["npsh_available"], speed)


def place_of(rated_flow: float, speed: float) -> tuple[int, int]:
    return int(math.log(rated_flow) // _STEP), int(math.log(speed) // (5 * _STEP))


class Places(NamedTuple):
    flow: Array
    head: Array
    npsh: Array
    speed: Array  # over the rated one
    error: Array  # of the head, as a share


class Expected(NamedTuple):
    """NaN where there is no witness."""

    head: Array
    allowance: Array  # the share by which a free pump may give less, for want of knowledge
    error: Array


def without_outliers(known: Places) -> Places:
    """A place is no witness if a surer one, at about its flow and NPSH, had clearly less head."""
    offset = known.flow / known.flow[:, None] - 1
    least = known.head[:, None] * (1 - np.maximum(STEEPEST * offset, -_DROOP * offset) - 3 * known.error[:, None])
    refutes = (known.npsh > NPSH_FALL * known.npsh[:, None]) & (known.error < known.error[:, None])
    refutes &= known.head * (1 + 3 * known.error + HEAD_FALL / 3) < least
    return Places(*np.array(known)[:, ~refutes.any(axis=1)])


def expected_head(known: Places, flow: Array, npsh: Array, speed: Array) -> Expected:
    """`known` is in the order of its flows."""
    if not len(known.flow):
        return Expected(*np.full((3, len(flow)), np.nan))
    witness = npsh[:, None] <= NPSH_FALL * known.npsh
    offset = flow[:, None] / known.flow - 1
    by_speed = _SPEED_ERROR * np.abs(np.log(speed[:, None] / known.speed))
    by_speed += _GAUGE_ERROR * np.abs(speed[:, None] ** -2 - known.speed**-2) / known.head
    allowance = np.maximum(STEEPEST * offset, -_DROOP * offset) + by_speed
    rows = np.arange(len(flow))

    # The one witness that promises most by itself.
    promise = np.where(witness, known.head * (1 - allowance - 3 * known.error), -np.inf)
    one = promise.argmax(axis=1)
    alone = Expected(known.head[one], allowance[rows, one], known.error[one])

    # The line between the surest near witnesses on either side.
    remoteness = np.where(witness, 0.05 * np.abs(offset) + by_speed + known.error, np.inf)
    sides = [np.where(side, remoteness, np.inf) for side in (offset >= 0, offset < 0)]
    left, right = (side.argmin(axis=1) for side in sides)
    along = (flow - known.flow[left]) / (known.flow[right] - known.flow[left])

    def between(at_left: Array, at_right: Array) -> Array:
        return np.asarray(at_left + along * (at_right - at_left))

    head = between(known.head[left], known.head[right])
    sag = _SAG * 4 * along * (1 - along) * np.abs(known.head[left] - known.head[right]) / head
    line = Expected(
        head, sag + between(by_speed[rows, left], by_speed[rows, right]), between(known.error[left], known.error[right])
    )
    enclosed = np.isfinite(sides[0][rows, left] + sides[1][rows, right])
    better = enclosed & (line.head * (1 - line.allowance - 3 * line.error) > promise[rows, one])
    found = np.where(better, line, alone)
    return Expected(*np.where(witness.any(axis=1), found, np.nan))
