"""A pump's own curve, from the places at which it has been seen: a mean and its doubt at any flow.

It is a Gaussian process (Rasmussen and Williams 2006). Before anything is seen, the curve is an expected one, plus some
shapes of unknown size, plus a gentle bend. The places pin it down. So the doubt is that of the places near them, and
grows with the distance from them, in flow and in speed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analysis import tuning
from config.common.records import Array


class Places(NamedTuple):
    """Flows and heads are reduced to one speed."""

    flow: Array
    head: Array
    speed: Array  # over that one
    doubt: Array  # of the head


class Prior(NamedTuple):
    """What is believed of a curve before it is seen."""

    # Of flows and speeds: the expected head, then a row for each way in which it may differ, by one doubt.
    shapes: Callable[[Array, Array], Array]
    bend: float  # of the head
    length: float  # of the flow, over which it bends

    def covariance(self, flows: Array, others: Array) -> Array:
        """Of the bend alone: Matérn's, for a curve that has a slope and a curvature but may change them."""
        apart = math.sqrt(5) * np.abs(flows[:, None] - others) / self.length
        return np.asarray(self.bend**2 * (1 + apart + apart**2 / 3) * np.exp(-apart))


class KnownCurve:
    def __init__(self, prior: Prior, places: Places) -> None:
        self._prior, self.places = prior, places
        shapes = prior.shapes(places.flow, places.speed)
        self._shapes = shapes[1:]
        covariance = self._shapes.T @ self._shapes + prior.covariance(places.flow, places.flow)
        self._precision = np.linalg.inv(covariance + np.diag(places.doubt**2))
        self._unexpected = places.head - shapes[0]
        self._pull = self._precision @ self._unexpected

    @property
    def evidence(self) -> float:
        """The logarithm of how likely these places are, given their doubts, but for a constant."""
        return float(np.linalg.slogdet(self._precision)[1] - self._unexpected @ self._pull) / 2

    def at(self, flow: Array, speed: Array | float) -> tuple[Array, Array]:
        """The head and its doubt."""
        shapes = self._prior.shapes(flow, np.broadcast_to(speed, flow.shape))
        shared = shapes[1:].T @ self._shapes + self._prior.covariance(flow, self.places.flow)
        variance = (shapes[1:] ** 2).sum(axis=0) + self._prior.bend**2 - (shared @ self._precision * shared).sum(axis=1)
        return shapes[0] + shared @ self._pull, np.sqrt(np.maximum(variance, 0))

    def against_the_others(self) -> tuple[Array, Array]:
        """For each place: by how much its head is over the curve of the others, and the doubt of that."""
        precision = np.diag(self._precision)
        return self._pull / precision, precision**-0.5


def speed_shapes(head: Array, speed: Array, zero_doubt: float) -> list[Array]:
    """How a reduced head may differ at another speed: by friction, and by the gauges' zeros."""
    return [tuning.SPEED_DOUBT * head * np.log(speed), zero_doubt / speed**2]


def speed_step(speed: float) -> int:
    return math.floor(math.log(speed) / tuning.SPEED_STEP)
