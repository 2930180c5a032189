"""Units as people type them. Past this module everything is SI."""

import functools
import math
import re
import unicodedata
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, Literal

from config.common import limits
from config.common.errors import BadValueError, nearest, shown
from config.common.words import Text
from config.units.spellings import CONVERTED, OTHER_UNITS, SPELLINGS, TRADE_NAMES

Reference = Literal["gauge", "absolute"]
NOMINAL_DENSITY = 1000.0  # kg/m³


class Dimension(Enum):
    """Each with its name in a sentence, its SI unit and an example."""

    PRESSURE = ("pressure", "Pa", "101.3 kPa")
    FLOW = ("flow", "m^3/s", "8.5 m3/h")
    TEMPERATURE = ("temperature", "K", "20 °C")
    LENGTH = ("length", "m", "10 mm")
    AREA = ("area", "m^2", "7.5 cm2")
    VOLUME = ("volume", "m^3", "5 l")
    TIME = ("time", "s", "200 ms")
    FREQUENCY = ("frequency", "Hz", "10 Hz")
    SPEED = ("speed", "rad/s", "2900 rpm")
    VELOCITY = ("velocity", "m/s", "1.5 m/s")
    TORQUE = ("torque", "N*m", "20 N*m")
    POWER = ("power", "W", "5.5 kW")
    DENSITY = ("density", "kg/m^3", "998 kg/m3")
    VISCOSITY = ("viscosity", "m^2/s", "1 mm2/s")
    CURRENT = ("current", "A", "12 mA")
    VOLTAGE = ("voltage", "V", "10 V")
    RATIO = ("ratio", "", "10 %")
    MASS = ("mass", "kg", "20 kg")
    MASS_FLOW = ("mass flow", "kg/s", "2 kg/s")

    def __init__(self, noun: str, si: str, example: str) -> None:
        self.noun, self.si, self.example = noun, si, example
        self.example_unit = example.split()[1]


class SpellingError(BadValueError):
    """Text that an example would put right. A form that has a better example than ours takes the `cause` alone."""

    def __init__(self, cause: Text, example: str) -> None:
        super().__init__(Text('{cause}. Write it like "{example}".', cause=cause, example=example))
        self.cause = cause


_ONLY_IF_WANTED = (Dimension.MASS, Dimension.MASS_FLOW)  # a channel with no role keeps these as labels


@dataclass(frozen=True)
class Unit:
    """SI = number * factor + offset. A unit with no dimension is a label that we keep as typed."""

    label: str
    dimension: Dimension | None = None
    factor: float = 1.0
    offset: float = 0.0
    reference: Reference | None = None
    by_mass: bool = False  # a mass flow. Its SI is the flow at `NOMINAL_DENSITY`, until the real density is known

    def to_si(self, number: float) -> float:
        return number * self.factor + self.offset

    def from_si(self, si: float) -> float:
        return (si - self.offset) / self.factor

    def same_as(self, other: "Unit") -> bool:
        if self.dimension is None or other.dimension is None:
            return self.label.casefold() == other.label.casefold()
        is_alike = (self.dimension, self.by_mass) == (other.dimension, other.by_mass)
        return is_alike and math.isclose(self.to_si(100), other.to_si(100))

    @property
    def per_second(self) -> "Unit":
        """The flow that a volume or a mass makes."""
        by_mass = self.dimension is Dimension.MASS
        factor = self.factor / NOMINAL_DENSITY if by_mass else self.factor
        return Unit(f"{self.label}/s", Dimension.FLOW, factor, by_mass=by_mass)


