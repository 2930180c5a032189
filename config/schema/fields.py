"""The kinds of value that a rig file's keys take, and the wording of their mistakes."""

import contextlib
import datetime
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetPydanticSchema,
    PlainValidator,
    ValidationError,
)
from pydantic_core import core_schema

from config.common import limits
from config.common.errors import BadValueError, nearest, printable, shown, suggest
from config.common.words import Text, text_of
from config.units.parsing import Dimension, find_unit, parse_quantity, split_quantity


class TomlTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class Problem:
    """A mistake in a rig file."""

    place: str  # a table's name, such as channels.speed
    message: Text
    key: str = ""  # as the file spells it, with a dot if it is in an inner table. Empty if no one key is to blame
    is_lacking: bool = False  # something is not filled in yet

    @property
    def with_place(self) -> Text:
        return Text("[{place}]: {message}", place=self.place, message=self.message)


class KeyMistakeError(ValueError):
    """From code that looks at several keys, and knows which one is to blame."""

    def __init__(self, key: str, message: Text, is_lacking: bool = False) -> None:
        super().__init__(message)
        self.key, self.is_lacking = key, is_lacking

    def at(self, place: str) -> Problem:
        return Problem(place, text_of(self), self.key, self.is_lacking)


@contextlib.contextmanager
def blaming(key: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise KeyMistakeError(key, text_of(error)) from None


T = TypeVar("T", bound=TomlTable)


def quantity(dimension: Dimension) -> BeforeValidator:
    return BeforeValidator(lambda value: parse_quantity(value, dimension))


def must_be(holds: Callable[[float], bool], otherwise: Text) -> AfterValidator:
    def check(value: float) -> float:
        if not holds(value):
            raise ValueError(otherwise)
        return value

    return AfterValidator(check)


def between(low: float, high: float) -> AfterValidator:
    return must_be(lambda x: low <= x <= high, Text("must be from {low} to {high}.", low=low, high=high))


def _number(value: object) -> float:
    with contextlib.suppress(ValueError):
        number, unit = split_quantity(value)
        if not unit:
            return number
    raise BadValueError(Text("{given} is not a plain number. Write it like 0.1.", given=shown(value)))


def _integer(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(Text("needs a whole number, not true or false."))
    return int(value, 16) if isinstance(value, str) and re.fullmatch(r"0[xX][\dA-Fa-f]+", value) else value


def _absolute_pressure(value: object) -> float:
    pressure = parse_quantity(value, Dimension.PRESSURE)
    unit = find_unit(split_quantity(value)[1])
    if unit and unit.reference == "gauge":
        raise BadValueError(Text("{given} is a gauge pressure. Give it as an absolute one.", given=shown(value)))
    return pressure


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


AnyCase = BeforeValidator(_lower)
Positive = must_be(lambda x: x > 0, Text("must be above zero."))
NotNegative = must_be(lambda x: x >= 0, Text("must be zero or more."))


def _short_text(text: str) -> str:
    if len(text) > limits.DETAIL_CHARACTERS:
        raise ValueError(Text("is over the limit of {most} characters. Shorten it.", most=limits.DETAIL_CHARACTERS))
    return printable(text).strip()


def _date(value: object) -> datetime.date:
    with contextlib.suppress(ValueError):
        return datetime.date.fromisoformat(str(value).strip()[:10])
    raise BadValueError(Text("{given} is no date. Write it like 2027-03-31.", given=shown(value)))


def log_column(value: object) -> str | int:
    """A name, or a place from 1."""
    if isinstance(value, str) or (type(value) is int and 1 <= value <= sys.maxsize):
        return value
    raise BadValueError(Text("{given} is no column. Give its name in quotes, or its place from 1.", given=shown(value)))


LogColumn = Annotated[str | int, PlainValidator(log_column)]
ShortText = Annotated[str, AfterValidator(_short_text)]
Date = Annotated[datetime.date, BeforeValidator(_date)]
Number = Annotated[float, BeforeValidator(_number)]
Integer = Annotated[int, BeforeValidator(_integer)]
Register = Annotated[
    Integer, must_be(lambda x: 0 <= x <= 65535, Text("must be from 0 to 65535, counted as on the wire."))
]
RegistersAtOnce = Annotated[Integer, between(1, 125)]
Coefficient = Annotated[Number, must_be(lambda x: 1e-6 <= x <= 1e6, Text("must be above zero, and a million at most."))]
Loss = Annotated[Number, must_be(lambda x: 0 <= x <= 1e6, Text("must be from zero to a million."))]
Share = Annotated[
    float,
    quantity(Dimension.RATIO),
    must_be(lambda x: 0 <= x < 1, Text('must be from 0 to 100 %, written like "10 %".')),
]
Length = Annotated[float, quantity(Dimension.LENGTH)]
Size = Annotated[Length, Positive]
Area = Annotated[float, quantity(Dimension.AREA), Positive]
Duration = Annotated[
    float, quantity(Dimension.TIME), must_be(lambda x: 0 <= x <= 86_400, Text("must be from 0 to 24 h."))
]
Pressure = Annotated[float, BeforeValidator(_absolute_pressure), NotNegative]
Flow = Annotated[float, quantity(Dimension.FLOW), NotNegative]
Temperature = Annotated[float, quantity(Dimension.TEMPERATURE), Positive]
Density = Annotated[float, quantity(Dimension.DENSITY), Positive]
Speed = Annotated[float, quantity(Dimension.SPEED), Positive]


def ascending(rows: list[tuple[float, float]], fewest: int = 2) -> list[tuple[float, float]]:
    """A table of pairs, sorted by its first column."""
    if len(rows) < fewest or len({x for x, _ in rows}) < len(rows):
        raise ValueError(Text("needs at least {fewest} row(s), each with a different first value.", fewest=fewest))
    return sorted(rows)


def or_constant(first: str) -> BeforeValidator:
    """For a table of pairs that may be given as one value. That becomes its only row, at `first`."""
    return BeforeValidator(lambda value: value if isinstance(value, list) else [[first, value]])


Sorted = AfterValidator(lambda rows: ascending(rows, fewest=1))

# By the first word of pydantic's kind of error.
_WANTED = {
    "string": Text("text in quotes"),
    "int": Text("a whole number"),
    "float": Text("a number"),
    "finite": Text("a number"),
    "bool": Text("true or false"),
    "list": Text("a list in square brackets"),
    "tuple": Text("a pair in square brackets"),
    "too": Text("a pair, with a point as the decimal mark"),
    "model": Text("a table"),
    "dict": Text("a table"),
}


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    for key in path:
        annotation = model.model_fields[str(key)].annotation
        options = (annotation, *get_args(annotation))
        model = next(kind for kind in options if isinstance(kind, type) and issubclass(kind, BaseModel))
    return [field.alias or name for name, field in model.model_fields.items()]


def _explain(model: type[TomlTable], key: str, error: Mapping[str, Any]) -> Text:
    path, kind, given = error["loc"], error["type"], shown(error["input"])
    if kind == "extra_forbidden":
        fix = suggest(path[-1], _keys_at(model, path[:-1]))
        return Text("{given} is not a key of this table. {fix}", given=shown(key), fix=fix)
    if kind == "missing":
        return Text("{key} needs pairs of two values.", key=key)
    if kind == "literal_error":
        known = re.findall(r"[\w.-]+(?: mA)?", error["ctx"]["expected"].replace(" or ", " "))
        return Text(
            "{key} = {given} is not known. {fix}", key=key, given=given, fix=suggest(str(error["input"]), known)
        )
    if kind == "value_error":
        cause = error["ctx"]["error"]
        if isinstance(cause, BadValueError):
            return Text("{key} = {cause}", key=key, cause=cause)
        return Text("{key} {cause}", key=key, cause=cause) if key else text_of(cause)
    if not key:
        return Text("this needs a table, not {given}.", given=given)
    if wanted := _WANTED.get(kind.split("_")[0]):
        return Text("{key} needs {wanted}, not {given}.", key=key, wanted=wanted, given=given)
    return Text("{key}: {cause}.", key=key, cause=error["msg"])


def _problem_of(model: type[TomlTable], place: str, error: Mapping[str, Any]) -> Problem:
    key = ".".join(part for part in error["loc"] if isinstance(part, str))  # a number is a place in a list
    if isinstance(cause := error.get("ctx", {}).get("error"), KeyMistakeError):
        return cause.at(place)
    if error["type"] == "missing" and isinstance(error["loc"][-1], str):
        return Problem(place, Text("add the key {key}.", key=key), key, is_lacking=True)
    return Problem(place, _explain(model, key, error), key)


def validate(model: type[T], data: object, place: str, problems: list[Problem]) -> T | None:
    """The table, or None with its mistakes added to `problems`."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        errors = failure.errors()
    # A misspelt key is one mistake, not an unknown key and a missing one.
    unknown = [error["loc"] for error in errors if error["type"] == "extra_forbidden"]
    meant = {(*path[:-1], key) for path in unknown for key in nearest(str(path[-1]), _keys_at(model, path[:-1]))}
    for error in errors:
        problem = _problem_of(model, place, error)
        if problem not in problems and not (problem.is_lacking and error["loc"] in meant):
            problems.append(problem)
    return None


def one_of(names: Iterable[str]) -> GetPydanticSchema:
    """A key that takes one of a table's names."""
    choices = list(dict.fromkeys(names))
    return GetPydanticSchema(lambda *_: core_schema.literal_schema(choices))
