"""The instruments of one bus, with no I/O: bytes in, and bytes out with their delays."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from config.rig import Rig
from simulators.instruments.faults import Faults

Read = Callable[[str], float]  # a channel's reading at this moment
_USB_LATENCY = 0.016
_DEAF_FOR = 0.010


class Piece(NamedTuple):
    delay: float  # after the request came
    data: bytes


class SilenceError(Exception):
    """The instrument does not answer."""


class Instruments(ABC):
    def __init__(self, rig: Rig, bus: str, read: Read, faults: Faults) -> None:
        self.rig = rig
        self.bus = rig.buses[bus]
        self.faults = faults
        self.devices = rig.devices_on(bus)
        self.by_address = {device.address: name for name, device in self.devices.items()}
        self._read = read
        self._replied_at = -math.inf

    def read(self, channel: str) -> float:
        """NaN stands for a fault, which the reply must show in the instrument's own way."""
        reading = self._read(channel)
        if math.isinf(reading):
            raise SilenceError
        return math.nan if self.faults.strikes("fault-code", self.rig.channels[channel].device) else reading

    @abstractmethod
    def cut(self, buffer: bytes) -> tuple[bytes, bytes]:
        """The first whole request, or nothing, and the rest."""

    @abstractmethod
    def answer(self, request: bytes) -> tuple[str, bytes]:
        """The device that answers, and its reply. Raises `SilenceError` if none does."""

    def unasked(self) -> bytes:
        """What is sent ten times a second."""
        return b""

    def damaged(self, reply: bytes) -> bytes:
        at = self.faults.random.randrange(len(reply))
        return reply[:at] + bytes([reply[at] ^ 1 << self.faults.random.randrange(8)]) + reply[at + 1 :]

    def respond(self, request: bytes, now: float) -> list[Piece]:
        """At the pace of the wire."""
        strikes, character = self.faults.strikes, self.bus.character_time
        pieces = [Piece(len(request) * character, request)] if strikes("echo") else []
        try:
            device, reply = self.answer(request)
        except SilenceError:
            return pieces
        if strikes("dead", device) or (now - self._replied_at < _DEAF_FOR and strikes("needs-pause", device)):
            return pieces
        if strikes("bit-flip", device):
            reply = self.damaged(reply)
        stray = self.faults.random.choice((b"\x00", b"\xff")) * strikes("stray", device)
        cut = len(stray) + self.faults.random.randrange(1, len(reply) - 1)
        reply = stray + reply + stray
        delay = (len(request) + len(reply)) * character + self.bus.spec_silence
        delay += 4 / 3 * self.bus.timeout if strikes("late", device) else 0.0
        if strikes("pieces", device) and not self.bus.kind.has_packets:
            pieces.append(Piece(delay, reply[:cut]))
            delay += _USB_LATENCY
            reply = reply[cut:]
        self._replied_at = now + delay
        return [*pieces, Piece(delay, reply)]
