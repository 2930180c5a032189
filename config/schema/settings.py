"""The rig file's small tables."""

import codecs
import re
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Annotated, Literal, NamedTuple, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, PlainValidator, field_validator, model_validator

from config.common.errors import BadValueError, shown
from config.common.words import Text
from config.schema.asking import asked
from config.schema.fields import (
    AnyCase,
    Coefficient,
    Density,
    Duration,
    KeyMistakeError,
    LogColumn,
    Positive,
    Pressure,
    Share,
    ShortText,
    Size,
    Sorted,
    Temperature,
    TomlTable,
    between,
    log_column,
    must_be,
    or_constant,
)
from config.units.parsing import Dimension, parse_quantity


def _scan_rate(value: object) -> float | None:
    if str(value).strip().lower() == "max":
        return None
    rate = parse_quantity(value, Dimension.FREQUENCY)
    if not 0.001 <= rate <= 1000:
        raise ValueError(Text('must be from "0.001 Hz" to "1000 Hz", or "max".'))
    return rate


class General(TomlTable):
    name: Annotated[str, AfterValidator(lambda name: name[:200])] = asked(
        "Name of the rig", "Stand 2", "", shape="text"
    )
    scan_rate: Annotated[float | None, BeforeValidator(_scan_rate)] = asked(
        "Scans", "10 Hz", 10.0, hint='Or "max": as fast as the wire allows.'
    )  # None for "max"
    simulated: bool = False


class Cavitation(TomlTable):
    model: Annotated[str, AnyCase] | None = None
    factor: Annotated[Coefficient, between(0.1, 10)] = asked(
        "Real limit over the formula's", "1", 1.0, hint="A test to the choke measures it.", rare=True
    )
    warning: Share = asked("Warn at a margin of", "10 %", 0.10)
    alarm: Share = asked("Alarm at a margin of", "3 %", 0.03)
    deadband: Share = asked("Clear when it is higher by", "2 %", 0.02, rare=True)
    on_delay: Duration = asked("Raise after", "200 ms", 0.2, rare=True)
    off_delay: Duration = asked("Clear after", "2 s", 2.0, rare=True)
    flow_balance: Annotated[Share, Positive] = 0.05

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.warning < self.alarm:
            message = Text("both limits are margins, so warning must be at least as large as alarm.")
            raise KeyMistakeError("warning", message)
        return self

    @property
    def delays(self) -> tuple[float, float]:
        return self.on_delay, self.off_delay

    @property
    def safe_share(self) -> float:
        """Of a limit: what may be used with the warning cleared."""
        return max(1 - self.warning - self.deadband, 0.05)


class Liquid(TomlTable):
    """Each property over temperature; one row is a constant."""

    density: Annotated[list[tuple[Temperature, Density]], or_constant("20 °C"), Sorted] | None = asked(
        "Density", "20 °C; 850 kg/m3", None, shape="rows"
    )
    vapour_pressure: Annotated[list[tuple[Temperature, Pressure]], or_constant("20 °C"), Sorted] | None = asked(
        "Vapour pressure", "20 °C; 1.2 kPa", None, shape="rows"
    )

    @property
    def needs_temperature(self) -> bool:
        return len(self.vapour_pressure or ()) != 1 or len(self.density or ()) > 1


class Section(TomlTable):
    diameter: Size
    critical_cavitation_number: Coefficient
    pressure: str
    flow: str
    temperature: str = "temperature"


class Steadiness(TomlTable):
    duration: Annotated[Duration, must_be(lambda x: 3 <= x <= 300, Text("must be from 3 s to 5 min."))] = 5.0
    tolerance: Annotated[Share, Positive] = 0.01


class Letterhead(TomlTable):
    company: ShortText = asked("Company, for the certificate", "", "", shape="text")
    logo: str | None = None


