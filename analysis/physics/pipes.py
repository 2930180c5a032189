"""Cavitation in a pipe line (Serdyuk 2009)."""

import math

from analysis.physics.common import Real, circle_area
from config.units.quantities import GRAVITY


def velocity_head(flow: Real, diameter: float) -> Real:
    return (flow / circle_area(diameter)) ** 2 / (2 * GRAVITY)


def critical_head(flow: Real, diameter: float, critical_number: float, vapour: Real, density: Real) -> Real:
    """χ·Q²/(2g·S²) + Pv/ρg: the absolute head at which a section cavitates.

    >>> round(critical_head(0.31, 0.4, 20, 1228, 999.7), 2)
    6.33
    """
    return critical_number * velocity_head(flow, diameter) + vapour / (density * GRAVITY)


def narrowed_bore(diameter: float, cavity_volume: float) -> float:
    """What a spherical cavity leaves of the bore. At zero or under, the line is blocked."""
    return diameter - math.cbrt(6 * cavity_volume / math.pi)


def cavity_loss_coefficient(diameter: float, cavity_volume: float) -> float:
    """ζ = (1/(ε·n) - 1)², with Altshul's ε = 0.57 + 0.043/(1.1 - n). The paper misprints 1.1 as 1.

    >>> round(cavity_loss_coefficient(0.4, 0.001), 2)
    5.24
    """
    opening = (narrowed_bore(diameter, cavity_volume) / diameter) ** 2
    contraction = 0.57 + 0.043 / (1.1 - opening)
    return (1 / (contraction * opening) - 1) ** 2
