"""A jet pump in its loop. The suction flow Qn settles where the pump (`cunningham.py`) gives what the valve takes:

    motive supply    Pp = supply - droop·Qp²
    suction line     Pn = tank - line·Qn²
    discharge valve  Pc = outlet + valve·(Qp + Qn)²

The outlet stays at the tank's normal pressure. So at a fixed valve, more pressure in the tank also gives more flow.
A choke caps Qn at the real limit. The valve then sets Pc alone, and the rest of the pump's head is lost.

The loop is sized for the rig file's pump, so that each scenario plays alike on any of them.
"""

import math
from collections.abc import Callable
from typing import ClassVar, NamedTuple

from analysis.model import RigModel
from analysis.physics.common import tap_velocity
from analysis.pumps import type_of
from analysis.pumps.jet.limit_models import Conditions
from analysis.pumps.jet.pump import JetPump
from simulators.plants.balance import balance
from simulators.plants.base import WATER, Control, Plant, Settings
from simulators.plants.cunningham import Cunningham, Losses
from simulators.plants.jet_scenarios import SCENARIOS, WIDE_OPEN

_MOTIVE, _SUCTION = 660e3, 132.7e3  # with the sliders at their start, as on the stand of Kabanov and Shevchenko (2016)
_LOSSES = {"central_jet": (0.1, 0.22), "annular_jet": (0.12, 0.24)}  # Ken and Ktd; Kn is the rig file's
_DROOP = 0.08  # of the motive pressure, from no flow to the normal one
_LINE_LOSS = 0.06  # of the suction pressure, at the limit
_LIMIT_ON_CURVE = 0.68  # at most, of the u at which the head is gone
_TAPS = {"motive_pressure": "motive_flow", "suction_pressure": "suction_flow", "discharge_pressure": "discharge_flow"}


class _Loop(NamedTuple):
    """The pump with all that feeds it, as the sliders are now."""

    pump: Cunningham
    supply: float
    droop: float
    suction: Callable[[float], float]  # Pn at a suction flow
    vapour: float
    limit: Callable[[Conditions], float]  # the real u*
    head: float  # the share of its head that the pump has kept
    retracted: float  # the share of the inlet's drop that does not reach the nozzle
    outlet: float

    def at(self, flow: float) -> Conditions:
        pump, suction = self.pump, self.suction(flow)
        drive = max(self.supply - suction + (1 - self.retracted) * pump.inlet_drop(flow), 0.0)
        motive_flow = math.sqrt(drive / (pump.nozzle_resistance + self.droop))
        motive = self.supply - self.droop * motive_flow**2
        return Conditions(motive, suction, self.vapour, motive_flow, pump.sucked_density)

    @property
    def _most(self) -> float:
        """More than any suction flow: that at the speed which the highest pressure could give."""
        highest = max(self.supply, self.outlet, self.suction(0.0))
        return self.pump.throat_area * math.sqrt(2 * highest / self.pump.density)

    def _for_valve(self, flow: float) -> tuple[float, float]:
        """The pressure that a free pump leaves for the valve, and the square of the valve's flow, with its sign."""
        at = self.at(flow)
        total = at.motive_flow + flow
        return at.suction + self.head * self.pump.rise(at.motive_flow, flow) - self.outlet, total * abs(total)

    def capacity(self, flow: float) -> float:
        """The suction flow that would choke the pump, at the pressures that go with this one."""
        at = self.at(flow)
        return self.limit(at) * at.motive_flow if at.motive_flow else 0.0

    def free_flow(self, valve: float) -> float:
        def surplus(flow: float) -> float:
            pressure, square = self._for_valve(flow)
            return pressure - valve * square

        return balance(surplus, -self._most, self._most)

    def flow(self, valve: float) -> float:
        free = self.free_flow(valve)
        if free <= self.capacity(free):
            return free
        return balance(lambda flow: self.capacity(flow) - flow, 0.0, free)

    def flow_at(self, share: float) -> float:
        """The suction flow that is this share of the limit."""
        return balance(lambda flow: share * self.capacity(flow) - flow, 0.0, self._most)

    def valve_for(self, flow: float) -> float:
        """The resistance at which a free pump draws this flow, or none if even that gives less."""
        pressure, square = self._for_valve(flow)
        return max(pressure, 0.0) / square if square else 0.0


