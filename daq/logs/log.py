"""One log, read for one rig: `formats` opens it, `guessing` describes it, and `reading` reads it as described."""

import contextlib
from collections.abc import Generator, Iterator
from pathlib import Path

from config.common.errors import InputError
from config.common.records import Scans
from config.common.words import Text
from config.rig import Rig
from daq.logs.description import Layout
from daq.logs.errors import ContentError
from daq.logs.formats import open_log
from daq.logs.guessing.columns import wanted_columns
from daq.logs.guessing.describing import describe, find_table
from daq.logs.preview import refusal
from daq.logs.reading.reader import Reader
from daq.logs.sheet import Progress, Sheet, unwatched


class Log:
    """`table`: each row is a steady point, so the log needs no times, and keeps its order."""

    def __init__(self, path: Path, rig: Rig, table: bool = False) -> None:
        self.path, self._rig_file = path, rig.source.file
        if not rig.measured:
            raise InputError(
                Text("{file}: every channel is a constant, so a log has nothing to give.", file=self._rig_file)
            )
        with self._showing_the_way():
            file = open_log(path, wanted_columns(rig).values())
            header = find_table(file, rig)
        with self._showing_the_way(header.sheet, header.layout):
            self.description = description = describe(path, header, rig, table)
        self.kind = header.sheet.kind
        self.corrected = description.export is not None
        self.timed = bool(description.timing.places or description.timing.step)
        self.notes = list(description.assumptions)
        self.units = {  # of the channels to which the rig file gives none
            column.channel: column.unit.label
            for column in description.columns
            if column.title.unit and not rig.channels[column.channel].read_in.label
        }
        self._reader = Reader(file, description, rig.channels, self.note)

    def note(self, text: Text) -> None:
        if text not in self.notes:
            self.notes.append(text)

    @contextlib.contextmanager
    def _showing_the_way(self, sheet: Sheet | None = None, layout: Layout | None = None) -> Iterator[None]:
        try:
            yield
        except ContentError as error:
            raise InputError(refusal(error, self.path, error.sheet or sheet, layout, self._rig_file)) from None

    def scans(self, progress: Progress = unwatched) -> Generator[Scans]:
        with self._showing_the_way(self._reader.sheet, self.description.layout):
            yield from self._reader.scans(progress)

    def utc_offset(self, time: int) -> int:
        return self._reader.times.offset_at(time)
