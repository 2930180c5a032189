"""A start time and a step in the rows above a log's header."""

import contextlib
import re
from collections.abc import Iterator

from config.common.errors import shown
from config.common.words import Text
from config.units.parsing import Dimension, find_unit, parse_quantity, split_quantity
from daq.logs.cells.dates import AmbiguousDateError, Order, Stamp, parse_stamp
from daq.logs.errors import ContentError, Note, assumed, import_key
from daq.logs.guessing.header import Header
from daq.logs.guessing.times.date_order import settle_order, taken_as

_START = re.compile(r"(?i)(start|begin|created|date|time|t0|начало|дата|время)[^\d]{0,25}?(?='?\d|[a-z]{3}[a-z]* \d)")
_END = re.compile(r"(?i)\W*(end|stop|finish|конец|окончание)")
_STEP = re.compile(
    r"(?i)(?:^|\W)(step|interval|period|delta[ _]?[xt]|dt|rate|frequency|шаг|интервал|частота)\b"
    r"(\D{0,20}?)([\d.,]+(?:e-?\d+)?) ?([^\s\d,;]*)"
)


def bad_start(cause: Text) -> ContentError:
    message = Text("{cause} Give the first row's date and time with {key}.", cause=cause, key=import_key("start"))
    return ContentError(message, Text('start = "2024-03-15 09:30:00"  # year, month, day'))


def _lines(header: Header) -> Iterator[str]:
    joint = "," if header.sheet.separator == "," else " "
    for row in header.above:
        yield joint.join(str(cell).strip() for cell in row if str(cell).strip())[:300]


def step_above(header: Header) -> float | None:
    for match in filter(None, map(_STEP.search, _lines(header))):
        is_rate = match[1].lower() in ("rate", "frequency", "частота")
        unit = match[4] or "".join(re.findall(r"[\[(](.*?)[\])]", match[2])) or ("Hz" if is_rate else "s")
        dimension = Dimension.FREQUENCY if find_unit(unit, Dimension.FREQUENCY) else Dimension.TIME
        with contextlib.suppress(ValueError, ZeroDivisionError):
            size = parse_quantity(f"{split_quantity(match[3].strip(','))[0]!r} {unit}", dimension)
            if 1e-6 <= (step := size if dimension is Dimension.TIME else 1 / size) <= 86_400:
                return step
    return None


def start_above(header: Header, order: Order | None, note: Note) -> Stamp | None:
    """The date and the time may have a row each. Of several, the last counts."""
    found = Stamp(None, None, None)
    for line in _lines(header):
        if (match := _START.search(line)) and not _END.match(line):
            text = _STEP.split(line[match.end() :])[0]
            own, by_custom = (order, False) if order else settle_order([text])
            if own and by_custom:
                note(assumed(taken_as(shown(text), own), "start"))
            try:
                stamp = parse_stamp(text, own)
            except AmbiguousDateError:
                cause = Text("in {line} the day, the month or the year may be first.", line=shown(line))
                raise bad_start(cause) from None
            except ValueError:
                continue
            found = Stamp(*(old if new is None else new for old, new in zip(found, stamp, strict=True)))
    return None if found.day is None else found
