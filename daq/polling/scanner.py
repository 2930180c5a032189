"""The schedule that makes the sources' readings into scans.

Scan n is due n periods after the start, so the schedule cannot drift. A scan that cannot begin within half a period of
its time, or 5 ms if that is more, is counted as missed and is never made up for. Each scan is handed over to the
recorder. At scan_rate = "max" each scan follows the one before at once, and that one is handed over only when the new
scan's first request is on the wire: the analysis then runs while the instrument thinks.
"""

import math
import threading
from collections.abc import Callable, Mapping

import numpy as np

from config.common.records import Reason, Scans
from config.rig import Rig
from daq.polling.clock import Clock
from daq.polling.source_threads import IDLE_PERIOD, SourceThreads
from daq.protocols.base import Reading, status_key

_ON_TIME = 0.005  # s. At the highest rates the analysis holds a scan up for longer than its period
_TO_WRITE = 0.0003  # s for a thread to send its first request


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


class Scanner:
    def __init__(self, rig: Rig, clock: Clock, threads: SourceThreads) -> None:
        self._rig, self._clock, self._threads = rig, clock, threads
        self.missed = 0
        self._stopping = threading.Event()

    def stop(self) -> None:
        self._stopping.set()

    def run(self, deliver: Callable[[Scans], None], duration: float = math.inf) -> None:
        """Scans until it is stopped, or for so many seconds."""
        with self._threads:
            self._keep_schedule(deliver, duration)

    def _keep_schedule(self, deliver: Callable[[Scans], None], duration: float) -> None:
        clock, rate, sources = self._clock, self._rig.general.scan_rate, self._threads.sources
        period = 1 / rate if rate else 0.0
        lateness = max(period / 2, _ON_TIME)
        lead_time = min(max((source.lead_time for source in sources), default=0.0), IDLE_PERIOD) + _TO_WRITE
        start = due = clock.now()
        slot = timestamp = 0
        undelivered: list[Scans] = []

        def hand_over(after: float = 0.0) -> None:
            if undelivered:
                clock.wait_for(self._stopping, after)
                deliver(undelivered.pop())

        while due - start < duration - 1e-9 and not clock.wait_for(self._stopping, due - clock.now()):
            timestamp = max(clock.timestamp(), timestamp + 1)  # first, since it finds out whether the PC has slept
            began = clock.now()
            if period and began - due > lateness:
                skipped = math.ceil((began - due - lateness) / period)
                slot += skipped
                self.missed += skipped
                due = start + slot * period
                continue
            if (readings := self._threads.gather(period, lambda: hand_over(lead_time))) is not None:
                undelivered.append(scan_of(self._rig, timestamp, readings))
            elif period:
                self.missed += 1
            slot += 1
            if period:
                due = start + slot * period
                hand_over()
            elif any(source.was_asked for source in sources):
                due = clock.now()
            else:
                due = began + IDLE_PERIOD
                hand_over()
        hand_over()