_REFERENCE = re.compile(
    r"(.+?)[ ,_]*\(?(?:(gauge|rel|g|изб)|(absolute|abs|a|абс))\.?\)?", flags=re.IGNORECASE | re.DOTALL
)
_VACUUM = re.compile(r"(?i)va[ck](uum)?(?![a-z])|вак(уум|\b)|разреж")
VACUUM_FIX = Text('A vacuum gauge that reads upwards from 0 needs a plain unit, reference = "gauge" and scale = -1.')
# pint evaluates arithmetic, so it sees only names with one-digit powers.
_PLAIN = re.compile(r"[A-Za-zμ_]{1,20}(2O|\^[23])?([/*][A-Za-zμ_]{1,20}(\^[23])?){0,2}")
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,3})?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*((?:1/|[^\d\s.,*+^/-]).*)?", flags=re.DOTALL)

# What pint makes of the commonest units: dimension, factor and offset. Most rigs thus never wait for it to load.
_COMMON = {
    "Pa": (Dimension.PRESSURE, 1.0, 0.0),
    "hPa": (Dimension.PRESSURE, 100.0, 0.0),
    "kPa": (Dimension.PRESSURE, 1000.0, 0.0),
    "MPa": (Dimension.PRESSURE, 1000000.0, 0.0),
    "bar": (Dimension.PRESSURE, 100000.0, 0.0),
    "mbar": (Dimension.PRESSURE, 100.0, 0.0),
    "psi": (Dimension.PRESSURE, 6894.75729316836, 0.0),
    "kgf/cm^2": (Dimension.PRESSURE, 98066.5, 0.0),
    "meter_H2O": (Dimension.PRESSURE, 9806.65, 0.0),
    "m^3/s": (Dimension.FLOW, 1.0, 0.0),
    "m^3/hour": (Dimension.FLOW, 0.000277777777777778, 0.0),
    "l/s": (Dimension.FLOW, 0.001, 0.0),
    "l/min": (Dimension.FLOW, 1.66666666666667e-05, 0.0),
    "gallon/min": (Dimension.FLOW, 6.30901964e-05, 0.0),
    "degC": (Dimension.TEMPERATURE, 1.0, 273.15),
    "K": (Dimension.TEMPERATURE, 1.0, 0.0),
    "m": (Dimension.LENGTH, 1.0, 0.0),
    "cm": (Dimension.LENGTH, 0.01, 0.0),
    "mm": (Dimension.LENGTH, 0.001, 0.0),
    "s": (Dimension.TIME, 1.0, 0.0),
    "ms": (Dimension.TIME, 0.001, 0.0),
    "min": (Dimension.TIME, 60.0, 0.0),
    "hour": (Dimension.TIME, 3600.0, 0.0),
    "Hz": (Dimension.FREQUENCY, 1.0, 0.0),
    "rpm": (Dimension.SPEED, 0.10471975511966, 0.0),
    "N*m": (Dimension.TORQUE, 1.0, 0.0),
    "W": (Dimension.POWER, 1.0, 0.0),
    "kW": (Dimension.POWER, 1000.0, 0.0),
    "kg/m^3": (Dimension.DENSITY, 1.0, 0.0),
    "mA": (Dimension.CURRENT, 0.001, 0.0),
    "V": (Dimension.VOLTAGE, 1.0, 0.0),
    "percent": (Dimension.RATIO, 0.01, 0.0),
}
_NO_UNITS = {dimension.noun for dimension in Dimension}  # a column's name often ends in one, where a unit may stand


@functools.cache
def _registry() -> Any:
    import pint  # slow to load, and most processes never need it

    return pint.UnitRegistry()


