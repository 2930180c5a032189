"""One bus's share of a scan: which requests are due, and what becomes of their replies."""

import math
from collections import Counter
from dataclasses import dataclass

from config.common.records import Reason
from config.rig import Rig
from daq.polling.health import Health
from daq.polling.plan import plan
from daq.polling.transaction import Line, Outcome
from daq.protocols.base import Reading, Request
from daq.protocols.modbus import READ_COILS, UNSUPPORTED, WRITE_COIL

RETRY_EVERY = 2.0  # s, for a unit that has stopped answering
_DEAD_AFTER = 2  # timeouts in a row
_QUICK_TRIES = 20  # of a coil whose module refuses, as a busy one does


@dataclass(eq=False)
class _Task:
    request: Request
    wire_time: float  # until the reply's last byte
    phase: float = 1.0  # of `every` until the second poll, so that slow channels do not fall on one scan
    due: float = -math.inf
    expires: float = -math.inf
    silences: int = 0
    held: dict[str, Reading] | None = None


@dataclass
class Coil:
    device: str
    number: int
    wanted: bool | None = None  # None while it is to be left as it was found
    written: tuple[bool | None, int] | None = None  # the value, and on which opening of the link
    due: float = -math.inf
    problem: Reason = Reason.OK
    refusals: int = 0  # in a row


class Poller:
    def __init__(self, rig: Rig, bus: str, line: Line) -> None:
        self.line, self._clock, self._rig = line, line.clock, rig
        self.health = {name: Health() for name in rig.devices_on(bus)}
        self.coils = {name: Coil(o.device, o.coil) for name, o in rig.outputs.items() if o.device in self.health}
        self._tasks = [self._task(request) for request in plan(rig, bus)]
        self.useful_time = sum(task.wire_time + line.bus.silence for task in self._tasks)
        self.delays: list[float] = []  # of the last pass's replies, beyond the wire's own time
        self.asked = False  # anything, in the last pass
        slow = [task for task in self._tasks if task.request.every]
        for index, task in enumerate(slow):
            task.phase = (index + 1) / len(slow)
        self._silences = dict.fromkeys(self.health, 0)
        self._resting = dict.fromkeys(self.health, (-math.inf, Reason.TIMEOUT))
        self._mark_confusable()

    def _task(self, request: Request, phase: float = 1.0) -> _Task:
        return _Task(request, self.line.protocol.wire_time(request) - self.line.bus.silence, phase)

    def _mark_confusable(self) -> None:
        if self.line.protocol.addressed:
            shapes = Counter((task.request.name, task.request.function, task.request.count) for task in self._tasks)
            self.line.confusable = {name for (name, _, _), count in shapes.items() if count > 1}

    def _ask(self, request: Request) -> Outcome:
        """Never waits for a unit that is dead, or whose late reply may still come."""
        name = request.name
        now = self._clock.now()
        until, reason = self._resting[name]
        if now < until or self.line.is_guarded(name):
            return Outcome(reason if self.line.open() else Reason.NO_LINK)
        outcome = self.line.ask(request)
        self.health[name].count(outcome)
        self.asked |= outcome.reason is not Reason.NO_LINK
        if outcome.answered or outcome.reason is Reason.NO_LINK:
            self._silences[name] = 0
        else:
            self._silences[name] += 1
            rest = RETRY_EVERY if self._silences[name] >= _DEAD_AFTER else 0.0
            self._resting[name] = (self._clock.now() + rest, outcome.reason)
        return outcome

    def poll(self, readings: dict[str, Reading]) -> None:
        """Fills `readings` as the replies come, so that a scan that cannot wait takes what there is."""
        self.asked, self.delays, useful = False, [], 0.0
        queue = sorted(self._tasks, key=lambda task: task.silences > 0)  # a timeout holds up only what follows
        while queue:
            self.drive_coils()
            task = queue.pop(0)
            request = task.request
            now = self._clock.now()
            keys = [item.key for item in request.items]
            if task.held and now < task.due and self._silences[request.name] < _DEAD_AFTER:
                readings.update(task.held if now < task.expires else dict.fromkeys(keys, Reason.STALE))
                continue
            outcome = self._ask(request)
            if outcome.payload in UNSUPPORTED and outcome.reason is Reason.REFUSED and (parts := self._split(task)):
                queue[:0] = parts
                continue
            if outcome.reason is Reason.OK:
                task.held = self.line.protocol.decode(request, outcome.payload)
                useful += self._clock.now() - now
                self.delays.append(outcome.seconds - task.wire_time)
            else:
                task.held = dict.fromkeys(keys, outcome.reason)
            readings.update(task.held)
            self._reschedule(task, outcome, now)
        if self.line.problem:
            for task in self._tasks:
                task.held = None
        self.useful_time = useful

    def _reschedule(self, task: _Task, outcome: Outcome, now: float) -> None:
        every = task.request.every
        waited_in_vain = outcome.seconds > 0 and not outcome.answered
        task.silences = 0 if outcome.answered else task.silences + waited_in_vain
        if every and outcome.reason is Reason.OK:
            on_beat = task.due + every if task.due + every > now else now + every * task.phase - 0.01
            task.due = on_beat
            task.expires = now + 2 * every
            task.phase = 1.0
        elif waited_in_vain and task.silences >= _DEAD_AFTER:
            task.due = self._clock.now() + RETRY_EVERY
            task.expires = math.inf
        else:
            task.held = None

    def _split(self, task: _Task) -> list[_Task]:
        parts = [self._task(request, task.phase) for request in self.line.protocol.split(task.request)]
        if parts:
            at = self._tasks.index(task)
            self._tasks[at : at + 1] = parts
            self._mark_confusable()
        return parts

    def drive_coils(self) -> None:
        """On a change, after a reconnect, and every few seconds in case the relay lost its power."""
        for coil in self.coils.values():
            wanted, device = coil.wanted, self._rig.devices[coil.device]
            if coil.written == (wanted, self.line.openings) and self._clock.now() < coil.due:
                continue
            if coil.written and coil.written[0] != wanted:
                coil.refusals = 0
            read = Request(coil.device, device, function=READ_COILS, start=coil.number, count=1)
            if wanted is None:  # only to see that the module is there; some cannot be read
                reason = self._ask(read).reason
                coil.problem = Reason.OK if reason is Reason.REFUSED else reason
            else:
                if self.line.open() and self.line.echoes is None and not self.line.protocol.numbered:
                    self._ask(read)  # the reply to a write is its copy, so a read must first show any echo
                write = Request(coil.device, device, function=WRITE_COIL, start=coil.number, count=int(wanted))
                coil.problem = self._ask(write).reason
            coil.refusals = coil.refusals + 1 if coil.problem is Reason.REFUSED else 0
            done = coil.problem is Reason.OK or coil.refusals >= _QUICK_TRIES
            coil.written = (wanted, self.line.openings) if done else None
            coil.due = self._clock.now() + RETRY_EVERY

    def between_scans(self) -> float:
        """Does what cannot wait for a scan, and says how long it may now be left alone."""
        self.drive_coils()
        return 0.01 if any(0 < coil.refusals < _QUICK_TRIES for coil in self.coils.values()) else 0.1
