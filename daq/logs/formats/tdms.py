"""LabVIEW's TDMS files, each group as a plain table: title rows, names, units, then data.

The channels that the rig file wants set the rows' times: from the earliest start, at the fastest rate. A slower channel
holds its value. npTDMS only warns where it cannot scale a channel, or where a file is cut off, so its warnings are
caught.
"""

import contextlib
import functools
import itertools
import logging
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from config.common import limits
from config.common.errors import InputError, shown
from config.common.words import Text
from daq.logs.cells.titles import Title, places_of
from daq.logs.errors import ContentError, file_error
from daq.logs.sheet import Progress, Row, Sheet

_BLOCK_CELLS = 200_000
_EARLIEST = np.datetime64("1971", "us")  # a waveform with no start has 1904
_MOST_ROWS_FOR_A_VALUE = 10  # of the longest channel: more would be mostly padding


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.texts.append(record.getMessage())


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, list[str]]]:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.console_handler.setLevel(logging.ERROR)
    logger, warnings = logging.getLogger("nptdms"), _Warnings()
    logger.addHandler(warnings)
    try:
        with path.open("rb") as binary, TdmsFile.open(binary) as file:  # by name it would trust an index beside it
            yield file, warnings.texts
    except (InputError, ContentError):
        raise
    except Exception as error:  # npTDMS raises plain exceptions
        cause = Text("is a damaged TDMS file ({error}). Repair it in LabVIEW.", error=shown(error))
        raise file_error(path, cause) from None
    finally:
        logger.removeHandler(warnings)


class _Wave(NamedTuple):
    start: float  # seconds after the first row
    step: float
    length: int

    def indices(self, times: Any, row_step: float) -> Any:
        """Of the value that holds at each of these times."""
        return np.floor((times + row_step / 2 - self.start) / self.step + 1e-9).astype(np.int64)


def _waves(channels: dict[int, Any]) -> tuple[dict[int, _Wave], Any]:
    """Those that have a rate, and the first row's date if they give one."""
    keys = {place: c.properties for place, c in channels.items() if 0 < c.properties.get("wf_increment", 0) < np.inf}
    dates = {
        place: own["wf_start_time"] for place, own in keys.items() if own.get("wf_start_time", _EARLIEST) > _EARLIEST
    }
    base = min(dates.values(), default=_EARLIEST)
    starts = {
        place: (dates.get(place, base) - base) / np.timedelta64(1, "s") + own.get("wf_start_offset", 0)
        for place, own in keys.items()
    }
    first = min(starts.values(), default=0.0)
    waves = {
        place: _Wave(starts[place] - first, own["wf_increment"], len(channels[place])) for place, own in keys.items()
    }
    return waves, base + np.timedelta64(round(first * 1e6), "us") if dates else None


def _grid(channels: list[Any], ours: dict[int, Any]) -> tuple[dict[int, _Wave], Any, float | None, int]:
    """The waves to be aligned, and the rows' start, step and count."""
    waves, start = _waves(ours)
    if not waves:  # then another channel's rate may be that of the rows
        others, start = _waves(dict(enumerate(channels)))
        steps = {wave.step for wave in others.values()}
        return {}, start, steps.pop() if len(steps) == 1 else None, max(map(len, channels), default=0)
    step, longest = min(wave.step for wave in waves.values()), max(map(len, ours.values()))
    ends = [wave.start + (wave.length - 1) * wave.step for wave in waves.values()]
    length = max(round(max(ends) / step) + 1, longest)
    if max(wave.start for wave in waves.values()) > min(ends) + step or length > _MOST_ROWS_FOR_A_VALUE * longest:
        raise ContentError(
            Text("its channels have other start times, and little time in common. Import each by itself.")
        )
    return waves, start, step, length


def _cells(part: Any) -> list[Any]:
    cells: list[Any] = (np.datetime_as_string(part, "us", "UTC") if part.dtype.kind == "M" else part).tolist()
    return cells


def _held(channel: Any, indices: Any) -> list[Any]:
    inside = indices[(indices >= 0) & (indices < len(channel))]
    cells = _cells(channel[inside[0] : inside[-1] + 1][inside - inside[0]]) if len(inside) else []
    return [*[""] * int((indices < 0).sum()), *cells]


def _refuse_unscaled(channel: Any, warnings: list[str]) -> None:
    seen = len(warnings)
    channel[:1]
    if any("scale" in text for text in warnings[seen:]):
        cause = Text(
            "channel {name} has a kind of scale that we cannot apply, so its numbers are raw counts. "
            "Export it scaled from LabVIEW.",
            name=shown(channel.name),
        )
        raise ContentError(cause)


def _rows(
    path: Path, group: str, wanted: Collection[str | int], notes: list[Text], progress: Progress
) -> Iterator[Row]:
    with _opened(path) as (file, warnings):
        if file.file_status.incomplete_final_segment or any("segment" in t or "chunk" in t for t in warnings):
            notes[:] = [Text("The TDMS file is cut off, or was not closed: its last rows may be missing.")]
        channels = [channel for channel in file[group].channels() if len(channel)]
        if len(channels) > limits.LOG_COLUMNS:
            raise ContentError(Text("has over the limit of {most:,} channels in a group.", most=limits.LOG_COLUMNS))
        titles = [Title.of(channel.name) for channel in channels]
        ours = {place: channels[place] for column in wanted for place in places_of(column, titles)}
        for channel in ours.values():
            _refuse_unscaled(channel, warnings)
        waves, start, step, length = _grid(channels, ours)
        if start is not None:
            yield ["Start", f"{np.datetime_as_string(start, 'us')}Z"]
        if step:
            yield ["Step", f"{step!r} s"]
        yield [channel.name for channel in channels]
        yield [str(channel.properties.get("unit_string", "")) for channel in channels]
        size = _BLOCK_CELLS // max(len(channels), 1)
        for first in range(0, length, size):
            progress(first / length)
            rows = np.arange(first, min(first + size, length))
            columns = [
                _held(channel, waves[place].indices(rows * step, step) if step and place in waves else rows)
                for place, channel in enumerate(channels)
            ]
            for _, *cells in itertools.zip_longest(rows.tolist(), *columns, fillvalue=""):
                yield cells


def tdms_sheets(path: Path, wanted: Collection[str | int]) -> list[Sheet]:
    with path.open("rb") as binary:
        if binary.read(4) == b"TDSh":
            raise file_error(path, Text("is only the index of a TDMS file. Name the .tdms file itself."))
    with _opened(path) as (file, _):
        groups = [group.name for group in file.groups()]
    notes: list[Text] = []
    return [Sheet("TDMS", functools.partial(_rows, path, group, wanted, notes), group, notes=notes) for group in groups]