def _pint_names(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("·", "*").replace("**", "^")
    key = re.sub(r"[\s.^]", "", plain).casefold().replace("−", "-")
    names = [name for name, spellings in SPELLINGS.items() if key in spellings.split()]
    if plain in ("mPa", "мПа"):
        raise BadValueError(Text('{given} is a millipascal. Write "MPa" for a megapascal.', given=shown(text)))
    if key in ("с", "nm") and plain.islower():  # a second and a nanometre, unless the place says otherwise
        return [*reversed(names)] if key == "с" else ["nm", *names]
    powers = re.sub(r"(?<=[a-z])([23])(?!O)", r"^\1", plain.replace(" ", ""))
    powers = re.sub(r"/h$", "/hour", powers)
    if names or not _PLAIN.fullmatch(powers):
        return names
    return [re.sub(r"[A-Za-z_]+", lambda part: TRADE_NAMES.get(part[0].lower(), part[0]), powers)]


def _is_listed(name: str, dimension: Dimension) -> bool:
    """pint knows thousands of names, and would take a kWh for a torque. With no role to go by, only ours count."""
    bare = (_registry().parse_unit_name(part)[0][1] for part in _registry().parse_units_as_container(name))
    parts = {re.sub(r"_\d+[CF]$", "", part) for part in bare}  # a column of liquid may name its temperature
    has_force = any("newton" in part or "force" in part for part in parts)
    return parts <= CONVERTED and (has_force or dimension is not Dimension.TORQUE)


def _convert(label: str, name: str, wanted: Dimension | None) -> Unit | None:
    if name == "Hz" and wanted is Dimension.SPEED:
        name = "rps"  # pint would take a hertz for a radian a second
    if name in _NO_UNITS:
        return None
    if name not in _COMMON:
        return _convert_by_pint(label, name, wanted)
    unit = Unit(label, *_COMMON[name])
    return unit if wanted in (None, unit.dimension) else None


def _convert_by_pint(label: str, name: str, wanted: Dimension | None) -> Unit | None:
    registry = _registry()
    try:
        root = registry.get_root_units(name, check_nonmult=False)[1]
    except Exception:  # pint has many ways to say that it does not know a name
        return None
    for dimension in [wanted] if wanted else Dimension:
        if (dimension is Dimension.RATIO and name != "percent") or (dimension in _ONLY_IF_WANTED and not wanted):
            continue
        if registry.get_root_units(dimension.si or "dimensionless")[1] == root:
            if not (wanted or _is_listed(name, dimension)):
                return None
            zero, high = (registry.Quantity(x, name).to(dimension.si).magnitude for x in (0.0, 1024.0))
            return Unit(label, dimension, float(f"{(high - zero) / 1024:.15g}"), round(zero, 12))
    return None


@functools.lru_cache(maxsize=1024)
def find_unit(text: str, wanted: Dimension | None = None) -> Unit | None:
    """The unit that the text spells, or None.

    >>> find_unit("кгс/см²").factor, find_unit("psig").reference
    (98066.5, 'gauge')
    """
    text = text.strip()
    if len(text) > limits.QUANTITY_CHARACTERS or (wanted is None and text in OTHER_UNITS):
        return None
    for name in _pint_names(text):
        if unit := _convert(text, name, wanted):
            return unit
    if wanted is Dimension.FLOW and (mass := find_unit(text, Dimension.MASS_FLOW)):
        return Unit(text, wanted, mass.factor / NOMINAL_DENSITY, by_mass=True)
    if wanted in (None, Dimension.PRESSURE) and (match := _REFERENCE.fullmatch(text)):
        for name in _pint_names(match[1]):
            if unit := _convert(match[1], name, Dimension.PRESSURE):
                return replace(unit, reference="gauge" if match[2] else "absolute")
    return None


def in_terms_of(text: str, label: str) -> Unit | None:
    """For a channel whose unit is kept as a label: another unit of its kind, which converts to that one and not to SI.

    >>> in_terms_of("Wh", "kWh").to_si(9000), in_terms_of("bar", "kWh")
    (9.0, None)
    """
    for dimension in Dimension:
        own, other = find_unit(label, dimension), find_unit(text, dimension)
        if own and other and own.by_mass == other.by_mass and not other.reference:
            return Unit(text, None, other.factor / own.factor, own.from_si(other.offset))
    return None


def says_vacuum(text: str) -> bool:
    """Such a gauge counts downwards from the atmosphere, so its number has the opposite sign to a pressure."""
    return bool(_VACUUM.search(text))


def parse_unit(text: str, wanted: Dimension | None) -> Unit:
    """With no dimension wanted, a unit that we do not know (and a percent) is kept as a label."""
    unit = find_unit(text, wanted)
    if wanted is None:
        return unit if unit and unit.dimension is not Dimension.RATIO else Unit(text.strip())
    if unit:
        return unit
    if wanted is Dimension.PRESSURE and says_vacuum(text):
        raise BadValueError(Text("{given} is a unit of vacuum. {fix}", given=shown(text), fix=VACUUM_FIX))
    given = shown(text)
    if (other := find_unit(text)) and other.dimension:
        cause = Text(
            "{given} is a unit of {other}, not of {noun}", given=given, other=other.dimension.noun, noun=wanted.noun
        )
        if wanted is Dimension.PRESSURE and other.dimension is Dimension.LENGTH:
            raise BadValueError(Text('{cause}. For a head of water write "mH2O".', cause=cause))
    else:
        cause = Text("{given} is not a unit of {noun} that we know", given=given, noun=wanted.noun)
        if not text.isascii():
            cause = Text("{cause} (if it looks garbled, save the file as UTF-8)", cause=cause)
    close = [name for name in nearest(text, SPELLINGS, 3) if find_unit(name, wanted)]
    raise SpellingError(cause, close[-1] if close else wanted.example_unit)


def parse_total(text: str) -> Unit:
    """The unit of an amount of liquid."""
    if unit := find_unit(text, Dimension.VOLUME) or find_unit(text, Dimension.MASS):
        return unit
    raise BadValueError(Text('{given} is no volume or mass. Write it like "l", "m3" or "kg".', given=shown(text)))


def split_quantity(value: object, example: str = "1.8 mm") -> tuple[float, str]:
    """A number and its unit's text, which is empty for a bare number.

    >>> split_quantity("1,8mm")
    (1.8, 'mm')
    """
    text = "" if isinstance(value, bool) or not isinstance(value, str | int | float) else str(value)
    text = text.strip().replace("−", "-")
    if len(text) > (most := limits.QUANTITY_CHARACTERS):
        message = Text("{given} is over the limit of {most} characters. Shorten it.", given=shown(value), most=most)
        raise BadValueError(message)
    match = _QUANTITY.fullmatch(text)
    if not match or not math.isfinite(number := float(match[1].replace(",", "."))):
        raise SpellingError(Text("{given} is not one number and its unit", given=shown(value)), example)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match[1]):
        numbers = [match[1].replace(",", "."), match[1].replace(",", "")]
        raise BadValueError(
            Text("{given} could mean {numbers:or}. Write the one that you mean.", given=shown(value), numbers=numbers)
        )
    return number, match[2] or ""


def parse_quantity(value: object, dimension: Dimension) -> float:
    """Text with a unit, in SI.

    >>> round(parse_quantity("36 м3/ч", Dimension.FLOW), 9)
    0.01
    """
    example, noun = dimension.example, dimension.noun
    if not isinstance(value, str | int | float) or isinstance(value, bool):
        raise SpellingError(Text("{given} is not a {noun}", given=shown(value), noun=noun), example)
    number, unit = split_quantity(value, example)
    if not unit:
        if dimension is Dimension.RATIO or (number == 0 and dimension is not Dimension.TEMPERATURE):
            return number
        raise SpellingError(Text("{given} has no unit", given=shown(value)), example)
    if (found := parse_unit(unit, dimension)).by_mass:
        text = Text('{given} is a mass flow. Give it by volume, like "{example}".', given=shown(value), example=example)
        raise BadValueError(text)
    si = found.to_si(number)
    if abs(si) > 1e15 or 0 < abs(si) < 1e-15:
        text = Text("{given} is beyond any real {noun}. Check the exponent.", given=shown(value), noun=noun)
        raise BadValueError(text)
    return si
