"""A bus whose instruments are asked: which requests are due in a scan, and what becomes of their replies.

Each planned request is a task. Most are asked in every scan. A task with `every` is asked when it is due, and its
readings are held in between, for two of its periods at most. A task or a device that has been silent twice in a row
counts as dead: it is tried only every 2 s, and after the others, so that its timeouts cost them little. Registers that
lie close together are read in one *merged* request. That is split for good if the device refuses it, or is silent to it
and answers a part of it. The relays are served before each request, so that they never wait for a scan.

A unit built on libmodbus hears the requests to its neighbours, and for half a second takes the next frame for that
neighbour's reply. Beside a dead one it would seem dead too. So a silent unit is tried again only when that time is
over.
"""

import math
from collections import Counter
from dataclasses import dataclass

from config.common.messages import ShownOutput
from config.common.records import Reason
from config.rig import Rig
from daq.polling.bus import BusSource
from daq.polling.plan import plan
from daq.polling.relays import Relays
from daq.polling.source import Readings
from daq.polling.transaction import Line, Outcome
from daq.protocols.base import Reading, Request
from daq.protocols.modbus import UNSUPPORTED

RETRY_EVERY = 2.0  # s, for a unit that has stopped answering
DEAF_AFTER_NEIGHBOUR = 0.6  # s
_DEAD_AFTER = 2  # timeouts in a row
_NOT_UNDERSTOOD = {Reason.UNUSUAL, Reason.NO_NUMBER}


@dataclass(eq=False)
class _Task:
    request: Request
    wire_time: float  # until the reply's last byte
    phase: float = 1.0  # of `every` until the second poll, so that slow channels do not fall on one scan
    due: float = -math.inf
    expires: float = -math.inf  # of what it holds
    silences: int = 0  # in a row
    held: dict[str, Reading] | None = None
    has_answered: bool = False  # ever
    is_understood: bool = True  # its last reply


