"""The three models of a jet pump's limit u*, each with its inverse."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from analysis.physics import jet
from analysis.physics.common import Real


class Conditions(NamedTuple):
    motive: Real
    suction: Real
    vapour: Real
    motive_flow: Real
    sucked_density: Real


@dataclass(frozen=True)
class LimitModel(ABC):
    nozzle_area: float
    chamber_area: float
    phi: jet.VelocityCoefficients
    coefficient: float  # K

    sigma_name: ClassVar[str] = "sigma"  # the cavitation number that its plots are drawn against
    words: ClassVar[str]

    @property
    def area_ratio(self) -> float:
        return self.chamber_area / self.nozzle_area

    @abstractmethod
    def limit(self, at: Conditions) -> Real:
        """u*, before the rig file's factor."""

    @abstractmethod
    def suction_needed(self, u: Real, at: Conditions) -> Real:
        """The Pn at which u* = u, with Pp and Qp as they are."""


class Inlet(LimitModel):
    sigma_name = "sigma_inlet"
    words = "by the inlet number σi"

    def limit(self, at: Conditions) -> Real:
        return jet.limit_at(jet.inlet_cavitation_number(at.motive, at.suction, at.vapour), self.area_ratio, self.phi)

    def suction_needed(self, u: Real, at: Conditions) -> Real:
        return at.vapour + jet.sigma_at_limit(u, self.area_ratio, self.phi) * at.motive


class Classic(LimitModel):
    words = "by the cavitation number σ"

    def limit(self, at: Conditions) -> Real:
        return jet.limit_at(jet.cavitation_number(at.motive, at.suction, at.vapour), self.area_ratio, self.phi)

    def suction_needed(self, u: Real, at: Conditions) -> Real:
        sigma = jet.sigma_at_limit(u, self.area_ratio, self.phi)
        return (at.vapour + sigma * at.motive) / (1 + sigma)


class CriticalVelocity(LimitModel):
    words = "by the critical velocity"

    def limit(self, at: Conditions) -> Real:
        velocity = jet.critical_velocity(at.suction, at.vapour, at.sucked_density, self.coefficient)
        return (self.chamber_area - self.nozzle_area) * velocity / at.motive_flow

    def suction_needed(self, u: Real, at: Conditions) -> Real:
        velocity = np.maximum(u, 0.0) * at.motive_flow / (self.chamber_area - self.nozzle_area)
        return at.vapour + self.coefficient * at.sucked_density * velocity**2 / 2


MODELS: dict[str, type[LimitModel]] = {"inlet": Inlet, "classic": Classic, "critical_velocity": CriticalVelocity}
