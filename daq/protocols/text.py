"""Instruments that send lines of text, when asked or by themselves.

Such an instrument also sends lines that hold a number and are no reading: a greeting with its version, a tare weight, a
line with a field left out. One rule keeps them all out. A line's *shape* is what is left of it without its numbers, and
without the units that we can convert. Only lines of the instrument's usual shape are read. A shape becomes the usual
one by coming twice in a row, or at once if it is the first and has no words. After ten such lines it stays the usual
one.

A `pattern` with words of its own has chosen its lines already, and needs no shape.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from config.common.errors import shown
from config.common.records import Reason
from config.common.words import Text, verbatim
from config.schema.channel import Channel
from config.schema.wiring import Bus, Device
from config.units.parsing import Unit
from daq.protocols.base import DAMAGED, NO_MATCH, Found, Item, Match, Protocol, Reading, Request
from daq.protocols.text_lines import Lines, readable
from daq.protocols.text_numbers import Number, Span, decimal_mark, find_number, numbers_in, unit_beside, unit_of

_TYPICAL_LINE = 24
_SETTLED_AFTER = 10  # lines of the usual shape
_PATIENCE = 6  # lines, in which a greeting may come before any usual one
_MOST_SHAPES = 100
# What comes and goes on a sound line: spaces, a scale's marks for a weight that still moves, a checksum in letters.
_PASSING = re.compile(r"^(?:ST|US)\b|^S [SD]\b|\?|^-|(?<=#)-(?!\S)|\*[\dA-Fa-f#]{1,2}$|\s", flags=re.MULTILINE)
_WORD = re.compile(r"[^\W\d]")
_PATTERN_SYNTAX = re.compile(r"\\.|\[[^]]*\]|\(\?P<\w+>|\(\?[a-z]+[:)]")


def _shape(text: str, units: list[Span], decimal: str | None) -> str:
    """
    >>> _shape("US,GS,-  1.25 kg", [(14, 16)], None)
    ',GS,#'
    """
    for start, end in units:
        text = text[:start] + " " * len(text[start:end]) + text[end:]
    for start, end in reversed(numbers_in(text, decimal or decimal_mark(text) or ".")):
        text = f"{text[:start]}#{text[end:]}"
    return _PASSING.sub("", text)


class _UsualShape:
    """What one channel's lines have been like."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._usual: str | None = None
        self.last = ""
        self.has_other_unit = False  # in its last line that had one

    def objection(self, shape: str) -> Reason | None:
        counts, usual = self._counts, self._usual
        if usual is None or counts[usual] < _SETTLED_AFTER:
            if len(counts) > _MOST_SHAPES:
                counts.clear()
            counts[shape] += 1
            is_plain = counts.total() == 1 and not _WORD.search(shape)
            if is_plain or (shape == self.last and (usual is None or counts[shape] > counts[usual])):
                self._usual = shape
        # A bare number may be the last line of a greeting.
        ends_greeting = bool(_WORD.search(self.last)) and not _WORD.search(shape)
        self.last = shape
        if shape == self._usual and not ends_greeting:
            return None
        return Reason.WAITING if self._usual is None and counts.total() < _PATIENCE else Reason.UNUSUAL


def _converted(number: float, unit: Unit, own: Unit, channel: Channel) -> Reading:
    if unit.by_mass != own.by_mass or (channel.reference and unit.reference not in (None, channel.reference)):
        return Reason.OTHER_UNIT
    return number if unit.same_as(own) else own.from_si(unit.to_si(number))


class PlainText(Protocol):
    addressed = False
    free_form = True

    def __init__(self, bus: Bus) -> None:
        super().__init__(bus)
        self._shapes: defaultdict[str, _UsualShape] = defaultdict(_UsualShape)

    def begin_connection(self) -> None:
        """A greeting comes with each connection, and must not count as having come twice in a row."""
        for usual in self._shapes.values():
            usual.last = ""

    def plan(self, name: str, device: Device, channels: Mapping[str, Channel]) -> list[Request]:
        return [Request(name, device, tuple(Item(key, channel) for key, channel in channels.items()))]

    def encode(self, request: Request) -> bytes:
        """A request in plain letters that names no line end gets CR LF."""
        text = request.device.request or ""
        return (f"{text}\r\n" if text and text[-1].isprintable() else text).encode("latin-1")

    def reply_size(self, request: Request) -> int:
        return _TYPICAL_LINE

    def match(self, request: Request, sent: bytes, received: bytes) -> Match:
        """The payload is all the whole lines so far."""
        lines = [line for line in Lines(at_start=True).feed(received) if line != sent.strip(b"\r\n\x02\x03 ")]
        if not lines:
            return NO_MATCH
        return DAMAGED if readable(lines[0]) is None else Match(Found.ANSWER, b"\n".join(lines))

    def decode(self, request: Request, payload: bytes) -> dict[str, Reading]:
        if (text := readable(payload)) is None:
            return {key: Reason.BAD_FRAME for key, _ in request.items}
        decimal = request.device.decimal
        readings: dict[str, Reading] = {}
        numbers: dict[str, Number] = {}
        units: list[Span] = []
        for key, channel in request.items:
            found = find_number(text, channel, decimal)
            if isinstance(found, Reason):
                readings[key] = found
            else:
                numbers[key] = found
                readings[key] = self._in_own_unit(key, channel, text, found, units)
        for key, channel in request.items:
            if key in numbers and not _WORD.search(_PATTERN_SYNTAX.sub("", channel.pattern or "")):
                shape = _shape(text[: numbers[key].end_of_line], units, decimal)
                readings[key] = self._shapes[key].objection(shape) or readings[key]
        return readings

    def _in_own_unit(self, key: str, channel: Channel, text: str, number: Number, units: list[Span]) -> Reading:
        """Adds the place of the line's unit to `units`."""
        if (own := unit_of(channel)) is None:
            return number.value
        usual = self._shapes[key]
        try:
            beside = unit_beside(text, number, own)
        except ValueError:
            return Reason.OTHER_UNIT
        if beside is None:  # a scale leaves its unit out while the weight moves
            return Reason.OTHER_UNIT if usual.has_other_unit else number.value
        units.append(beside[1])
        usual.has_other_unit = not beside[0].same_as(own)
        return _converted(number.value, beside[0], own, channel)

    def describe(self, request: Request) -> Text:
        return verbatim(shown(request.device.request.strip())) if request.device.request else Text("listens")
