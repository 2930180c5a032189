"""Simulated DCON modules."""

import math
import re

from daq.protocols.dcon import framed
from simulators.instruments.base import LineInstruments, SilenceError


class DconModules(LineInstruments):
    def cut(self, buffer: bytes) -> tuple[bytes, bytes]:
        request, end, rest = buffer.partition(b"\r")
        return (request + end, rest) if end else (b"", buffer)

    @staticmethod
    def _field(reading: float) -> bytes:
        if math.isnan(reading) or abs(reading) > 99_999:
            return b"+9999.9"
        return next(text for places in (4, 3, 2, 1, 0) if len(text := b"%+#.*f" % (places, reading)) == 7)

    def answer(self, request: bytes) -> tuple[str, bytes]:
        match = re.match(rb"#([0-9A-F]{2})", request)
        name = self.by_address.get(int(match[1], 16)) if match else None
        if name is None:
            raise SilenceError
        checksum = self.devices[name].checksum
        text = request[: -3 if checksum else -1]
        if framed(text, checksum) != request or not re.fullmatch(rb"#..[0-9A-F]?", text):
            raise SilenceError
        inputs = {channel.field or 0: key for key, channel in self.rig.channels_of(name).items()}
        wanted = [int(text[3:], 16)] if text[3:] else range(16 if max(inputs, default=0) > 7 else 8)
        fields = [self._field(self.read(inputs[field]) if field in inputs else 0.0) for field in wanted]
        if len(fields) > 1 and self.faults.strikes("short-reply", name):
            del fields[0]
        return name, framed(b">" + b"".join(fields), checksum)
