"""Whether a log's decimal mark is a point or a comma."""

from collections.abc import Callable, Mapping

from config.common.errors import shown
from daq.logs.cells.numbers import NumberColumn, decimal_marks, undecided
from daq.logs.guessing.header import Header

_COLUMNS, _ROWS = 20, 300  # that are looked at


def number_columns(
    header: Header, columns: Mapping[str, int], stated: str | None, note: Callable[[str], None]
) -> tuple[dict[str, NumberColumn], str]:
    """A reader for each of these columns, and the mark of the file as a whole. A column's own cells count first."""
    if stated:
        return {name: NumberColumn(stated) for name in columns}, stated
    places = columns.values()
    looked_at = {*places, *range(min(len(header.titles), _COLUMNS))}
    seen = {place: decimal_marks(header.column(place)[:_ROWS]) for place in looked_at}
    proved = set().union(*(marks for marks, _ in seen.values()))
    semicolons = header.sheet.separator == ";"
    marks = {}
    general = "," if proved == {","} or (not proved and semicolons) else "."
    for place in places:
        own, doubtful = seen[place]
        mark = "," if "," in doubtful else "."
        if len(own) == 1 or not doubtful:
            marks[place] = min(own) if len(own) == 1 else general
        elif len(proved) == 1:
            marks[place] = general
            if mark != general:
                note(f"{shown(doubtful)} is taken as thousands; [import] decimal says otherwise.")
        elif not proved and (mark == "." or semicolons):
            marks[place] = general = mark
        else:
            raise undecided(doubtful, f" in column {header.called(place)}")
    is_guess = {place: not proved and not seen[place][1] for place in places}
    return {name: NumberColumn(marks[place], is_guess[place]) for name, place in columns.items()}, general
