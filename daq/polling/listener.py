"""A bus whose one instrument talks by itself.

It is read all the time, so that no old line waits in a buffer, and a scan takes each channel's latest value. A value
holds for two and a half of the intervals at which its lines have been coming; after that it is missing.
"""

import math
from collections import deque
from typing import NamedTuple

from config.common.records import Reason
from config.rig import Rig
from daq.polling.bus import BusSource
from daq.polling.source import Readings
from daq.polling.transaction import Line
from daq.protocols.base import Reading, Request
from daq.protocols.text import Lines

_FIRST_LINE_WAIT = 3.0
_BACKLOG_TIME = 0.05  # what comes this soon after opening has been waiting in the adapter
_SLICE = 0.005
_LINES_MISSED = 2.5


class _Heard(NamedTuple):
    reading: Reading
    time: float
    interval: float = math.inf  # the usual one between this channel's lines


class Listener(BusSource):
    def __init__(self, rig: Rig, bus: str, line: Line) -> None:
        super().__init__(rig, bus, line)
        [(name, device)] = rig.devices_on(bus).items()
        self._request: Request = line.protocol.plan(name, device, rig.channels_of(name))[0]
        self._lines = Lines()
        self._opening = 0
        self._backlog_until = -math.inf
        self._latest = {key: _Heard(Reason.WAITING, line.clock.now()) for key, _ in self._request.items}
        self._heard_at = -math.inf
        self._pauses: deque[float] = deque(maxlen=8)

    def between_scans(self) -> float:
        self.line.open()
        if self.line.openings != self._opening:
            self._lines = Lines()
            self._opening = self.line.openings
            self._backlog_until = self._clock.now() + _BACKLOG_TIME
        chunk = self.line.listen(_SLICE)
        now = self._clock.now()
        if chunk:
            self._note_pause(now)
        lines = self._lines.feed(chunk)
        for text in lines if now >= self._backlog_until else ():
            readings = self.line.protocol.decode(self._request, text)
            health = self.health[self._request.name]
            damaged = any(reading is Reason.BAD_FRAME for reading in readings.values())
            health.bad_frames += damaged
            health.replies += not damaged
            for key, channel in self._request.items:
                if readings[key] is not Reason.NO_NUMBER or not channel.pattern:  # else it is another's line
                    self._keep(key, readings[key], now)
        return 0.0

    def _note_pause(self, now: float) -> None:
        """An instrument that was cut off may have stopped, and may resume, in the middle of a line."""
        pause = now - self._heard_at
        self._heard_at = now
        if self._pauses and pause > 2 * max(self._pauses) + 0.1:
            self._lines = Lines()
        if _SLICE * 4 < pause < math.inf:
            self._pauses.append(pause)

    def _keep(self, key: str, reading: Reading, now: float) -> None:
        last = self._latest[key]
        interval = now - last.time
        if last.reading is Reason.WAITING or not interval:
            interval = last.interval
        elif last.interval < math.inf:  # one burst or one outage is no new habit
            interval = min(max(interval, 0.8 * last.interval), 2 * last.interval + 0.1)
        else:
            interval = min(interval, _FIRST_LINE_WAIT / _LINES_MISSED)
        self._latest[key] = _Heard(reading, now, interval)

    def read(self, readings: Readings) -> None:
        for key, channel in self._request.items:
            last = self._latest[key]
            life = _FIRST_LINE_WAIT if last.interval == math.inf else _LINES_MISSED * last.interval
            life = max(life, self.line.bus.timeout, _LINES_MISSED * (channel.every or 0))
            if self.line.problem:
                readings[key] = Reason.NO_LINK
            else:
                readings[key] = last.reading if self._clock.now() - last.time <= life else Reason.STALE
