"""A jet pump with an annular nozzle."""

from dataclasses import replace

from analysis.physics import jet
from analysis.physics.common import Real
from analysis.pumps.jet.pump import JetPump
from analysis.pumps.jet.settings import JetSettings
from config.schema.asking import asked
from config.schema.fields import Area, Loss


class AnnularSettings(JetSettings):
    nozzle_area: Area = asked("Area of the nozzle's gap", "7.7 cm2")
    nozzle_loss: Loss = jet.LossCoefficients().nozzle
    suction_loss: Loss = jet.LossCoefficients().suction
    chamber_loss: Loss = jet.LossCoefficients().chamber


class AnnularJet(JetPump):
    title = "jet pump with an annular nozzle"
    settings: AnnularSettings
    settings_model = AnnularSettings
    view = replace(JetPump.view, drawing="annular")
    default_model = "critical_velocity"

    @property
    def nozzle_area(self) -> float:
        return self.settings.nozzle_area

    @property
    def _losses(self) -> jet.LossCoefficients:
        return jet.LossCoefficients(self.settings.nozzle_loss, self.settings.suction_loss, self.settings.chamber_loss)

    def head_ratio_model(self, u: Real) -> Real:
        return jet.annular_head_ratio(u, 1 / self.limit_model.area_ratio, self._losses)

    def nozzle_flow(self, drive: Real, density: Real) -> Real:
        return jet.nozzle_flow(drive, self.nozzle_area, density, self._losses.nozzle_coefficient)
