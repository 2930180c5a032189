"""LabVIEW's two formats, reshaped into a plain table: title rows, names, units, then data."""

import contextlib
import itertools
import logging
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from config.common.errors import InputError
from daq.logs.errors import ContentError
from daq.logs.formats.base import Progress, Row

Rows = Iterator[Row]
_CHUNK = 20_000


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
                    "its channels have different time steps (Delta_X). Save each rate to a file of its own."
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


@contextlib.contextmanager
def _tdms(path: Path) -> Iterator[Any]:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.ERROR)
    try:
        with TdmsFile.open(path) as file:
            yield file
    except InputError:
        raise
    except Exception as error:  # npTDMS raises plain exceptions
        raise InputError(f"{path}: is a damaged TDMS file ({error}). Repair it in LabVIEW.") from None


def tdms_groups(path: Path) -> list[str]:
    with _tdms(path) as file:
        return [group.name for group in file.groups()]


def tdms_rows(path: Path, group: str, progress: Progress) -> Rows:
    with _tdms(path) as file:
        channels = [channel for channel in file[group].channels() if len(channel)]
        waves = [channel.properties for channel in channels if "wf_increment" in channel.properties]
        if len({wave["wf_increment"] for wave in waves}) > 1:
            raise InputError(
                f"{path}: the channels of {group} have different rates. Save each rate to a group of its own."
            )
        if waves and (start := waves[0].get("wf_start_time")) is not None and start > np.datetime64("1971"):
            offset = np.timedelta64(round(waves[0].get("wf_start_offset", 0) * 1e6), "us")
            yield ["Start", f"{np.datetime_as_string(start + offset, 'us')}Z"]
        if waves:
            yield ["Step", f"{waves[0]['wf_increment']!r} s"]
        yield [channel.name for channel in channels]
        yield [str(channel.properties.get("unit_string", "")) for channel in channels]
        length = max(map(len, channels), default=0)
        for first in range(0, length, _CHUNK):
            progress(first / length)
            parts = [channel[first : first + _CHUNK] for channel in channels]
            columns = [np.datetime_as_string(p, "us", "UTC") if p.dtype.kind == "M" else p for p in parts]
            yield from map(list, itertools.zip_longest(*(column.tolist() for column in columns), fillvalue=""))
