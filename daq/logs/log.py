"""One log, read for one rig.

`formats` gives the file as rows, `layout` finds the table in them, and `Columns` holds its columns against the rig
file's channels. Then the rows come a block at a time: `times` tells when each was taken, and `Strays` which are no
data.
"""

import contextlib
import tempfile
from collections.abc import Callable, Generator, Iterator
from pathlib import Path

import numpy as np

from config.common.errors import InputError, shown
from config.common.records import Array, Reason, Scans
from config.common.times import Times
from config.rig import Rig
from config.schema.settings import Import
from daq.logs.errors import ContentError, LayoutError
from daq.logs.formats import sheets_of
from daq.logs.guessing.columns import Columns, wanted_columns
from daq.logs.guessing.header import Header
from daq.logs.guessing.layout import find_header
from daq.logs.guessing.long_signs import place_of_tags
from daq.logs.guessing.own_export import begins_like_our_export, is_our_export
from daq.logs.guessing.tags import Tags
from daq.logs.guessing.times.columns import kind_of, time_places
from daq.logs.guessing.times.timing import Timing
from daq.logs.preview import lines_to_add, preview
from daq.logs.reading.body import Body
from daq.logs.reading.merging import Track, merged
from daq.logs.reading.strays import Strays
from daq.logs.reading.timeline import NO_TIME, Block, increasing, oldest_first
from daq.logs.sheet import Progress, unwatched

_NO_TIME_COLUMN = (
    "no column tells the time. Name one with [import] time in the rig file, give the rows' step, "
    "or add --points if each row is a steady point."
)


