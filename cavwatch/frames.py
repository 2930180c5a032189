"""Runs as pandas tables, for the three public functions."""

import datetime
import tempfile
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.model import RigModel
from analysis.results.stored import StoredRun, one_pump
from cavwatch import __version__
from cavwatch.rigs import open_rig
from cavwatch.storing.importing import import_logs
from cavwatch.storing.stores import open_store, opened_runs
from config.common.errors import InputError
from config.common.times import Times
from config.common.words import Reader, Text, text_of, verbatim
from config.units.quantities import among_points, own_name
from daq.logs.log import Log
from daq.logs.sheet import unwatched
from daq.store import runs
from daq.store.address import parse_address
from daq.store.database import Database
from daq.store.reader import RunReader

_RUN_COLUMNS = ["id", "title", "operator", "notes", "details", "rig", "origin", "source", "status", "simulated"]
_RUN_COLUMNS += ["started", "ended", "duration", "scans", "missed", "version"]
_POINT_FACTS = ("state", "scans", "choked", "excluded", "steady", "origin", "in_doubt")
_EVENT_FACTS = ("alarm", "event", "priority", "message")
# The rig file's own are for its logs.
_OF_OUR_FILE = {"encoding": "utf-8", "separator": ",", "decimal": ".", "other_decimal": None}
_OF_OUR_TABLE = {"header_row": 1, "units_row": None, "rows": None}


@dataclass(frozen=True)
class Test:
    """One run. All numbers are in SI, and pressures are absolute."""

    scans: pd.DataFrame
    points: pd.DataFrame
    alarms: pd.DataFrame
    units: dict[str, str]
    result: dict[str, Any] | None  # as `cavwatch result --json` gives it; None for a rig with no pump


def run_list(db: str | None) -> pd.DataFrame:
    with open_store(db) as database, database.reading() as connection:
        table = pd.DataFrame([run.summary() for run in runs.all_runs(connection)], columns=_RUN_COLUMNS)
    return table.assign(
        **{edge: pd.to_datetime(table[edge], utc=True, format="ISO8601") for edge in ("started", "ended")}
    )


def _test_of(stored: StoredRun) -> Test:
    run, names = stored.run, list(stored.run.columns)
    zone = datetime.timezone(datetime.timedelta(seconds=run.utc_offset))

    def moments(times: Times | list[int]) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(np.asarray(times, np.int64).astype("datetime64[us]"), tz="UTC").tz_convert(zone)

    blocks = [(np.empty(0, np.int64), np.empty((0, len(names)))), *stored.source.value_blocks()]
    times, values = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    points: dict[str, Any] = {"point": [point.number for point in stored.points]}
    points |= {edge: moments([getattr(point, edge) for point in stored.points]) for edge in ("start", "end")}
    headers = [among_points(name) for name in names]
    points |= {own_name(key, headers): [getattr(point, key) for point in stored.points] for key in _POINT_FACTS}
    for part, suffix in (("means", ""), ("spreads", ".spread"), ("uncertainties", ".uncertainty")):
        points |= {
            among_points(name) + suffix: np.array([getattr(p, part).get(name, np.nan) for p in stored.points])
            for name in names
        }
    events = [event for event in stored.events if event.alarm]
    alarms = {"time": moments([event.time for event in events])}
    return Test(
        scans=pd.DataFrame({"time": moments(times), **dict(zip(names, values.T, strict=True))}),
        points=pd.DataFrame(points),
        alarms=pd.DataFrame({**alarms, **{key: [getattr(event, key) for event in events] for key in _EVENT_FACTS}}),
        units={name: series.si_unit for name, series in run.columns.items()},
        result=one_pump([stored]).result.data if stored.model.pump else None,
    )


def stored_test(run: int | str, db: str | None) -> Test:
    if str(run).strip().lower() == "all":
        raise InputError(Text("load gives one run. Give its number; cavwatch.runs() lists them."))
    with opened_runs(db, [str(run)]) as [stored]:
        return _test_of(stored)


def _as_log(table: pd.DataFrame, path: Path) -> None:
    if isinstance(table.index, pd.DatetimeIndex | pd.TimedeltaIndex):
        table = table.rename_axis(str(table.index.name or "time")).reset_index()
    elapsed = table.select_dtypes("timedelta")
    table = table.assign(**{str(name): elapsed[name].dt.total_seconds() for name in elapsed})
    is_zoned = any(isinstance(kind, pd.DatetimeTZDtype) for kind in table.dtypes)
    form = "%Y-%m-%dT%H:%M:%S.%f%z" if is_zoned else "%Y-%m-%dT%H:%M:%S.%f"
    table.to_csv(path, index=False, na_rep="NaN", encoding="utf-8", date_format=form)


class _PythonReader(Reader):
    """The caller gave a table and arguments, and knows of no file or flag."""

    def __init__(self, path: Path) -> None:
        self._in_python = {str(path): "The table", path.name: "The table", "--points": "points=True"}

    def word(self, text: str) -> str:
        return self._in_python.get(text) or super().word(text)


def analysed_test(rig: Path, table: pd.DataFrame, points: bool) -> Test:
    """By way of a log and a store that are thrown away, so that it cannot differ from an import."""
    given = open_rig(rig).rig
    own = given.importing.model_copy(update=_OF_OUR_FILE | _OF_OUR_TABLE)
    model = RigModel(replace(given, importing=own))
    with tempfile.TemporaryDirectory(prefix="cavwatch-") as folder:
        _as_log(table, path := Path(folder) / "table.csv")
        with closing(Database(parse_address(str(Path(folder) / "table.db")))) as database:
            database.prepare()
            try:
                import_logs(database, model, [Log(path, model.rig, points)], False, unwatched, {"point_table": points})
            except InputError as error:
                raise InputError(verbatim(_PythonReader(path).word(text_of(error)))) from None
            with database.reading() as connection:
                run = runs.find_run(connection, "last")
                return _test_of(StoredRun(RunReader(connection, run, __version__, database.writing)))
