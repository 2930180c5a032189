"""Reads one stored run for the analysis, which knows no store."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sqlalchemy as sa

from config.common.errors import CavwatchError
from config.common.records import Array, Event, Point, Scans
from config.common.times import Times
from config.run import Run
from daq.store import findings, runs, scans
from daq.store.overview import overview


@dataclass(frozen=True)
class RunReader:
    connection: sa.Connection
    run: Run
    version: str  # of cavwatch now, on which kept findings rest
    writing: Callable[[], AbstractContextManager[sa.Connection]]  # to keep them

    def of_run(self, number: int) -> "RunReader":
        return replace(self, run=runs.find_run(self.connection, number))

    def events(self) -> list[Event]:
        return runs.events_of(self.connection, self.run)

    def points(self) -> list[Point]:
        return runs.points_of(self.connection, self.run)

    def value_blocks(self) -> Iterator[tuple[Times, Array]]:
        return scans.value_blocks(self.connection, self.run)

    def outline(self, names: Sequence[str], steps: int, start: int, end: int) -> tuple[Times, Array]:
        found = overview(self.connection, self.run, names, steps, start, end)
        if (found.first == found.last).all():
            return found.first, found.low
        lows_and_highs = np.hstack([found.low, found.high]).reshape(-1, len(names))
        return np.repeat(found.first, 2), lows_and_highs

    def findings(self, points: Sequence[Point], find: Callable[[Iterator[Scans]], dict[str, Any]]) -> dict[str, Any]:
        basis = findings.basis_of(self.run, points, self.version)
        if (found := findings.kept_findings(self.connection, self.run, basis)) is None:
            found = find(scans.reading_blocks(self.connection, self.run))
            with contextlib.suppress(CavwatchError), self.writing() as connection:  # it may be read-only
                findings.keep_findings(connection, self.run, basis, found)
        return found