class Log:
    """`table`: each row is a steady point, so the log needs no times, and keeps its order."""

    def __init__(self, path: Path, rig: Rig, table: bool = False) -> None:
        self.path, self._rig = path, rig
        self.notes: list[str] = []
        self.rows = self.skipped = 0
        self._found: Header | None = None
        if not rig.measured:
            raise InputError(f"{rig.source.file}: every channel is a constant, so a log has nothing to give.")
        with self._showing_the_way():
            self._found = self._header = header = self._find_table()
            self.kind = header.sheet.kind
            self.corrected = is_our_export(header)
            self.notes += header.notes
            self._columns = columns = Columns(header, rig, self.corrected, self.note)
            self.units = columns.units  # of the channels to which the rig file gives none
            self._timing = self._find_times(table and not columns.tags)
            self.timed = bool(self._timing.places or self._timing.step)
            if (not self.timed and not table) or (columns.tags and not self._timing.places):
                raise ContentError(_NO_TIME_COLUMN, 'time = N  # the number of its column; or step = "0.1 s"')
            if not (table or self.corrected) and rig.importing.name_column is None:
                self._refuse_long_log()
            self._refuse_own_times()
        if table and not self.corrected and (counters := [name for name, c in rig.channels.items() if c.counter]):
            fix = "Leave out --points, or give the flow by a formula of a volume and a time."
            raise InputError(f"{rig.source.file}, [channels.{counters[0]}]: a counter needs rows in time. {fix}")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    @contextlib.contextmanager
    def _showing_the_way(self) -> Iterator[None]:
        try:
            yield
        except ContentError as error:
            header = self._found
            sheet = error.sheet if isinstance(error, LayoutError) else header and header.sheet
            parts = [str(error.in_file(self.path))]
            if sheet:
                parts.append(preview(sheet, [error.line, *((header.line, header.first_line) if header else ())]))
            if error.to_add:
                parts.append(lines_to_add(error.to_add, f"Lines for {self._rig.source.file}:"))
            elif header and error.line > header.first_line:
                before = f'rows = "{header.first_line}-{error.line - 1}"'
                parts.append(
                    lines_to_add([before], f"To read only the lines before it, add to {self._rig.source.file}:")
                )
            raise InputError("\n\n".join(filter(None, parts))) from None

    def _find_table(self) -> Header:
        settings, wanted = self._rig.importing, wanted_columns(self._rig)
        sheets = sheets_of(self.path, settings, wanted.values())
        if ours := list(filter(begins_like_our_export, sheets)):  # the rig file points into other logs
            header = find_header(ours, {name: name for name in self._rig.measured}, Import())
            if is_our_export(header):
                return header
        return find_header(sheets, wanted, settings)

    def _timing_of(self, places: list[int], note: Callable[[str], None], taken: set[int]) -> Timing:
        return Timing(self.path, self._header, self._columns.settings, places, taken, self._columns.mark, note)

    def _find_times(self, is_table: bool) -> Timing:
        header, columns = self._header, self._columns
        settings, taken = columns.settings, set(columns.places.values())
        places = time_places(header, settings, taken, columns.mark, must_choose=not is_table)
        if is_table and places and not self._timing_of(places, lambda _: None, taken).orders_rows():
            self.note(f"Column {header.called(places[0])} is not used as the time, as a table keeps its order.")
            places = []
        return self._timing_of(places, self.note, taken)

    def _refuse_long_log(self) -> None:
        """Read as a plain table, it would mix all its tags into one channel."""
        header, places = self._header, list(self._columns.places.values())
        if not self._timing.places or (tags := place_of_tags(header, places[0], self._timing.places, places)) is None:
            return
        cause = f"names take turns in column {header.called(tags)}, as in a log with one row for each value."
        name, tag = next(iter(self._columns.places)), shown(header.column(tags)[0])
        fix = "Give [import] name_column and value_column, and each channel's tag as its column."
        to_add = [
            f"name_column = {tags + 1}  # or false, and nothing else, if it is a plain table",
            f"value_column = {places[0] + 1}",
        ]
        raise ContentError(f"{cause} {fix}", *to_add, f"[channels.{name}]", f"column = {tag}  # its tag")

    def _refuse_own_times(self) -> None:
        """Some programs write a time column before each value's. Those must all tell the same times."""
        header, places, ours = self._header, self._columns.places, self._timing.places
        if len(ours) != 1 or ours[0] + 1 not in places.values():
            return
        for name, place in places.items():
            own = place - 1
            if own in (-1, ours[0]) or kind_of(header.column(own)) not in ("stamp", "clock"):
                continue
            one, other = (self._timing_of([n], lambda _: None, {place}).sampled() for n in (ours[0], own))
            both = (one != NO_TIME) & (other != NO_TIME)
            if both.sum() > 1 and np.abs(one - other)[both].max() > np.median(np.abs(np.diff(one[both]))):
                cause = f"{name} has its own times in column {header.called(own)}, unlike {header.called(ours[0])}."
                raise ContentError(f"{cause} Export the log with one time column, or with one row for each value.")

    def _body(self) -> Body:
        columns, times = self._columns, self._timing.places
        return Body(self._header, columns.with_points - {*times}, {*columns.needed, *times})

    def _rows(self, progress: Progress) -> Iterator[Block]:
        timing, body = self._timing, self._body()
        strays = Strays(self._header, list(self._columns.places.values()), timing.places, self.note)
        for cells, lines in body.blocks(progress):
            readings = self._columns.readings(cells, lines)
            if timing.places:
                times = timing([cells[place] for place in timing.places], lines)
                kept = times != NO_TIME
                times = times[kept]
            else:
                kept = strays.rows_of_data(cells, lines, readings, gaps=bool(timing.step))
                times = timing([], lines[kept])
            strays.check_headings(cells, lines, readings, kept)
            self.skipped += int((~kept).sum())
            if kept.any():
                yield Block(times, lines[kept], readings[kept])
        self.skipped += body.cut_off

    def _in_order(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """In UTC, with times that only go forwards."""
        blocks = oldest_first(blocks, self.note)
        if self._timing.local:
            wall = self._timing.wall_clock()
            blocks = (block._replace(times=wall(block.times)) for block in blocks)
        return increasing(blocks, self.note)

    def _tagged_rows(self, tags: Tags, progress: Progress) -> Iterator[tuple[Times, Array]]:
        timing, body = self._timing, self._body()
        with tempfile.TemporaryFile(prefix="cavwatch-") as file:
            tracks = {name: Track(file) for name in tags.titles}
            for all_cells, lines in body.blocks(progress):
                names = tags.of_rows(all_cells[tags.place])
                if not (ours := names != "").any():
                    continue
                cells = {n: np.asarray(all_cells[n], object)[ours] for n in (*self._columns.needed, *timing.places)}
                names, lines = names[ours], lines[ours]
                times = timing([cells[place].tolist() for place in timing.places], lines)
                self.skipped += int((times == NO_TIME).sum())
                for name, track in tracks.items():
                    if (own := (names == tags.titles[name].text) & (times != NO_TIME)).any():
                        values = self._columns.tagged(name, {n: c[own].tolist() for n, c in cells.items()}, lines[own])
                        track.add(Block(times[own], lines[own], values))
            self.skipped += body.cut_off
            for track in tracks.values():
                track.flush()
            yield from merged([(self._in_order(t.blocks()), t.interval) for t in tracks.values()], self.note)

    def scans(self, progress: Progress = unwatched) -> Generator[Scans]:
        present = np.zeros(len(self._columns.places), bool)
        if tags := self._columns.tags:
            blocks = self._tagged_rows(tags, progress)
        else:
            blocks = ((block.times, block.readings) for block in self._in_order(self._rows(progress)))
        with self._showing_the_way():
            for times, readings in blocks:
                empty = ~np.isfinite(readings)
                readings[empty] = np.nan
                present = present | ~empty.all(axis=0)
                self.rows += len(times)
                yield Scans(times, readings, empty * Reason.EMPTY.code)
            if not self.rows:
                cause = "no row has both a time and a number that we can read. Check [import] time and rows."
                raise ContentError(cause, "time = N  # the number of its column")
            self._columns.account(present.tolist(), self.skipped)
        self.notes += self._header.sheet.notes

    def utc_offset(self, time: int) -> int:
        return self._timing.offset_at(time)
