"""What the transaction layer asks of a protocol."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar, NamedTuple

from config.common.records import Reason
from config.common.words import NOTHING, Text
from config.schema.channel import Channel
from config.schema.wiring import Bus, Device

Reading = float | Reason


class Item(NamedTuple):
    """One number that a request brings."""

    key: str
    channel: Channel


def status_key(channel: str) -> str:
    return f"{channel} (status)"  # no channel's name has brackets


@dataclass(frozen=True, eq=False)
class Request:
    name: str  # of the device
    device: Device
    items: tuple[Item, ...] = ()
    function: int = 0
    start: int = 0
    count: int = 0  # of registers or fields; for a coil that is written, its value

    @property
    def every(self) -> float | None:
        return self.items[0].channel.every if self.items else None


class Found(Enum):
    NOTHING = auto()  # so far
    FOREIGN = auto()  # a sound frame that is not the answer, which may still come
    DAMAGED = auto()  # the answer, beyond repair
    REFUSAL = auto()
    UNREACHED = auto()  # a gateway says that the unit is silent
    ANSWER = auto()


class Match(NamedTuple):
    found: Found
    payload: bytes = b""


NO_MATCH = Match(Found.NOTHING)
FOREIGN = Match(Found.FOREIGN)
DAMAGED = Match(Found.DAMAGED)


class Protocol(ABC):
    addressed: ClassVar[bool] = True  # a reply names its sender
    free_form: ClassVar[bool] = False  # anything could be a reply, and nothing marks its end
    numbered: ClassVar[bool] = False  # a reply names its request

    def __init__(self, bus: Bus) -> None:
        self.bus = bus

    @abstractmethod
    def plan(self, name: str, device: Device, channels: Mapping[str, Channel]) -> list[Request]:
        """The fewest requests for channels that are polled equally often."""

    def split(self, request: Request) -> list[Request]:
        """Smaller requests in place of one that was refused, if there are any."""
        return []

    @abstractmethod
    def encode(self, request: Request) -> bytes: ...

    @abstractmethod
    def reply_size(self, request: Request) -> int:
        """In characters."""

    @abstractmethod
    def match(self, request: Request, sent: bytes, received: bytes) -> Match:
        """Looks for the reply in all that has come since the request, less its echo."""

    @abstractmethod
    def decode(self, request: Request, payload: bytes) -> dict[str, Reading]:
        """Each item's number, or why it has none: `Reason.FAULT_CODE` for the instrument's own "no value"."""

    @abstractmethod
    def describe(self, request: Request) -> Text: ...

    def greetings(self, address: int) -> list[Request]:
        """The requests by which `discover` looks for a device at this address. They must change nothing."""
        return self.plan(str(address), Device(bus="", address=address), {"first": Channel(field=0)})

    def describe_answer(self, request: Request, payload: bytes | None) -> Text:
        """The reply to a greeting, in words. `payload` is None for a refusal."""
        if payload is None:
            return Text("answers, though it refuses the request")
        return Text("answers {reply}", reply=payload.decode("latin-1"))

    def begin_connection(self) -> None:
        """The port has been opened, or opened again."""
        return

    def flaw(self, request: Request, sent: bytes, received: bytes) -> Text:
        """What is wrong with a reply that did not match, in words. Empty if we cannot tell."""
        return NOTHING

    def is_own_reply(self, request: Request) -> bool:
        """Whether a good reply is a copy of the request."""
        return False

    def wire_time(self, request: Request) -> float:
        """The request and its reply, with the silence after each."""
        characters = len(self.encode(request)) + self.reply_size(request)
        return characters * self.bus.character_time + self.bus.spec_silence + self.bus.silence
