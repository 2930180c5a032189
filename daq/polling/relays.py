"""The relays of one bus. A coil is written on a change, after a reconnect, and every 2 s in case it lost its power."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from config.common.messages import ShownOutput
from config.common.records import Reason
from config.rig import Rig
from daq.polling.transaction import Line, Outcome
from daq.protocols.base import Request
from daq.protocols.modbus import READ_COILS, WRITE_COIL

_REFRESH_EVERY = 2.0  # s
_QUICK_TRIES = 20  # of a coil whose module refuses, as a busy one does


@dataclass
class Coil:
    device: str
    number: int
    wanted: bool | None = None  # None while it is to be left as it was found
    written: tuple[bool | None, int] | None = None  # the value, and on which opening of the link
    due: float = -math.inf
    problem: Reason = Reason.OK
    refusals: int = 0  # in a row


class Relays:
    def __init__(self, rig: Rig, bus: str, line: Line, ask: Callable[[Request], Outcome]) -> None:
        self._devices, self._line, self._ask = rig.devices_on(bus), line, ask
        self.coils = {name: Coil(o.device, o.coil) for name, o in rig.outputs.items() if o.device in self._devices}

    def set(self, name: str, on: bool) -> bool:
        """Whether that is a change."""
        coil = self.coils.get(name)
        if coil is None or coil.wanted == on:
            return False
        coil.wanted, coil.refusals = on, 0
        return True

    @property
    def is_retrying(self) -> bool:
        return any(0 < coil.refusals < _QUICK_TRIES for coil in self.coils.values())

    def shown(self) -> dict[str, ShownOutput]:
        return {
            name: ShownOutput(device=coil.device, coil=coil.number, on=coil.wanted, problem=coil.problem.text)
            for name, coil in self.coils.items()
        }

    def drive(self) -> None:
        """Writes each coil that is due."""
        line = self._line
        for coil in self.coils.values():
            wanted = coil.wanted  # another thread may set it meanwhile
            if coil.written != (wanted, line.openings) or line.clock.now() >= coil.due:
                coil.problem = self._look_at(coil) if wanted is None else self._write(coil, wanted)
                coil.refusals = coil.refusals + 1 if coil.problem is Reason.REFUSED else 0
                is_done = coil.problem is Reason.OK or coil.refusals >= _QUICK_TRIES
                coil.written = (wanted, line.openings) if is_done else None
                coil.due = line.clock.now() + _REFRESH_EVERY

    def _request(self, coil: Coil, function: int, count: int) -> Reason:
        device = self._devices[coil.device]
        return self._ask(Request(coil.device, device, function=function, start=coil.number, count=count)).reason

    def _look_at(self, coil: Coil) -> Reason:
        """Sees that the module is there. Some cannot be read, and a refusal shows as much."""
        reason = self._request(coil, READ_COILS, 1)
        return Reason.OK if reason is Reason.REFUSED else reason

    def _write(self, coil: Coil, on: bool) -> Reason:
        line = self._line
        if line.open() and line.echoes is None and not line.protocol.numbered:
            self._look_at(coil)  # the reply to a write is its copy, so a read must first show whether the line echoes
        return self._request(coil, WRITE_COIL, int(on))
