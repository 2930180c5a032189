"""A thread for each bus, and the schedule that makes their readings into scans."""

import functools
import math
import threading
import time
from collections.abc import Callable, Mapping

import numpy as np

from config.common import log
from config.common.records import Reason, Scans
from config.rig import Rig
from daq.polling.clock import Clock
from daq.polling.listener import Listener
from daq.polling.plan import plan, talks
from daq.polling.poller import Poller
from daq.polling.transaction import Line
from daq.protocols.base import Reading, status_key

Trace = Callable[[str, str, bytes], None]  # the bus, the direction and the bytes

_IDLE_PERIOD = 0.1  # at scan_rate = "max", when there is nobody to ask
_STUCK_AFTER = 3.0  # s, beyond all timeouts
_LONGEST_WAIT = 1.0  # for a bus that is stuck in timeouts: the alarms need scans to say so


def poller_for(rig: Rig, bus: str, line: Line) -> Poller:
    return (Listener if talks(rig, bus) else Poller)(rig, bus, line)


def scan_of(rig: Rig, moment: int, readings: Mapping[str, Reading]) -> Scans:
    numbers, reasons = [], []
    for name, channel in rig.measured.items():
        reading = readings.get(name, Reason.STALE)
        if channel.status_register is not None and not isinstance(reading, Reason):
            status = readings.get(status_key(name), Reason.STALE)
            if isinstance(status, Reason):
                reading = status
            elif int(status) & channel.status_mask:
                reading = Reason.FAULT_CODE
        numbers.append(math.nan if isinstance(reading, Reason) else reading)
        reasons.append((reading if isinstance(reading, Reason) else Reason.OK).code)
    return Scans(np.array([moment]), np.array([numbers]), np.array([reasons], np.uint8))


class _Worker:
    def __init__(self, name: str, poller: Poller) -> None:
        self.name, self.poller = name, poller
        self.order: dict[str, Reading] | None = None  # the scan that it is filling
        self.wake = threading.Event()
        self.last_turn = math.inf  # when its thread last came round


