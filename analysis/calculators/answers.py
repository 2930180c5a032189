"""What a calculator gives back."""

from dataclasses import dataclass, field
from typing import Any

from analysis.plots import Figure, Panel, Trace
from config.units.parsing import find_unit
from config.units.quantities import Series, significant

ONLY_LIQUID = 'must be from 0 to 350 °C, where water is a liquid. Write it like "20 °C".'


class FieldError(ValueError):
    """An impossible input, by its name."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


def _axis(label: str, unit: str) -> Series:
    found = find_unit(unit) if unit else None
    return Series(label, label, label, "", unit, found.factor if found else 1.0)


@dataclass
class Answer:
    data: dict[str, Any] = field(default_factory=dict)  # in SI
    rows: list[tuple[str, str]] = field(default_factory=list)  # for people
    verdicts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[tuple[str, str]] = field(default_factory=list)  # an input's name, and a warning about it
    figure: Figure | None = None  # for the page

    def add(self, key: str, label: str, si: Any, unit: str = "") -> None:
        self.data[key] = None if si is None else float(si)
        self.rows.append((label, "no value" if si is None else in_unit(float(si), unit)))

    def plot(self, title: str, x: tuple[str, str], y: tuple[str, str], *traces: Trace) -> None:
        """Each axis is a label and a unit."""
        self.figure = Figure("plot", title, [Panel(_axis(*x), _axis(*y), list(traces))])

    def as_json(self) -> dict[str, Any]:
        return self.data | {"verdicts": self.verdicts, "warnings": self.warnings}


def in_unit(si: float, unit: str) -> str:
    found = find_unit(unit) if unit else None
    return f"{significant(found.from_si(si) if found else si)} {unit}".strip()
