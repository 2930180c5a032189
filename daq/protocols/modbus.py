"""Modbus requests, whichever framing carries them: planning, and reading the registers."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar

from pymodbus.framer import FramerBase
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest, WriteSingleCoilRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from config.common.records import Reason
from config.common.words import NOTHING, Text
from config.schema.channel import Channel
from config.schema.wiring import Bus, Device
from daq.protocols import registers
from daq.protocols.base import DAMAGED, FOREIGN, Found, Item, Match, Protocol, Reading, Request, status_key

READ_COILS, READ_INPUTS, WRITE_COIL = 1, 2, 5
FUNCTIONS = {"coil": READ_COILS, "discrete": READ_INPUTS, "holding": 3, "input": 4}
_TABLES = {function: table for table, function in FUNCTIONS.items()}
_BIT_READS = (READ_COILS, READ_INPUTS)
_READS: dict[int, Callable[..., ModbusPDU]] = {
    READ_COILS: ReadCoilsRequest,
    READ_INPUTS: ReadDiscreteInputsRequest,
    3: ReadHoldingRegistersRequest,
    4: ReadInputRegistersRequest,
}
_GATEWAY_CODES = (0x0A, 0x0B)
_ACKNOWLEDGE = 0x05  # "I am working on it": the reply may still come
EXCEPTIONS = {
    1: Text("illegal function"),
    2: Text("no such register"),
    3: Text("illegal value"),
    4: Text("device failure"),
    6: Text("busy"),
}
UNSUPPORTED = (b"\x02", b"\x03")  # the refusals that a smaller request may avoid


def _start(item: Item) -> int:
    return item.channel.address or 0


class Modbus(Protocol):
    framer_kind: ClassVar[type[FramerBase]]

    def __init__(self, bus: Bus) -> None:
        super().__init__(bus)
        self.framer = self.framer_kind(DecodePDU(is_server=False))
        self._number = 0

    def plan(self, name: str, device: Device, channels: Mapping[str, Channel]) -> list[Request]:
        items = [Item(key, channel) for key, channel in channels.items()]
        for key, channel in channels.items():
            if channel.status_register is not None:
                keys = {"address": channel.status_register, "type": "uint16", "order": "ABCD", "bits": None}
                items.append(Item(status_key(key), channel.model_copy(update=keys)))
        # Reading across a gap pays while its bytes take less time than one more transaction.
        overhead = self.wire_time(Request(name, device, function=3, count=1))
        register_time = self.bus.character_time * (self.frame_size(2) - self.frame_size(0))
        gap = int(overhead / register_time) - 1 if self.bus.has_wire else 10
        return self._merged(name, device, items, gap)

    @staticmethod
    def _merged(name: str, device: Device, items: Iterable[Item], gap: int) -> list[Request]:
        requests: list[Request] = []
        for item in sorted(items, key=lambda item: (item.channel.table, _start(item))):
            function = FUNCTIONS[item.channel.table]
            start = _start(item)
            end = start + item.channel.width
            last = requests[-1] if requests else None
            near = last and last.function == function and start - (last.start + last.count) <= gap
            if last and near and end - last.start <= device.max_registers:
                count = max(last.count, end - last.start)
                requests[-1] = Request(name, device, (*last.items, item), function, last.start, count)
            else:
                requests.append(Request(name, device, (item,), function, start, end - start))
        return requests

    def split(self, request: Request) -> list[Request]:
        """First without the gaps, then value by value."""
        for gap in (0, -1):
            parts = self._merged(request.name, request.device, request.items, gap)
            if len(parts) > 1:
                return parts
        return []

    def pdu(self, request: Request) -> ModbusPDU:
        if request.function == WRITE_COIL:
            return WriteSingleCoilRequest(address=request.start, bits=[bool(request.count)])
        return _READS[request.function](address=request.start, count=request.count)

    def encode(self, request: Request) -> bytes:
        pdu = self.pdu(request)
        self._number = self.framer.next_transaction_id(self._number)
        pdu.dev_id = request.device.address or 0
        pdu.transaction_id = self._number
        return self.framer.buildFrame(pdu)

    def expected(self, request: Request) -> tuple[bytes, int]:
        """How the reply's PDU begins, and its size."""
        if request.function == WRITE_COIL:
            return bytes([WRITE_COIL]) + self.framer.decoder.encode(self.pdu(request)), 5
        size = math.ceil(request.count / 8) if request.function in _BIT_READS else 2 * request.count
        return bytes([request.function, size]), 2 + size

    def judge(self, request: Request, unit: int, pdu: bytes) -> Match:
        """Whether a sound frame answers the request: by unit, function and length."""
        head, size = self.expected(request)
        if unit != request.device.address:
            return FOREIGN
        if len(pdu) == size and pdu.startswith(head):
            return Match(Found.ANSWER, pdu[2:])
        if len(pdu) == 2 and pdu[0] == request.function | 0x80 and pdu[1] != _ACKNOWLEDGE:
            return Match(Found.UNREACHED if pdu[1] in _GATEWAY_CODES else Found.REFUSAL, pdu[1:])
        return DAMAGED if pdu[:1] == head[:1] else FOREIGN

    def flaw_of(self, request: Request, unit: int, pdu: bytes) -> Text:
        """What keeps a sound frame from being the answer."""
        head, size = self.expected(request)
        if unit != request.device.address:
            return Text("its unit id is {found}, not {asked}", found=unit, asked=request.device.address)
        if pdu and pdu[0] & 0x7F != request.function:
            return Text("its function code is {found}, not {asked}", found=pdu[0], asked=request.function)
        if pdu[:1] == head[:1] and request.function != WRITE_COIL and (pdu[:2] != head or len(pdu) != size):
            count, data = pdu[1] if pdu[1:] else 0, len(pdu[2:])
            return Text(
                "its byte count is {found} with {data} bytes of data, not {asked}",
                found=count,
                data=data,
                asked=head[1],
            )
        return NOTHING

    @abstractmethod
    def frame_size(self, pdu_size: int) -> int: ...

    def reply_size(self, request: Request) -> int:
        return self.frame_size(self.expected(request)[1])

    def decode(self, request: Request, payload: bytes) -> dict[str, Reading]:
        readings: dict[str, Reading] = {}
        for item in request.items:
            channel = item.channel
            at = _start(item) - request.start
            if request.function in _BIT_READS:
                number = float(payload[at // 8] >> at % 8 & 1)
            else:
                number = registers.read(payload[2 * at : 2 * (at + channel.width)], channel)
            readings[item.key] = number if math.isfinite(number) else Reason.FAULT_CODE
        return readings

    def is_own_reply(self, request: Request) -> bool:
        return request.function == WRITE_COIL

    def greetings(self, address: int) -> list[Request]:
        """Two registers, as some instruments answer only whole floats."""
        return [Request(str(address), Device(bus="", address=address), function=FUNCTIONS["holding"], count=2)]

    def describe_answer(self, request: Request, payload: bytes | None) -> Text:
        if payload is None:
            return Text("answers, though not for holding register 0")
        return Text("holding 0–1 = {words}", words=payload.hex(" ", 2).upper())

    def describe(self, request: Request) -> Text:
        span = f"{request.start}–{request.start + request.count - 1}" if request.count > 1 else request.start
        return Text(
            "unit {unit}, {table} {span}", unit=request.device.address, table=_TABLES[request.function], span=span
        )
