"""The one table of named quantities, for the store, the panel and the exports."""

import math
from collections.abc import Container
from dataclasses import dataclass, replace

from config.common.words import AMOUNT, Text
from config.units.parsing import Dimension, Unit

GRAVITY = 9.80665
STANDARD_ATMOSPHERE = 101_325.0
ZERO_CELSIUS = 273.15
_RESIDUE = 1e-9  # of the unit shown: under any instrument's last digit, and over any rounding error


@dataclass(frozen=True)
class Quantity:
    label: str
    symbol: str
    dimension: Dimension
    display: str = ""  # its unit where the rig file gives none
    absolute: bool = False  # a pressure level, not a difference
    percent: bool = False


_D = Dimension

# A channel with one of these names has that role.
ROLES = {
    "motive_pressure": Quantity("Motive pressure", "Pp", _D.PRESSURE, "kPa", absolute=True),
    "suction_pressure": Quantity("Suction pressure", "Pn", _D.PRESSURE, "kPa", absolute=True),
    "discharge_pressure": Quantity("Discharge pressure", "Pc", _D.PRESSURE, "kPa", absolute=True),
    "motive_flow": Quantity("Motive flow", "Qp", _D.FLOW, "m³/h"),
    "suction_flow": Quantity("Suction flow", "Qn", _D.FLOW, "m³/h"),
    "discharge_flow": Quantity("Discharge flow", "Qc", _D.FLOW, "m³/h"),
    "temperature": Quantity("Temperature", "T", _D.TEMPERATURE, "°C"),
    "barometer": Quantity("Barometer", "Pb", _D.PRESSURE, "kPa", absolute=True),
    "speed": Quantity("Speed", "n", _D.SPEED, "rpm"),
    "torque": Quantity("Torque", "M", _D.TORQUE, "N*m"),
    "power": Quantity("Shaft power", "N", _D.POWER, "kW"),
    "electrical_power": Quantity("Electrical power", "Nel", _D.POWER, "kW"),
    "suction_density": Quantity("Suction density", "ρs", _D.DENSITY, "kg/m³"),
}

DERIVED = {
    "u": Quantity("Ejection coefficient", "u", _D.RATIO),
    "u_limit": Quantity("Limit of u", "u*", _D.RATIO),
    "margin": Quantity("Cavitation margin", "margin", _D.RATIO, percent=True),
    "pressure_margin": Quantity("Pressure margin", "ΔPn", _D.PRESSURE, "kPa"),
    "pressure_margin_head": Quantity("Pressure margin as head", "ΔHn", _D.LENGTH, "m"),
    "sigma": Quantity("Cavitation number", "σ", _D.RATIO),
    "sigma_inlet": Quantity("Inlet cavitation number", "σi", _D.RATIO),
    "head_ratio": Quantity("Head ratio", "h", _D.RATIO),
    "head_ratio_model": Quantity("Head ratio of the model", "h model", _D.RATIO),
    "efficiency": Quantity("Efficiency", "η", _D.RATIO, percent=True),
    "vapour_pressure": Quantity("Vapour pressure", "Pv", _D.PRESSURE, "kPa", absolute=True),
    "alarm_u": Quantity("u for the alarms", "u", _D.RATIO),
    "alarm_u_limit": Quantity("Limit of u for the alarms", "u*", _D.RATIO),
    "alarm_margin": Quantity("Margin for the alarms", "margin", _D.RATIO, percent=True),
    "head": Quantity("Head", "H", _D.LENGTH, "m"),
    "npsh_available": Quantity("NPSH available", "NPSHa", _D.LENGTH, "m"),
    "npsh_required": Quantity("NPSH required", "NPSHr", _D.LENGTH, "m"),
    "critical_head": Quantity("Critical head", "Hcr", _D.LENGTH, "m"),
}

QUANTITIES = ROLES | DERIVED

