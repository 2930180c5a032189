"""The `[pump]` keys that both nozzles have."""

from analysis.physics import jet
from analysis.pumps.base import PumpSettings
from config.schema.asking import asked
from config.schema.fields import Coefficient, Density, Length, Loss, Size, TomlTable


class Intake(TomlTable):
    """A pump that draws from open water, with no suction gauge."""

    depth: Length  # of the intake's mouth under the surface
    column: Length  # from the mouth up to the nozzle
    loss: Length = 0.0  # in metres of the sucked liquid
    loss_coefficient: Loss = 0.0  # on the velocity in the pump's suction passage
    water_density: Density | None = None


class JetSettings(PumpSettings):
    chamber_diameter: Size = asked("Mixing chamber's diameter", "18 mm")
    phi1: Coefficient = jet.VelocityCoefficients().nozzle
    phi4: Coefficient = jet.VelocityCoefficients().inlet
    critical_velocity_coefficient: Coefficient = jet.CRITICAL_VELOCITY_COEFFICIENT
    suction_density: Density | None = asked("Density of a sucked slurry", "1200 kg/m3", None, rare=True)
    intake: Intake | None = None
