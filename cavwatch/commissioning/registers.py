"""Reading all of some unknown instruments' registers, to find a value among them.

Instruments differ in what they answer. Some give any block, some refuse a block with a gap in it, and some then keep
silent. So a block that fails is tried again in pairs, and singly. The instrument that has had least time goes next, so
that a silent one holds up no other. Between these steps, the blocks that hold something are read again.
"""

import contextlib
import math
import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from config.common.errors import CavwatchError
from config.common.records import Reason
from config.schema.register_types import REGISTER_TYPES
from config.schema.wiring import Device
from daq.polling.transaction import Line, Outcome
from daq.protocols import registers
from daq.protocols.base import Request
from daq.protocols.modbus import FUNCTIONS
from dashboard.web.jobs import Candidate, Registers

_TABLES = ("holding", "input")
_BLOCK, _NEAR, _FAR = 16, 64, 10_000  # registers: of one request, of the first search, and of all
_SEARCHING = 0.4  # s between two rounds of reading again
_MOST_BLOCKS = 60  # that are read again in one round
_NO_SUCH_FUNCTION = b"\x01"


class Block(NamedTuple):
    device: str
    table: str
    start: int
    count: int  # type: ignore[assignment]


class RegisterSearch:
    """`lines` has each device's line."""

    def __init__(self, lines: Mapping[str, Line], devices: Mapping[str, Device], first: int) -> None:
        self._lines, self._devices, self._first = lines, devices, first
        self._words: dict[tuple[str, str], dict[int, bytes]] = {(d, t): {} for d in devices for t in _TABLES}
        self._sweeps = {key: self._sweep(*key) for key in self._words}
        self._spent = dict.fromkeys(self._words, 0.0)
        self._reached = dict.fromkeys(self._words, first)
        self._blocks: list[Block] = []  # the one that has waited longest is first
        self._whole: set[Candidate] = set()

    def _read(self, block: Block) -> Outcome:
        device, table, start, count = block
        line = self._lines[device]
        outcome = line.ask(Request(device, self._devices[device], function=FUNCTIONS[table], start=start, count=count))
        if outcome.reason is Reason.NO_LINK:
            raise CavwatchError(line.problem)
        words = self._words[device, table]
        for index in range(count):
            if outcome.reason is Reason.OK:
                words[start + index] = outcome.payload[2 * index : 2 * index + 2]
            else:
                words.pop(start + index, None)  # an old value must not pass for a live one
        return outcome

    def _try(self, block: Block) -> Outcome:
        outcome = self._read(block)
        if outcome.reason is Reason.BAD_FRAME:
            outcome = self._read(block)
        if outcome.reason is Reason.OK and (any(outcome.payload) or block.start < self._first + _NEAR):
            self._blocks.append(block)
        return outcome

    def _sweep(self, device: str, table: str) -> Iterator[int]:
        """Gives the next register to look at, after each step."""
        at, end = self._first, min(self._first + _FAR, 65536)
        while at < end:
            stop = min(at + _BLOCK, end)
            outcome = self._try(Block(device, table, at, stop - at))
            if outcome.reason is Reason.REFUSED and outcome.payload == _NO_SUCH_FUNCTION:
                return
            at = stop if outcome.reason is Reason.OK else at
            yield at
            while at < stop:
                pieces = (Block(device, table, at, count) for count in (2, 1) if at + count <= end)
                at += next((piece.count for piece in pieces if self._try(piece).reason is Reason.OK), 1)
                yield at

    def step(self, further: bool) -> None:
        """`further`: go on past the first registers."""
        end = time.monotonic() + _SEARCHING
        while time.monotonic() < end:
            waiting = [key for key in self._sweeps if further or self._reached[key] < self._first + _NEAR]
            if not waiting:
                break
            key, began = min(waiting, key=self._spent.__getitem__), time.monotonic()
            try:
                self._reached[key] = next(self._sweeps[key])
            except StopIteration:
                del self._sweeps[key]
                self._reached[key] = 65536
            self._spent[key] += time.monotonic() - began
        end = time.monotonic() + 2 * _SEARCHING
        for _ in range(min(len(self._blocks), _MOST_BLOCKS)):
            self._blocks.append(self._blocks.pop(0))
            self._read(self._blocks[-1])
            if time.monotonic() > end:
                break

    def _readings(self, device: str, table: str) -> Iterator[tuple[Candidate, float]]:
        words = self._words[device, table]
        for start in sorted(words):
            for kind, coding in REGISTER_TYPES.items():
                with contextlib.suppress(KeyError):
                    data = b"".join(words[start + index] for index in range(coding.registers))
                    if any(data) or start < self._first + _NEAR:
                        for order in coding.orders:
                            yield Candidate(device, table, start, kind, order), registers.unpack(data, kind, order)

    def seen(self) -> Registers:
        values = {key: value for place in self._words for key, value in self._readings(*place) if math.isfinite(value)}
        floats = [key for key in values if key.type == "float32" and key not in self._whole]
        self._whole.update(key for key in floats if any(registers.pack(values[key], key.type, "ABCD")[2:]))
        reached = {device: min(self._reached[device, table] for table in _TABLES) for device in self._devices}
        return Registers(values, set(floats) - self._whole, reached)