# Release 0.1.0 refused these as channels of a pump's rig. Never add to them: a new name gives way, by `own_name`.
RESERVED = frozenset(
    {"u", "u_limit", "margin", "pressure_margin", "pressure_margin_head", "sigma", "sigma_inlet", "head_ratio"}
    | {"head_ratio_model", "efficiency", "vapour_pressure", "head", "npsh_available", "npsh_required", "critical_head"}
)
_FIRST_NAMES = RESERVED | ROLES.keys() | {"rated_flow", "rated_head", "rated_power", "rated_npsh"}
OURS = "cavwatch."  # no channel's name has a dot


def own_name(name: str, channels: Container[str]) -> str:
    """Of a column of ours. If it is newer than release 0.1.0, a channel of that name may be older, and keeps it.

    >>> own_name("alarm_u", ["speed"]), own_name("alarm_u", ["speed", "alarm_u"])
    ('alarm_u', 'cavwatch.alarm_u')
    """
    return OURS + name if name in channels and name not in _FIRST_NAMES else name


def among_points(name: str) -> str:
    """A channel's name in a table of points. These columns of ours were there first, so here the channel gives way."""
    is_ours = name in ("point", "state", "start", "end", "scans", "choked", "excluded", "origin")
    return f"channel.{name}" if is_ours else name


@dataclass(frozen=True)
class Series:
    """One column of a run: a channel or a derived value. Shown = (SI - offset) / factor."""

    name: str
    label: str
    symbol: str
    si_unit: str
    unit: str
    factor: float = 1.0
    offset: float = 0.0
    percent: bool = False
    derived: bool = False

    @property
    def screen_unit(self) -> str:
        return "%" if self.percent else self.unit

    @property
    def screen_factor(self) -> float:
        """On pages a margin is in percent; in exports it stays a plain ratio."""
        return 0.01 if self.percent else self.factor

    def on_screen(self, si: float) -> float:
        return without_residue((si - self.offset) / self.screen_factor)

    @property
    def difference(self) -> "Series":
        """For a spread or a change, which has neither a zero nor a reference."""
        return replace(self, unit=self.unit.removesuffix(" abs").removesuffix(" gauge"), offset=0.0)

    def rounded(self, si: float) -> str:
        """As pages and reports show a value: one decimal for a percentage or a temperature, else four digits."""
        value = self.on_screen(si)
        has_one_decimal = math.isfinite(value) and (self.percent or self.si_unit == "K")
        text = f"{value:z.1f}" if has_one_decimal else significant(value)
        return text.replace("e-0", "e-").replace("-", "−")

    def text(self, si: float, digits: int = 4, places: int | None = None) -> Text:
        """The one way for a quantity into a sentence: with so many digits, or else with so many decimal places."""
        value = self.on_screen(si)
        number = significant(value, digits) if places is None else f"{value:z.{places}f}"
        return Text(AMOUNT, amount=f"{number} {self.screen_unit}".strip(), si=si, si_unit=self.si_unit)

    def short_text(self, si: float, digits: int = 6) -> Text:
        """For a setting or a round figure: with no zeros at its end."""
        number = float(f"{self.on_screen(si):.{digits}g}")
        decimals = f"{number:.9f}".rstrip("0").partition(".")[2]
        return self.text(si, places=len(decimals))

    @staticmethod
    def of(unit: Unit) -> "Series":
        """For a quantity that is no column of a run."""
        return Series(
            "", "", "", unit.dimension.si if unit.dimension else unit.label, unit.label, unit.factor, unit.offset
        )


METRES = Series.of(Unit("m", Dimension.LENGTH))


def without_residue(number: float) -> float:
    """Zero for what is left when equal values are subtracted, such as the barometer from a gauge at rest."""
    return 0.0 if abs(number) < _RESIDUE else number


def significant(number: float, digits: int = 4) -> str:
    """So many digits, with no exponent for everyday sizes.

    >>> significant(132717.0), significant(0.52), significant(float("nan"))
    ('132717', '0.5200', '–')
    """
    if not math.isfinite(number):
        return "–"
    if number == 0:
        return "0.0"
    if not 1e-5 < abs(number) < 1e12:
        return f"{number:.{digits - 1}e}"
    size = math.floor(math.log10(abs(number)))
    return f"{number:.{max(0, digits - 1 - size)}f}"
