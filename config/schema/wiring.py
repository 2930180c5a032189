"""Buses, devices and outputs: what is connected where."""

import re
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, PlainValidator, field_validator, model_validator

from config.common.errors import BadValueError, shown
from config.common.words import Text
from config.schema.asking import asked
from config.schema.fields import (
    AnyCase,
    Duration,
    Integer,
    KeyMistakeError,
    Positive,
    Register,
    RegistersAtOnce,
    TomlTable,
    between,
    must_be,
    one_of,
)
from config.schema.protocols import PROTOCOLS, ProtocolKind

Parity = Literal["none", "even", "odd"]
PARITIES: tuple[str, ...] = get_args(Parity)
_Baud = Annotated[Integer, must_be(lambda x: 50 <= x <= 12_000_000, Text("must be a serial speed such as 9600."))]
_Timeout = Annotated[Duration, Positive, must_be(lambda x: x <= 60, Text("must be a minute at most."))]
_Pause = Annotated[Duration, must_be(lambda x: x <= 10, Text("must be 10 s at most."))]

_LEVELS = dict.fromkeys(("true", "on", "high", "1"), True) | dict.fromkeys(("false", "off", "low", "0"), False)
_HOST_AND_PORT = re.compile(r"(?:socket://|tcp://)?\[?([\w.-]+|(?<=\[)[\da-fA-F:]+)\]?(?::(\d{1,5}))?")


def _parity(value: object) -> object:
    text = str(value).strip().lower()
    return {"n": "none", "e": "even", "o": "odd"}.get(text, text)


def _level(value: object) -> object:
    text = str(value).strip().lower()
    return _LEVELS.get(text, text)


def _rts(value: object) -> object:
    if (level := _level(value)) not in (True, False, "send"):
        raise BadValueError(
            Text('{given} is not known. Write true, false, or "send" to switch an RS-485 driver.', given=shown(value))
        )
    return level


class Bus(TomlTable):
    protocol: Annotated[str, one_of(PROTOCOLS), AnyCase] = asked("Protocol", choices=list(PROTOCOLS))
    port: str = asked("Port, or gateway's address", "COM3", shape="text")
    baud: _Baud = asked("Baud rate", "9600", 9600)
    parity: Annotated[Parity, BeforeValidator(_parity)] = asked("Parity", "none", "none", choices=PARITIES)
    stop_bits: Literal[1, 2] = asked("Stop bits", "1", 1, choices=(1, 2))
    data_bits: Literal[7, 8] = asked("Data bits", "8", 8, choices=(7, 8))
    timeout: _Timeout = asked("Wait for a reply", "300 ms", 0.3)
    pause: _Pause = asked("Pause before a request", "0 ms", 0.0)
    rts: Annotated[bool | Literal["send"], PlainValidator(_rts)] = True
    dtr: Annotated[bool, BeforeValidator(_level)] = True

    @field_validator("port")
    @classmethod
    def _check_port(cls, port: str) -> str:
        if not port.isprintable():
            raise ValueError(Text("has a backslash in double quotes. Put a Windows path in 'single quotes'."))
        if not port.strip():
            raise ValueError(Text('is empty. Write it like "COM3", "/dev/ttyUSB0" or "192.168.0.7:502".'))
        if "@" in port and "://" in port:
            raise ValueError(Text("holds a user name or password, which would be stored with the run. Remove it."))
        return port.strip()

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        address = self.network_address
        if self.kind.needs_network and address is None:
            text = Text('port = {given} is no network address. Write it like "10.0.0.7:502".', given=shown(self.port))
            raise KeyMistakeError("port", text)
        if address and not 0 < address[1] < 65536:
            message = Text("port = {given} needs a TCP port from 1 to 65535.", given=shown(self.port))
            raise KeyMistakeError("port", message)
        if address and (lines := self.model_fields_set & {"rts", "dtr"}):
            text = Text("rts and dtr are lines of a serial port. Remove them, or set them in the gateway.")
            raise KeyMistakeError(max(lines), text)
        return self

    @property
    def network_address(self) -> tuple[str, int] | None:
        match = _HOST_AND_PORT.fullmatch(self.port)
        if not match or self.port.lower().startswith("usb:"):
            return None
        if match[2]:
            return match[1], int(match[2])
        is_host = self.kind.needs_network and not re.fullmatch(r"(?i)com\d+", self.port)
        return (match[1], 502) if is_host else None

    @property
    def is_remote(self) -> bool:
        """Whether a network lies between, whose connection can die without a word."""
        return self.network_address is not None or self.port.lower().startswith("rfc2217://")

    @property
    def kind(self) -> ProtocolKind:
        return PROTOCOLS[self.protocol]

    def talks(self, device: "Device") -> bool:
        """Whether this device of the bus sends without being asked."""
        return not self.kind.has_addresses and device.request is None

    @property
    def has_wire(self) -> bool:
        """Whether the baud rate is known to matter; behind a gateway it does once it is given."""
        return self.network_address is None or "baud" in self.model_fields_set

    @property
    def character_time(self) -> float:
        parity_bits = 0 if self.parity == "none" else 1
        bits = 1 + self.data_bits + parity_bits + self.stop_bits
        return bits / self.baud if self.has_wire else 0.0

    @property
    def spec_silence(self) -> float:
        """The quiet time between two frames that the Modbus specification asks for."""
        if not self.has_wire or self.kind.has_packets:
            return 0.0
        return 3.5 * self.character_time if self.baud <= 19_200 else 0.00175

    @property
    def silence(self) -> float:
        """Before each request."""
        return max(self.pause, self.spec_silence)


class Device(TomlTable):
    bus: str
    address: Annotated[Integer, between(0, 255)] | None = asked("Address", "1", None)
    profile: str | None = asked("Its model", "", None)
    max_registers: RegistersAtOnce = 125
    checksum: bool = False
    request: str | None = asked("Request", "P?", None, hint="Empty if it talks by itself.", shape="escaped")
    decimal: Literal[".", ","] | None = None

    @field_validator("request")
    @classmethod
    def _check_request(cls, request: str) -> str:
        if not 0 < len(request) <= 100 or max(request) > "\xff":
            raise ValueError(Text("needs 1 to 100 Latin characters. Leave it out for a device that talks by itself."))
        return request


class Output(TomlTable):
    device: str = asked("Relay module")
    coil: Register = asked("Coil", "0", hint="The first relay is 0.")
    alarms: list[str] = asked("It is on during", shape="several")
