"""A bus whose one instrument talks by itself.

It is read all the time, so that no old line waits in a buffer, and a scan takes each channel's latest value. A value
holds for two and a half of the intervals at which its lines have been coming; after that it is missing.
"""

import math
from collections import deque
from typing import NamedTuple

from config.common.records import Reason
from config.rig import Rig
from config.schema.channel import Channel
from daq.polling.bus import BusSource
from daq.polling.source import Readings
from daq.polling.transaction import Line
from daq.protocols.base import Reading, Request
from daq.protocols.text_lines import Lines

_FIRST_LINE_WAIT = 3.0
_BACKLOG_TIME = 0.05  # what comes this soon after opening has been waiting in the adapter
_BETWEEN_LINES = 0.5  # s of silence after opening, which show that no line was under way
_PAUSE = 0.045  # s; a USB adapter makes shorter ones inside a line
_LOST_AFTER = 30.0  # s without a byte, after which a connection is made anew, unless its lines are rarer still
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
        self.request: Request = line.protocol.plan(name, device, rig.channels_of(name))[0]
        self.last_line = -math.inf
        self._lines = Lines()
        self._opening = 0
        self._opened_at = self._heard_at = -math.inf
        self._latest = {key: _Heard(Reason.WAITING, line.clock.now()) for key, _ in self.request.items}
        self._unusual_at = dict.fromkeys(self._latest, -math.inf)
        self._pauses: deque[float] = deque(maxlen=8)

    def between_scans(self) -> float:
        self.line.open()
        if self.line.openings != self._opening:
            self._lines, self._opening, self._opened_at = Lines(), self.line.openings, self._clock.now()
        chunk = self.line.listen(_SLICE, patience=max(_LOST_AFTER, self._longest_life))
        now = self._clock.now()
        if chunk:
            self._note_pause(now)
        for text in self._lines.feed(chunk):
            if now >= self._opened_at + _BACKLOG_TIME:
                self._take(text, now)
        return 0.0

    def _take(self, text: bytes, now: float) -> None:
        readings = self.line.protocol.decode(self.request, text)
        health = self.health[self.request.name]
        if Reason.BAD_FRAME in readings.values():
            health.bad_frames += 1
        else:
            health.replies += 1
        self.last_line = now
        for key, channel in self.request.items:
            if readings[key] is Reason.UNUSUAL:  # such as a tare between two weights, which leaves the weight alone
                self._unusual_at[key] = now
            elif readings[key] is Reason.WAITING:
                self._latest[key] = _Heard(Reason.WAITING, now)
            elif readings[key] is not Reason.NO_NUMBER or not channel.pattern:  # else it is another's line
                self._keep(key, readings[key], now)

    def _note_pause(self, now: float) -> None:
        pause, is_first = now - self._heard_at, self._heard_at < self._opened_at
        self._heard_at = now
        if is_first:
            self._lines = Lines(at_start=now - self._opened_at > _BETWEEN_LINES)
            return
        if self._pauses and pause > 2 * max(self._pauses) + 0.1:
            self._lines = Lines()  # it was cut off, and may have stopped or resumed in the middle of a line
        elif pause > _PAUSE + 3 * self.line.bus.character_time:
            self._lines.pause()
        if pause > _SLICE * 4:
            self._pauses.append(pause)

    def _keep(self, key: str, reading: Reading, now: float) -> None:
        last = self._latest[key]
        interval = now - last.time
        if last.reading is Reason.WAITING or not interval:
            interval = last.interval
        elif last.interval < math.inf:  # one burst or one outage is no new interval
            interval = min(max(interval, 0.8 * last.interval), 2 * last.interval + 0.1)
        else:
            interval = min(interval, _FIRST_LINE_WAIT / _LINES_MISSED)
        self._latest[key] = _Heard(reading, now, interval)

    def _life(self, key: str, channel: Channel) -> float:
        interval = self._latest[key].interval
        life = _FIRST_LINE_WAIT if interval == math.inf else _LINES_MISSED * interval
        return max(life, self.line.bus.timeout, _LINES_MISSED * (channel.every or 0))

    @property
    def _longest_life(self) -> float:
        return max(self._life(*item) for item in self.request.items)

    @property
    def is_alive(self) -> bool:
        return self._clock.now() - self.last_line <= self._longest_life

    def read(self, readings: Readings) -> None:
        now = self._clock.now()
        for key, channel in self.request.items:
            last, life = self._latest[key], self._life(key, channel)
            if self.line.problem:
                readings[key] = Reason.NO_LINK
            elif now - last.time <= life:
                readings[key] = last.reading
            else:
                readings[key] = Reason.UNUSUAL if now - self._unusual_at[key] <= life else Reason.STALE
