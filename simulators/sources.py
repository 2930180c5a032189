"""What the simulated instruments read: a plant through noisy, lagging sensors, or the rows of a log."""

import math
import random
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from analysis.model import RigModel
from analysis.readings.conversion import Conversion, Readings
from config.common.errors import InputError, shown
from config.common.records import Array
from config.common.words import Text
from config.schema.channel import Channel
from config.units.parsing import Dimension
from config.units.quantities import ROLES
from simulators.backwards import Total, solve_formulas
from simulators.plants import plant_for
from simulators.plants.base import Scenario
from simulators.plants.line import section_values
from simulators.sensors import Sensor, traits_of
from simulators.troubles import Troubles

ROW_SECONDS = 4.0  # for a table without times: long enough for an alarm to clear, and for a steady point
_STEP = 0.02
_AT_REST = {Dimension.PRESSURE: 2e5, Dimension.FLOW: 0.002, Dimension.TEMPERATURE: 293.15, Dimension.SPEED: 303.7}


class Source(Protocol):
    def reading(self, channel: str, seconds: float) -> float:
        """As the instrument's own number. NaN makes it report a fault, and infinity makes it keep silent."""

    def panel(self) -> dict[str, Any]:
        """What the demo's page shows of it."""

    def steer(self, order: Mapping[str, Any]) -> None: ...


def _plausible(channel: Channel) -> float:
    """For a channel that no plant knows."""
    if channel.is_bit or channel.bits:
        return channel.measured_in.to_si(channel.total_scale + channel.offset)
    if channel.span:
        return sum(channel.span) / 2
    dimension = channel.measured_in.dimension
    return _AT_REST[dimension] if dimension in _AT_REST else channel.measured_in.to_si(12.5)


def _display(channel: Channel, dial: float) -> str:
    """What the instrument's own display shows, which knows of no zero correction."""
    unit = channel.measured_in
    number = unit.from_si(dial - (channel.difference(channel.zero) if channel.zero else 0.0))
    return f"{number:z.{2 if abs(number) < 100 else 1}f} {unit.label} {channel.reference or ''}".strip()


