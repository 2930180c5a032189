"""Our own exports as logs. They hold values, which must not be corrected a second time."""

import contextlib
import re
from collections.abc import Mapping

import numpy as np

from config.common.records import Values
from config.schema.settings import Import
from config.units.parsing import Unit, find_unit
from config.units.quantities import STANDARD_ATMOSPHERE
from daq.logs.cells.titles import places_of
from daq.logs.errors import ContentError
from daq.logs.guessing.header import Header
from daq.logs.sheet import Sheet, unwatched

_OUR_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\.\d{6}(Z|[-+]\d\d:?\d\d)")
_RUN, _BAROMETER = "(run)", "(barometer)"  # no channel's name has brackets


def begins_like_our_export(sheet: Sheet) -> bool:
    with contextlib.suppress(ContentError):  # from the wrong separator
        return next(sheet.rows(unwatched), [])[:2] in (["run", "time"], ["run", "point"])
    return False


def is_our_export(header: Header) -> bool:
    """Also after a spreadsheet has rewritten its times, or some columns were deleted."""
    names = [title.name for title in header.titles]
    first = "".join(map(str, header.column(1)[:1]))
    has_our_units = any(title.text.endswith((" abs]", " gauge]")) for title in header.titles)
    if has_our_units and {"margin", "sigma"} <= set(names) and {"time", "start"} & set(names):
        return True
    is_points = names[:3] == ["run", "point", "state"] and "origin" in names
    return is_points or (names[:2] == ["run", "time"] and bool(_OUR_TIME.fullmatch(first)))


class OwnExport:
    """`units` are those of the channels' columns."""

    def __init__(self, header: Header, units: Mapping[str, Unit]) -> None:
        titles = header.titles
        self._units = dict(units)
        self.settings = Import(time="time" if places_of("time", titles) else "start")
        found = {_RUN: places_of("run", titles), _BAROMETER: places_of("barometer", titles)}
        self.places = {key: places[0] for key, places in found.items() if places}  # what it reads beyond the channels
        if _BAROMETER in self.places:
            self._units[_BAROMETER] = find_unit(titles[self.places[_BAROMETER]].unit) or Unit("Pa")
        self._runs: set[float] = set()

    def in_si(self, columns: Values) -> Values:
        """The export's own barometer turns its gauge pressures back into absolute ones."""
        self._runs.update(run for run in np.unique(columns.get(_RUN, [])).tolist() if not np.isnan(run))
        if len(self._runs) > 1:
            raise ContentError("holds several runs. Export them one by one, with --run N.")
        values = {name: columns[name] * unit.factor + unit.offset for name, unit in self._units.items()}
        barometer = values.get(_BAROMETER, STANDARD_ATMOSPHERE)
        return values | {
            name: values[name] + barometer for name, unit in self._units.items() if unit.reference == "gauge"
        }
