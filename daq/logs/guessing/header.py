"""A log's header once it is found, and the rig's columns in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from config.common import limits
from config.common.errors import nearest, shown
from daq.logs.cells.numbers import is_blank
from daq.logs.cells.titles import Title, places_of
from daq.logs.errors import ENCODING_LINE, ContentError
from daq.logs.sheet import Row, Sheet

SAMPLE_ROWS = 1000
Wanted = Mapping[str, str | int]  # for each channel or key, its column's name, or its place from 1


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    titles: list[Title]  # empty ones, where a table has no header
    line: int  # of the names; 0 with none
    above: list[Row]  # title rows
    heading: list[Row]  # the rows of names and units
    first_line: int  # of the data
    last_line: int | None  # if the rig file gives one
    sample: list[Row]  # the first rows of data
    notes: list[str] = field(default_factory=list)

    def column(self, place: int) -> list[object]:
        return [row[place] for row in self.sample if place < len(row) and not is_blank(row[place])]

    def called(self, place: int) -> str:
        """A column in a message."""
        return shown(self.titles[place].text) if self.titles[place].text else str(place + 1)


def _why_not(header: Header, column: str | int, found: list[int]) -> str:
    if isinstance(column, int):
        return f"has no column {column}, only {len(header.titles)}."
    if found:
        return f"has {len(found)} columns {shown(column)}, at places {' and '.join(str(n + 1) for n in found)}."
    close = nearest(column, [title.text for title in header.titles if title.text], 5, cutoff=0)
    return f"has no column {shown(column)}. The nearest are {', '.join(map(shown, close)) or 'none'}."


def locate(header: Header, wanted: Wanted, rig_file: str = "") -> dict[str, int]:
    """Each column's place, or one message for all that are not found.

    With `rig_file` these are its channels. Without, they are keys of [import].
    """
    places, problems, to_add = {}, [], []
    for name, column in wanted.items():
        found = places_of(column, header.titles)
        if len(found) == 1:
            places[name] = found[0]
            continue
        key = f"column in [channels.{name}] of {rig_file}" if rig_file else f"[import] {name}"
        problems.append(f"{_why_not(header, column, found)} Give its name or its number with {key}.")
        value = f"{found[0] + 1 if found else 'N'}  # the number of its column"
        to_add += [f"[channels.{name}]", f"column = {value}"] if rig_file else [f"{name} = {value}"]
    if not problems:
        return places
    if header.sheet.code_page and not all(str(wanted[name]).isascii() for name in wanted.keys() - places):
        problems.append(f"was read as {header.sheet.code_page}. If its words look wrong, name its encoding.")
        to_add += ["[import]"] * bool(rig_file) + [ENCODING_LINE]
    if not places and len(header.sample) + header.first_line > limits.LOG_HEADER_ROWS:
        problems.append(f"the limit is {limits.LOG_HEADER_ROWS} rows above a header, unless header_row points at it.")
    raise ContentError("\n".join(problems), *to_add)
