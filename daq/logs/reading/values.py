"""The numbers in the channels' columns."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from config.common.errors import shown
from config.common.records import Array
from config.common.times import Times
from config.common.words import Text, channel_name
from config.schema.channel import Channel
from config.units.parsing import find_unit
from config.units.quantities import STANDARD_ATMOSPHERE
from daq.logs.cells.numbers import NumberColumn, is_blank
from daq.logs.cells.titles import bare
from daq.logs.description import Column, Description, OwnExport, Tags
from daq.logs.errors import ContentError, Note, RowError, column_line, import_key
from daq.logs.reading.body import Cells
from daq.logs.reading.fault_codes import without_fault_codes


def _in_one_unit(column: Column, numbers: Array, units: Sequence[Any], lines: Times) -> Array:
    """A meter with several ranges writes each row's unit beside its number."""
    base = column.unit
    for cell in dict.fromkeys(units):
        if is_blank(cell) or bare(cell) == column.title.unit:
            continue
        rows = (np.asarray(units, object) == cell) & ~np.isnan(numbers)
        unit = find_unit(bare(cell), base.dimension) if base.dimension else None
        if unit and (unit.reference, unit.by_mass) == (base.reference, base.by_mass):
            numbers = np.where(rows, (numbers * unit.factor + unit.offset - base.offset) / base.factor, numbers)
        elif rows.any():
            cause = Text(
                "the unit changes from {old} to {new}, which cannot be converted. "
                "Import the parts one by one, with {key}.",
                old=shown(column.title.unit),
                new=shown(cell),
                key=import_key("rows"),
            )
            raise RowError(int(lines[rows][0]), cause)
    return numbers


class Values:
    def __init__(self, description: Description, channels: Mapping[str, Channel], note: Note) -> None:
        self._description, self._channels, self._note = description, channels, note
        columns = [*description.columns, *filter(None, description.export or ())]
        self._numbers = {column: NumberColumn(column.decimal) for column in columns}
        self._runs: set[float] = set()
        self.with_points = {column.place for column in columns if column.decimal == "."}
        self.needed = {place for column in columns for place in (column.place, column.unit_place) if place is not None}
        if tags := description.tags:
            self.needed |= {tags.place, *dict(tags.bad_marks)}

    def _readings_of(self, column: Column, cells: Cells, lines: Times) -> Array:
        numbers = self._numbers[column](cells[column.place])
        numbers = without_fault_codes(column, self._channels[column.channel], numbers, self._note)
        return numbers if column.unit_place is None else _in_one_unit(column, numbers, cells[column.unit_place], lines)

    def _in_si(self, column: Column, cells: Cells) -> Array:
        return self._numbers[column](cells[column.place]) * column.unit.factor + column.unit.offset

    def _exported(self, export: OwnExport, cells: Cells) -> Array:
        """The export's own barometer turns its gauge pressures back into absolute ones."""
        if export.run:
            runs = self._in_si(export.run, cells)
            self._runs.update(np.unique(runs[~np.isnan(runs)]).tolist())
        if len(self._runs) > 1:
            raise ContentError(Text("holds several runs. Export them one by one, with --run N."))
        barometer = self._in_si(export.barometer, cells) if export.barometer else STANDARD_ATMOSPHERE
        values = []
        for column in self._description.columns:
            si = self._in_si(column, cells)
            values.append(si + barometer if column.unit.reference == "gauge" else si)
        return np.column_stack(values)

    def readings(self, cells: Cells, lines: Times) -> Array:
        """A column for each channel."""
        if self._description.export:
            return self._exported(self._description.export, cells)
        return np.column_stack([self._readings_of(column, cells, lines) for column in self._description.columns])

    def tagged(self, column: Column, tags: Tags, cells: Cells, lines: Times) -> Array:
        """From the rows of one channel's tag."""
        bad = np.zeros(len(lines), bool)
        for place, pattern in tags.bad_marks:
            for mark in set(cells[place]):
                if re.fullmatch(pattern, str(mark).strip()):
                    bad |= np.asarray(cells[place], object) == mark
        if bad.any():
            name = channel_name(column.channel)
            self._note(Text("{name}: rows that the log marks as bad are taken as missing values.", name=name))
        return np.where(bad, np.nan, self._readings_of(column, cells, lines))[:, None]

    def account(self, present: list[bool], skipped: int) -> None:
        """Once all is read. `present`: whether each channel had a number."""
        description = self._description
        for column, has_numbers in zip(description.columns, present, strict=True):
            numbers, source = self._numbers[column], description.source_of(column)
            has_text, text = numbers.unreadable > skipped, shown(numbers.first_unreadable)
            if has_text and not has_numbers:
                cause = Text(
                    "{column} holds no number, only text like {text}. "
                    "Correct column in [channels.{name}], or move a unit from the cells into the header.",
                    column=source,
                    text=text,
                    name=column.channel,
                )
                raise ContentError(cause, f"[channels.{column.channel}]", column_line("column"))
            if has_text:
                self._note(Text("Text like {text} in {column} is taken as missing values.", column=source, text=text))
            elif not has_numbers:
                self._note(Text("There is no value in {column}.", column=source))
