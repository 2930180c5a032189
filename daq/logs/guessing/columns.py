"""The channels' columns in a log: where they are, what unit they have, and their numbers."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from config.common.errors import shown
from config.common.records import Array
from config.common.times import Times
from config.rig import Rig
from config.rig_file.checks import expected_dimensions
from config.units.parsing import Unit, find_unit
from config.units.quantities import among_points
from daq.logs.cells.titles import Title, places_of
from daq.logs.errors import ENCODING_LINE, ContentError
from daq.logs.guessing.decimals import number_columns
from daq.logs.guessing.header import Header, Wanted, locate
from daq.logs.guessing.header_units import header_notes
from daq.logs.guessing.own_export import OwnExport
from daq.logs.guessing.sheets import is_garbled
from daq.logs.guessing.tags import Tags
from daq.logs.reading.fault_codes import without_fault_codes
from daq.logs.reading.unit_column import UnitColumn, place_of_units, titled_as_units

Cells = Sequence[Sequence[Any]] | Mapping[int, Sequence[Any]]  # a block's columns, by their places


def wanted_columns(rig: Rig) -> Wanted:
    """The columns by which the table is known."""
    settings = rig.importing
    if settings.name_column and settings.value_column:
        return {"name_column": settings.name_column, "value_column": settings.value_column}
    return {name: channel.column or name for name, channel in rig.measured.items()}


class Columns:
    """`is_export`: the log is our own, so that its values are taken as they are."""

    def __init__(self, header: Header, rig: Rig, is_export: bool, note: Callable[[str], None]) -> None:
        self._header, self._rig, self._is_export, self._note = header, rig, is_export, note
        self._dimensions = expected_dimensions(rig)
        self.tags: Tags | None = None
        self.places = self._locate()
        if not header.sample:
            raise ContentError("has a header and no rows of data. Is it the right file?")
        self._unit_columns = {} if is_export else {n: c for n in self.places if (c := self._unit_column(n))}
        self.units: dict[str, str] = {}
        units = self._check_units()
        self._export = OwnExport(header, units) if is_export else None
        self.settings = self._export.settings if self._export else rig.importing
        self._read = self.places | (self._export.places if self._export else {})
        if is_export:
            note("This is our own export: its values are taken as they are.")
        self._numbers, self.mark = number_columns(header, self._read, self.settings.decimal, note)
        self.with_points = {place for name, place in self._read.items() if self._numbers[name].has_point}
        self.needed = {*self._read.values(), *(column.place for column in self._unit_columns.values())}
        self.needed |= {self.tags.place, *self.tags.quality} if self.tags else set()

    def _locate(self) -> dict[str, int]:
        rig = self._rig
        if self._is_export:
            renamed = [name for name in rig.measured if places_of(among_points(name), self._header.titles)]
            columns = {name: among_points(name) if name in renamed else name for name in rig.measured}
            return locate(self._header, columns, rig.source.file)
        if not rig.importing.name_column:
            return locate(self._header, wanted_columns(rig), rig.source.file)
        found = locate(self._header, wanted_columns(rig))
        tags = {name: str(channel.column or name) for name, channel in rig.measured.items()}
        self.tags = Tags(self._header, found["name_column"], tags, rig.source.file)
        return dict.fromkeys(tags, found["value_column"])

    def _unit_column(self, name: str) -> UnitColumn | None:
        header, ours = self._header, self._rig.channels[name].read_in
        dimension = ours.dimension or self._dimensions.get(name)
        place = place_of_units(header, self.places[name], None if self.tags else dimension)
        if self.tags:
            place = next(iter(titled_as_units(header)), place)
        if place is None or place in self.places.values():
            return None
        cells = [self.tags.first_rows[name][place]] if self.tags else header.column(place)
        return UnitColumn(place, cells, ours, dimension)

    def _title(self, name: str) -> Title:
        """A unit in the rows comes before one in the header."""
        title = self.tags.titles[name] if self.tags else self._header.titles[self.places[name]]
        in_rows = self._unit_columns[name].label if name in self._unit_columns else ""
        return title._replace(unit=in_rows or title.unit or self._header.titles[self.places[name]].unit)

    def _called(self, name: str) -> str:
        return (
            f"tag {shown(self._title(name).text)}" if self.tags else f"column {self._header.called(self.places[name])}"
        )

    def _check_units(self) -> dict[str, Unit]:
        units, problems = {}, []
        for name in self.places:
            channel, title, wanted = self._rig.channels[name], self._title(name), self._dimensions.get(name)
            ours = channel.measured_in if self._is_export else channel.read_in
            theirs = find_unit(title.unit, ours.dimension or wanted)
            units[name] = theirs if theirs and title.unit != "%" else Unit(title.unit)
            if not (theirs or ours.label) and is_garbled(title.unit, self._header.sheet.code_page):
                cause = f"the unit {shown(title.unit)} makes no sense as {self._header.sheet.code_page} text."
                raise ContentError(f"{cause} Name the file's encoding with [import] encoding.", ENCODING_LINE)
            try:
                if self._is_export and ours.dimension and not theirs:
                    raise ValueError(f"the export has it in {shown(title.unit)}. Is it this rig's?")
                for text in () if self._is_export else header_notes(name, channel, title, wanted):
                    self._note(text)
                if not ours.label and title.unit:
                    self.units[name] = units[name].label
                elif not ours.label and wanted:
                    raise ValueError("neither the log nor the rig file gives its unit. Add unit.")
            except ValueError as error:
                problems.append(f"{self._called(name)}, and {self._rig.source.file}, [channels.{name}]: {error}")
        if problems:
            raise ContentError("\n".join(problems))
        return units

    def _numbers_of(self, name: str, cells: Cells, lines: Times) -> Array:
        numbers = self._numbers[name](cells[self._read[name]])
        if self._is_export:
            return numbers
        numbers = without_fault_codes(name, self._rig.channels[name], numbers, self._note)
        units = self._unit_columns.get(name)
        return units.convert(numbers, cells[units.place], lines) if units else numbers

    def readings(self, cells: Cells, lines: Times) -> Array:
        """A column for each channel."""
        found = {name: self._numbers_of(name, cells, lines) for name in self._read}
        found = self._export.in_si(found) if self._export else found
        return np.column_stack([found[name] for name in self.places])

    def tagged(self, name: str, cells: Mapping[int, Sequence[Any]], lines: Times) -> Array:
        """From the rows of one channel's tag."""
        assert self.tags
        if (bad := self.tags.are_bad(cells)).any():
            self._note(f"{name}: rows that the log marks as bad are taken as missing values.")
        return np.where(bad, np.nan, self._numbers_of(name, cells, lines))[:, None]

    def account(self, present: list[bool], skipped: int) -> None:
        """Once all is read. `present`: whether each channel had a number."""
        for name, has_numbers in zip(self.places, present, strict=True):
            numbers, called = self._numbers[name], self._called(name)
            has_text = numbers.unreadable > skipped
            if has_text and not has_numbers:
                cause = f"{called} holds no number, only text like {shown(numbers.first_unreadable)}."
                fix = f"Correct column in [channels.{name}], or move a unit from the cells into the header."
                raise ContentError(f"{cause} {fix}", f"[channels.{name}]", "column = N  # the number of its column")
            called = called[0].upper() + called[1:]
            if has_text:
                self._note(f"{called} has text like {shown(numbers.first_unreadable)}, taken as missing values.")
            elif not has_numbers:
                self._note(f"{called} is empty throughout.")
