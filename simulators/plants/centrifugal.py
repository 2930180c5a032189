"""A centrifugal pump whose flow is held by its valve, and whose head breaks down as the NPSH runs out."""

import math
from typing import ClassVar

from analysis.model import RigModel
from analysis.physics import centrifugal
from analysis.physics.common import tap_velocity
from analysis.pumps.centrifugal.pump import Centrifugal
from config.units.quantities import GRAVITY
from simulators.plants.base import WATER, Control, Plant, Scenario, Settings, steps

NPSH3 = 3.0  # m, at the best flow and the rated speed
_HEAD, _EFFICIENCY, _SUCTION = 32.0, 0.68, 100e3
_MOTOR = 0.88  # its efficiency
_KNEE = 0.12  # of NPSH3: the lost head grows e-fold over this much


class CentrifugalPlant(Plant):
    pump_types = ("centrifugal",)
    examples = pump_types
    controls: ClassVar = {
        "valve": Control("Valve", "% of best flow", 0, 150, 100),
        "suction": Control("Suction pressure", "% of normal", 1, 150, 100),
        "speed": Control("Speed", "% of rated", 0, 115, 100),
        "temperature": WATER,
    }
    scenarios: ClassVar = {
        "suction-test": Scenario("A suction test", {"suction": steps([100, 55, 36, 31, 28, 26, 100], 7)}),
        "pump-curve": Scenario("The pump's curve", {"valve": steps([40, 60, 80, 100, 120, 140, 40], 9)}),
        # The traits of a small measured pump: a scan a second, a head of 3 m, and a tachometer that spikes.
        "noisy": Scenario(
            "A slow pump with noisy instruments",
            {"speed": [(0, 30)], "suction": steps([100, 2.5, 100], 60, move=3)},
            sensors=("update=1", "noise:discharge_pressure=0.05", "noise:flows=0.02", "spikes:speed=0.07"),
        ),
        "steady": Scenario("A healthy pump, left alone"),
    }

    def __init__(self, model: RigModel) -> None:
        super().__init__(model)
        assert isinstance(model.pump, Centrifugal)
        self._pump, curve = model.pump, model.pump.settings.npsh_required
        self._best_flow = (curve[0][0] + curve[-1][0]) / 2 if curve else 25 / 3600

    def state(self, settings: Settings) -> dict[str, float]:
        temperature = self.temperature(settings)
        rated = self._pump.settings.rated_speed
        density, vapour = map(float, self._pump.liquid({"temperature": temperature}))
        share = settings["valve"] / 100
        ratio = self.constants.get("speed", rated * settings["speed"] / 100) / rated
        flow = self._best_flow * share * ratio
        suction = self.constants.get("suction_pressure", _SUCTION * settings["suction"] / 100)
        taps = (self.rig.channels[name].pipe_diameter for name in ("suction_pressure", "discharge_pressure"))
        inlet, outlet = (tap_velocity(flow, diameter) for diameter in taps)
        plenty = centrifugal.npsh_available(suction, vapour, inlet, density) / max(
            NPSH3 * (0.55 + 0.45 * share**2) * ratio**2, 1e-6
        )
        head = _HEAD * (1.25 - 0.25 * share**2) * ratio**2
        # With this power the efficiency peaks at the best flow.
        power = density * GRAVITY * self._best_flow * ratio * head / (_EFFICIENCY * (2 - share))
        head *= 1 - min(0.03 * math.exp(min((1 - plenty) / _KNEE, 10)), 0.7)
        return {
            "suction_pressure": suction,
            "discharge_pressure": suction + density * (GRAVITY * head - (outlet**2 - inlet**2) / 2),
            "discharge_flow": flow,
            "speed": rated * ratio,
            "power": power,
            "electrical_power": power / _MOTOR,
            "torque": power / max(rated * ratio, 1e-6),
            "temperature": temperature,
        }


PLANT = CentrifugalPlant
