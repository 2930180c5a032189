"""Time for the polling, as one object that a test can replace."""

import time

from config.times import SECOND

_SPIN = 0.0003  # a sleep overshoots by about this much, a sixteenth of a transaction at 115 200 baud
_JUMP = 2 * SECOND


class Clock:
    def __init__(self) -> None:
        self._offset = time.time_ns() // 1000 - self._steady()

    @staticmethod
    def _steady() -> int:
        return time.perf_counter_ns() // 1000

    def now(self) -> float:
        """Seconds from nowhere. On Windows `monotonic` ticks only every 16 ms."""
        return time.perf_counter()

    def wait_until(self, moment: float) -> None:
        if (left := moment - self.now() - _SPIN) > 0:
            time.sleep(left)
        while self.now() < moment:
            pass

    def timestamp(self) -> int:
        """The time of day. It follows the PC's clock forwards, as after a sleep, and never back."""
        steady = self._steady()
        ahead = time.time_ns() // 1000 - steady
        if ahead > self._offset + _JUMP:
            self._offset = ahead
        return steady + self._offset