class JetPlant(Plant):
    """Beyond the sliders: `limit` is the real one over the formula's, `head` what wear has left, and `air` its share.

    `share` takes the valve's place: an operator sets the valve for that share of the real limit, whatever the supply.
    With `retracted` at 1 the nozzle stands so far before the throat that its flow goes by Pp - Pn alone.
    """

    pump_types = ("central_jet", "annular_jet")
    examples = pump_types
    controls: ClassVar = {
        "valve": Control("Discharge valve", "% open", 0, 100, 36),
        "suction": Control("Suction pressure", "% of normal", 2, 200, 100),
        "motive": Control("Motive pressure", "% of normal", 0, 150, 100),
        "temperature": WATER,
    }
    scenarios = SCENARIOS

    def __init__(self, model: RigModel) -> None:
        super().__init__(model)
        assert isinstance(model.pump, JetPump)
        self._pump = pump = model.pump
        # At a drive of ρ/2 a nozzle with no loss passes 1 m/s.
        nozzle_loss = (pump.nozzle_area / float(pump.nozzle_flow(0.5, 1.0))) ** 2 - 1
        self._losses = Losses(nozzle_loss, *_LOSSES[type_of(self.rig)])
        start = {name: control.start for name, control in self.controls.items()}
        gauge = self.rig.channels["motive_pressure"].span
        motive = self.constants.get("motive_pressure", min(_MOTIVE, 0.8 * max(gauge or [1e9]) + self.barometer))

        # First a loop with no losses, to find the flows that the real one is sized for.
        self._supply, self._tank, self._droop, self._line = motive, min(_SUCTION, motive / 3), 0.0, 0.0
        stiff = self._loop(start)
        no_head = balance(lambda u: stiff.pump.rise(1.0, u), 0.0, 2 * pump.limit_model.area_ratio)
        self._tank = min(self._tank, float(pump.limit_model.suction_needed(_LIMIT_ON_CURVE * no_head, stiff.at(0.0))))
        stiff = self._loop(start)
        widest = stiff.free_flow(0.0)
        self._wide_open = min(WIDE_OPEN, 0.97 * widest / (stiff.capacity(widest) or math.inf))
        usual = stiff.flow_at(self._wide_open * start["valve"] / 100)

        if "motive_pressure" not in self.constants:
            self._droop = _DROOP * motive / (stiff.at(usual).motive_flow or math.inf) ** 2
            self._supply = (1 + _DROOP) * motive
        self._line = _LINE_LOSS * self._tank / (stiff.flow_at(1.0) or math.inf) ** 2
        self._tank += self._line * usual**2
        self._normal = self._loop(start)

    def _loop(self, settings: Settings) -> _Loop:
        pump = self._pump
        known = {**self.constants, "temperature": self.temperature(settings)}
        density, vapour = map(float, pump.liquid(known))
        sucked = known.setdefault("suction_density", pump.settings.suction_density or density)
        tank, outlet, line = self._tank * settings["suction"] / 100, self._tank, self._line
        if intake := pump.settings.intake:
            tank, drawing = (float(pump.intake_pressure(intake, known, flow, density)) for flow in (0.0, 1.0))
            outlet, line = tank, tank - drawing
        elif "suction_pressure" in known:
            tank, outlet, line = known["suction_pressure"], known["suction_pressure"], 0.0
        limit = settings.get("limit", 1.0)
        areas = (pump.nozzle_area, pump.limit_model.chamber_area)
        return _Loop(
            Cunningham(*areas, self._losses, density, sucked, settings.get("air", 0.0)),
            known.get("motive_pressure", tank + (self._supply - tank) * settings["motive"] / 100),
            self._droop,
            lambda flow: tank - line * flow * abs(flow),
            vapour,
            lambda at: limit * float(pump.limit_model.limit(at)),
            settings.get("head", 1.0),
            settings.get("retracted", 0.0),
            outlet,
        )

    def _valve(self, settings: Settings, loop: _Loop) -> float:
        """Its resistance. It is trimmed so that with a new pump and the normal supply, equal steps add equal flows."""
        if "share" in settings:
            return loop.valve_for(loop.flow_at(settings["share"]))
        return self._normal.valve_for(self._normal.flow_at(self._wide_open * settings["valve"] / 100))

    def state(self, settings: Settings) -> dict[str, float]:
        loop = self._loop(settings)
        valve = self._valve(settings, loop)
        flow = loop.flow(valve)
        at = loop.at(flow)
        total = at.motive_flow + flow
        values = {
            "motive_pressure": at.motive,
            "suction_pressure": at.suction,
            "discharge_pressure": loop.outlet + valve * total * abs(total),
            "motive_flow": at.motive_flow,
            "suction_flow": flow,
            "discharge_flow": total,
            "temperature": self.temperature(settings),
            "suction_density": at.sucked_density,
        }
        motive, sucked = loop.pump.density, at.sucked_density
        drawn = max(flow, 0.0) / (total if flow > 0 else 1.0)
        densities = (motive, sucked, motive + (sucked - motive) * drawn)
        for (tap, meter), density in zip(_TAPS.items(), densities, strict=True):
            if tap in self.rig.channels:
                values[tap] -= density * tap_velocity(values[meter], self.rig.channels[tap].pipe_diameter) ** 2 / 2
        return values


PLANT = JetPlant
