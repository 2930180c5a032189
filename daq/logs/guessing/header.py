"""A log's table once it is found, and the rig's columns in it."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from config.common import limits
from config.common.errors import nearest, shown
from config.common.words import Text
from daq.logs.cells.dates import text_of_cell
from daq.logs.cells.numbers import is_blank
from daq.logs.cells.titles import Title, places_of
from daq.logs.description import Layout
from daq.logs.errors import ENCODING_LINE, ContentError, column_line, import_key
from daq.logs.sheet import Row, Sheet, unwatched

SAMPLE_ROWS = 1000
Wanted = Mapping[str, str | int]  # for each channel or key, its column's name, or its place from 1


@dataclass(frozen=True)
class Header:
    """The layout, with the rows from which the rest is guessed."""

    sheet: Sheet
    layout: Layout
    above: list[Row]  # title rows
    sample: list[Row]  # the first rows of data
    notes: list[Text]

    @property
    def titles(self) -> tuple[Title, ...]:
        return self.layout.titles

    def column(self, place: int) -> list[object]:
        return [row[place] for row in self.sample if place < len(row) and not is_blank(row[place])]

    def all_texts(self, places: Sequence[int]) -> Iterator[str]:
        """Of these columns together, from the whole file."""
        for row in itertools.islice(self.sheet.rows(unwatched), self.layout.first_line - 1, self.layout.last_line):
            if len(row) > max(places):
                yield " ".join(text_of_cell(row[place]) for place in places)


def _why_not(header: Header, column: str | int, found: list[int]) -> Text:
    if isinstance(column, int):
        return Text("has no column {column}, only {count}.", column=column, count=len(header.titles))
    name, places = shown(column), [place + 1 for place in found]
    if found:
        return Text("has {count} columns {name}, at places {places:and}.", count=len(found), name=name, places=places)
    close = nearest(column, [title.text for title in header.titles if title.text], 5, cutoff=0)
    return Text("has no column {name}. The nearest are {close}.", name=name, close=[*map(shown, close)] or Text("none"))


def locate(header: Header, wanted: Wanted, rig_file: str = "") -> dict[str, int]:
    """Each column's place, or one message for all that are not found.

    With `rig_file` these are its channels. Without, they are keys of [import].
    """
    places, problems = {}, []
    to_add: list[str] = []
    for name, column in wanted.items():
        found = places_of(column, header.titles)
        if len(found) == 1:
            places[name] = found[0]
            continue
        key = Text("column in [channels.{name}] of {file}", name=name, file=rig_file) if rig_file else import_key(name)
        cause = _why_not(header, column, found)
        problems.append(Text("{cause} Give its name or its number with {key}.", cause=cause, key=key))
        number = found[0] + 1 if found else "N"
        to_add += [f"[channels.{name}]", column_line("column", number)] if rig_file else [column_line(name, number)]
    if not problems:
        return places
    if (page := header.sheet.code_page) and not all(str(wanted[name]).isascii() for name in wanted.keys() - places):
        problems.append(Text("was read as {encoding}. If its words look wrong, name its encoding.", encoding=page))
        to_add += ["[import]", ENCODING_LINE] if rig_file else [ENCODING_LINE]
    if not places and len(header.sample) + header.layout.first_line > (most := limits.LOG_HEADER_ROWS):
        problems.append(Text("the limit is {most} rows above a header, unless header_row points at it.", most=most))
    raise ContentError(problems, *to_add)


def places_named(header: Header, key: str, columns: Iterable[str | int]) -> list[int]:
    """Of a key of [import] that names several columns."""
    return [locate(header, {key: column})[key] for column in columns]