class Poller(BusSource):
    def __init__(self, rig: Rig, bus: str, line: Line) -> None:
        super().__init__(rig, bus, line)
        self.relays = Relays(rig, bus, line, self._ask)
        self._tasks = [self._task(request) for request in plan(rig, bus)]
        self.has_channels = bool(self._tasks)
        self.usual_time = sum(task.wire_time + line.bus.silence for task in self._tasks)
        slow = [task for task in self._tasks if task.request.every]
        for index, task in enumerate(slow):
            task.phase = (index + 1) / len(slow)
        self._silences = dict.fromkeys(self.health, 0)  # each device's, in a row
        self._resting = dict.fromkeys(self.health, (-math.inf, Reason.TIMEOUT))  # until when, and why
        self._unanswered = dict.fromkeys(self.health, -math.inf)  # when each was last asked in vain
        self._mark_confusable()

    def _task(self, request: Request, phase: float = 1.0) -> _Task:
        return _Task(request, self.line.protocol.wire_time(request) - self.line.bus.silence, phase)

    def _mark_confusable(self) -> None:
        if self.line.protocol.addressed:
            shapes = Counter((task.request.name, task.request.function, task.request.count) for task in self._tasks)
            self.line.late.confusable = {name for (name, _, _), count in shapes.items() if count > 1}

    def _ask(self, request: Request, is_retry: bool = False) -> Outcome:
        """Never waits for a unit that is dead, or whose late reply may still come."""
        name = request.name
        now = self._clock.now()
        until, reason = self._resting[name]
        is_retry |= self._silences[name] > 0
        if now < until or self.line.late.may_come_from(name) or (is_retry and self._may_be_deaf(name)):
            return Outcome(reason if self.line.open() else Reason.NO_LINK)
        outcome = self.line.ask(request)
        self.health[name].count(outcome)
        self.was_asked |= outcome.reason is not Reason.NO_LINK
        if outcome.answered or outcome.reason is Reason.NO_LINK:
            self._silences[name] = 0
        else:
            self._silences[name] += 1
            self._unanswered[name] = now
            rest = RETRY_EVERY if self._silences[name] >= _DEAD_AFTER else 0.0
            self._resting[name] = (self._clock.now() + rest, outcome.reason)
        return outcome

    def _may_be_deaf(self, name: str) -> bool:
        latest = max((time for other, time in self._unanswered.items() if other != name), default=-math.inf)
        return self._clock.now() < latest + DEAF_AFTER_NEIGHBOUR

    def _turn(self, task: _Task) -> float:
        """A timeout holds up only what follows it. Of the silent ones, the one that has waited longest is first."""
        return max(self._unanswered[task.request.name], -1e18) if task.silences else -math.inf

    def _answers_a_part(self, task: _Task) -> bool:
        parts = self.line.protocol.split(task.request) if task.silences and not task.has_answered else []
        return bool(parts) and self._ask(parts[0], is_retry=True).reason is Reason.OK

    def _decode(self, task: _Task, outcome: Outcome) -> dict[str, Reading]:
        protocol, request = self.line.protocol, task.request
        readings = protocol.decode(request, outcome.payload)
        if not protocol.free_form:
            return readings
        if Reason.WAITING in readings.values() and (again := self._ask(request)).reason is Reason.OK:
            readings = protocol.decode(request, again.payload)  # a first line must come twice
        was_understood, task.is_understood = task.is_understood, not _NOT_UNDERSTOOD.issuperset(readings.values())
        if was_understood and not task.is_understood:  # it may be a greeting, with the reply still to come
            self.line.late.expect(request.name)
            self._resting[request.name] = (-math.inf, Reason.UNUSUAL)
        return readings

    def read(self, readings: Readings) -> None:
        self.was_asked, self.delays, useful = False, [], 0.0
        queue = sorted(self._tasks, key=self._turn)
        while queue:
            self.relays.drive()
            task = queue.pop(0)
            request = task.request
            now = self._clock.now()
            keys = [item.key for item in request.items]
            if task.held and now < task.due and self._silences[request.name] < _DEAD_AFTER:
                readings.update(task.held if now < task.expires else dict.fromkeys(keys, Reason.STALE))
                continue
            is_alive = self._answers_a_part(task)
            outcome = self._ask(request, is_retry=task.silences > 0)
            is_refused = outcome.reason is Reason.REFUSED and outcome.payload in UNSUPPORTED
            if (is_refused or (is_alive and outcome.reason is Reason.TIMEOUT)) and (parts := self._split(task)):
                queue[:0] = parts
                continue
            if outcome.reason is Reason.OK:
                task.held, task.has_answered = self._decode(task, outcome), True
                useful += self._clock.now() - now
                self.delays.append(outcome.seconds - task.wire_time)
            else:
                task.held = dict.fromkeys(keys, outcome.reason)
            readings.update(task.held)
            self._reschedule(task, outcome, now)
        if self.line.problem:
            for task in self._tasks:
                task.held = None
        self.usual_time = useful

    def _reschedule(self, task: _Task, outcome: Outcome, now: float) -> None:
        every = task.request.every
        waited_in_vain = outcome.seconds > 0 and not outcome.answered
        if outcome.answered:
            task.silences = 0
        elif waited_in_vain:
            task.silences += 1
        if every and outcome.reason is Reason.OK and Reason.WAITING not in (task.held or {}).values():
            task.due = task.due + every if task.due + every > now else now + every * task.phase - 0.01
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

    def between_scans(self) -> float:
        self.relays.drive()
        return 0.01 if self.relays.is_retrying else 0.1

    def set_output(self, name: str, on: bool) -> bool:
        return self.relays.set(name, on)

    def outputs(self) -> dict[str, ShownOutput]:
        return self.relays.shown()

    def close(self) -> None:
        self.relays.drive()  # the last scan may have raised an alarm
        super().close()
