"""A pipe line like Serdyuk's (2009), for rigs with sections and no pump. It also serves a plain logger."""

from typing import ClassVar

import numpy as np

from analysis.physics import liquids
from config.rig import Rig
from config.units.quantities import GRAVITY, ZERO_CELSIUS
from simulators.plants.base import WATER, Control, Plant, Scenario, Settings, steps

_FLOW, _BORE = 0.31, 0.4  # the paper's operating point; other bores get the same velocity
_SHUT_OFF_HEAD, _DROOP, _RESISTANCE = 92.0, 524.47, 380.8
_LENGTH_BEFORE = (0, 2500 / 4500, 4000 / 4500)
_RISE = (0, 0, 5)
_WARMER = (-5, 0, 10)


def section_values(rig: Rig, settings: Settings, temperature: float, known: dict[str, float]) -> dict[str, float]:
    """The paper's three inlets, stretched over however many sections there are. `known` values stay."""
    values = dict(known)
    flow = _FLOW * settings["valve"] / 100
    shut_off = _SHUT_OFF_HEAD * settings.get("supply", 100) / 100
    for index, section in enumerate(rig.sections.values()):
        place = 2 * index / max(len(rig.sections) - 1, 1)
        length, rise, warmer = (float(np.interp(place, (0, 1, 2), y)) for y in (_LENGTH_BEFORE, _RISE, _WARMER))
        values.setdefault(section.flow, flow * (section.diameter / _BORE) ** 2)
        values.setdefault(section.temperature, max(temperature + warmer, ZERO_CELSIUS))
        head = 10.33 + shut_off - (_DROOP + _RESISTANCE * length) * flow**2 - rise
        density = float(liquids.density(rig.liquid, values[section.temperature]))
        values.setdefault(section.pressure, head * density * GRAVITY)
    return values


class LinePlant(Plant):
    pump_types = ("",)
    examples = ("line",)
    controls: ClassVar = {
        "valve": Control("Valve", "% open", 0, 105, 35),
        "supply": Control("Supply pressure", "% of normal", 100, 220, 100),
        "temperature": WATER,
    }
    scenarios: ClassVar = {
        "line": Scenario("The three-section line of Serdyuk", {"valve": steps([35, 100, 100, 35], 7, 6)}),
        "steady": Scenario("A quiet line, left alone"),
    }

    def state(self, settings: Settings) -> dict[str, float]:
        temperature = self.temperature(settings)
        return section_values(self.rig, settings, temperature, {"temperature": temperature})


PLANT = LinePlant
