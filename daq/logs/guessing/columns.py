"""The channels' columns in a log: where they are, and what unit they have."""

import re

from config.common.errors import shown
from config.common.words import Text
from config.rig import Rig
from config.rig_file.checks import expected_dimensions
from config.schema.settings import Import
from config.units.parsing import Dimension, Unit, find_unit
from daq.logs.cells.numbers import is_blank
from daq.logs.cells.shapes import Cell, kind_of_cell
from daq.logs.cells.titles import Title, bare, fold
from daq.logs.description import Column, Tags
from daq.logs.errors import ENCODING_LINE, ContentError, Note, import_key
from daq.logs.guessing.decimals import decimal_marks_of
from daq.logs.guessing.header import Header, Wanted, locate, places_named
from daq.logs.guessing.header_units import header_notes
from daq.logs.guessing.own_export import exported_columns
from daq.logs.guessing.sheets import is_garbled
from daq.logs.guessing.tags import bad_marks, find_tags

_UNITS = re.compile(r"(.* )?(units?|uom|eu|einheit|unité|unidad|unità|ед\.? ?изм\.?|единиц\w+|单位|単位)( .*|\d*)")


def wanted_columns(rig: Rig) -> Wanted:
    """The columns by which the table is known."""
    settings = rig.importing
    if settings.name_column and settings.value_column:
        return {"name_column": settings.name_column, "value_column": settings.value_column}
    return {name: channel.column or name for name, channel in rig.measured.items()}


def _place_of_units(header: Header, settings: Import, place: int, dimension: Dimension | None) -> int | None:
    """The column after this one, if it holds units. A lone letter may be an alarm's flag, so it needs a title.

    In a long log it may stand anywhere.
    """
    if settings.unit_column is not None:
        stated = places_named(header, "unit_column", settings.unit_column)
        return next((other for other in stated if settings.name_column or other == place + 1), None)
    titled = [other for other, title in enumerate(header.titles) if _UNITS.fullmatch(fold(title.name))]
    if settings.name_column and titled:
        return titled[0]
    cells = header.column(place + 1)
    if not cells or kind_of_cell(cells[0]) is not Cell.WORD:
        return None
    unit = find_unit(bare(cells[0]), None if settings.name_column else dimension)
    return place + 1 if unit and (place + 1 in titled or len(bare(cells[0])) > 1) else None


def _unit_in_rows(cells: list[object], ours: Unit, dimension: Dimension | None) -> str:
    """The rig file's, if the first rows have that, or else the first row's."""
    labels = list(dict.fromkeys(bare(cell) for cell in cells if not is_blank(cell)))
    same = [label for label in labels if (unit := find_unit(label, dimension)) and unit.same_as(ours)]
    return next(iter(same or labels), "")


def _unit_of(title: Title, ours: Unit, wanted: Dimension | None, code_page: str, is_export: bool) -> Unit:
    """Raises ValueError where the column cannot do without one."""
    theirs, label = find_unit(title.unit, ours.dimension or wanted), shown(title.unit)
    if not (theirs or ours.label) and is_garbled(title.unit, code_page):
        cause = Text(
            "the unit {unit} makes no sense as {encoding} text. Name the file's encoding with {key}.",
            unit=label,
            encoding=code_page,
            key=import_key("encoding"),
        )
        raise ContentError(cause, ENCODING_LINE)
    if is_export and ours.dimension and not theirs:
        raise ValueError(Text("the export has it in {unit}. Is it this rig's?", unit=label))
    if wanted and not (ours.label or title.unit):
        raise ValueError(Text("neither the log nor the rig file gives its unit. Add unit."))
    return theirs if theirs and title.unit != "%" else Unit(title.unit)


def channel_columns(
    header: Header, rig: Rig, settings: Import, is_export: bool, note: Note
) -> tuple[list[Column], Tags | None, str]:
    """Also the tags of a long log, and the decimal mark of the file as a whole."""
    tags, tagged, file = None, {}, rig.source.file
    if settings.name_column:
        found = locate(header, wanted_columns(rig))
        tagged = find_tags(header, found["name_column"], rig)
        tags = Tags(found["name_column"], bad_marks(header, settings))
        places = dict.fromkeys(tagged, found["value_column"])
    else:
        places = locate(header, exported_columns(header, rig) if is_export else wanted_columns(rig), file)
    if not header.sample:
        raise ContentError(Text("has a header and no rows of data. Is it the right file?"))
    decimal, marks = decimal_marks_of(header, list(places.values()), settings, note)
    columns, problems, dimensions = [], [], expected_dimensions(rig)
    for name, place in places.items():
        channel, wanted = rig.channels[name], dimensions.get(name)
        ours = channel.measured_in if is_export else channel.read_in
        title = tagged[name].title if tags else header.titles[place]
        unit_place = _place_of_units(header, settings, place, ours.dimension or wanted)
        unit_place = None if unit_place in places.values() else unit_place
        in_rows = ""
        if unit_place is not None:
            cells = [tagged[name].row[unit_place]] if tags else header.column(unit_place)
            in_rows = _unit_in_rows(cells, ours, ours.dimension or wanted)
        title = title._replace(unit=in_rows or title.unit or header.titles[place].unit)
        try:
            unit = _unit_of(title, ours, wanted, header.sheet.code_page, is_export)
            for text in () if is_export else header_notes(name, channel, title, wanted):
                note(text)
            columns.append(Column(name, place, title, unit, marks[place], unit_place))
        except ValueError as error:
            fields = {"column": header.layout.source_of(place, title if tags else None), "file": file, "name": name}
            problems.append(Text("{column}, and {file}, [channels.{name}]: {error}", error=error, **fields))
    if problems:
        raise ContentError(problems)
    return columns, tags, decimal
