"""LabVIEW's text format, reshaped into a plain table: title rows, names, units, then data."""

import contextlib
import math
from collections.abc import Callable, Iterator

from config.common.words import Text
from daq.logs.errors import ContentError
from daq.logs.sheet import Progress, Row

Rows = Iterator[Row]


def _number(text: str) -> float | None:
    with contextlib.suppress(ValueError):
        return float(text.replace(",", "."))
    return None


def lvm_rows(source: Callable[[Progress], Rows], progress: Progress) -> Rows:
    """Gives a row for each line, so that messages count lines rightly. X becomes the seconds since the start."""
    keys: dict[str, list[str]] = {}
    first_start: float | None = None
    named = in_data = False
    shift, last, count = 0.0, -math.inf, 0

    def setting(key: str) -> str:
        return next((cell for cell in keys.get(key, ()) if cell), "")

    for row in source(progress):
        label = row[0].strip() if row else ""
        if label == "X_Value":
            if len({_number(cell) for cell in keys.get("Delta_X", ()) if cell}) > 1:
                raise ContentError(
                    Text("its channels have different time steps (Delta_X). Save each rate to a file of its own.")
                )
            if not named:
                units = ["", *keys.get("Y_Unit_Label", ()), *[""] * len(row)]
                names = [f"{name} [{unit}]" if unit else name for name, unit in zip(row, units, strict=False)]
                yield ["time [s]", *("" if name.startswith("X_Value") else name for name in names[1:])]
            else:
                yield []
            named, in_data, count = True, True, 0
        elif in_data and any(row) and (not label or _number(label) is not None):
            x = _number(label) if label else (_number(setting("X0")) or 0) + count * (_number(setting("Delta_X")) or 0)
            clock = [_number(part) or 0 for part in setting("Time").split(":")] if not count else []
            start = sum(part * size for part, size in zip(clock, (3600, 60, 1), strict=False))
            first_start = start if first_start is None else first_start
            if not count and (x or 0) + shift <= last:  # a segment that counts from its own start
                shift = (start - first_start) % 86_400
                shift += 86_400 * max(0, math.ceil((last - shift - 43_200) / 86_400))
            last = (x or 0) + shift
            count += 1
            yield [last, *row[1:]]
        else:
            in_data = in_data and not label
            keys[label] = row[1:]
            yield ["Start", setting("Date"), setting("Time")] if label == "Time" and not named else []
