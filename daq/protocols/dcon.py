"""DCON, the ASCII protocol of Advantech's ADAM modules and their kin."""

import re
from collections.abc import Mapping

from config.common.records import Reason
from config.common.words import Text, verbatim
from config.schema.channel import Channel
from config.schema.wiring import Bus, Device
from daq.protocols.base import DAMAGED, FOREIGN, NO_MATCH, Found, Item, Match, Protocol, Reading, Request

_FIELD = 7
_NUMBER = re.compile(rb"[-+](?=[\d.]{6}$)\d*\.\d*")
_NO_VALUE = re.compile(rb"[-+](9999\.9|999999|888888|0000  |9999  )| {7}")  # out of range, open or disabled
_ALL_INPUTS = 8
_ONE_SHORT = (7, 9, 11, 15)  # no module has so many inputs


def framed(text: bytes, checksum: bool) -> bytes:
    """
    >>> framed(b"#05", checksum=True)
    b'#0588\\r'
    """
    return text + (b"%02X" % (sum(text) % 256) if checksum else b"") + b"\r"


class Dcon(Protocol):
    addressed = False

    def __init__(self, bus: Bus) -> None:
        super().__init__(bus)
        self._inputs: dict[str, tuple[int, int]] = {}  # of each module: its usual count, and that of its last reply

    def _is_short(self, request: Request, count: int) -> bool:
        """With a field left out, the inputs after it would shift."""
        usual, last = self._inputs.get(request.name, (0, 0))
        self._inputs[request.name] = (max(usual, min(count, last)), count)
        return count < usual or count in _ONE_SHORT

    def plan(self, name: str, device: Device, channels: Mapping[str, Channel]) -> list[Request]:
        """All inputs at once with `#AA`: modules with one input know no other request."""
        items = tuple(Item(key, channel) for key, channel in channels.items())
        if len(items) == 1 and (field := items[0].channel.field):
            return [Request(name, device, items, start=field, count=1)]
        return [Request(name, device, items, count=_ALL_INPUTS)]

    def encode(self, request: Request) -> bytes:
        single = b"%X" % request.start if request.count == 1 else b""
        return framed(b"#%02X" % (request.device.address or 0) + single, request.device.checksum)

    def reply_size(self, request: Request) -> int:
        checksum = 2 if request.device.checksum else 0
        return 2 + _FIELD * request.count + checksum

    def match(self, request: Request, sent: bytes, received: bytes) -> Match:
        best = NO_MATCH
        for line in received.split(b"\r")[:-1]:
            line = line.lstrip(b"\x00\xff\n")
            if line.startswith(b"?" + sent[1:3]):
                return Match(Found.REFUSAL)
            if not line.startswith(b">"):
                continue
            text = line[:-2] if request.device.checksum else line
            fields = [text[i : i + _FIELD] for i in range(1, len(text), _FIELD)]
            sound = fields and all(_NUMBER.fullmatch(field) or _NO_VALUE.fullmatch(field) for field in fields)
            if not sound or framed(text, request.device.checksum) != line + b"\r":
                best = DAMAGED
            elif request.count == 1 and len(fields) > 1:
                best = FOREIGN
            else:
                return Match(Found.ANSWER, text[1:])
        return best

    def decode(self, request: Request, payload: bytes) -> dict[str, Reading]:
        if request.count > 1 and self._is_short(request, len(payload) // _FIELD):
            return {key: Reason.BAD_FRAME for key, _ in request.items}
        readings: dict[str, Reading] = {}
        for key, channel in request.items:
            at = _FIELD * ((channel.field or 0) - request.start)
            field = payload[at : at + _FIELD]
            if _NO_VALUE.fullmatch(field):
                readings[key] = Reason.FAULT_CODE
            else:
                readings[key] = float(field) if field else Reason.NO_NUMBER
        return readings

    def greetings(self, address: int) -> list[Request]:
        devices = (Device(bus="", address=address, checksum=checksum) for checksum in (False, True))
        return [Request(str(address), device, count=_ALL_INPUTS) for device in devices]

    def describe_answer(self, request: Request, payload: bytes | None) -> Text:
        answer = super().describe_answer(request, payload)
        return Text("{answer}, with checksum = true", answer=answer) if request.device.checksum else answer

    def describe(self, request: Request) -> Text:
        return verbatim(self.encode(request).decode("ascii").strip())
