"""Jet pumps. Pp, Pn and Pc are the motive, suction and discharge pressures; m is chamber over nozzle area."""

from typing import NamedTuple

import numpy as np

from analysis.physics.common import Real
from config.units.quantities import GRAVITY

CRITICAL_VELOCITY_COEFFICIENT = 1.35  # Pashkov and Tarasyants (2018); Cunningham, Hansen and Na (1970)


class VelocityCoefficients(NamedTuple):
    """φ1 to φ4 of Sokolov and Zinger, as Kabanov and Shevchenko (2016) use them."""

    nozzle: float = 0.95
    chamber: float = 0.975
    diffuser: float = 0.9
    inlet: float = 0.925


class LossCoefficients(NamedTuple):
    """ξc, ξb and Σξ of an annular pump."""

    nozzle: float = 0.2
    suction: float = 0.1
    chamber: float = 0.2

    @property
    def nozzle_coefficient(self) -> float:
        """φ1 = 1/√(1 + ξc)."""
        return float((1 + self.nozzle) ** -0.5)


def head_ratio(motive: Real, suction: Real, discharge: Real) -> Real:
    """h = (Pc - Pn) / (Pp - Pn).

    >>> round(head_ratio(660e3, 132_717, 306_997), 5)
    0.33052
    """
    return (discharge - suction) / (motive - suction)


def efficiency(u: Real, h: Real) -> Real:
    """u·h / (1 - h), and missing from h = 1.

    >>> round(float(efficiency(0.9, 0.24749)), 3)
    0.296
    """
    return u * h / np.where(h < 1, 1 - h, np.nan)


def cavitation_number(motive: Real, suction: Real, vapour: Real) -> Real:
    """σ = (Pn - Pv) / (Pp - Pn).

    >>> round(cavitation_number(660e3, 132_717, 1228), 5)
    0.24937
    """
    return (suction - vapour) / (motive - suction)


def inlet_cavitation_number(motive: Real, suction: Real, vapour: Real) -> Real:
    """(Pn - Pv) / Pp, the form that Kabanov and Shevchenko (2016) checked against their tests.

    >>> round(inlet_cavitation_number(660e3, 132_717, 1228), 4)
    0.1992
    """
    return (suction - vapour) / motive


def limit_at(sigma: Real, area_ratio: float, phi: VelocityCoefficients) -> Real:
    """u* = (φ4/φ1)·(m - 1/√(1+σ))·√σ (Kabanov and Shevchenko 2016), tested for m from 3.2 to 4.

    >>> round(float(limit_at(0.19923, 3.24, VelocityCoefficients())), 3)
    1.011
    """
    sigma = np.maximum(sigma, 0.0)
    return phi.inlet / phi.nozzle * (area_ratio - 1 / np.sqrt(1 + sigma)) * np.sqrt(sigma)


def sigma_at_limit(u: Real, area_ratio: float, phi: VelocityCoefficients) -> Real:
    """The inverse of `limit_at`, and 0 for u ≤ 0.

    >>> round(float(sigma_at_limit(1.0112, 3.24, VelocityCoefficients())), 4)
    0.1992
    """
    target = np.maximum(u, 0.0) * phi.nozzle / phi.inlet
    # Newton's method on √σ. The curve is convex and both guesses lie above the root, so it cannot overshoot.
    root = np.minimum(target / (area_ratio - 1), (target + 1) / area_ratio)
    for _ in range(4 if area_ratio > 2 else 12):
        shade = 1 / np.sqrt(1 + root * root)
        root = root - ((area_ratio - shade) * root - target) / (area_ratio - shade * shade * shade)
    return root * root


def critical_velocity(suction: Real, vapour: Real, density: Real, coefficient: float) -> Real:
    """Uk = √(2(Pn - Pv) / (K·ρs)), at which the sucked stream chokes (Pashkov and Tarasyants 2018).

    >>> round(float(critical_velocity(101_325, 2339, 998.2, 1.35)), 2)
    12.12
    """
    return np.sqrt(2 * np.maximum(suction - vapour, 0.0) / (coefficient * density))


def central_head_ratio(u: Real, area_ratio: float, phi: VelocityCoefficients) -> Real:
    """h of a central nozzle without cavitation (Kabanov and Shevchenko 2016, after Sokolov and Zinger).

    >>> round(central_head_ratio(0.9, 3.24, VelocityCoefficients()), 5)
    0.25254
    """
    sucked = (2 * phi.chamber - 1 / phi.inlet**2) * u**2 / (area_ratio - 1)
    mixed = (2 - phi.diffuser**2) * (1 + u) ** 2 / area_ratio
    return phi.nozzle**2 / area_ratio * (2 * phi.chamber + sucked - mixed)


def annular_head_ratio(u: Real, nozzle_share: Real, losses: LossCoefficients) -> Real:
    """h of an annular nozzle without cavitation. Kc, the nozzle's share of the chamber, is from 0 to 1.

    The source has h = (1 - A/B) / (1 + u). Here 1 + u is cancelled, so that u = -1 is no pole.
    Where the suction stream is the faster one (B ≤ 0) there is no pumping to model.

    >>> round(float(annular_head_ratio(0.7, 0.25, LossCoefficients())), 5)
    0.26754
    """
    suction_share = 1 - nozzle_share
    sucked = (1 + losses.suction) * u**2 / suction_share**2
    drive = (1 + losses.nozzle) / nozzle_share**2 - sucked
    gain = 2 * (1 / nozzle_share + u**2 / suction_share) - sucked - (1 + losses.chamber) * (1 + u) ** 2
    return gain / np.where(drive > 0, drive, np.nan)


def nozzle_flow(drive: Real, nozzle_area: float, density: Real, velocity_coefficient: float) -> Real:
    """Qp = φ1 · nozzle area · √(2(Pp - Pn)/ρ).

    >>> round(float(nozzle_flow(660e3 - 132_717, 7.854e-5, 999.7, 0.95)), 6)
    0.002423
    """
    return velocity_coefficient * nozzle_area * np.sqrt(2 * np.maximum(drive, 0.0) / density)


def open_water_pressure(barometer: Real, depth: float, water_density: Real, column: Real, sucked_density: Real) -> Real:
    """Pn of a pump that draws from open water (Pashkov and Tarasyants 2018, equation 11).

    `column` is the rise from the intake to the nozzle plus the intake's loss, in metres of the sucked liquid.

    >>> round(open_water_pressure(101_325, 5.0, 1000, 2.0, 1200))
    126822
    """
    return barometer + GRAVITY * (water_density * depth - sucked_density * column)
