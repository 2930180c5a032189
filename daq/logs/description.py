"""All that must be known of a log to read it, and the same as keys of `[import]`. Places count from 0, lines from 1."""

import datetime
import json
from dataclasses import dataclass
from typing import NamedTuple

from config.common.errors import printable, shown
from config.common.words import Text, lines
from config.schema.settings import TIME_UNITS, Import, is_zone
from config.units.parsing import Unit
from daq.logs.cells.dates import Order
from daq.logs.cells.titles import Title, places_of

Keys = dict[str, object]

_UNIT_NAMES = {seconds: name for name, seconds in TIME_UNITS.items()}
_OF_ONE_LOG = ("start", "step")  # in a rig file, they would overrule what the next log says of itself


@dataclass(frozen=True)
class Layout:
    """Where the table is."""

    format: str
    sheet: str
    encoding: str
    separator: str
    header_row: int  # 0 with no header
    units_rows: tuple[int, ...]
    first_line: int
    last_line: int | None  # None: the file's end
    titles: tuple[Title, ...]  # empty ones, where a table has no header
    heading: tuple[tuple[object, ...], ...]  # the rows of names and units, which a logger may repeat

    def called(self, place: int) -> str:
        """A column in a message."""
        return shown(self.titles[place].text) if self.titles[place].text else str(place + 1)

    def source_of(self, place: int, tag: Title | None) -> Text:
        return Text("tag {tag}", tag=shown(tag.text)) if tag else Text("column {column}", column=self.called(place))

    def key_of(self, place: int) -> str | int:
        """A column in a rig file: by its name, if that leads back to it. So it is still found when it has moved."""
        name = self.titles[place].name
        return name if name and places_of(name, self.titles) == [place] else place + 1

    def as_keys(self) -> Keys:
        return {
            "sheet": self.sheet or None,
            "encoding": self.encoding or None,
            "separator": self.separator or None,
            "header_row": self.header_row or False,
            "units_row": list(self.units_rows) or False,
            "rows": f"{self.first_line}-{self.last_line or ''}",
        }


class Stamps(NamedTuple):
    """How dates and times in text are written. `time_format` overrules the spellings."""

    form: str | None
    order: Order | None
    words: frozenset[str]  # that may stand beside a time, and say nothing
    begins_with_digit: bool  # then a cell that begins with a word is a remark
    carries_date: bool  # the date is written only where it changes
    counts_milliseconds: bool  # 09:30:00:5 has five milliseconds, and not half a second
    begins_with_minutes: bool  # 07:10 has minutes and seconds
    utc_offset: int | None = None  # of the first row, in seconds. None: the times are local ones


class Counts(NamedTuple):
    """What a time column of plain numbers counts."""

    seconds: float  # for each one
    origin: str  # "start", "1970", "1904", or "serial" for a spreadsheet's days


class Fraction(NamedTuple):
    """A column with the rest of a time: milliseconds beside whole seconds, or seconds beside whole minutes."""

    place: int
    seconds: float  # for each one


@dataclass(frozen=True)
class Timing:
    """When each row was taken. With no `places`, the rows are a step apart."""

    zone: datetime.tzinfo
    places: tuple[int, ...] = ()
    spelling: Stamps | Counts | None = None
    fractions: tuple[Fraction, ...] = ()
    start: datetime.datetime | None = None  # where the rows lack it, or its date
    step: float | None = None  # None, too, for a table of points

    @property
    def all_places(self) -> list[int]:
        return [*self.places, *(fraction.place for fraction in self.fractions)]

    def as_keys(self, layout: Layout) -> Keys:
        keys: Keys = {"time": list(map(layout.key_of, self.places)) or False}
        match self.spelling:
            case Stamps(form=form, order=order):
                keys |= {"time_format": form, "date_order": order}
            case Counts(origin="serial"):
                keys["time_unit"] = "serial"
            case Counts(seconds, origin):
                keys |= {"time_unit": _UNIT_NAMES.get(seconds), "time_origin": origin}
        if self.places:
            keys["time_fraction"] = [[layout.key_of(place), _UNIT_NAMES[size]] for place, size in self.fractions]
        return keys | {
            "timezone": str(self.zone) if is_zone(str(self.zone)) else None,  # a PC's own may have no name
            "start": self.start and self.start.isoformat(" "),
            "step": self.step and f"{self.step!r} s",
        }


class Column(NamedTuple):
    channel: str
    place: int
    title: Title  # in a long log, the tag's
    unit: Unit  # that the log gives, if any
    decimal: str
    unit_place: int | None = None  # of a column that gives each row's unit


class Tags(NamedTuple):
    """Of a long log: one with a row for each value."""

    place: int
    bad_marks: tuple[tuple[int, str], ...]  # each column of quality, with the pattern of a bad value's mark


class OwnExport(NamedTuple):
    """Our exports hold values, which must not be corrected a second time."""

    run: Column | None
    barometer: Column | None


class Labels(NamedTuple):
    """The first filled column, in which a row of statistics would have its name."""

    place: int
    are_numbers: bool


@dataclass(frozen=True)
class Description:
    layout: Layout
    decimal: str
    columns: tuple[Column, ...]
    timing: Timing
    labels: Labels
    tags: Tags | None
    export: OwnExport | None
    assumptions: tuple[Text, ...]

    def source_of(self, column: Column) -> Text:
        return self.layout.source_of(column.place, column.title if self.tags else None)

    def as_keys(self, stated: Import) -> Keys:
        key_of = self.layout.key_of
        other_decimal = {column.place for column in self.columns if column.decimal != self.decimal}
        unit_places = {column.unit_place for column in self.columns if column.unit_place is not None}
        keys = self.layout.as_keys() | {
            "decimal": self.decimal,
            "other_decimal": list(map(key_of, sorted(other_decimal))) or None,
            "unit_column": list(map(key_of, sorted(unit_places))),
            "name_column": stated.name_column or False,
            "value_column": stated.value_column,
            "quality_column": [key_of(place) for place, _ in self.tags.bad_marks] if self.tags else None,
        }
        return {key: value for key, value in (keys | self.timing.as_keys(self.layout)).items() if value is not None}

    def as_toml(self, log: str, stated: Import) -> Text:
        """In place of the rig file's `[import]`, these lines give the same reading."""
        remarks = [Text("{log} is read as {format}.", log=shown(log), format=self.layout.format)]
        for column in self.columns:
            fields = {"channel": column.channel, "column": self.source_of(column)}
            if column.title.unit:
                remarks.append(Text("{channel} is {column}, in {unit}.", unit=shown(column.title.unit), **fields))
            else:
                remarks.append(Text("{channel} is {column}, with no unit.", **fields))
        rows = [Text("# {remark}", remark=remark) for remark in (*remarks, *self.assumptions)]
        keys = []
        for key, value in self.as_keys(stated).items():
            line = f"{key} = {json.dumps(value, ensure_ascii=False)}"
            if key in _OF_ONE_LOG and getattr(stated, key) is None:
                line = Text(
                    "# {line}  # of this log alone: as a key, it would hold for every log", line=printable(line)
                )
            keys.append(line)
        return lines(*rows, "[import]", *keys)
