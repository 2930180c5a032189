"""A jet pump with a central nozzle."""

from functools import cached_property

from analysis.physics import jet
from analysis.physics.common import Real, circle_area
from analysis.pumps.jet.pump import JetPump
from analysis.pumps.jet.settings import JetSettings
from config.schema.asking import asked
from config.schema.fields import Coefficient, Size


class CentralSettings(JetSettings):
    nozzle_diameter: Size = asked("Nozzle's diameter", "10 mm")
    phi2: Coefficient = jet.VelocityCoefficients().chamber
    phi3: Coefficient = jet.VelocityCoefficients().diffuser


class CentralJet(JetPump):
    title = "jet pump with a central nozzle"
    settings: CentralSettings
    settings_model = CentralSettings
    default_model = "inlet"

    @property
    def nozzle_area(self) -> float:
        return circle_area(self.settings.nozzle_diameter)

    @cached_property
    def _phi(self) -> jet.VelocityCoefficients:
        return self.limit_model.phi._replace(chamber=self.settings.phi2, diffuser=self.settings.phi3)

    def head_ratio_model(self, u: Real) -> Real:
        return jet.central_head_ratio(u, self.limit_model.area_ratio, self._phi)

    def nozzle_flow(self, drive: Real, density: Real) -> Real:
        return jet.nozzle_flow(drive, self.nozzle_area, density, self.settings.phi1)