class Simulated:
    def __init__(
        self,
        model: RigModel,
        scenario: str | Scenario,
        noise: float = 1.0,
        sensors: Sequence[str] = (),
        seed: int | None = None,
        at_rest: bool = False,
    ) -> None:
        """`sensors`: the traits of the instruments, beyond the scenario's own. `at_rest`: until it is started."""
        self._is_running = False if at_rest else None  # None: it has no switch
        self._plant = plant_for(model)
        self._rig = model.rig
        self._scenarios = dict(self._plant.scenarios)
        if isinstance(scenario, Scenario):
            self._scenarios[scenario.title], scenario = scenario, scenario.title
        if scenario not in self._scenarios:
            name, known = shown(scenario), list(self._scenarios)
            message = Text("--scenario: this rig has no scenario {name}. Use one of: {known}.", name=name, known=known)
            raise InputError(message)
        self._readings = Readings(model.rig)
        self._conversions = {name: Conversion(channel) for name, channel in model.rig.measured.items()}
        self._totals = {name: Total(channel) for name, channel in model.rig.measured.items() if channel.counter}
        self._noise, self._traits = noise, sensors
        self._random = random.Random(seed)
        self._troubles = Troubles(model.rig.varying, self._random)
        self._scenario: str | None = scenario
        self._defaults = {name: control.start for name, control in self._plant.controls.items()}
        self._settings = dict(self._defaults)
        self._now, self._began = -math.inf, 0.0
        self._displays: dict[str, str] = {}
        self._sensors = self._sensors_for(scenario)

    def _sensors_for(self, scenario: str) -> dict[str, Sensor]:
        own = [text for text in self._scenarios[scenario].sensors if self._fits(text)]
        spans = {name: c.span and abs(c.span[1] - c.span[0]) for name, c in self._rig.measured.items()}
        traits = traits_of(self._rig, [*own, *self._traits], self._noise)
        return {name: Sensor(traits[name], spans[name], self._random) for name in traits}

    def _fits(self, trait: str) -> bool:
        """A scenario may name a channel that this rig has not."""
        return not any(f":{name}=" in trait for name in ROLES if name not in self._rig.measured)

    def panel(self) -> dict[str, Any]:
        plant = self._plant
        return {
            "scenario": self._scenario or "",
            "scenarios": {
                name: scenario.title
                for name, scenario in plant.scenarios.items()
                if not scenario.example or name == self._scenario
            },
            "running": self._is_running,
            "displays": {} if self._is_running is None else self._displays,
            "controls": {name: {**c._asdict(), "value": self._settings[name]} for name, c in plant.controls.items()},
        }

    def steer(self, order: Mapping[str, Any]) -> None:
        """A slider takes over from the scenario, at the place that it had reached."""
        if order.get("scenario") in self._plant.scenarios:
            self._scenario = order["scenario"]
            self._began = max(self._now, 0.0)
            self._sensors, self._now = self._sensors_for(order["scenario"]), -math.inf
        elif order.get("control") == "pump" and self._is_running is not None:
            self._is_running = bool(order["value"])
        elif control := self._plant.controls.get(order.get("control", "")):
            if self._scenario:
                kept = {*self._plant.controls, *self._scenarios[self._scenario].lasting}
                self._settings = {name: value for name, value in self._settings.items() if name in kept}
            self._scenario = None
            value = min(max(float(order["value"]), control.low), control.high)
            self._settings = self._settings | {order["control"]: value}

    def _advance(self, seconds: float) -> None:
        if self._scenario:
            self._settings = self._defaults | self._scenarios[self._scenario].at(seconds - self._began)
        with np.errstate(all="ignore"):
            true = self._plant.state(self._settings) | {"barometer": self._plant.barometer}
        if self._is_running is False:
            true = {name: self._resting(name, value) for name, value in true.items()}
        true = section_values(self._rig, self._settings, true["temperature"], true)
        true = self._troubles.sensed(true, self._settings)
        channels = self._rig.channels
        dials = {name: float(self._readings.dial_of(name, true)) for name in channels if name in true}
        dials |= {name: channel.level(channel.value) for name, channel in channels.items() if channel.value}
        dials = solve_formulas(self._rig, dials)
        for name, channel in self._rig.measured.items():
            self._sensors[name].sense(dials[name] if name in dials else _plausible(channel), seconds)
        self._now = seconds
        if self._is_running is not None:
            self._displays = {n: _display(c, dials[n]) for n, c in self._rig.measured.items() if n in dials}

    def _resting(self, name: str, running: float) -> float:
        dimension = ROLES[name].dimension if name in ROLES else None
        if dimension is Dimension.PRESSURE:
            return self._plant.barometer
        return running if dimension in (Dimension.TEMPERATURE, Dimension.DENSITY) else 0.0

    def reading(self, channel: str, seconds: float) -> float:
        if seconds - self._now >= _STEP:
            self._advance(seconds)
        if (failure := self._troubles.failure(channel, self._settings)) is not None:
            return failure
        dial = self._sensors[channel].read(seconds)
        total = self._totals.get(channel)
        return total.reading(dial, seconds) if total else self._conversions[channel].reading_for(dial)


class Replay:
    """It stays on the last row."""

    def __init__(self, channels: list[str], seconds: Array, readings: Array) -> None:
        self._columns = {name: index for index, name in enumerate(channels)}
        self._seconds, self._readings, self._row = seconds, readings, 0

    def reading(self, channel: str, seconds: float) -> float:
        self._row = max(int(self._seconds.searchsorted(seconds, "right")) - 1, 0)
        return float(self._readings[self._row, self._columns[channel]])

    def panel(self) -> dict[str, Any]:
        return {"text": Text("Playing row {row} of {rows}.", row=self._row + 1, rows=len(self._seconds))}

    def steer(self, order: Mapping[str, Any]) -> None:
        """A log has no valves."""
