"""Instruments that send lines of text, when asked or by themselves."""

import math
import re
from collections.abc import Mapping

from config.common import limits
from config.common.errors import shown
from config.common.records import Reason
from config.schema.channel import Channel
from config.schema.wiring import Bus, Device
from daq.protocols.base import DAMAGED, NOTHING, Found, Item, Match, Protocol, Reading, Request

_END = re.compile(rb"[\r\n]")
_PADDING = b"\x00\xff\x02\x03 \t"  # stray bytes of a turning line, STX and ETX
_NOISE = re.compile(r"[^\t -~°²³µμА-я]")
_NAME = re.compile(r"(?<=[^\W\d])(?<!\d[eE])\d+(?=[=:/]|[^\W\deE])")  # the 1 of P1=, the 3 of m3/h
_NUMBER = r"(?:[-+] *)?(?:\d+(?:{0}\d*)?|(?<![^\s=:+-]){0}\d+)(?:[eE][-+]?\d+)?"
_NUMBERS = {mark: re.compile(_NUMBER.format(re.escape(mark))) for mark in ".,"}
_NO_VALUE = re.compile(
    r"(?i)--|\*\*|(?<![a-z])(err(or)?|over\w*|under\w*|o\.?l|ovf|fault|fail\w*|nan|inf|n/a)(?![a-z])(?! ?[=:] ?0\b)"
)
_TYPICAL_LINE = 24


def _decimal_mark(line: str) -> str | None:
    """None where "12,5" could as well be two numbers, or "1,250" a thousand."""
    groups = re.findall(r"\d+(?:,\d+)+", line)
    if re.search(r"(?<![\d.,])[1-9]\d{0,2},\d{3}\.\d", line):
        return None
    if not groups or re.search(r"\d\.\d", line) or any(group.count(",") > 1 for group in groups):
        return "."
    if ";" in line or "\t" in line or len(groups) > 1:
        return ","
    bare = not re.search(r"[^\W\d]|%", line)
    thousands = re.fullmatch(r"[1-9]\d{0,2},\d{3}", groups[0])
    return None if bare or thousands else ","


def number_in(line: str, channel: Channel, decimal: str | None) -> Reading:
    """
    >>> number_in("P1= -0,52 bar; T=20,5", Channel(field=1), None)
    20.5
    """
    if channel.pattern:
        match = re.search(channel.pattern, line)
        text = (match[1] or "") if match else ""
        if decimal == ".":
            text = text.replace(",", "")
        elif decimal is None and re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text.strip()):
            return Reason.AMBIGUOUS
    elif _NO_VALUE.search(line):  # it takes a number's place, so the others cannot be counted
        return Reason.FAULT_CODE
    elif mark := decimal or _decimal_mark(line):
        numbers = _NUMBERS[mark].findall(_NAME.sub("", line))
        text = numbers[channel.field or 0] if len(numbers) > (channel.field or 0) else ""
    else:
        return Reason.AMBIGUOUS
    try:
        number = float(text.replace(",", ".").replace(" ", ""))
    except ValueError:
        return Reason.NO_NUMBER
    return number if math.isfinite(number) else Reason.FAULT_CODE


def _readable(line: bytes) -> str | None:
    """Text has no checksum. A control character is the only sign that a line was damaged."""
    try:
        text = line.decode("utf-8")
    except UnicodeDecodeError:
        text = line.decode("latin-1")
    sound = len(line) <= limits.INSTRUMENT_LINE_BYTES and not _NOISE.search(text)
    # A digit with its top bit flipped is "°", "²", "³" or "µ", which no sound line has inside a number.
    return text if sound and not re.search(r"[°²³µ][\d.,]|[\d.,][²³]", text) else None


class Lines:
    """Cuts a talking instrument's stream into whole lines. The first is dropped: its start was missed."""

    def __init__(self) -> None:
        self._rest = b""
        self._torn = True

    def feed(self, chunk: bytes) -> list[bytes]:
        *lines, self._rest = _END.split(self._rest + chunk)
        if lines and self._torn:
            lines = lines[1:]
            self._torn = False
        if len(self._rest) > limits.INSTRUMENT_LINE_BYTES:
            self._rest, self._torn = b"", True
        return [stripped for line in lines if (stripped := line.strip(_PADDING))]


class Text(Protocol):
    addressed = False
    free_form = True

    def __init__(self, bus: Bus) -> None:
        super().__init__(bus)
        self._counts: dict[str, tuple[int, int]] = {}  # of each device's numbers: the usual, and in its last line

    def _is_short(self, device: str, line: str, decimal: str | None) -> bool:
        """With a number left out, `field` would take its neighbour."""
        count = len(_NUMBERS[decimal or _decimal_mark(line) or "."].findall(line))
        usual, last = self._counts.get(device, (0, 0))
        self._counts[device] = (max(usual, min(count, last)), count)
        return count < usual

    def plan(self, name: str, device: Device, channels: Mapping[str, Channel]) -> list[Request]:
        return [Request(name, device, tuple(Item(key, channel) for key, channel in channels.items()))]

    def encode(self, request: Request) -> bytes:
        """A request in plain letters that names no line end gets CR LF."""
        text = request.device.request or ""
        return (f"{text}\r\n" if text and text[-1].isprintable() else text).encode("latin-1")

    def reply_size(self, request: Request) -> int:
        return _TYPICAL_LINE

    def match(self, request: Request, sent: bytes, received: bytes) -> Match:
        for line in _END.split(received)[:-1]:
            line = line.strip(_PADDING)
            if line and line != sent.strip():
                return DAMAGED if _readable(line) is None else Match(Found.ANSWER, line)
        return NOTHING

    def decode(self, request: Request, payload: bytes) -> dict[str, Reading]:
        line = _readable(payload)
        decimal = request.device.decimal
        if line is None:
            return {key: Reason.BAD_FRAME for key, _ in request.items}
        short = self._is_short(request.name, line, decimal)
        readings = {key: number_in(line, channel, decimal) for key, channel in request.items}
        counted = [key for key, channel in request.items if not channel.pattern and isinstance(readings[key], float)]
        return readings | dict.fromkeys(counted if short else (), Reason.NO_NUMBER)

    def describe(self, request: Request) -> str:
        return shown(request.device.request.strip()) if request.device.request else "listens"
