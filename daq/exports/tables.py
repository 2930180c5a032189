"""What an export holds, whichever format it takes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import sqlalchemy as sa

from config.common.records import Array
from config.common.times import Times
from config.run import Run
from config.units.quantities import Series, among_points, own_name
from daq.store import runs, scans


class Moments(NamedTuple):
    times: Times
    utc_offset: int


# Released Parquet files have a point's times as text.
Kind = Literal["integer", "number", "time", "time as text", "text"]
Column = Array | Moments | Sequence[int] | Sequence[str]


@dataclass(frozen=True)
class Export:
    name: str
    headers: list[str]
    kinds: list[Kind]
    blocks: Iterator[list[Column]]
    rows: int


class _Layout:
    """The columns of all the runs together. A name that has two dimensions gets two columns."""

    def __init__(self, chosen: Sequence[Run], si: bool) -> None:
        self.channels = {series.name for run in chosen for series in run.series_list if not series.derived}
        self._series: dict[tuple[str, str], Series] = {}
        for run in chosen:
            for series in run.series_list:
                shown = Series(series.name, "", "", series.si_unit, series.si_unit) if si else series
                first = self._series.setdefault(self._key(series), shown)
                if first.offset != shown.offset and series.si_unit == "Pa abs":  # two barometers, two gauge zeros
                    unit = first.unit.replace(" gauge", " abs")
                    self._series[self._key(series)] = replace(first, unit=unit, offset=0.0)

    def _key(self, series: Series) -> tuple[str, str]:
        """One run's channel must not share a column with what we computed in another."""
        return own_name(series.name, self.channels) if series.derived else series.name, series.si_unit

    def headers(self, naming: Callable[[str], str] = str, suffix: str = "") -> list[str]:
        """`naming` is for a name with no unit after it, which could be that of another column."""
        headers = []
        for (name, _), series in self._series.items():
            unit = series.difference.unit if suffix else series.unit
            headers.append(f"{name}{suffix} [{unit}]" if unit else naming(name) + suffix)
        return headers

    def columns(self, run: Run, values: Array, differences: bool = False) -> list[Column]:
        slots = {self._key(series): slot for slot, series in enumerate(run.series_list)}
        return [
            (values[:, slots[key]] - (0 if differences else series.offset)) / series.factor
            if key in slots
            else np.full(len(values), np.nan)
            for key, series in self._series.items()
        ]


def _scans(connection: sa.Connection, chosen: Sequence[Run], si: bool) -> Export:
    layout = _Layout(chosen, si)

    def blocks() -> Iterator[list[Column]]:
        for run in chosen:
            for times, values in scans.value_blocks(connection, run):
                yield [[run.id] * len(times), Moments(times, run.utc_offset), *layout.columns(run, values)]

    kinds: list[Kind] = ["integer", "time"]
    kinds += ["number"] * len(layout.headers())
    return Export("scans", ["run", "time", *layout.headers()], kinds, blocks(), sum(run.scans for run in chosen))


def _points(connection: sa.Connection, chosen: Sequence[Run], si: bool) -> Export:
    layout = _Layout(chosen, si)
    blocks = []
    count = 0
    for run in chosen:
        if not (points := runs.points_of(connection, run)):
            continue
        block: list[Column] = [[run.id] * len(points), [p.number for p in points], [p.state for p in points]]
        for part in ("means", "spreads", "uncertainties"):
            table = np.array([[getattr(point, part).get(name, np.nan) for name in run.columns] for point in points])
            block += layout.columns(run, table, differences=part != "means")
        block += [Moments(np.array([getattr(p, edge) for p in points]), run.utc_offset) for edge in ("start", "end")]
        block += [[int(getattr(point, key)) for point in points] for key in ("scans", "choked", "excluded")]
        blocks.append([*block, [point.origin for point in points], [int(point.in_doubt) for point in points]])
        count += len(points)
    numbers = [header for suffix in ("", ".spread", ".uncertainty") for header in layout.headers(among_points, suffix)]
    kinds: list[Kind] = ["integer", "integer", "text"]
    kinds += ["number"] * len(numbers)
    kinds += ["time as text", "time as text", "integer", "integer", "integer", "text", "integer"]
    headers = ["run", "point", "state", *numbers, "start", "end", "scans", "choked", "excluded", "origin"]
    headers.append(own_name("in_doubt", layout.channels))
    return Export("points", headers, kinds, iter(blocks), count)


def _alarms(connection: sa.Connection, chosen: Sequence[Run], si: bool) -> Export:
    texts = ("alarm", "event", "priority", "message")
    blocks = []
    count = 0
    for run in chosen:
        if events := [event for event in runs.events_of(connection, run) if event.alarm]:
            block: list[Column] = [[run.id] * len(events), Moments(np.array([e.time for e in events]), run.utc_offset)]
            blocks.append(block + [[getattr(event, key) for event in events] for key in texts])
            count += len(events)
    kinds: list[Kind] = ["integer", "time", "text", "text", "text", "text"]
    return Export("alarms", ["run", "time", *texts], kinds, iter(blocks), count)


TABLES = {"scans": _scans, "points": _points, "alarms": _alarms}
