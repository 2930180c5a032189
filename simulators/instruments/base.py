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
_STARTING = 1.6  # s
_AWAITS_NEIGHBOUR = 0.5  # s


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
        self._replied_at = self._unanswered_at = -math.inf
        self._first_asked: float | None = None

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

    def _is_deaf(self, device: str, now: float) -> bool:
        since = {
            "needs-pause": now - self._replied_at < _DEAF_FOR,
            "slow-start": now - (self._first_asked or 0.0) < _STARTING,
            "awaits-neighbour": now - self._unanswered_at < _AWAITS_NEIGHBOUR,
        }
        return any(is_soon and self.faults.strikes(kind, device) for kind, is_soon in since.items())

    def on_delivery(self, piece: bytes) -> bytes:
        """The bytes as they leave, at the moment at which they are due."""
        return piece

    def respond(self, request: bytes, now: float) -> list[Piece]:
        """At the pace of the wire."""
        strikes, character = self.faults.strikes, self.bus.character_time
        pieces = [Piece(len(request) * character, request)] if strikes("echo") else []
        self._first_asked = now if self._first_asked is None else self._first_asked
        try:
            device, reply = self.answer(request)
            if strikes("dead", device):
                raise SilenceError
        except SilenceError:
            self._unanswered_at = now
            return pieces
        if self._is_deaf(device, now):
            return pieces
        if strikes("bit-flip", device):
            reply = self.damaged(reply)
        stray = self.faults.random.choice((b"\x00", b"\xff"))
        if not strikes("stray", device):
            stray = b""
        cut = len(stray) + self.faults.random.randrange(1, max(len(reply) - 1, 2))
        reply = stray + reply + stray
        delay = (len(request) + len(reply)) * character + self.bus.spec_silence
        delay += 4 / 3 * self.bus.timeout if strikes("late", device) else 0.0
        if strikes("pieces", device) and not self.bus.kind.has_packets:
            pieces.append(Piece(delay, reply[:cut]))
            delay += _USB_LATENCY
            reply = reply[cut:]
        self._replied_at = now + delay
        return [*pieces, Piece(delay, reply)]


class LineInstruments(Instruments, ABC):
    def damaged(self, reply: bytes) -> bytes:
        """Without a checksum one digit turned into another cannot be seen by anyone, so the top bit flips."""
        at = self.faults.random.randrange(len(reply))
        return reply[:at] + bytes([reply[at] | 0x80]) + reply[at + 1 :]
