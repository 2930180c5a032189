"""A live run's journal on the local disk: a line for each batch, each with its own checksum."""

import base64
import contextlib
import itertools
import json
import os
import shutil
import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from config.common.records import Point, Results, Scans
from config.common.system import patiently, sync_folder
from config.run import Run
from daq.store.runs import event_from, event_row
from daq.store.writing import Batch

_FORMAT = 1
_MISSHAPEN = (AttributeError, KeyError, TypeError, ValueError)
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
    data = vars(batch) | {"events": list(map(event_row, batch.events)), "points": list(map(vars, batch.points))}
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
    data["events"] = [event_from(event) for event in data["events"]]
    data["points"] = [Point(**point) for point in data["points"]]
    return Batch(**data)


def _records(path: Path) -> Iterator[dict[str, Any]]:
    with path.open("rb") as file:
        yield from filter(None, map(_parse, file))


class Header(NamedTuple):
    run: Run
    qualifier: str | None  # of its store's address; the first release wrote none


def read_header(path: Path) -> Header | None:
    """None for a spool that holds no run, or is of a newer format."""
    first = next(_records(path), {})
    with contextlib.suppress(*_MISSHAPEN):
        return Header(Run.from_data(first["run"]), first.get("store")) if first.get("format") == _FORMAT else None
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
    def __init__(self, path: Path, header: Header) -> None:
        self.path = path
        self._header = _line({"format": _FORMAT, "run": asdict(header.run), "store": header.qualifier})
        self._ends: deque[tuple[int, int]] = deque()  # each batch's number, and where it ends in the file

    def append(self, data: bytes, number: int = 0) -> None:
        """On the disk when it returns; on an OSError, not at all."""
        with patiently(lambda: self.path.open("ab", buffering=0)) as file:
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
            if not size:
                self._ends.clear()
            self._ends.append((number, file.tell()))
        if not size:
            sync_folder(self.path.parent)

    @property
    def size(self) -> int:
        return self._ends[-1][1] if self._ends else 0

    def drop_up_to(self, number: int) -> None:
        """Writes the file again without those batches, once they are most of it. If that fails, it stays as it was."""
        cut = max((end for batch, end in self._ends if batch <= number), default=0)
        if cut < self.size / 2:
            return
        draft = self.path.with_suffix(".draft")
        with contextlib.suppress(OSError):
            with self.path.open("rb") as old, draft.open("wb") as new:
                old.seek(cut)
                new.write(self._header)
                shutil.copyfileobj(old, new)
                new.flush()
                os.fsync(new.fileno())
            draft.replace(self.path)
            self._ends = deque((batch, end - cut + len(self._header)) for batch, end in self._ends if end >= cut)
            sync_folder(self.path.parent)
