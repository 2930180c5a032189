"""What a refusal shows: the log's rows as we split them, and the lines to add to the rig file."""

import contextlib
import itertools
import unicodedata
from collections.abc import Collection, Sequence

from config.common.errors import InputError, printable
from daq.logs.errors import ContentError
from daq.logs.sheet import Row, Sheet, unwatched

_FIRST_LINES, _MOST_COLUMNS, _CELL_CHARACTERS = 8, 12, 32
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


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


def preview(sheet: Sheet, around: Collection[int]) -> str:
    """The first lines, and those next to these."""
    lines = {*range(1, _FIRST_LINES + 1), *(line + step for line in around if line for step in range(-1, 3))}
    rows = {line: list(map(short, row)) for line, row in rows_at(sheet, lines).items()}
    columns = max((place for row in rows.values() for place, cell in enumerate(row, 1) if cell), default=0)
    count = min(columns, _MOST_COLUMNS)
    table = [["line", *map(str, range(1, count + 1))]]
    for line, row in rows.items():
        table += [["…", *[""] * count]] * (line > 1 and line - 1 not in rows)
        table.append([str(line), *[*row, *[""] * count][:count]])
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]
    padded = [[cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)] for row in table]
    split = (
        f", split at {_SEPARATORS[sheet.separator]}" if sheet.separator else f", {short(sheet.name)}" * bool(sheet.name)
    )
    more = f"; the first {count} of {columns} columns" * (columns > count)
    title = f"The file as it was read ({sheet.kind}{split}{more}):"
    return "\n".join([title, *(f"  {' | '.join(row)}".rstrip(" |") for row in padded)]) if count else ""


def lines_to_add(lines: Sequence[str], lead: str) -> str:
    table = [] if lines[0].startswith("[") else ["[import]"]
    return "\n".join([lead, *(f"  {line}" for line in (*table, *lines))])