def parse_zone(text: str) -> tzinfo:
    if text.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if match := re.fullmatch(r"(?:UTC|GMT)? ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", text):
        return timezone(int(match[1] + "1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        message = Text('{given} is no time zone. Write it like "Europe/Berlin" or "+03:00".', given=shown(text))
        raise BadValueError(message) from None


class Lines(NamedTuple):
    first: int
    last: int | None  # None: to the file's end


def _lines(value: object) -> Lines:
    match = re.fullmatch(r"(\d{1,12})\s*(?:-|–|—|\.\.|:)\s*(\d{1,12})?", str(value).strip())
    if not match or not 0 < int(match[1]) <= int(match[2] or match[1]):
        raise BadValueError(
            Text('{given} is no range of lines. Write it like "5-19", or "5-" for all from line 5.', given=shown(value))
        )
    return Lines(int(match[1]), int(match[2]) if match[2] else None)


def _log_columns(value: object) -> str | int | list[str | int]:
    return list(map(log_column, value)) if isinstance(value, list) else _column_or_false(value)


def _column_or_false(value: object) -> str | int:
    return False if value is False else log_column(value)


def _line(value: object) -> int:
    if type(value) not in (int, float, str) or not re.fullmatch(r"[1-9]\d{0,11}(\.0)?", str(value).strip()):
        raise ValueError(Text("must be a line of the file, from 1."))
    return int(float(str(value)))


def _is_none(value: object) -> bool:
    """Also as it is typed into a field."""
    return str(value).strip().lower() in ("false", "none")


def _header_row(value: object) -> int:
    return False if _is_none(value) else _line(value)


def _several(value: object) -> list[object]:
    """One, a list of them, or false for none."""
    if value is False:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def _units_rows(value: object) -> tuple[int, ...]:
    if _is_none(value):
        return ()
    return tuple(map(_line, value.split(",") if isinstance(value, str) else _several(value)))


def is_zone(text: str) -> bool:
    try:
        parse_zone(text)
    except ValueError:
        return False
    return True


TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86_400.0}  # in seconds
TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "d", "serial"]
_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "spaces"}
_DATE_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_ORIGINS = {"start": "the start", "1970": "1970", "1904": "1904"}
_Columns = Annotated[tuple[LogColumn, ...], BeforeValidator(_several)]
_Step = Annotated[Duration, must_be(lambda x: x >= 1e-6, Text("must be a microsecond or more."))]


class Import(TomlTable):
    """Each key corrects one part of what is guessed of a log. False says that the log has no such part."""

    time: Annotated[str | int | list[str | int], PlainValidator(_log_columns)] | None = None
    header_row: Annotated[int, PlainValidator(_header_row)] | None = asked("Line of the header", "12", None)
    units_row: Annotated[tuple[int, ...], PlainValidator(_units_rows)] | None = asked("Line of the units", "13", None)
    rows: Annotated[Lines, PlainValidator(_lines)] | None = asked("Lines of the data", "14-900", None, shape="text")
    name_column: Annotated[str | int, PlainValidator(_column_or_false)] | None = None
    value_column: LogColumn | None = None
    unit_column: _Columns | None = None
    quality_column: _Columns | None = None
    time_fraction: tuple[tuple[LogColumn, Literal["s", "ms", "us", "ns"]], ...] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = asked("Order of the date", "", None, choices=_DATE_ORDERS)
    time_format: str | None = asked("Form of the time", "%d/%m/%Y %H:%M:%S", None, shape="text")
    time_unit: Annotated[TimeUnit, AnyCase] | None = asked("Unit of the time", "", None, choices=get_args(TimeUnit))
    time_origin: Annotated[Literal["start", "1970", "1904"], BeforeValidator(str)] | None = asked(
        "The time counts from", "", None, choices=_ORIGINS
    )
    timezone: str | None = asked("Time zone", "Europe/Berlin", None, shape="text")
    start: Annotated[str, BeforeValidator(str)] | None = asked("Start", "2024-03-15 09:30", None, shape="text")
    step: _Step | None = asked("Step, if there is no time", "0.1 s", None)
    encoding: str | None = asked("Encoding", "cp1250", None, shape="text")
    separator: Literal[",", ";", "\t", "|", " "] | None = asked("Separator", "", None, choices=_SEPARATORS)
    other_decimal: _Columns | None = None
    decimal: Literal[".", ","] | None = asked("Decimal mark", "", None, choices={".": "point", ",": "comma"})
    sheet: str | None = asked("Sheet", "", None)

    @model_validator(mode="after")
    def _check_pointing(self) -> Self:
        if bool(self.name_column) != bool(self.value_column):
            text = Text("a log with one row for each value needs both name_column and value_column. Add the other.")
            raise KeyMistakeError("value_column" if self.name_column else "name_column", text, is_lacking=True)
        if self.name_column and self.name_column == self.value_column:
            raise KeyMistakeError("name_column", Text("name_column and value_column are the same column. Correct one."))
        if self.rows and self.header_row and self.header_row >= self.rows.first:
            text = Text(
                'rows begin at or above header_row. Begin them under it, like "{line}-".', line=self.header_row + 1
            )
            raise KeyMistakeError("rows", text)
        return self

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, text: str) -> str:
        parse_zone(text)
        return text

    @field_validator("time_format")
    @classmethod
    def _check_format(cls, form: str) -> str:
        if "%" not in form:
            raise BadValueError(
                Text(
                    '{given} has no codes. Write it like "%d/%m/%Y %H:%M:%S", or with %m/%d for the month first.',
                    given=shown(form),
                )
            )
        return form

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            message = Text('{given} is no encoding. Write it like "cp866" or "koi8-r".', given=shown(name))
            raise BadValueError(message) from None
        return codecs.lookup(name).name
