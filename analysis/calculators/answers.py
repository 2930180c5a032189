"""What a calculator gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.plots import Figure, Panel, Trace
from config.common.words import Text
from config.units.parsing import Unit, find_unit
from config.units.quantities import Series

ONLY_LIQUID = Text('must be from 0 to 350 °C, where water is a liquid. Write it like "20 °C".')


class FieldError(ValueError):
    """An impossible input, by its name."""

    def __init__(self, name: str, message: Text) -> None:
        super().__init__(message)
        self.name = name


def in_unit(unit: str, label: str = "") -> Series:
    known = find_unit(unit) if unit else None
    return replace(Series.of(known or Unit("")), name=label, label=label, symbol=label, unit=unit)


def plot(title: str, x: Series, y: Series, traces: list[Trace]) -> Figure:
    return Figure("plot", title, [Panel(x, y, traces)])


@dataclass
class Answer:
    data: dict[str, Any] = field(default_factory=dict)  # in SI
    rows: list[tuple[str, Text]] = field(default_factory=list)  # for people, each with its label
    verdicts: list[Text] = field(default_factory=list)
    warnings: list[Text] = field(default_factory=list)
    doubts: list[tuple[str, Text]] = field(default_factory=list)  # an input's name, and a warning about it
    draw: Callable[[], Figure] | None = None  # only a page asks for it

    def add(self, key: str, label: str, si: Any, unit: str = "") -> None:
        self.data[key] = None if si is None else float(si)
        self.rows.append((label, Text("no value") if si is None else in_unit(unit).text(float(si))))

    def as_json(self) -> dict[str, Any]:
        return self.data | {"verdicts": self.verdicts, "warnings": self.warnings}
