"""What a refusal shows: the log's rows as we split them, and the lines to add to the rig file."""

import contextlib
import itertools
import unicodedata
from collections.abc import Collection, Sequence
from pathlib import Path

from config.common.errors import InputError, printable
from config.common.words import NOTHING, Text, either, lines
from daq.logs.description import Layout
from daq.logs.errors import ContentError
from daq.logs.sheet import Row, Sheet, unwatched

_FIRST_LINES, _MOST_COLUMNS, _CELL_CHARACTERS = 8, 12, 32
_SEPARATORS = {"\t": Text("tabs"), ";": Text("semicolons"), ",": Text("commas"), "|": Text("bars"), " ": Text("spaces")}


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def short(cell: object) -> str:
    text = printable(f"{cell:.12g}" if isinstance(cell, float) else str(cell)[:200]).replace("\n", " ").strip()
    return text if len(text) <= _CELL_CHARACTERS else text[: _CELL_CHARACTERS - 1] + "…"


def rows_at(sheet: Sheet, lines: Collection[int]) -> dict[int, Row]:
    """Those of these lines that can be read."""
    rows = {}
    with contextlib.suppress(ContentError, InputError):
        for line, row in enumerate(itertools.islice(sheet.rows(unwatched), max(lines)), 1):
            if line in lines:
                rows[line] = row
    return rows


def _preview(sheet: Sheet, around: Collection[int]) -> Text:
    """The first lines, and those next to these."""
    wanted = {*range(1, _FIRST_LINES + 1), *(line + step for line in around if line for step in range(-1, 3))}
    rows = {line: list(map(short, row)) for line, row in rows_at(sheet, wanted).items()}
    columns = max((place for row in rows.values() for place, cell in enumerate(row, 1) if cell), default=0)
    if not (count := min(columns, _MOST_COLUMNS)):
        return NOTHING
    table = [["line", *map(str, range(1, count + 1))]]
    for line, row in rows.items():
        if line > 1 and line - 1 not in rows:
            table.append(["…", *[""] * count])
        table.append([str(line), *[*row, *[""] * count][:count]])
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]
    padded = [[cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)] for row in table]
    split = Text("split at {marks}", marks=_SEPARATORS[sheet.separator]) if sheet.separator else short(sheet.name)
    facts = [Text("{facts}", facts=[sheet.kind, split])]
    if columns > count:
        facts.append(Text("the first {count} of {columns} columns", count=count, columns=columns))
    title = Text("The file as it was read ({facts:clauses}):", facts=facts)
    return lines(title, *(f"  {' | '.join(row)}".rstrip(" |") for row in padded))


def _lines_to_add(lead: Text, to_add: Sequence[str]) -> Text:
    in_table = to_add if to_add[0].startswith("[") else ["[import]", *to_add]
    return lines(lead, *(Text("  {line}", line=line) for line in in_table))


def refusal(error: ContentError, path: Path, sheet: Sheet | None, layout: Layout | None, rig_file: str) -> Text:
    """A page has the rows and the fields already, so it gets the message alone."""
    parts = []
    if sheet:
        parts.append(_preview(sheet, [error.line, layout.header_row, layout.first_line] if layout else [error.line]))
    if error.to_add:
        parts.append(_lines_to_add(Text("Lines for {file}:", file=rig_file), error.to_add))
    elif layout and error.line > layout.first_line:
        lead = Text("To read only the lines before it, add to {file}:", file=rig_file)
        parts.append(_lines_to_add(lead, [f'rows = "{layout.first_line}-{error.line - 1}"']))
    whole = message = error.in_file(path)
    for part in filter(None, parts):
        whole = Text("{above}\n\n{part}", above=whole, part=part)
    return either(whole, message)
