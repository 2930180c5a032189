"""A liquid jet pump by the one-dimensional balance that goes by Cunningham's name. The analysis does not use it.

See R. G. Cunningham, Liquid jet pumps for two-phase flows, J. Fluids Eng. 117(2), 1995, 309-316. We have seen only its
abstract, so these equations are not checked against its text.

The jet (area An) and the sucked stream (As) enter the throat (At = An + As) at one pressure Po, and leave it mixed:

    nozzle    Pp - Po = (1 + Kn)·ρ·Vn²/2
    inlet     Pn - Po = (1 + Ken)·ρs·Vs²/2
    throat    Pc - Po = (ρ·An·Vn² + ρs·As·Vs²)/At - (1 + Ktd)·ρm·Vt²/2

Pp, Pn and Pc are total pressures. Po falls as the pump draws more, so the motive flow grows with the suction flow.
The equations hold for any shape of nozzle: an annular one only has greater losses.
Air in the sucked stream carries no mass, but takes room, so the liquid must move faster.
"""

from typing import NamedTuple


class Losses(NamedTuple):
    nozzle: float  # Kn
    inlet: float  # Ken
    throat: float  # Ktd, with the diffuser


class Cunningham(NamedTuple):
    """Flows are the liquid's, by volume. A negative one runs backwards, and its losses turn with it."""

    nozzle_area: float
    throat_area: float
    losses: Losses
    density: float
    sucked_density: float
    air: float = 0.0  # its share of the sucked stream's volume

    @property
    def inlet_area(self) -> float:
        return self.throat_area - self.nozzle_area

    @property
    def nozzle_resistance(self) -> float:
        """(Pp - Po) / Qp²."""
        return (1 + self.losses.nozzle) * self.density / (2 * self.nozzle_area**2)

    def inlet_drop(self, suction_flow: float) -> float:
        """Pn - Po."""
        velocity = suction_flow / self.inlet_area
        return (1 + self.losses.inlet) * self.sucked_density * velocity * abs(velocity) / (2 * (1 - self.air))

    def rise(self, motive_flow: float, suction_flow: float) -> float:
        """Pc - Pn. With b = An/At = 0.25, u = 1 and no losses, that is 1/2 + 1/6 - 1/4 - 1/9 = 0.3056 of ρ·Vn²/2:

        >>> round(Cunningham(1, 4, Losses(0, 0, 0), 2, 2).rise(1, 1), 4)
        0.3056
        """
        sucked = suction_flow / (1 - self.air)
        motive_mass, sucked_mass = self.density * motive_flow, self.sucked_density * suction_flow
        momentum = motive_mass * motive_flow / self.nozzle_area + sucked_mass * max(sucked, 0) / self.inlet_area
        mixed = (motive_mass + sucked_mass) * abs(motive_flow + sucked) / (2 * self.throat_area**2)
        return momentum / self.throat_area - (1 + self.losses.throat) * mixed - self.inlet_drop(suction_flow)
