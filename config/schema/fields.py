"""The kinds of value that a rig file's keys take, and the wording of their mistakes."""

import contextlib
import datetime
import re
import sys
from collections.abc import Callable, Iterable, Mapping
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
from config.common.errors import nearest, printable, shown, suggest
from config.common.words import Text, verbatim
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


T = TypeVar("T", bound=TomlTable)


def quantity(dimension: Dimension) -> BeforeValidator:
    return BeforeValidator(lambda value: parse_quantity(value, dimension))


def must_be(holds: Callable[[float], bool], wording: str) -> AfterValidator:
    def check(value: float) -> float:
        if not holds(value):
            raise ValueError(f"must be {wording}.")
        return value

    return AfterValidator(check)


def _number(value: object) -> float:
    with contextlib.suppress(ValueError):
        number, unit = split_quantity(value)
        if not unit:
            return number
    raise ValueError(f"{shown(value)} is not a plain number. Write it like 0.1.")


def _integer(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("needs a whole number, not true or false.")
    return int(value, 16) if isinstance(value, str) and re.fullmatch(r"0[xX][\dA-Fa-f]+", value) else value


def _absolute_pressure(value: object) -> float:
    pressure = parse_quantity(value, Dimension.PRESSURE)
    unit = find_unit(split_quantity(value)[1])
    if unit and unit.reference == "gauge":
        raise ValueError(f"{shown(value)} is a gauge pressure. Give it as an absolute one.")
    return pressure


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


AnyCase = BeforeValidator(_lower)
Positive = must_be(lambda x: x > 0, "above zero")
NotNegative = must_be(lambda x: x >= 0, "zero or more")


def _short_text(text: str) -> str:
    if len(text) > limits.DETAIL_CHARACTERS:
        raise ValueError(f"is over the limit of {limits.DETAIL_CHARACTERS} characters. Shorten it.")
    return printable(text).strip()


def _date(value: object) -> datetime.date:
    with contextlib.suppress(ValueError):
        return datetime.date.fromisoformat(str(value).strip()[:10])
    raise ValueError(f"{shown(value)} is no date. Write it like 2027-03-31.")


def log_column(value: object) -> str | int:
    """A name, or a place from 1."""
    if isinstance(value, str) or (type(value) is int and 1 <= value <= sys.maxsize):
        return value
    raise ValueError(f"{shown(value)} is no column. Give its name in quotes, or its place from 1.")


LogColumn = Annotated[str | int, PlainValidator(log_column)]
ShortText = Annotated[str, AfterValidator(_short_text)]
Date = Annotated[datetime.date, BeforeValidator(_date)]
Number = Annotated[float, BeforeValidator(_number)]
Integer = Annotated[int, BeforeValidator(_integer)]
Register = Annotated[Integer, must_be(lambda x: 0 <= x <= 65535, "from 0 to 65535, counted as on the wire")]
Coefficient = Annotated[Number, must_be(lambda x: 1e-6 <= x <= 1e6, "above zero, and a million at most")]
Loss = Annotated[Number, must_be(lambda x: 0 <= x <= 1e6, "from zero to a million")]
Share = Annotated[
    float, quantity(Dimension.RATIO), must_be(lambda x: 0 <= x < 1, 'from 0 to 100 %, written like "10 %"')
]
Length = Annotated[float, quantity(Dimension.LENGTH)]
Size = Annotated[Length, Positive]
Area = Annotated[float, quantity(Dimension.AREA), Positive]
Duration = Annotated[float, quantity(Dimension.TIME), must_be(lambda x: 0 <= x <= 86_400, "from 0 to 24 h")]
Pressure = Annotated[float, BeforeValidator(_absolute_pressure), NotNegative]
Flow = Annotated[float, quantity(Dimension.FLOW), NotNegative]
Temperature = Annotated[float, quantity(Dimension.TEMPERATURE), Positive]
Density = Annotated[float, quantity(Dimension.DENSITY), Positive]
Speed = Annotated[float, quantity(Dimension.SPEED), Positive]


def ascending(rows: list[tuple[float, float]], fewest: int = 2) -> list[tuple[float, float]]:
    """A table of pairs, sorted by its first column."""
    if len(rows) < fewest or len({x for x, _ in rows}) < len(rows):
        raise ValueError(f"needs at least {fewest} row(s), each with a different first value.")
    return sorted(rows)


_WANTED = {
    "string": "text in quotes",
    "int": "a whole number",
    "float": "a number",
    "finite": "a number",
    "bool": "true or false",
    "list": "a list in square brackets",
    "tuple": "a pair in square brackets",
    "too": "a pair, with a point as the decimal mark",
    "model": "a table",
    "dict": "a table",
}


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    for key in path:
        annotation = model.model_fields[str(key)].annotation
        options = (annotation, *get_args(annotation))
        model = next(kind for kind in options if isinstance(kind, type) and issubclass(kind, BaseModel))
    return [field.alias or name for name, field in model.model_fields.items()]


def _explain(model: type[TomlTable], error: Mapping[str, Any]) -> str:
    path, kind = error["loc"], error["type"]
    key = ".".join(part for part in path if isinstance(part, str))
    if kind == "extra_forbidden":
        return f"{shown(key)} is not a key of this table. {suggest(path[-1], _keys_at(model, path[:-1]))}"
    if kind == "missing":
        return f"{key} needs pairs of two values." if isinstance(path[-1], int) else f"add the key {key}."
    if kind == "value_error":
        message = str(error["ctx"]["error"])
        return (f"{key} = {message}" if message[0] == '"' else f"{key} {message}").strip()
    if kind == "literal_error":
        known = re.findall(r"[\w.-]+(?: mA)?", error["ctx"]["expected"].replace(" or ", " "))
        return f"{key} = {shown(error['input'])} is not known. {suggest(str(error['input']), known)}"
    wanted = _WANTED.get(kind.split("_")[0])
    return f"{key or 'this'} needs {wanted}, not {shown(error['input'])}." if wanted else f"{key}: {error['msg']}."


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
        path, is_lacking = error["loc"], error["type"] == "missing"
        key = ".".join(part for part in path if isinstance(part, str))
        problem = Problem(place, verbatim(_explain(model, error)), key, is_lacking and isinstance(path[-1], str))
        if problem not in problems and not (is_lacking and path in meant):
            problems.append(problem)
    return None


def one_of(names: Iterable[str]) -> GetPydanticSchema:
    """A key that takes one of a table's names."""
    choices = list(dict.fromkeys(names))
    return GetPydanticSchema(lambda *_: core_schema.literal_schema(choices))
