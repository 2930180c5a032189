"""A centrifugal pump in a closed loop. The flow settles where the pump's head is what the valve and the pipes take.

With q the flow over the best one at this speed, and n the speed over the rated one:

    pump          H = 32 m·(1.25 - 0.25·q²)·n²·(1 - 4·air) / (1 + lost)
    cavitation    lost = (3/97)·exp((1 - NPSHa/NPSH3)/0.12), with NPSH3 = 3 m·(0.55 + 0.45·q²)·n²
    suction line  Ps = tank - line·(q·n)²
    loop          H = resistance·(q·n)²

So opening the valve lowers the NPSH, and a head that is lost lowers the flow.
"""

import math
from typing import ClassVar

from analysis.model import RigModel
from analysis.physics import centrifugal
from analysis.physics.common import tap_velocity
from analysis.pumps.centrifugal.pump import Centrifugal
from config.units.quantities import GRAVITY
from simulators.plants.balance import balance
from simulators.plants.base import WATER, Control, Plant, Scenario, Settings, steps

NPSH3 = 3.0  # m, at the best flow and the rated speed
_HEAD, _EFFICIENCY = 32.0, 0.68
_TANK, _LINE_LOSS = 110e3, 10e3  # Pa; the loss is that at the best flow and the rated speed
_MOTOR = 0.88  # its efficiency
_KNEE = 0.12  # of NPSH3: the lost head grows e-fold over this much
_AIR = 4  # the share of the head that is lost for each share of air: a round figure, for small shares
_WIDE_OPEN = 160  # % of the best flow

_RUN_OUT, _SPEEDS = (40, 70, 100, 120, 140, _WIDE_OPEN), (70, 85, 100)
# Before a trouble the pump needs at most 70 % of its NPSH, and rests at 60 %. The trouble begins after 30 s.
_HEALTHY = [(0, 80), (7, 80), (9, 100), (14, 100), (16, 112), (22, 112), (24, 100)]
_UP_AND_DOWN = {
    "valve": [*_HEALTHY, (60, 100), (62, 70), (72, 70), (75, 112), (86, 112), (90, 80)],
    "suction": [(0, 100), (14, 100), (16, 54), (86, 54), (90, 100)],
}


def suction_for(pressure: float, flow: float) -> float:
    """The slider's place that gives this suction pressure at the rated speed, at so many % of the best flow."""
    return 100 * (pressure + _LINE_LOSS * (flow / 100) ** 2) / _TANK


def _healthy_head(share: float) -> float:
    """At the rated speed."""
    return _HEAD * (1.25 - 0.25 * share**2)


class CentrifugalPlant(Plant):
    """The valve is marked with the flow that a healthy pump gives through it.

    Beyond the sliders: with `hold`, an operator opens the valve to keep that flow as the head falls. `air` is its share
    of the flow.
    """

    pump_types = ("centrifugal",)
    examples = pump_types
    controls: ClassVar = {
        "valve": Control("Valve", "% of best flow", 0, _WIDE_OPEN, 100),
        "suction": Control("Suction pressure", "% of normal", 1, 150, 100),
        "speed": Control("Speed", "% of rated", 0, 115, 100),
        "temperature": WATER,
    }
    scenarios: ClassVar = {
        "suction-test": Scenario(
            "A suction test",
            {
                "hold": [(0, 1)],
                "suction": steps([suction_for(1e3 * kpa, 100) for kpa in (100, 55, 36, 31, 28, 26, 100)], 7),
            },
        ),
        "pump-curve": Scenario("The pump's curve", {"valve": steps([40, 60, 80, 100, 120, 140, 40], 9)}),
        "run-out": Scenario(
            "A healthy pump's curve at three speeds, out to an open valve",
            {
                "valve": steps(_RUN_OUT * len(_SPEEDS), 8, move=2),
                "speed": steps([speed for speed in _SPEEDS for _ in _RUN_OUT], 8, move=2),
            },
        ),
        "pump-air": Scenario(
            "Air in the suction line", {**_UP_AND_DOWN, "air": [(30, 0), (32, 0.04), (50, 0.04), (52, 0)]}
        ),
        "pump-low-meter": Scenario(
            "A flowmeter that reads low", _UP_AND_DOWN, lasting={"error:discharge_flow": [(30, 0), (30.5, -0.15)]}
        ),
        # The traits of a small measured pump: a scan a second, a head of 3 m, and a tachometer that spikes.
        "noisy": Scenario(
            "A slow pump with noisy instruments",
            {"speed": [(0, 30)], "suction": steps([100, 3, 100], 60, move=3)},
            sensors=("update=1", "noise:discharge_pressure=0.05", "noise:flows=0.02", "spikes:speed=0.07"),
        ),
        "steady": Scenario("A healthy pump, left alone"),
    }

    def __init__(self, model: RigModel) -> None:
        super().__init__(model)
        assert isinstance(model.pump, Centrifugal)
        self._pump, curve = model.pump, model.pump.settings.npsh_required
        self._best_flow = (curve[0][0] + curve[-1][0]) / 2 if curve else 25 / 3600

    def _velocity(self, tap: str, flow: float) -> float:
        return float(tap_velocity(flow, self.rig.channels[tap].pipe_diameter))

    def state(self, settings: Settings) -> dict[str, float]:
        temperature = self.temperature(settings)
        rated = self._pump.settings.rated_speed
        density, vapour = map(float, self._pump.liquid({"temperature": temperature}))
        ratio = self.constants.get("speed", rated * settings["speed"] / 100) / rated
        best = self._best_flow * ratio

        def suction_at(share: float) -> float:
            drawn_down = _TANK * settings["suction"] / 100 - _LINE_LOSS * (share * ratio) ** 2
            return self.constants.get("suction_pressure", drawn_down)

        def head_at(share: float) -> float:
            """Moved to the rated speed."""
            inlet = self._velocity("suction_pressure", share * best)
            available = centrifugal.npsh_available(suction_at(share), vapour, inlet, density)
            plenty = available / max(NPSH3 * (0.55 + 0.45 * share**2) * ratio**2, 1e-6)
            lost = 3 / 97 * math.exp(min((1 - plenty) / _KNEE, 20))
            return _healthy_head(share) * (1 - _AIR * settings.get("air", 0.0)) / (1 + lost)

        wanted = settings["valve"] / 100
        opening = _WIDE_OPEN / 100 if settings.get("hold") else wanted
        # Both sides as flows: that which this head drives through the valve, and that which the pump gives it at.
        share = balance(lambda share: opening * math.sqrt(head_at(share) / _healthy_head(opening)) - share, 0.0, wanted)
        flow, suction, head = share * best, suction_at(share), head_at(share) * ratio**2
        inlet, outlet = (self._velocity(tap, flow) for tap in ("suction_pressure", "discharge_pressure"))
        # With this power the efficiency peaks at the best flow.
        power = density * GRAVITY * best * _healthy_head(share) * ratio**2 / (_EFFICIENCY * (2 - share))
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
