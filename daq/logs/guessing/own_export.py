"""Our own exports as logs."""

import contextlib
import re

from config.rig import Rig
from config.schema.settings import Import
from config.units.parsing import Unit, find_unit
from config.units.quantities import among_points
from daq.logs.cells.titles import places_of
from daq.logs.description import Column, OwnExport
from daq.logs.errors import ContentError
from daq.logs.guessing.header import Header, Wanted
from daq.logs.sheet import Sheet, unwatched

_OUR_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\.\d{6}(Z|[-+]\d\d:?\d\d)")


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


def exported_columns(header: Header, rig: Rig) -> Wanted:
    renamed = [name for name in rig.measured if places_of(among_points(name), header.titles)]
    return {name: among_points(name) if name in renamed else name for name in rig.measured}


def export_settings(header: Header) -> Import:
    """In place of the rig file's, which are for other logs."""
    return Import(time="time" if places_of("time", header.titles) else "start", unit_column=())


def export_of(header: Header, decimal: str) -> OwnExport:
    def column(name: str) -> Column | None:
        for place in places_of(name, header.titles):
            title = header.titles[place]
            return Column("", place, title, find_unit(title.unit) or Unit(""), decimal)
        return None

    return OwnExport(column("run"), column("barometer"))
