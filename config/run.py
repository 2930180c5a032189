"""A run's header, which the store keeps and the analysis reads."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from config.common.records import Lesson
from config.common.times import SECOND, iso_time, to_datetime
from config.common.words import Text
from config.rig import RigSource
from config.units.quantities import Series

RECORDING = "recording"
FINISHED = "finished"
INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Run:
    rig: str
    rig_file: RigSource
    series_list: list[Series]
    measured: list[str]  # the channels of the readings' columns
    version: str
    origin: str  # live, import or reprocess
    started: int
    utc_offset: int  # s, of the place where it was made
    title: str = ""
    operator: str = ""
    notes: str = ""
    source: str = ""  # the log, or the run that was reprocessed
    digest: str = ""  # of that log
    simulated: bool = False
    corrected: bool = False  # its readings came from our own export, and are values
    point_table: bool = False
    lesson: Lesson | None = None  # that it began with
    inheritance: object = None  # all that it began with, as the analysis wrote it and alone can read it
    details: dict[str, str] = field(default_factory=dict)  # labelled facts, such as the serial number
    uuid: str = field(default_factory=lambda: uuid.uuid4().hex)
    id: int = 0
    status: str = RECORDING
    ended: int = 0
    scans: int = 0
    missed: int = 0
    batch: int = 0  # the last one of its spool that is stored

    @staticmethod
    def from_data(data: Mapping[Any, Any]) -> "Run":
        series = [Series(**item) for item in data["series_list"]]
        lesson = Lesson(**data["lesson"]) if data.get("lesson") else None
        return Run(**{**data, "rig_file": RigSource(**data["rig_file"]), "series_list": series, "lesson": lesson})

    @property
    def columns(self) -> dict[str, Series]:
        return {series.name: series for series in self.series_list}

    @property
    def heading(self) -> Text:
        if self.simulated:
            return Text("Run {run}: {title} (simulated)", run=self.id, title=self.title or self.rig)
        return Text("Run {run}: {title}", run=self.id, title=self.title or self.rig)

    @property
    def source_run(self) -> int:
        """The one that it was reprocessed from, or 0. Every release stores that as "run 3"."""
        return int(self.source.removeprefix("run ")) if self.origin == "reprocess" else 0

    @property
    def seconds(self) -> float:
        return (self.ended - self.started) / SECOND

    @property
    def status_text(self) -> str:
        return Text("{status}, simulated", status=self.status) if self.simulated else self.status

    def local(self, time: int) -> datetime:
        """On the clock of the place where it was made."""
        return to_datetime(time, self.utc_offset)

    def summary(self) -> dict[str, Any]:
        """As `runs --json` and the HTTP API give it."""
        plain = ("title", "operator", "notes", "rig", "origin", "source", "status", "simulated", "scans", "missed")
        return {
            "id": self.id,
            **{name: getattr(self, name) for name in plain},
            "started": iso_time(self.started, self.utc_offset),
            "ended": iso_time(self.ended, self.utc_offset),
            "duration": self.seconds,
            "version": self.version,
            "details": self.details,
            "learned_factor": self.lesson.factor if self.lesson else None,
            "series": {series.name: series.si_unit for series in self.series_list},
        }
