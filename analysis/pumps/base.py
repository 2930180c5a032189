"""What a pump kind declares. Everything else in the product asks through this class."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from analysis.physics import liquids
from analysis.plots import Plot
from analysis.readings.frozen import Witness
from analysis.verdict import Detector, Levels
from config.common.records import Array, Flags, Lesson, Point, Values
from config.common.times import Times
from config.rig import Rig
from config.rig_file.toml import Changes
from config.schema.fields import Pressure, Problem, TomlTable
from config.units.quantities import QUANTITIES, Quantity, Series

Columns = Mapping[str, Series]
Snapshot = Mapping[str, float]  # one scan's values; NaN where missing


class PumpSettings(TomlTable):
    type: str
    idle_below: Pressure = 20e3


@dataclass(frozen=True)
class View:
    """What the live page puts first, by series name."""

    demand: str  # moves towards the limit
    limit: str
    figures: tuple[str, ...]
    curve: tuple[str, str]  # the axes of the pump's curve
    drawing: str


@dataclass(frozen=True)
class History:
    """A run's scans with what the detector made of them, for finding the pump's real limit."""

    times: Times
    values: Values
    running: Flags
    levels: Levels
    settled: Flags  # the flowmeters had caught up
    limits: Array  # the real limit over the formula's, where a choke showed it
    sees: Array  # the smallest loss of head that the detector could see
    within: Array  # s, in which it would see twice that
    responses: Mapping[str, str]  # of the flowmeters, in words
    points: Sequence[Point]
    is_table: bool  # each scan is a steady point, and their order means nothing


@dataclass(frozen=True)
class Calibration:
    data: dict[str, Any]  # in SI, for scripts
    text: str
    changes: Changes = field(default_factory=dict)  # for the rig file; none where the limit was not reached


class Floor(NamedTuple):
    """A series, and the level at or under which the pump cavitates."""

    series: str
    level: float


class MeterCheck(ABC):
    """Holds a pump's flowmeters against each other, or against its pressures."""

    @abstractmethod
    def judge(self, values: Values) -> Levels: ...

    @abstractmethod
    def describe(self, now: Snapshot) -> str:
        """What is wrong in a scan that was judged bad."""


class Pump(ABC):
    """A kind of pump on one rig. `KINDS` gives each subclass its `[pump] type`."""

    title: ClassVar[str]
    settings_model: ClassVar[type[PumpSettings]]
    view: ClassVar[View]
    own_quantities: ClassVar[Mapping[str, Quantity]] = {}  # beyond those of the shared table
    for_alarms: ClassVar[Mapping[str, str]] = {}  # a series, and the one that the alarms go by in its place
    main_flow: ClassVar[str]  # the series that stops when the pump does
    signals: ClassVar[tuple[str, ...]]  # the channels that must all rest for a steady point

    def __init__(self, rig: Rig, settings: Any) -> None:
        self.rig = rig
        self.settings = settings

    @abstractmethod
    def problems(self) -> Iterator[Problem]:
        """What the rig file lacks for this kind."""

    @abstractmethod
    def notes(self) -> Iterator[str]:
        """What is assumed, and what cannot be given, on this rig."""

    @abstractmethod
    def derived_names(self) -> list[str]: ...

    @abstractmethod
    def derive(self, values: Values) -> tuple[Values, Flags]:
        """The derived values, and where the pump is known to be idle."""

    @property
    def has_margin(self) -> bool:
        """Whether a running pump with working instruments always has a margin."""
        return True

    @property
    def watched(self) -> str:
        """The series that `cavitation` goes by."""
        floor = self.floor_check()
        return floor.series if floor else self.for_alarms.get("margin", "margin")

    def as_alarms_see(self, now: Snapshot) -> dict[str, float]:
        """The values that the panel and the advice use in place of the formulas' own."""
        return {name: now[own] for name, own in self.for_alarms.items()}

    @property
    def limit_source(self) -> str:
        """What the margin rests on while there is no lesson, for the panel."""
        return ""

    def contradicts_idle(self, values: Values) -> Flags | bool:
        """Where the other instruments show a running pump, as they do when the gauge that tells idling has failed."""
        return False

    @abstractmethod
    def detector(self, points: bool, lesson: Lesson | None) -> Detector | None:
        """`points`: the scans are a table of steady points, in any order. `lesson`: from an earlier run."""

    def witnesses(self, values: Values) -> dict[str, Witness]:
        """For a channel, what the other instruments say that it must follow."""
        return {}

    def floor_check(self) -> Floor | None:
        """What raises `cavitation` on a rig that has no margin."""
        return None

    def meter_check(self) -> MeterCheck | None:
        """What raises `flow_balance`."""
        return None

    @abstractmethod
    def advice(self, now: Snapshot, columns: Columns, choked: bool) -> str:
        """What would bring the margin back above the warning. `now` is as the alarms see it."""

    @abstractmethod
    def model_curve(self) -> tuple[Sequence[float], Sequence[float]]:
        """The curve that the operating point should stay on, along `view.curve`."""

    @abstractmethod
    def calibrate(self, history: History) -> Calibration: ...

    @abstractmethod
    def plots(self, points: Sequence[Point], columns: Columns) -> list[Plot]: ...

    def facts(self) -> list[tuple[str, str]]:
        """For the report, beyond the rig file's own `[pump]` keys."""
        return []

    def findings(self, points: Sequence[Point], columns: Columns, baseline: Sequence[Point] = ()) -> list[str]:
        """What the points say in words; with `baseline`, against those of another run."""
        return []

    @property
    @abstractmethod
    def basis(self) -> str:
        """What a calibration rests on. It fits another rig file only if that has the same."""

    def quantity(self, name: str) -> Quantity:
        return self.own_quantities.get(name) or QUANTITIES[name]

    def liquid(self, values: Mapping[str, Any]) -> tuple[Array, Array]:
        """Density and vapour pressure."""
        temperature = values.get("temperature", liquids.ROOM_TEMPERATURE)
        return liquids.density(self.rig.liquid, temperature), liquids.vapour_pressure(self.rig.liquid, temperature)

    def lacks(self, *names: str) -> Iterator[Problem]:
        """The channels among these, and the temperature, that the rig file must have and has not."""
        if "temperature" not in self.rig.channels and self.rig.liquid.needs_temperature:
            fix = 'Add [channels.temperature], if need be with just value = "20 °C".'
            yield Problem("channels", f"the vapour pressure needs the liquid's temperature. {fix}")
        for name in names:
            if name not in self.rig.channels:
                yield Problem("channels", f"a {self.title} needs its {name.replace('_', ' ')}. Add [channels.{name}].")
