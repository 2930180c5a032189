"""Whether a log's decimal mark is a point or a comma."""

from collections.abc import Callable, Collection

from config.common.errors import shown
from daq.logs.errors import ContentError
from daq.logs.header import Header
from daq.logs.numbers import decimal_marks

_COLUMNS, _ROWS = 20, 300  # that are looked at


def marks_of(header: Header, places: Collection[int], note: Callable[[str], None]) -> tuple[dict[int, str], str]:
    """Of each of these columns, and of the file as a whole. A column's own cells count first."""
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
            raise ContentError(
                f"{shown(doubtful)} in column {shown(header.titles[place].text)} could have decimals or thousands. "
                'Say which with [import] decimal = "," or "." in the rig file.'
            )
    return marks, general
