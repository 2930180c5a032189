"""The work that pages ask for, and that the commands' own code does. The panel is given both as it starts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import sqlalchemy as sa

from analysis.model import RigModel
from analysis.results.tested import TestedPump
from config.common.words import NOTHING, Text
from config.rig import Rig
from config.run import Run
from config.schema.settings import Import
from config.schema.wiring import Bus, Device
from daq.store.made import MadeRun


class LogTable(NamedTuple):
    """A log's first rows, as they are split."""

    kind: str
    sheets: list[str]
    titles: list[str]  # empty ones, if it has no header
    units: list[str]
    keys: list[str | int]  # for each column, what the rig file calls it: its name, or its place if that is not unique
    rows: dict[int, list[str]]  # by their lines
    first_line: int  # of the data
    guessed: dict[str, object]  # its description, as keys of [import]. One that cannot be told yet is left out


class FirstValues(NamedTuple):
    model: RigModel  # with the units that the log gave
    times: list[str]
    values: list[dict[str, float]]
    notes: list[Text]


class Jobs(Protocol):
    """On files and the store. Each raises CavwatchError with a message for the user."""

    def open_rig(self, path: Path) -> RigModel: ...

    def import_log(self, model: RigModel, log: Path, points: bool, again: bool) -> MadeRun: ...

    def log_table(self, log: Path, settings: Import) -> LogTable: ...

    def first_values(self, model: RigModel, log: Path, points: bool) -> FirstValues: ...

    def export(
        self, connection: sa.Connection, run: Run, what: str, si: bool, decimal_comma: bool, path: Path
    ) -> None: ...

    def use_limit(self, path: Path, pump: TestedPump, write: bool) -> Text: ...

    def reprocess(self, model: RigModel, run: int) -> MadeRun: ...

    def delete(self, run: int) -> None: ...

    def back_up(self, path: Path) -> None: ...


@dataclass
class Work:
    """A job on the instruments. Its thread replaces the fields as it goes, and pages only read them."""

    is_over: bool = False
    problem: Text = NOTHING
    doing: Text = NOTHING
    share: float = 0.0  # that is done
    result: Any = None  # so far


class Found(NamedTuple):
    bus: Bus
    address: int


class Candidate(NamedTuple):
    """One way to read some registers."""

    device: str
    table: str
    register: int
    type: str
    order: str


@dataclass
class Registers:
    values: dict[Candidate, float] = field(default_factory=dict)
    halves: set[Candidate] = field(default_factory=set)  # floats whose lower half has always been zero
    reached: dict[str, int] = field(default_factory=dict)  # for each device, the register that the search has got to


class Checked(NamedTuple):
    dials: dict[str, float]  # in SI, as each instrument's own display would show it
    margin: float
    is_idle: bool
    verdicts: dict[str, Text]  # on the channels that are in doubt
    doubts: list[Text]  # on the rig as a whole


class Bench(Protocol):
    """One job at a time; a new one ends the one before. While a rig is recorded, none opens a port."""

    def ports(self) -> dict[str, str]:
        """Each serial port, with its description."""

    def find(self, port: str, keys: Mapping[str, str]) -> Work:
        """Gives a list of `Found`. `keys`: `protocol`, `addresses` and `timeout`, as `discover` takes them."""

    def registers(self, buses: Mapping[str, Bus], devices: Mapping[str, Device], first: int, further: bool) -> Work:
        """Gives `Registers`, for as long as it is asked again every few seconds."""

    def check(self, model: RigModel) -> Work:
        """Gives `Checked`, likewise."""

    def zero(self, rig: Rig, name: str, to: str | None) -> Work:
        """Gives the channel's new `zero`."""

    def test_relay(self, rig: Rig, name: str) -> Work: ...

    def stop(self) -> None:
        """When this returns, all ports are shut."""
