"""The limit that a jet pump's chokes have shown, which the alarms go by when it is under the formula's."""

from collections import deque
from statistics import median

import numpy as np

from analysis.verdict import Level, Verdict
from config.common.records import LIMIT_LEARNED, Array, Event, Lesson
from config.common.times import Times

_FEWEST, _MOST = 3, 20  # estimates of one choke, a second apart, whose median is taken
_SETTLED = 1.01
_WORTH_LEARNING = 0.99  # of the limit in use


class LearnedLimit:
    """It only ever falls, until the operator discards it."""

    def __init__(self, factor: float, basis: str, lesson: Lesson | None) -> None:
        """`factor` is the rig file's. A lesson of another pump, or one above that factor, does not count."""
        self._factor, self._basis = factor, basis
        self.lesson = lesson if lesson and lesson.basis == basis and lesson.factor < factor else None
        self._estimates: deque[float] = deque(maxlen=_MOST)
        self._discarded = False  # during this choke, which must not teach it again at once

    @property
    def factor(self) -> float:
        return self.lesson.factor if self.lesson else self._factor

    def discard(self) -> None:
        self.lesson, self._discarded = None, True

    def follow(self, times: Times, verdict: Verdict) -> tuple[Array, list[Event]]:
        """The factor that holds at each scan, and an event for each time that it fell."""
        factors, events = np.full(len(times), self.factor), []
        free = verdict.levels == Level.GOOD
        frees, seen = np.cumsum(free), 0
        for scan in np.flatnonzero(~np.isnan(verdict.limit)).tolist():
            if frees[scan] > seen:
                self._end_choke()
                seen = frees[scan]
            # Deep in a choke the flow may sag, and the limit is not under what the pump has already drawn.
            self._estimates.append(max(verdict.limit[scan], 0.98 * verdict.proven[scan]))
            latest = list(self._estimates)[-_FEWEST:]
            shown = float(max(median(self._estimates), median(latest)))
            # Behind a damped suction gauge the first estimates are low and rising, and a lesson cannot be raised.
            settled = len(latest) == _FEWEST and (
                latest[-1] < _SETTLED * latest[0] or len(self._estimates) > 2 * _FEWEST
            )
            if settled and not self._discarded and 0 < shown < _WORTH_LEARNING * self.factor:
                self.lesson = Lesson(shown, int(times[scan]), self._basis)
                factors[scan:] = shown
                text = f"The pump chokes at {shown:.3f} of the formula's u*. The alarms now go by that."
                events.append(Event(int(times[scan]), "", LIMIT_LEARNED, message=text))
        if frees[-1] > seen:
            self._end_choke()
        return factors, events

    def _end_choke(self) -> None:
        self._estimates.clear()
        self._discarded = False
