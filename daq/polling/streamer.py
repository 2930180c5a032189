"""A bus whose one text instrument has a `request`, which may start a stream of lines instead of getting one reply.

It is asked like any other. If it answers promptly, twice, that settles it. Otherwise the asking stops for a trial:
lines that go on coming are a stream, and from then on it is listened to. When a stream dries up, the request is sent
again.
"""

import math

from config.common.records import Reason
from config.rig import Rig
from daq.polling.bus import BusSource
from daq.polling.listener import Listener
from daq.polling.poller import RETRY_EVERY, Poller
from daq.polling.source import Readings
from daq.polling.transaction import Line

_PROMPT = 0.08  # s beyond the wire's time
_PROMPT_REPLIES = 2
_SLOWEST_STREAM = 2.5  # s between its lines
_STREAM_LASTS = 0.3  # s at least; a late reply of several lines is over sooner


class Streamer(BusSource):
    def __init__(self, rig: Rig, bus: str, line: Line) -> None:
        super().__init__(rig, bus, line)
        self._poller, self._listener = Poller(rig, bus, line), Listener(rig, bus, line)
        self._poller.health = self._listener.health = self.health
        self._mode: BusSource = self._poller
        self._is_settled = False
        self._prompt_replies = 0
        self._polled: Readings = {}
        self._tried_at: float | None = None
        self._patience = 0.0  # of the trial, for each line
        self._first_line = math.inf
        self._told_at = -math.inf

    def read(self, readings: Readings) -> None:
        mode = self._mode
        mode.read(readings)
        self.was_asked, self.usual_time, self.delays = mode.was_asked, mode.usual_time, mode.delays
        if self._is_settled:
            return
        own = [key for key, _ in self._listener.request.items]
        if mode is self._poller and mode.was_asked:
            self._judge_reply()
            self._polled = {key: readings[key] for key in own if not isinstance(readings[key], Reason)}
        if self._mode is self._listener:  # on trial, the last reply stands in until a line comes
            lacking = (Reason.WAITING, Reason.STALE, Reason.TIMEOUT)
            readings |= {key: self._polled.get(key, Reason.WAITING) for key in own if readings[key] in lacking}

    def _judge_reply(self) -> None:
        line, delays = self.line, self._poller.delays
        if delays and max(delays) < _PROMPT and not line.overran:
            self._prompt_replies += 1
            self._is_settled = self._prompt_replies >= _PROMPT_REPLIES
        elif self._tried_at is None or line.heard_at > self._tried_at:  # a dead one gets no second trial
            self._mode, self._tried_at, self._first_line = self._listener, self._clock.now(), math.inf
            self._patience = line.bus.timeout + _STREAM_LASTS if delays else _SLOWEST_STREAM

    def between_scans(self) -> float:
        wait = self._mode.between_scans()
        if self._mode is self._poller:
            return wait
        now, last_line = self._clock.now(), self._listener.last_line
        if self._is_settled:
            if not self._listener.is_alive and now - self._told_at > RETRY_EVERY:
                self._told_at = now
                self.line.tell(self._listener.request)
        elif self._tried_at is not None:
            self._first_line = min(self._first_line, last_line if last_line > self._tried_at else math.inf)
            self._is_settled = last_line - self._first_line >= _STREAM_LASTS
            if now - max(last_line, self._tried_at) > self._patience:
                self._mode, self._tried_at = self._poller, now
                self._is_settled = bool(self._polled)
        return wait
