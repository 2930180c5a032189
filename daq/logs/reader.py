"""One log, read for one rig."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from config.common.errors import InputError, shown
from config.common.records import Array, Reason, Scans
from config.rig import Rig
from config.rig_file.checks import expected_dimensions
from config.units.parsing import Unit, find_unit
from daq.logs.body import Body
from daq.logs.decimals import marks_of
from daq.logs.errors import ContentError, RowError, naming
from daq.logs.formats import sheets_of
from daq.logs.formats.base import Progress
from daq.logs.header import find_header, locate
from daq.logs.header_units import header_notes
from daq.logs.numbers import NumberColumn, is_blank
from daq.logs.own_export import OwnExport, is_our_export
from daq.logs.times.timeline import NO_TIME, Block, increasing, oldest_first
from daq.logs.times.timing import Timing
from daq.logs.titles import fold

_FOOTER = re.compile(r"(?i)\s*(mean|average|avg|total|sum|std\w*|min|max|среднее|итого)\W*$")

_USUAL_FAULT_CODES = (-99999, -32768, -9999.9, -9999, -999.9, -999)
_CODES_LOOKED_AT = 100  # in each block


class Log:
    """`table`: each row is a steady point, so the log needs no times."""

    def __init__(self, path: Path, rig: Rig, table: bool = False) -> None:
        self.path, self._rig = path, rig
        self.notes: list[str] = []
        self.units: dict[str, str] = {}  # of the channels to which the rig file gives none
        self.rows = self.skipped = 0
        if not rig.measured:
            raise InputError(f"{rig.source.file}: every channel is a constant, so a log has nothing to give.")
        wanted = {name: channel.column or name for name, channel in rig.measured.items()}
        with naming(path):
            self._header = header = find_header(sheets_of(path, rig.importing), wanted)
            self.kind = header.sheet.kind
            self.corrected = is_our_export(header)
            wanted = {name: name for name in wanted} if self.corrected else wanted
            self._places = locate(header, wanted, f"column in [channels.{{}}] of {rig.source.file}")
            if not header.sample:
                raise ContentError("has a header and no rows of data. Is it the right file?")
            self._prepare(self._header_units())
        if table and not self.corrected and (counters := [name for name, c in rig.channels.items() if c.counter]):
            fix = "Leave out --points, or give the flow by a formula of a volume and a time."
            raise InputError(f"{rig.source.file}, [channels.{counters[0]}]: a counter needs rows in time. {fix}")
        self.timed = bool(self._timing.places or self._timing.step)
        if not self.timed and not table:
            raise InputError(
                f"{path}: no column tells the time. Name one with [import] time in the rig file, give "
                '[import] step = "0.1 s", or add --points if each row is a steady point.'
            )

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _header_units(self) -> dict[str, Unit]:
        dimensions = expected_dimensions(self._rig)
        units = {}
        problems = []
        for name, place in self._places.items():
            channel = self._rig.channels[name]
            title = self._header.titles[place]
            ours = channel.measured_in if self.corrected else channel.read_in
            theirs = find_unit(title.unit, ours.dimension or dimensions.get(name))
            units[name] = theirs if theirs and title.unit != "%" else Unit(title.unit)
            try:
                if self.corrected and ours.dimension and not theirs:
                    raise ValueError(f"the export has it in {shown(title.unit)}. Is it this rig's?")
                if not self.corrected:
                    self.notes += header_notes(name, channel, title, dimensions.get(name))
                if not ours.label and title.unit:
                    self.units[name] = units[name].label
                elif not ours.label and name in dimensions:
                    raise ValueError("neither the log nor the rig file gives its unit. Add unit.")
            except ValueError as error:
                place_name = f"{self._rig.source.file}, [channels.{name}]"
                problems.append(f"{self.path}, column {shown(title.text)}, and {place_name}: {error}")
        if problems:
            raise InputError("\n".join(problems))
        return units

    def _prepare(self, units: dict[str, Unit]) -> None:
        header = self._header
        settings = self._rig.importing
        self._read = dict(self._places)
        self._export = OwnExport(header, units) if self.corrected else None
        if self._export:
            self.note("This is our own export: its values are taken as they are.")
            settings = self._export.settings
            self._read = self._read | self._export.places
        places = list(self._read.values())
        if mark := settings.decimal:
            self._marks = dict.fromkeys(places, str(mark))
            general = str(mark)
        else:
            self._marks, general = marks_of(header, places, self.note)
        self._numbers = {name: NumberColumn(self._marks[place]) for name, place in self._read.items()}
        self._timing = Timing(self.path, header, settings, set(self._places.values()), general, self.note)

    def _values(self, columns: Sequence[Sequence[Any]]) -> Array:
        found = {name: self._numbers[name](columns[place]) for name, place in self._read.items()}
        found = self._export.in_si(found) if self._export else found
        return np.column_stack([found[name] for name in self._places])

    def _blocks(self, progress: Progress) -> Iterator[Block]:
        timing = self._timing
        places = self._read.values()
        body = Body(self._header, {place for place in places if self._marks[place] == "."}, {*places, *timing.places})
        for columns, lines in body.blocks(progress):
            readings = self._values(columns)
            if not timing.places:  # with no time to tell data from the rest, a row needs a number or a "NaN"
                empty = np.flatnonzero(np.isnan(readings).all(axis=1)).tolist()
                drop = [row for row in empty if not (timing.step and all(is_blank(cells[row]) for cells in columns))]
                drop += [row for row, cell in enumerate(columns[0]) if _FOOTER.match(str(cell)) and row not in drop]
                self.skipped += len(drop)
                lines, readings = np.delete(lines, drop), np.delete(readings, drop, axis=0)
            times = timing([columns[place] for place in timing.places], lines)
            timed = times != NO_TIME
            self.skipped += int((~timed).sum())
            for row in np.flatnonzero(~timed).tolist():
                self._refuse_new_header([str(cells[row]).strip() for cells in columns], int(lines[row]))
            if timed.any():
                yield Block(times[timed], lines[timed], readings[timed])
        self.skipped += body.cut_off

    def _refuse_new_header(self, cells: list[str], line: int) -> None:
        """A logger that was set up anew may append to its old file."""
        texts = [title.text for title in self._header.titles]
        if texts[self._timing.places[0]] in filter(None, cells) and list(map(fold, cells)) != list(map(fold, texts)):
            raise RowError(line, "a second header names other columns or units. Split the file there.")

    def scans(self, progress: Progress = lambda _: None) -> Iterator[Scans]:
        timing = self._timing
        present = np.zeros(len(self._places), bool)
        with naming(self.path):
            blocks = oldest_first(self._blocks(progress), self.note)
            in_utc = (block._replace(times=timing.wall(block.times)) if timing.local else block for block in blocks)
            for times, _, readings in increasing(in_utc, self.note):
                empty = ~np.isfinite(readings)
                readings[empty] = np.nan
                present = present | ~empty.all(axis=0)
                self._note_fault_codes(readings)
                self.rows += len(times)
                yield Scans(times, readings, empty * Reason.EMPTY.code)
        if not self.rows:
            raise InputError(f"{self.path}: no row has both a time and a number that we can read. Check [import] time.")
        for (name, place), has_numbers in zip(self._places.items(), present.tolist(), strict=True):
            numbers = self._numbers[name]
            title = shown(self._header.titles[place].text)
            if not has_numbers and numbers.unreadable > self.skipped:
                cause = f"holds no number, only text like {shown(numbers.first_unreadable)}"
                fix = f"Correct column in [channels.{name}], or move a unit from the cells into the header."
                raise InputError(f"{self.path}: column {title} {cause}. {fix}")
            if numbers.unreadable > self.skipped:
                self.note(f"Column {title} has text like {shown(numbers.first_unreadable)}, taken as missing values.")
            elif not has_numbers:
                self.note(f"Column {title} is empty throughout.")

    def _note_fault_codes(self, readings: Array) -> None:
        for row, column in np.argwhere(np.isin(readings, _USUAL_FAULT_CODES))[:_CODES_LOOKED_AT].tolist():
            name = list(self._places)[column]
            if (code := readings[row, column]) not in self._rig.channels[name].invalid:
                self.note(f"{name}: {code:g} is taken as a reading. If it means no value, add invalid = [{code:g}].")

    def utc_offset(self, time: int) -> int:
        return self._timing.offset_at(time)
