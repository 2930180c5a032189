"""Centrifugal pumps, and the design relations of Kraev and Kraeva (2009) for small fast ones."""

import numpy as np

from analysis.physics.common import Real
from config.units.quantities import GRAVITY


def head(suction: Real, discharge: Real, suction_velocity: Real, discharge_velocity: Real, density: Real) -> Real:
    """H = (Pd - Ps)/ρg + (vd² - vs²)/2g, from static pressures at the pump's axis.

    >>> round(head(100e3, 394.2e3, 2.0, 4.0, 1000), 2)
    30.61
    """
    return (discharge - suction) / (density * GRAVITY) + (discharge_velocity**2 - suction_velocity**2) / (2 * GRAVITY)


def npsh_available(suction: Real, vapour: Real, velocity: Real, density: Real) -> Real:
    """(Ps - Pv)/ρg + vs²/2g.

    >>> round(npsh_available(101_325, 2339, 2.0, 998.2), 2)
    10.32
    """
    return (suction - vapour) / (density * GRAVITY) + velocity**2 / (2 * GRAVITY)


def npsh_required(curve: list[tuple[float, float]], flow: Real, speed_ratio: Real) -> Real:
    """From a curve at the rated speed, by Q ∝ n and NPSH ∝ n².

    Under the curve's first flow it holds. Past the last it rises as Q², or as the curve does if that is steeper.
    The flow's sign is ignored, so that a meter fitted backwards gives no false margin.

    >>> float(npsh_required([(0.01, 2.0), (0.02, 4.0)], 0.0075, 0.5))
    0.75
    """
    flows, values = zip(*curve, strict=True)
    rated = np.abs(flow) / speed_ratio
    slope = (values[-1] - values[-2]) / (flows[-1] - flows[-2]) if len(curve) > 1 else 0.0
    beyond = np.maximum(values[-1] * (rated / flows[-1]) ** 2, values[-1] + slope * (rated - flows[-1]))
    return np.where(rated <= flows[-1], np.interp(rated, flows, values), beyond) * speed_ratio**2


def vortex_radius(depth: float, width: float) -> float:
    """r = 0.519·(b - 0.08829·d) in an open channel of depth b and width d, for b/d under 2.

    >>> round(vortex_radius(0.003, 0.006), 6)
    0.001282
    """
    return 0.519 * (depth - 0.08829 * width)


def vortex_speed(speed: float, radius: float, gap_spin: float, vortex: float) -> float:
    """0.3·(1 - ω̄)·ω·R / r, where ω̄ is the liquid's spin in the side gap over the rotor's.

    >>> round(vortex_speed(5000, 0.02, 0.5, 0.001282), -1)
    11700.0
    """
    return 0.3 * (1 - gap_spin) * speed * radius / vortex


def gap_velocity(speed: float, radius: float, swirl: float) -> float:
    """0.45·φ·ω·R, radial, with φ from 0.5 under a solid shroud to 0.9 with none.

    >>> round(gap_velocity(5000, 0.02, 0.9), 1)
    40.5
    """
    return 0.45 * swirl * speed * radius


def mesh_loss(open_fraction: float, reynolds: float) -> float | None:
    """ξ = k·[1.3(1 - f) + (1/f - 1)²]. The paper gives no k under a wire Reynolds number of 100.

    >>> round(mesh_loss(0.56, 2000), 3)
    1.189
    """
    if reynolds < 100:
        return None
    return (1.0 if reynolds > 1000 else 0.95) * (1.3 * (1 - open_fraction) + (1 / open_fraction - 1) ** 2)
