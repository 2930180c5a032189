"""A jet pump against a discharge valve, with a real choke: past its limit it loses head and draws no more."""

from typing import ClassVar

from analysis.model import RigModel
from analysis.physics.common import tap_velocity
from analysis.pumps.jet.limit_models import Conditions
from analysis.pumps.jet.pump import JetPump
from simulators.plants.base import WATER, Control, Plant, Scenario, Settings

_MOTIVE, _SUCTION = 660e3, 132.7e3  # as on the stand of Kabanov and Shevchenko (2016)
_WIDE_OPEN = 1.4  # the u that the open valve asks for, over the formula's u*
_LIMIT_ON_CURVE = 0.57  # at most, of the u at which the head is gone
_TAPS = {"motive_pressure": "motive_flow", "suction_pressure": "suction_flow", "discharge_pressure": "discharge_flow"}
_OPENING = [(0, 36), (6, 36), (8, 50), (10, 52), (20, 71), (25, 86), (38, 86), (43, 36), (50, 36)]


class JetPlant(Plant):
    """Beyond the sliders: `limit` and `head` are the real ones over the formulas', and `tilt` bends the curve.

    `share` takes the valve's place: it is the u that is asked for, over the real limit.
    """

    pump_types = ("central_jet", "annular_jet")
    examples = pump_types
    controls: ClassVar = {
        "valve": Control("Discharge valve", "% open", 0, 100, 36),
        "suction": Control("Suction pressure", "% of normal", 2, 150, 100),
        "motive": Control("Motive pressure", "% of normal", 0, 150, 100),
        "temperature": WATER,
    }
    scenarios: ClassVar = {
        "approach": Scenario("A slow approach to the limit", {"valve": _OPENING}),
        "steady": Scenario("A healthy pump, left alone"),
        "sudden": Scenario("A sudden choke", {"valve": [(0, 45), (10, 45), (10.3, 90), (20, 90), (22, 45), (26, 45)]}),
        "falling-suction": Scenario(
            "Falling suction pressure",
            {"valve": [(0, 50)], "suction": [(0, 100), (7, 100), (27, 34), (36, 34), (41, 100), (45, 100)]},
        ),
        "warming": Scenario(
            "Warming water",
            {"valve": [(0, 58)], "temperature": [(0, 40), (6, 40), (26, 92), (36, 92), (44, 40), (48, 40)]},
        ),
        "worn": Scenario(
            "A worn pump that chokes early",
            {
                "limit": [(0, 0.78)],
                "head": [(0, 0.92)],
                "valve": [(0, 32), (7, 32), (19, 56), (22, 70), (36, 70), (41, 32), (46, 32)],
            },
        ),
        "slow-meters": Scenario(
            "An approach behind slow flowmeters",
            {"valve": [(0, 36), (8, 36), (10, 50), (24, 50), (36, 74), (38, 86), (50, 86), (53, 36), (70, 36)]},
            sensors=("mean:flows=8", "update:flows=1"),
        ),
        "dying-gauge": Scenario(
            "A dying suction gauge",
            {"valve": [(0, 50)], "gauge": [(0, 0), (7, 0), (16, 1), (28, 1), (28.1, 0), (34, 0)]},
        ),
        "orifice-and-counter": Scenario(
            "An approach with an orifice plate and a pulse counter", {"valve": _OPENING}, example="orifice_jet"
        ),
        "annular": Scenario("An annular pump's slow approach", {"valve": _OPENING}, example="annular_jet"),
    }

    def __init__(self, model: RigModel) -> None:
        super().__init__(model)
        assert isinstance(model.pump, JetPump)
        self._pump = pump = model.pump
        gauge = self.rig.channels["motive_pressure"].span
        self._motive = self.constants.get("motive_pressure", min(_MOTIVE, 0.8 * max(gauge or [1e9]) + self.barometer))
        self._suction = min(_SUCTION, self._motive / 3)
        no_head = max(pump.model_curve()[0], default=1.0)
        at = self._conditions({name: control.start for name, control in self.controls.items()})
        self._suction = min(self._suction, float(pump.limit_model.suction_needed(_LIMIT_ON_CURVE * no_head, at)))
        at = self._conditions({name: control.start for name, control in self.controls.items()})
        self._widest = min(_WIDE_OPEN * float(pump.limit_model.limit(at)), 0.97 * no_head)

    def _conditions(self, settings: Settings, suction_flow: float = 0.0) -> Conditions:
        pump = self._pump
        known = {**self.constants, "temperature": self.temperature(settings)}
        density, vapour = map(float, pump.liquid(known))
        sucked = known.get("suction_density", pump.settings.suction_density or density)
        suction = known.get("suction_pressure", self._suction * settings["suction"] / 100)
        if intake := pump.settings.intake:
            suction = float(pump.intake_pressure(intake, {**known, "suction_density": sucked}, suction_flow, density))
        motive = known.get("motive_pressure", suction + (self._motive - suction) * settings["motive"] / 100)
        return Conditions(motive, suction, vapour, float(pump.nozzle_flow(motive - suction, density)), sucked)

    def state(self, settings: Settings) -> dict[str, float]:
        pump = self._pump
        free = self._widest * settings["valve"] / 100
        at = self._conditions(settings)
        if pump.settings.intake:
            at = self._conditions(settings, free * at.motive_flow)
        limit = settings.get("limit", 1.0) * float(pump.limit_model.limit(at)) if at.motive_flow else 0.0
        free = settings["share"] * limit if "share" in settings else free
        u = min(free, limit)
        shape = settings.get("head", 0.98) * (1 + settings.get("tilt", 0.0) * (free / self._widest - 0.5))
        # The valve's loss goes with the square of the flow, so a flow that is capped makes less head.
        h = shape * float(pump.head_ratio_model(free)) * ((1 + u) / (1 + free)) ** 2
        values = {
            "motive_pressure": at.motive,
            "suction_pressure": at.suction,
            "discharge_pressure": at.suction + h * (at.motive - at.suction),
            "motive_flow": at.motive_flow,
            "suction_flow": u * at.motive_flow,
            "discharge_flow": (1 + u) * at.motive_flow,
            "temperature": self.temperature(settings),
            "suction_density": at.sucked_density,
        }
        for name, flow in _TAPS.items():
            if name in self.rig.channels:
                values[name] -= (
                    at.sucked_density * tap_velocity(values[flow], self.rig.channels[name].pipe_diameter) ** 2 / 2
                )
        return values


PLANT = JetPlant
