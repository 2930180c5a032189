"""Where a text instrument's reply ends.

Nothing marks that end. There may be a second line or a check byte, and either would pass for the next reply. So at
first we listen until the line is silent, and note the reply's *length*: its lines, and the bytes after the last of
them. From then on we wait for just that much. A reply that is shorter, or has more after it, makes us listen again.
"""

from typing import NamedTuple

SILENCE = 0.15  # s that end a reply
LONGEST = 0.8  # s beyond its bytes' own time. What goes on for longer is a stream, and no reply


class Length(NamedTuple):
    lines: int
    trailer: int

    @staticmethod
    def of(payload: bytes, received: bytes) -> "Length":
        lines = payload.split(b"\n")
        return Length(len(lines), len(received.rpartition(lines[-1])[2].translate(None, b"\x00\xff \t")))


class UsualLengths:
    def __init__(self) -> None:
        self._usual: dict[str, Length] = {}
        self._last: dict[str, Length] = {}

    def is_whole(self, device: str, length: Length) -> bool:
        return device in self._usual and length >= self._usual[device]

    def learn(self, device: str, length: Length) -> None:
        """A first reply of several lines may begin with a greeting, so that length must come twice."""
        if length == self._last.get(device, length if length.lines == 1 else None):
            self._usual[device] = length
        elif not self.is_whole(device, length):
            self.forget(device)
        self._last[device] = length

    def forget(self, device: str) -> None:
        self._usual.pop(device, None)
