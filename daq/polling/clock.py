"""Time for the polling, as one object that a test can replace."""

import threading
import time

from config.common.times import SECOND

_SPIN = 0.0003  # a sleep overshoots by about this much, a sixteenth of a transaction at 115 200 baud
_JUMP = 2 * SECOND
_JUMPING = threading.Lock()


class Clock:
    """A steady clock that also counts the time for which the PC sleeps, and the time of day that goes with it.

    Linux stops its steady clock in a sleep, which then shows only as a jump of the time of day. Such a jump is added
    to ours, so that held values expire. A step back is not followed, since a run's times must go forwards.
    """

    def __init__(self) -> None:
        self._offset = self._offset_now()  # of the time of day from the system's steady clock
        self._slept = 0.0

    @staticmethod
    def _offset_now() -> int:
        return (time.time_ns() - time.perf_counter_ns()) // 1000  # in this order, a delay between them is no jump

    def now(self) -> float:
        """Seconds from nowhere. On Windows `monotonic` ticks only every 16 ms."""
        return time.perf_counter() + self._slept

    def wait_until(self, moment: float) -> None:
        if (left := moment - self.now() - _SPIN) > 0:
            time.sleep(left)
        while self.now() < moment:
            pass

    def wait_for(self, event: threading.Event, seconds: float) -> bool:
        """Whether it was set within that time."""
        return event.wait(max(seconds, 0.0))

    def timestamp(self) -> int:
        """The time of day. It follows the PC's clock forwards, as after a sleep, and never back."""
        with _JUMPING:
            if (jump := self._offset_now() - self._offset) > _JUMP:
                self._offset += jump
                self._slept += jump / SECOND
        return time.perf_counter_ns() // 1000 + self._offset

    @property
    def ahead(self) -> int:
        """How far we are ahead of the PC's clock, since that was set back; 0 if it is not worth a word."""
        ahead = self._offset - self._offset_now()
        return ahead if ahead > _JUMP else 0

    def go_back(self) -> int:
        """Takes up the PC's clock again, between two runs. Gives the step, which is negative or 0."""
        with _JUMPING:
            ahead = self.ahead
            self._offset -= ahead
        return -ahead
