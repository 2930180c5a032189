"""What a pump kind declares. Everything else in the product asks through this class."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

from analysis.physics import liquids
from analysis.pumps.results import Findings, History, Result, TestRun
from analysis.readings.frozen import CrossCheck
from analysis.verdict import Detector, Levels
from config.common.messages import ShownSuctionTest
from config.common.records import Array, Flags, Lesson, Point, Values
from config.common.words import NOTHING, Text, channel_name
from config.rig import Rig
from config.schema.fields import Pressure, Problem, TomlTable
from config.units.quantities import OURS, QUANTITIES, Quantity, Series, own_name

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


class Floor(NamedTuple):
    """A series, and the level at or under which the pump cavitates."""

    series: str
    level: float


class MeterCheck(ABC):
    """Holds a pump's flowmeters against each other, or against its pressures."""

    @abstractmethod
    def judge(self, values: Values) -> Levels: ...

    @abstractmethod
    def describe(self, now: Snapshot) -> Text:
        """What is wrong in a scan that was judged bad."""


class Pump(ABC):
    """A kind of pump on one rig. `KINDS` gives each subclass its `[pump] type`."""

    title: ClassVar[str]
    settings_model: ClassVar[type[PumpSettings]]
    view: View
    own_quantities: ClassVar[Mapping[str, Quantity]] = {}  # beyond those of the shared table
    for_alarms: Mapping[str, str] = {}  # a series, and the one that the alarms go by in its place
    history_names: tuple[str, ...]  # the derived series that `measure` needs
    point_names: tuple[str, ...]  # those that a table of points shows
    size_names: ClassVar[Mapping[str, Text]] = {}  # the keys that the panel lists, and their words in that list
    can_be_guaranteed: ClassVar[bool] = False
    main_flow: ClassVar[str]  # the series that stops when the pump does
    signals: ClassVar[tuple[str, ...]]  # the channels that must all rest for a steady point
    usual_roles: ClassVar[tuple[str, ...]]  # the channels that the set-up page asks for
    other_roles: ClassVar[tuple[str, ...]]  # and those that it offers

    def __init__(self, rig: Rig, settings: Any) -> None:
        self.rig = rig
        self.settings = settings
        # A kind declares plain names. On this rig a channel may have taken one.
        self.for_alarms = {name: own_name(own, rig.channels) for name, own in self.for_alarms.items()}
        self.view = replace(self.view, figures=self._own_names(self.view.figures))
        self.history_names, self.point_names = self._own_names(self.history_names), self._own_names(self.point_names)

    def _own_names(self, names: Sequence[str]) -> tuple[str, ...]:
        return tuple(own_name(name, self.rig.channels) for name in names)

    @abstractmethod
    def problems(self) -> Iterator[Problem]:
        """What the rig file lacks for this kind."""

    @abstractmethod
    def notes(self) -> Iterator[Text]:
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
    def limit_source(self) -> Text:
        """What the margin rests on while there is no lesson, for the panel."""
        return NOTHING

    @abstractmethod
    def expected_limit(self) -> Text:
        """What the sizes alone say of the limit, for the set-up page."""

    def contradicts_idle(self, values: Values) -> Flags | bool:
        """Where the other instruments show a running pump, as they do when the gauge that tells idling has failed."""
        return False

    @abstractmethod
    def detector(self, points: bool, lesson: Lesson | None) -> Detector | None:
        """`points`: the scans are a table of steady points, in any order. `lesson`: from an earlier run."""

    def cross_checks(self, values: Values) -> dict[str, CrossCheck]:
        """For a channel, what the other instruments say that it must follow."""
        return {}

    def floor_check(self) -> Floor | None:
        """What raises `cavitation` on a rig that has no margin."""
        return None

    def meter_check(self) -> MeterCheck | None:
        """What raises `flow_balance`."""
        return None

    @abstractmethod
    def advice(self, now: Snapshot, columns: Columns, choked: bool) -> Text:
        """What would bring the margin back above the warning. `now` is as the alarms see it."""

    def model_curve(self) -> tuple[Sequence[float], Sequence[float]]:
        """The curve that the operating point should stay on, along `view.curve`. With none, the points draw it."""
        return [], []

    @abstractmethod
    def measure(self, history: History) -> Findings:
        """All that `result` needs of a run's scans."""

    @abstractmethod
    def result(self, runs: Sequence[TestRun], columns: Columns) -> Result:
        """Of one pump's runs."""

    def difference(self, one: TestRun, other: TestRun) -> Text:
        """What shows that two runs under like rig files are not of one pump. Empty if nothing does."""
        return NOTHING

    def against(self, runs: Sequence[TestRun], baseline: Sequence[TestRun], columns: Columns) -> list[Text]:
        """How these runs compare with others."""
        return []

    def suction_test(self, points: Sequence[Point], now: Snapshot) -> ShownSuctionTest | None:
        """The one that is under way, for the live page."""
        return None

    def still_needed(self, points: Sequence[Point], columns: Columns) -> Text:
        """Which points the guarantee still lacks."""
        return NOTHING

    def cross(self) -> tuple[Sequence[float], Sequence[float]] | None:
        """The guarantee's bars along `view.curve`, with a NaN between them."""
        return None

    @abstractmethod
    def sizes(self) -> list[tuple[str, str]]:
        """What a reader must know of this pump, each with its label."""

    def as_typed(self, key: str) -> str:
        """A key of `[pump]`, in the user's own unit."""
        return str((self.rig.pump or {})[key]).replace("^2", "²").replace("^3", "³")

    @property
    @abstractmethod
    def basis(self) -> str:
        """What a calibration rests on. It fits another rig file only if that has the same."""

    def quantity(self, name: str) -> Quantity:
        name = name.removeprefix(OURS)
        return self.own_quantities.get(name) or QUANTITIES[name]

    def liquid(self, values: Mapping[str, Any]) -> tuple[Array, Array]:
        """Density and vapour pressure."""
        temperature = values.get("temperature", liquids.ROOM_TEMPERATURE)
        return liquids.density(self.rig.liquid, temperature), liquids.vapour_pressure(self.rig.liquid, temperature)

    def lacks(self, *names: str) -> Iterator[Problem]:
        """The channels among these, and the temperature, that the rig file must have and has not."""
        if "temperature" not in self.rig.channels and self.rig.liquid.needs_temperature:
            message = Text(
                "the vapour pressure needs the liquid's temperature. "
                'Add [channels.temperature], if need be with just value = "20 °C".'
            )
            yield Problem("channels", message, "temperature", is_lacking=True)
        for name in names:
            if name not in self.rig.channels:
                fields = {"pump": self.title, "role": channel_name(name), "name": name}
                message = Text("a {pump} needs its {role}. Add [channels.{name}].", **fields)
                yield Problem("channels", message, name, is_lacking=True)
