"""A live run's journal on the local disk: a line for each batch, each with its own checksum."""

import base64
import contextlib
import itertools
import json
import os
import zlib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from config.records import Event, Point, Results, Scans
from config.system import sync_folder
from daq.store.runs import Run
from daq.store.writing import Batch

_FORMAT = 1
_MISSHAPEN = (KeyError, TypeError, ValueError)
_TYPES = ("<i8", "<f8", "u1", "<f8")  # times, readings, reasons, values


def _line(data: dict[str, Any]) -> bytes:
    """It starts with a line end too, so that a torn record before it takes nothing of this one."""
    text = json.dumps(data, separators=(",", ":")).encode("ascii")
    return b"\n%08x %s\n" % (zlib.crc32(text), text)


def _parse(line: bytes) -> dict[str, Any] | None:
    checksum, _, text = line.strip().partition(b" ")
    if not text or checksum != b"%08x" % zlib.crc32(text):
        return None
    with contextlib.suppress(ValueError):
        if isinstance(data := json.loads(text), dict):
            return data
    return None


def encode(batch: Batch) -> bytes:
    data = vars(batch) | {"events": list(map(vars, batch.events)), "points": list(map(vars, batch.points))}
    if results := batch.results:
        arrays = (results.scans.times, results.scans.readings, results.scans.reasons, results.values)
        pairs = zip(arrays, _TYPES, strict=True)
        data["results"] = [base64.b64encode(np.asarray(array, kind).tobytes()).decode("ascii") for array, kind in pairs]
    return _line(data)


def _decode(data: dict[str, Any]) -> Batch:
    if data["results"]:
        pairs = zip(data["results"], _TYPES, strict=True)
        times, *tables = (np.frombuffer(base64.b64decode(text), kind) for text, kind in pairs)
        readings, reasons, values = (table.reshape(len(times), -1) for table in tables)
        data["results"] = Results(Scans(times, readings, reasons), values)
    lists: dict[str, Any] = {
        "events": [Event(**item) for item in data["events"]],
        "points": [Point(**p) for p in data["points"]],
    }
    return Batch(**data | lists)


def _records(path: Path) -> Iterator[dict[str, Any]]:
    with path.open("rb") as file:
        yield from filter(None, map(_parse, file))


def read_header(path: Path) -> Run | None:
    """None for a spool that holds no run, or is of a newer format."""
    first = next(_records(path), {})
    with contextlib.suppress(*_MISSHAPEN):
        return Run.from_data(first["run"]) if first.get("format") == _FORMAT else None
    return None


def _batches(path: Path) -> Iterator[Batch]:
    """A record that is no batch, such as the header, costs nothing but itself."""
    for data in _records(path):
        try:
            batch = _decode(data)
        except _MISSHAPEN:
            continue
        yield batch


def read_batches(path: Path, at_once: int = 500) -> Iterator[list[Batch]]:
    batches = _batches(path)
    while some := list(itertools.islice(batches, at_once)):
        yield some


class Spool:
    def __init__(self, path: Path, run: Run) -> None:
        self.path = path
        self._header = _line({"format": _FORMAT, "run": asdict(run)})
        self.size = 0

    def append(self, data: bytes) -> None:
        """On the disk when it returns; on an OSError, not at all."""
        with self.path.open("ab", buffering=0) as file:
            size = file.tell()
            try:
                data = data if size else self._header + data
                while data:
                    data = data[file.write(data) :]
                os.fsync(file.fileno())
            except OSError:
                with contextlib.suppress(OSError):
                    file.truncate(size)
                raise
            self.size = file.tell()
        if not size:
            sync_folder(self.path.parent)

    def empty(self) -> None:
        """Once the database has every batch."""
        with contextlib.suppress(OSError):
            os.truncate(self.path, len(self._header))
            self.size = len(self._header)
