"""The ways in which a simulated line can fail."""

import random
import re
from collections.abc import Iterable
from typing import NamedTuple

from config.common.errors import InputError, shown, suggest
from config.common.words import Text
from config.rig import Rig

# Each with how often it strikes unless a rate is given.
KINDS = {
    "late": 0.05,  # the reply comes a third of a timeout too late
    "wrong-unit": 0.05,
    "wrong-function": 0.05,
    "wrong-count": 0.05,
    "bit-flip": 0.05,
    "fault-code": 0.05,
    "echo": 1.0,
    "stray": 1.0,  # a 00 or FF on each side of the reply
    "pieces": 1.0,  # as from a USB adapter with a latency of 16 ms
    "dead": 1.0,
    "needs-pause": 1.0,  # deaf for 10 ms after a reply
    "unmapped": 1.0,  # refuses a read that covers a register which no channel has
    "silent-unmapped": 1.0,  # and this one keeps silent instead
    "renumber": 1.0,  # a TCP gateway gives a late reply the number of the latest request
    "awaits-neighbour": 1.0,  # deaf for half a second after a request that got no answer, as libmodbus is
    "slow-start": 1.0,  # deaf for the first 1.6 s
    "zero-id": 1.0,  # these three are in a Modbus TCP header
    "zero-unit": 1.0,
    "short-length": 1.0,
    "swapped-crc": 1.0,
    "short-reply": 0.05,  # a DCON reply lacks its first field
    "unit-change": 0.5,  # from here on, text instruments
    "greeting": 0.02,
    "tare-line": 0.2,
    "comma-fields": 1.0,  # Q,120,23
    "spaced-sign": 1.0,
    "stx-etx": 1.0,
    "check-byte": 1.0,
    "two-lines": 1.0,
    "stream": 1.0,  # the request starts a stream of lines
    "strict-baud": 1.0,  # deaf at any other baud rate
    "unplug": 1.0,  # gone for 2 s in every 10
    "one-connection": 1.0,
    "idle-close": 1.0,  # closes a connection after half a second without a request
}


class Fault(NamedTuple):
    kind: str
    device: str | None = None  # None: all
    rate: float = 1.0


def parse_fault(text: str, rig: Rig) -> Fault:
    match = re.fullmatch(r"([^:=]*)(?::([^=]+))?(?:=(0?\.\d+|[01](?:\.0*)?))?", text)
    if not match:
        cause = Text("write KIND, KIND:DEVICE or KIND:DEVICE=RATE, with a rate from 0 to 1.")
    elif match[1] not in KINDS:
        cause = Text("there is no such fault. {fix}", fix=suggest(match[1], KINDS))
    elif match[2] and match[2] not in rig.devices:
        cause = Text("there is no such device. {fix}", fix=suggest(match[2], rig.devices))
    else:
        return Fault(match[1], match[2], float(match[3] or KINDS[match[1]]))
    raise InputError(Text("--fault {text}: {cause}", text=shown(text), cause=cause))


class Faults:
    def __init__(self, faults: Iterable[Fault] = (), seed: int | None = None) -> None:
        self.active = list(faults)
        self.random = random.Random(seed)

    def has(self, kind: str, device: str) -> bool:
        return any(fault.kind == kind and fault.device in (None, device) for fault in self.active)

    def strikes(self, kind: str, device: str | None = None) -> bool:
        return any(f.kind == kind and f.device in (None, device) and self.random.random() < f.rate for f in self.active)
