"""One log, read for one rig."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from config.checks import expected_dimensions
from config.errors import InputError, shown
from config.quantities import STANDARD_ATMOSPHERE
from config.records import Array, Reason, Scans
from config.rig import Rig
from config.schema.settings import Import
from config.units import Unit, find_unit
from daq.logs.body import Body
from daq.logs.errors import RowError, naming
from daq.logs.header import find_header, fold, locate, places_of, unit_note
from daq.logs.numbers import NumberColumn, decimal_marks, is_blank
from daq.logs.sheets import Progress, sheets_of
from daq.logs.times.timeline import NO_TIME, Block, increasing, oldest_first
from daq.logs.times.timing import Timing

_FOOTER = re.compile(r"(?i)\s*(mean|average|avg|total|sum|std\w*|min|max|среднее|итого)\W*$")
_OUR_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\.\d{6}(Z|[-+]\d\d:?\d\d)")


class Log:
    """`table`: each row is a steady point, so the log needs no times."""

    def __init__(self, path: Path, rig: Rig, table: bool = False) -> None:
        self.path, self._rig = path, rig
        self.notes: list[str] = []
        self.rows = self.skipped = 0
        self._runs: set[float] = set()
        if not rig.measured:
            raise InputError(f"{rig.source.file}: every channel is a constant, so a log has nothing to give.")
        with naming(path):
            self._find_columns()
            self._find_times(table)

    def _find_columns(self) -> None:
        path, rig = self.path, self._rig
        wanted = {name: channel.column or name for name, channel in rig.measured.items()}
        self._header = header = find_header(sheets_of(path, rig.importing), wanted)
        self.kind = header.sheet.kind
        self.corrected = self._is_our_export()
        wanted = {name: name for name in wanted} if self.corrected else wanted
        self._places = locate(header, wanted, f"column in [channels.{{}}] of {rig.source.file}")
        if not header.sample:
            raise InputError(f"{path}: has a header and no rows of data. Is it the right file?")
        self.units: dict[str, str] = {}  # of the channels to which the rig file gives none
        self._export_units: dict[str, Unit] = {}
        self._check_units()
        self._extra = self._export_columns() if self.corrected else {}
        self._marks = self._decimal_marks()
        self._numbers = {
            name: NumberColumn(self._marks.get(place, ".")) for name, place in (self._places | self._extra).items()
        }

    def _find_times(self, table: bool) -> None:
        path, header, settings = self.path, self._header, self._rig.importing
        if self.corrected:
            settings = Import(time="time" if places_of("time", header.titles) else "start")
        self._timing = Timing(path, header, settings, set(self._places.values()), self._marks.get(-1, "."), self.note)
        self.timed = bool(self._timing.places or self._timing.step)
        if not self.timed and not table:
            raise InputError(
                f"{path}: no column tells the time. Name one with [import] time in the rig file, give "
                '[import] step = "0.1 s", or add --points if each row is a steady point.'
            )

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _is_our_export(self) -> bool:
        """Also after a spreadsheet has rewritten its times, or some columns were deleted."""
        titles = self._header.titles
        names, first = [title.name for title in titles], "".join(map(str, self._header.column(1)[:1]))
        has_our_units = any(title.text.endswith((" abs]", " gauge]")) for title in titles)
        if has_our_units and {"margin", "sigma"} <= set(names) and {"time", "start"} & set(names):
            return True
        is_points = names[:3] == ["run", "point", "state"] and "origin" in names
        return is_points or (names[:2] == ["run", "time"] and bool(_OUR_TIME.fullmatch(first)))

    def _export_columns(self) -> dict[str, int]:
        """Our export's own barometer turns its gauge pressures back into absolute ones."""
        titles = self._header.titles
        self.note("This is our own export: its values are taken as they are.")
        extra = {f"({name})": found[0] for name in ("run", "barometer") if (found := places_of(name, titles))}
        if "(barometer)" in extra:
            self._export_units["(barometer)"] = find_unit(titles[extra["(barometer)"]].unit) or Unit("Pa")
        return extra

    def _check_units(self) -> None:
        dimensions, problems = expected_dimensions(self._rig), []
        for name, place in self._places.items():
            channel, title = self._rig.channels[name], self._header.titles[place]
            ours, theirs = (
                channel.measured_in,
                find_unit(title.unit, channel.measured_in.dimension or dimensions.get(name)),
            )
            try:
                if self.corrected:
                    if ours.dimension and not theirs:
                        raise ValueError(f"the export has it in {shown(title.unit)}. Is it this rig's?")
                    self._export_units[name] = theirs if theirs and title.unit != "%" else Unit(title.unit)
                elif note := unit_note(name, channel, title, dimensions.get(name)):
                    self.note(note)
                if not ours.label and title.unit:
                    self.units[name] = theirs.label if theirs else title.unit
                elif not ours.label and name in dimensions:
                    raise ValueError("neither the log nor the rig file gives its unit. Add unit.")
            except ValueError as error:
                place_name = f"{self._rig.source.file}, [channels.{name}]"
                problems.append(f"{self.path}, column {shown(title.text)}, and {place_name}: {error}")
        if problems:
            raise InputError("\n".join(problems))

    def _decimal_marks(self) -> dict[int, str]:
        """By place, and the whole file's at -1. A column's own cells count first."""
        header, given = self._header, self._rig.importing.decimal
        places = [*self._places.values(), *self._extra.values()]
        if given and not self.corrected:
            return dict.fromkeys([*places, -1], given)
        seen = {
            place: decimal_marks(header.column(place)[:300]) for place in {*places, *range(min(len(header.titles), 20))}
        }
        proved = set().union(*(marks for marks, _ in seen.values()))
        marks = {-1: "," if proved == {","} or (not proved and header.sheet.separator == ";") else "."}
        for place in places:
            own, doubtful = seen[place]
            mark = "," if "," in doubtful else "."
            if len(own) == 1 or not doubtful:
                marks[place] = min(own) if len(own) == 1 else marks[-1]
            elif len(proved) == 1:
                marks[place] = min(proved)
                if mark not in proved:
                    self.note(f"{shown(doubtful)} is taken as thousands; [import] decimal says otherwise.")
            elif not proved and (mark == "." or header.sheet.separator == ";"):
                marks[place] = mark
                marks[-1] = mark
            else:
                fix = 'Say which with [import] decimal = "," or "." in the rig file.'
                column = shown(header.titles[place].text)
                raise InputError(
                    f"{self.path}, column {column}: {shown(doubtful)} could have decimals or thousands. {fix}"
                )
        return marks

    def _values(self, columns: Sequence[Sequence[Any]]) -> Array:
        found = {name: self._numbers[name](columns[place]) for name, place in (self._places | self._extra).items()}
        if self.corrected:
            self._runs.update(run for run in np.unique(found.get("(run)", [])).tolist() if run == run)
            if len(self._runs) > 1:
                raise InputError(f"{self.path}: holds several runs. Export them one by one, with --run N.")
            found |= {name: found[name] * unit.factor + unit.offset for name, unit in self._export_units.items()}
            for name, unit in self._export_units.items():
                if unit.reference == "gauge":
                    found[name] = found[name] + found.get("(barometer)", STANDARD_ATMOSPHERE)
        return np.column_stack([found[name] for name in self._places])

    def _blocks(self, progress: Progress) -> Iterator[Block]:
        timing, places = self._timing, (self._places | self._extra).values()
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
        timing, present = self._timing, np.zeros(len(self._places), bool)
        with naming(self.path):
            blocks = oldest_first(self._blocks(progress), self.note)
            in_utc = (block._replace(times=timing.wall(block.times)) if timing.local else block for block in blocks)
            for times, _, readings in increasing(in_utc, self.note):
                empty = ~np.isfinite(readings)
                readings[empty], present = np.nan, present | ~empty.all(axis=0)
                self.rows += len(times)
                yield Scans(times, readings, empty * np.uint8(Reason.EMPTY))
        if not self.rows:
            raise InputError(f"{self.path}: no row has both a time and a number that we can read. Check [import] time.")
        for (name, place), has_numbers in zip(self._places.items(), present.tolist(), strict=True):
            numbers, title = self._numbers[name], shown(self._header.titles[place].text)
            if not has_numbers and numbers.unreadable > self.skipped:
                cause = f"holds no number, only text like {shown(numbers.first_unreadable)}"
                raise InputError(f"{self.path}: column {title} {cause}. Correct column in [channels.{name}].")
            if numbers.unreadable > self.skipped:
                self.note(f"Column {title} has text like {shown(numbers.first_unreadable)}, taken as missing values.")
            elif not has_numbers:
                self.note(f"Column {title} is empty throughout.")

    def utc_offset(self, time: int) -> int:
        return self._timing.offset_at(time)
