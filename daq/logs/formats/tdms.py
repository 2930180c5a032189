"""LabVIEW's TDMS files."""

import contextlib
import itertools
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from config.common.errors import InputError
from daq.logs.formats.base import Progress, Row

Rows = Iterator[Row]
_CHUNK = 20_000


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
