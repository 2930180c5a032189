"""`[guarantee]`: what a centrifugal pump was sold to do, and the grades that say how near it must come."""

from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, PlainValidator

from config.common.errors import BadValueError, shown
from config.common.words import Text
from config.schema.asking import asked
from config.schema.fields import (
    AnyCase,
    Density,
    Flow,
    Integer,
    Positive,
    Size,
    TomlTable,
    between,
    must_be,
    one_of,
    quantity,
)
from config.units.parsing import Dimension, parse_quantity


class Band(NamedTuple):
    """The deviations that pass, as shares of the guaranteed value."""

    low: float
    high: float


class Tolerances(NamedTuple):
    flow: Band
    head: Band
    power: float | None  # the most that it may be over
    efficiency: float | None  # and under


def _grade(flow: tuple[int, int], head: tuple[int, int], power: int | None, efficiency: int | None) -> Tolerances:
    flow_band, head_band = (Band(low / 100, high / 100) for low, high in (flow, head))
    return Tolerances(flow_band, head_band, *(None if share is None else share / 100 for share in (power, efficiency)))


# In per cent, as commonly published for ISO 9906:2012 and ANSI/HI 14.6. We have not seen the standards' own tables. Two
# unrelated programs agree on the head, power and efficiency; the flow of the 1 grades and of 2U has one source.
GRADES = {
    "1U": _grade((0, 10), (0, 6), 10, 0),
    "1E": _grade((-5, 5), (-3, 3), 4, 0),
    "1B": _grade((-5, 5), (-3, 3), 4, 3),
    "2B": _grade((-8, 8), (-5, 5), 8, 5),
    "2U": _grade((0, 16), (0, 10), 16, 5),
    "3B": _grade((-9, 9), (-7, 7), 9, 7),
    "small": _grade((-10, 10), (-8, 8), None, None),
}


def _share(value: object) -> float:
    share = parse_quantity(value.strip().lstrip("±") if isinstance(value, str) else value, Dimension.RATIO)
    if abs(share) >= 1:
        raise BadValueError(Text('{given} is 100 % or more. Write it like "5 %".', given=shown(value)))
    return share


def _band(value: object) -> Band:
    if not isinstance(value, list):
        return Band(-abs(_share(value)), abs(_share(value)))
    if len(value) != 2 or not _share(value[0]) <= 0 <= _share(value[1]):
        raise ValueError(Text('needs one share, or the lowest and the highest, like ["-2 %", "6 %"].'))
    return Band(*map(_share, value))


def _grade_name(value: object) -> str:
    return {name.lower(): name for name in GRADES}.get(str(value).strip().lower(), str(value))


_UNDER_ONE = must_be(lambda x: 0 < x < 1, Text('must be under 100 %, written like "68 %".'))
_Efficiency = Annotated[float, quantity(Dimension.RATIO), _UNDER_ONE]
_Band = Annotated[Band, PlainValidator(_band)]
_OneSided = Annotated[float, PlainValidator(lambda value: abs(_share(value)))]


class OwnTolerances(TomlTable):
    flow: _Band | None = None
    head: _Band | None = None
    power: _OneSided | None = None
    efficiency: _OneSided | None = None


class Guarantee(TomlTable):
    """At the rated speed."""

    flow: Annotated[Flow, Positive] = asked("Flow", "25 m3/h")
    head: Size = asked("Head", "32 m")
    grade: Annotated[str, one_of(GRADES), BeforeValidator(_grade_name)] = asked("Grade", choices=list(GRADES))
    efficiency: _Efficiency | None = asked("Efficiency", "68 %", None)
    power: Annotated[float, quantity(Dimension.POWER), Positive] | None = asked("Shaft power", "3.2 kW", None)
    npsh: Size | None = asked("NPSH3", "3 m", None)
    density: Density | None = None
    bars: Annotated[Literal["both", "either"], AnyCase] = "both"
    fit_degree: Annotated[Integer, between(1, 6)] = 3
    tolerances: OwnTolerances | None = None

    @property
    def allowed(self) -> Tolerances:
        own = {key: value for key, value in self.tolerances or () if value is not None}
        return GRADES[self.grade]._replace(**own)
