"""Simulated instruments that speak in lines: DCON modules and text gauges."""

import math
import re

from config.common.errors import InputError
from config.rig import Rig
from daq.protocols.base import Request
from daq.protocols.dcon import framed
from daq.protocols.text import Text
from simulators.instruments.base import Instruments, Read, SilenceError
from simulators.instruments.faults import Faults

# Enough of a regular expression's syntax to write a line that a plain pattern matches.
_GROUP = re.compile(r"(?<!\\)\((?!\?)(?:\\.|\[.*?\]|\(\?:.*?\)|[^()])*\)")
_SYNTAX = ((r"\\s[*+?]?| [*+?]", " "), (r"(?<!\\)\.[*+]\??", " "), (r"\\b|^\^|\$$|\(\?i\)", ""), (r"\\(\W)", r"\1"))


class _LineInstruments(Instruments):
    def damaged(self, reply: bytes) -> bytes:
        """Without a checksum one digit turned into another cannot be seen by anyone, so the top bit flips."""
        at = self.faults.random.randrange(len(reply))
        return reply[:at] + bytes([reply[at] | 0x80]) + reply[at + 1 :]


class DconModules(_LineInstruments):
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
        return name, framed(b">" + b"".join(fields), checksum)


class TextGauges(_LineInstruments):
    def __init__(self, rig: Rig, bus: str, read: Read, faults: Faults) -> None:
        super().__init__(rig, bus, read, faults)
        self._templates = {}
        for name in self.devices:
            for key, channel in rig.channels_of(name).items():
                if channel.pattern:
                    self._templates[key] = template = _GROUP.sub("\0", channel.pattern, count=1)
                    for syntax, plain in _SYNTAX:
                        self._templates[key] = template = re.sub(syntax, plain, template)
                    if not any(re.search(channel.pattern, template.replace("\0", n)) for n in ("1.5", "+1.5", "1,5")):
                        raise InputError(
                            f"{rig.source.file}, [channels.{key}]: the simulator cannot invent a line for this "
                            "pattern. To simulate it, use field, or a plainer pattern like 'P=(\\S+)'."
                        )

    def cut(self, buffer: bytes) -> tuple[bytes, bytes]:
        asked = [
            Text(self.bus).encode(Request(name, device)) for name, device in self.devices.items() if device.request
        ]
        request = next((text for text in sorted(asked, key=len, reverse=True) if text in buffer), None)
        return (request, buffer.partition(request)[2]) if request else (b"", buffer)

    def _line(self, name: str) -> bytes:
        fields, phrases = {}, []
        for key, channel in self.rig.channels_of(name).items():
            number = f"{self.read(key):.6f}".replace(".", self.devices[name].decimal or ".")
            if channel.pattern:
                texts = [self._templates[key].replace("\0", sign + number) for sign in ("", "+")]
                phrases.append(texts[not re.search(channel.pattern, texts[0])])
            elif number == "nan":
                return b"ERROR\r\n"
            else:
                fields[channel.field or 0] = number
        numbers = [fields.get(field, "0") for field in range(max(fields, default=-1) + 1)]
        return (" ".join(numbers + phrases) + "\r\n").encode("utf-8")

    def answer(self, request: bytes) -> tuple[str, bytes]:
        asked = request.decode("latin-1").strip()
        name = next(name for name, device in self.devices.items() if (device.request or "").strip() == asked)
        return name, self._line(name)

    def unasked(self) -> bytes:
        for name, device in self.devices.items():
            if device.request is None and not self.faults.strikes("dead", name):
                try:
                    line = self._line(name)
                except SilenceError:
                    break
                return self.damaged(line) if self.faults.strikes("bit-flip", name) else line
        return b""
