"""A log's rows as scans, a block at a time."""

import tempfile
from collections.abc import Iterator, Mapping

import numpy as np

from config.common.records import Array, Reason, Scans
from config.common.times import Times
from config.common.words import Text
from config.schema.channel import Channel
from daq.logs.cells.titles import Title
from daq.logs.description import Description, Tags
from daq.logs.errors import ContentError, Note, column_line, import_key
from daq.logs.formats import LogFile
from daq.logs.reading.body import Body
from daq.logs.reading.merging import Track, merged
from daq.logs.reading.strays import Strays
from daq.logs.reading.timeline import NO_TIME, Block, WallClock, increasing, oldest_first
from daq.logs.reading.times import TimeReader
from daq.logs.reading.values import Values
from daq.logs.sheet import Progress


class Reader:
    def __init__(self, file: LogFile, description: Description, channels: Mapping[str, Channel], note: Note) -> None:
        self._description, self._channels, self._note = description, channels, note
        layout, time_places = description.layout, set(description.timing.all_places)
        self.sheet = file.sheet(layout.sheet, layout.encoding, layout.separator)
        self.times = TimeReader(description.timing, description.decimal)
        self._values = Values(description, channels, note)
        self._needed = self._values.needed | time_places
        self._body = Body(self.sheet, layout, self._values.with_points - time_places, self._needed)
        self._skipped = 0

    def _rows(self, progress: Progress) -> Iterator[Block]:
        strays = Strays(self._description, self._channels, self._note)
        for cells, lines in self._body.blocks(progress):
            readings = self._values.readings(cells, lines)
            if self._description.timing.places:
                times = self.times(cells, lines)
                kept = times != NO_TIME
                times = times[kept]
            else:
                kept = strays.rows_of_data(cells, lines, readings)
                times = self.times(cells, lines[kept])
            strays.check_others(cells, lines, readings, kept)
            self._skipped += int((~kept).sum())
            if kept.any():
                yield Block(times, lines[kept], readings[kept])

    def _in_order(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """In UTC, with times that only go forwards."""
        blocks = oldest_first(blocks, self._note)
        if self.times.are_local:
            wall = WallClock(self._description.timing.zone, self._note)
            blocks = (block._replace(times=wall(block.times)) for block in blocks)
        return increasing(blocks, self._note)

    def _tagged_rows(self, tags: Tags, progress: Progress) -> Iterator[tuple[Times, Array]]:
        columns = self._description.columns
        wanted = {column.title.text for column in columns}
        with tempfile.TemporaryFile(prefix="cavwatch-") as file:
            tracks = [Track(file) for _ in columns]
            for all_cells, lines in self._body.blocks(progress):
                texts = {cell: Title.of(cell).text for cell in set(all_cells[tags.place])}
                texts = {cell: text if text in wanted else "" for cell, text in texts.items()}
                names = np.array([texts[cell] for cell in all_cells[tags.place]], object)
                if not (ours := names != "").any():
                    continue
                cells = {place: np.asarray(all_cells[place], object)[ours] for place in self._needed}
                names, lines = names[ours], lines[ours]
                times = self.times({place: cells[place].tolist() for place in cells}, lines)
                self._skipped += int((times == NO_TIME).sum())
                for column, track in zip(columns, tracks, strict=True):
                    if (own := (names == column.title.text) & (times != NO_TIME)).any():
                        own_cells = {place: cells[place][own].tolist() for place in cells}
                        values = self._values.tagged(column, tags, own_cells, lines[own])
                        track.add(Block(times[own], lines[own], values))
            for track in tracks:
                track.flush()
            yield from merged([(self._in_order(track.blocks()), track.interval) for track in tracks], self._note)

    def scans(self, progress: Progress) -> Iterator[Scans]:
        if tags := self._description.tags:
            blocks = self._tagged_rows(tags, progress)
        else:
            blocks = ((block.times, block.readings) for block in self._in_order(self._rows(progress)))
        present = np.zeros(len(self._description.columns), bool)
        has_rows = False
        for times, readings in blocks:
            empty = ~np.isfinite(readings)
            readings[empty] = np.nan
            present |= ~empty.all(axis=0)
            has_rows = True
            yield Scans(times, readings, empty * Reason.EMPTY.code)
        if not has_rows:
            cause = Text(
                "no row has both a time and a number that we can read. Check {key} and rows.", key=import_key("time")
            )
            raise ContentError(cause, column_line("time"))
        skipped = self._skipped + self._body.cut_off
        self._values.account(present.tolist(), skipped)
        for text in self.sheet.notes:
            self._note(text)
        if skipped:
            self._note(Text("{count} row(s) with no time or no data were skipped.", count=skipped))