class Scanner:
    def __init__(self, rig: Rig, clock: Clock, say: Callable[[str], None], trace: Trace | None = None) -> None:
        self._rig, self._clock, self._say = rig, clock, say
        self._workers = [
            _Worker(name, poller_for(rig, name, Line(bus, clock, trace=trace and functools.partial(trace, name))))
            for name, bus in rig.buses.items()
            if plan(rig, name) or any(output.device in rig.devices_on(name) for output in rig.outputs.values())
        ]
        self._scanned = [worker for worker in self._workers if plan(rig, worker.name)]
        self.pollers = {worker.name: worker.poller for worker in self._workers}
        self.missed = 0
        self._stopping = threading.Event()
        self._progress = threading.Condition()

    def set_output(self, name: str, on: bool) -> None:
        for worker in self._workers:
            if (coil := worker.poller.coils.get(name)) and coil.wanted != on:
                coil.wanted = on
                worker.wake.set()

    def output_faults(self) -> dict[str, str]:
        """For each device, why its relay cannot be set."""
        faults = {}
        for worker in self._workers:
            bus, poller = worker.poller.line.bus, worker.poller
            longest_turn = _STUCK_AFTER + poller.useful_time + 4 * bus.timeout * len(poller.health)
            is_stuck = time.monotonic() - worker.last_turn > longest_turn
            for name, coil in poller.coils.items():
                if why := "its port has stopped answering" if is_stuck else coil.problem.text:
                    faults[coil.device] = f"The output {name} cannot be set: {why}"
        return faults

    def stop(self) -> None:
        self._stopping.set()

    def _serve(self, worker: _Worker, done: threading.Event) -> None:
        poller, said = worker.poller, ""
        while not done.is_set():
            worker.last_turn = time.monotonic()
            try:
                if worker.order is None:
                    worker.wake.wait(poller.between_scans())
                    worker.wake.clear()
                if worker.order is not None:
                    poller.poll(worker.order)
                    self._finished(worker)
            except Exception as error:  # a driver's surprise must cost a scan, not the rest of the test
                poller.line.close()
                poller.line.problem = log.fault(f"{poller.line.bus.port} failed", error)
                self._finished(worker)
                done.wait(_IDLE_PERIOD)
            if bool(poller.line.problem) != bool(said):
                said = poller.line.problem
                self._say(f"Bus {worker.name}: {said} We keep trying." if said else f"Bus {worker.name} is open.")
        poller.drive_coils()
        poller.line.close()

    def _finished(self, worker: _Worker) -> None:
        with self._progress:
            worker.order = None
            self._progress.notify()

    def _gather(self, period: float, meanwhile: Callable[[], None]) -> dict[str, Reading] | None:
        """One scan. A bus in trouble is not waited for by the healthy ones."""
        began = self._clock.now()
        workers = self._scanned
        usual = max(worker.poller.useful_time for worker in workers)
        readings: dict[str, Reading] = {}
        with self._progress:
            free = [worker for worker in workers if worker.order is None]
            for worker in free:
                worker.order = readings
                worker.wake.set()
        meanwhile()
        with self._progress:
            longest = max(_LONGEST_WAIT, 1.2 * period, 3 * usual)
            if not free:
                freed = self._progress.wait_for(lambda: any(w.order is None for w in workers), longest)
                return None if freed else readings

            def all_done() -> bool:
                return all(worker.order is None for worker in free)

            def worth_having() -> bool:
                return all_done() or any(w.order is None and not w.poller.line.problem for w in free)

            if not self._progress.wait_for(all_done, max(1.2 * (period or _IDLE_PERIOD), 1.5 * usual + 0.02)):
                self._progress.wait_for(worth_having, began + longest - self._clock.now())
            return dict(readings)

    def run(self, deliver: Callable[[Scans], None], duration: float = math.inf) -> None:
        """Scans until stopped. Slots are counted from the start, so the schedule cannot drift."""
        done = threading.Event()
        threads = [
            threading.Thread(target=self._serve, args=(w, done), name=w.name, daemon=True) for w in self._workers
        ]
        for thread in threads:
            thread.start()
        try:
            self._keep_schedule(deliver, duration)
        finally:
            done.set()
            for worker in self._workers:
                worker.wake.set()
            for thread in threads:
                thread.join(_LONGEST_WAIT)

    def _keep_schedule(self, deliver: Callable[[Scans], None], duration: float) -> None:
        clock, rate = self._clock, self._rig.general.scan_rate
        period = 1 / rate if rate else 0.0
        start = clock.now()
        slot, due, last = 0, start, 0
        made: list[Scans] = []
        first_request = min(max(bus.silence for bus in self._rig.buses.values()), _IDLE_PERIOD) + 0.0003

        def hand_over(after: float = 0.0) -> None:
            if made:
                self._stopping.wait(after)
                deliver(made.pop())

        while due - start < duration - 1e-9 and not self._stopping.wait(max(due - clock.now(), 0)):
            last = max(clock.timestamp(), last + 1)  # first, since it finds out whether the PC has slept
            began = clock.now()
            if period and began - due > period / 2:
                skipped = math.ceil((began - due) / period - 0.5)
                slot += skipped
                self.missed += skipped
                due = start + slot * period
                continue
            # Flat out, a scan is analysed while the next one's first reply is on the wire, so as not to delay it.
            if (readings := self._gather(period, lambda: hand_over(first_request))) is not None:
                made.append(scan_of(self._rig, last, readings))
            elif period:
                self.missed += 1
            slot += 1
            idle = not any(worker.poller.asked for worker in self._scanned)
            flat_out = began + _IDLE_PERIOD if idle else clock.now()
            due = start + slot * period if period else flat_out
            if period or idle:
                hand_over()
        hand_over()
