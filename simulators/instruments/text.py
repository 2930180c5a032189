"""Simulated instruments that speak in lines of text."""

import functools
import math
import operator
import re

from config.common.errors import InputError
from config.common.words import Text
from config.rig import Rig
from config.schema.channel import Channel
from config.units.parsing import Dimension, parse_unit
from daq.protocols.base import Request
from daq.protocols.text import PlainText
from simulators.instruments.base import LineInstruments, Read, SilenceError
from simulators.instruments.faults import Faults

# Enough of a regular expression's syntax to write a line that a plain pattern matches.
_GROUP = re.compile(r"(?<!\\)\((?!\?)(?:\\.|\[.*?\]|\(\?:.*?\)|[^()])*\)")
_SYNTAX = ((r"\\s[*+?]?| [*+?]", " "), (r"(?<!\\)\.[*+]\??", " "), (r"\\b|^\^|\$$|\(\?i\)", ""), (r"\\(\W)", r"\1"))
_GREETING = b"Flow meter v1.2 ready\r\n"
_TARE = b"0.40 kg T\r\n"
_OTHER_UNITS = {Dimension.PRESSURE: "psi", Dimension.FLOW: "gpm", Dimension.TEMPERATURE: "degF"}


def _template(rig: Rig, name: str, pattern: str) -> str:
    """A line that the pattern matches, with a NUL in place of its number."""
    template = _GROUP.sub("\0", pattern, count=1)
    for syntax, plain in _SYNTAX:
        template = re.sub(syntax, plain, template)
    if any(re.search(pattern, template.replace("\0", number)) for number in ("1.5", "+1.5", "1,5")):
        return template
    raise InputError(
        Text(
            "{file}, [channels.{name}]: the simulator cannot invent a line for this pattern. "
            "To simulate it, use field, or a plainer pattern like 'P=(\\S+)'.",
            file=rig.source.file,
            name=name,
        )
    )


class TextGauges(LineInstruments):
    def __init__(self, rig: Rig, bus: str, read: Read, faults: Faults) -> None:
        super().__init__(rig, bus, read, faults)
        self._streaming = {name for name, device in self.devices.items() if device.request is None}
        channels = {key: channel for name in self.devices for key, channel in rig.channels_of(name).items()}
        self._templates = {key: _template(rig, key, each.pattern) for key, each in channels.items() if each.pattern}

    def cut(self, buffer: bytes) -> tuple[bytes, bytes]:
        protocol = PlainText(self.bus)
        asked = [protocol.encode(Request(name, device)) for name, device in self.devices.items() if device.request]
        request = next((text for text in sorted(asked, key=len, reverse=True) if text in buffer), None)
        return (request, buffer.partition(request)[2]) if request else (b"", buffer)

    def _number(self, name: str, key: str, channel: Channel) -> str:
        reading, own, label = self.read(key), channel.read_in, ""
        can_change = channel.reads_in_its_unit and not (channel.pattern or own.by_mass) and math.isfinite(reading)
        if can_change and own.dimension in _OTHER_UNITS and self.faults.has("unit-change", name):
            other = parse_unit(_OTHER_UNITS[own.dimension], own.dimension)
            unit = other if self.faults.strikes("unit-change", name) else own
            reading, label = unit.from_si(own.to_si(reading)), f" {unit.label}"
        text = f"{reading:.6f}".replace(".", self.devices[name].decimal or ".") + label
        return text.replace("-", "-  ") if self.faults.strikes("spaced-sign", name) else text

    def _words(self, name: str) -> list[str]:
        fields, phrases = {}, []
        for key, channel in self.rig.channels_of(name).items():
            number = self._number(name, key, channel)
            if channel.pattern:
                unsigned, signed = (self._templates[key].replace("\0", sign + number) for sign in ("", "+"))
                phrases.append(unsigned if re.search(channel.pattern, unsigned) else signed)
            elif number == "nan":
                return ["ERROR"]
            else:
                fields[channel.field or 0] = number
        return [fields.get(field, "0") for field in range(max(fields, default=-1) + 1)] + phrases

    def _line(self, name: str) -> bytes:
        strikes, words = self.faults.strikes, self._words(name)
        if strikes("tare-line", name):
            return _TARE
        if strikes("comma-fields", name):
            words = [",".join(["Q", *(word.partition(".")[0] for word in words), "23"])]
        text = "\r\n".join(["OK", *words]) if strikes("two-lines", name) else " ".join(words)
        line = text.encode("utf-8")
        line = b"\x02" + line + b"\x03" if strikes("stx-etx", name) else line + b"\r"
        if strikes("check-byte", name):
            line += bytes([functools.reduce(operator.xor, line) % 16 + ord("0")])  # often a digit, which is the worst
        elif line.endswith(b"\r"):
            line += b"\n"
        return _GREETING + line if strikes("greeting", name) else line

    def answer(self, request: bytes) -> tuple[str, bytes]:
        asked = request.decode("latin-1").strip()
        name = next(name for name, device in self.devices.items() if (device.request or "").strip() == asked)
        if self.faults.strikes("stream", name):
            self._streaming.add(name)
            raise SilenceError
        return name, self._line(name)

    def unasked(self) -> bytes:
        for name in self._streaming:
            if not self.faults.strikes("dead", name):
                try:
                    line = self._line(name)
                except SilenceError:
                    break
                return self.damaged(line) if self.faults.strikes("bit-flip", name) else line
        return b""
