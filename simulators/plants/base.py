"""What a simulated rig declares: its controls, its scenarios, and the true values that follow from them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from analysis.model import RigModel
from config.units.quantities import STANDARD_ATMOSPHERE, ZERO_CELSIUS

Settings = Mapping[str, float]
Course = Sequence[tuple[float, float]]  # seconds, and a setting's value at each


class Control(NamedTuple):
    """A slider on the demo's panel."""

    label: str
    unit: str
    low: float
    high: float
    start: float


WATER = Control("Water temperature", "°C", 5, 95, 15)


@dataclass(frozen=True)
class Scenario:
    """Each setting's course. A setting is a slider, a plant's own, or an instrument's trouble (`troubles.py`).

    `courses` begin again after the last of them, and end when a slider takes over.
    `lasting` ones are played once, and stay.
    """

    title: str
    courses: Mapping[str, Course] = field(default_factory=dict)
    lasting: Mapping[str, Course] = field(default_factory=dict)
    example: str = ""  # the rig that the demo plays it on, if not its plant's first
    sensors: Sequence[str] = ()  # the traits of its instruments, as for `--sensor`

    @property
    def length(self) -> float:
        return max((course[-1][0] for course in self.courses.values()), default=0) or 1

    def at(self, seconds: float) -> dict[str, float]:
        return _values(self.courses, seconds % self.length) | _values(self.lasting, seconds)


def _values(courses: Mapping[str, Course], seconds: float) -> dict[str, float]:
    return {
        name: float(np.interp(seconds, [at for at, _ in course], [value for _, value in course]))
        for name, course in courses.items()
    }


def steps(values: Sequence[float], dwell: float, move: float = 1.0) -> list[tuple[float, float]]:
    """A course that rests on each value in turn."""
    return [(index * (dwell + move) + wait, value) for index, value in enumerate(values) for wait in (0, dwell)]


class Plant(ABC):
    pump_types: ClassVar[tuple[str, ...]]
    examples: ClassVar[tuple[str, ...]]
    controls: ClassVar[Mapping[str, Control]]
    scenarios: ClassVar[Mapping[str, Scenario]]

    def __init__(self, model: RigModel) -> None:
        self.model, self.rig = model, model.rig
        self.constants = {name: each.level(each.value) for name, each in self.rig.channels.items() if each.value}
        self.barometer = self.constants.get("barometer", STANDARD_ATMOSPHERE)
        for name in self.constants:
            if self.rig.channels[name].reference == "gauge":
                self.constants[name] += self.barometer

    def temperature(self, settings: Settings) -> float:
        return self.constants.get("temperature", settings["temperature"] + ZERO_CELSIUS)

    @abstractmethod
    def state(self, settings: Settings) -> dict[str, float]:
        """The true values by channel name: SI, absolute, at the pump's axis."""
