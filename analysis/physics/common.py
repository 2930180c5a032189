"""Geometry and margins that every kind of system shares."""

import math
from typing import Any

import numpy as np

# A float or an array of them. numpy's own types cannot say "whichever went in comes out".
Real = Any


def circle_area(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def circle_diameter(area: float) -> float:
    return math.sqrt(4 * area / math.pi)


def tap_velocity(flow: Real, pipe_diameter: float | None) -> Real:
    """The mean velocity at a pressure tap. With no diameter it is 0, whether or not the flow is known."""
    return flow / circle_area(pipe_diameter) if pipe_diameter else 0.0


def margin(demand: Real, limit: Real, boiling: Real) -> Real:
    """1 - demand / limit, never under -1, and -1 where the liquid boils.

    >>> float(margin(0.9, 1.2, False)), float(margin(5.0, 1.0, False))
    (0.25, -1.0)
    """
    with np.errstate(all="ignore"):
        return np.where(boiling, -1.0, np.maximum(1 - np.divide(demand, limit), -1.0))
