"""The limit that a jet pump's chokes have shown, which the alarms go by when it is under the formula's.

A lesson is a claim, and is withdrawn when it is disproved: when the pump draws clearly more, or when the loss that
taught it outlasts the choke and turns out to be a mismatch.
"""

from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from analysis import tuning
from analysis.inheritance import Memory
from analysis.pumps.jet.watch.knowledge import share_proven
from analysis.verdict import Level
from config.common.records import LIMIT_LEARNED, LIMIT_WITHDRAWN, Array, Event, Flags, Lesson
from config.common.times import Times
from config.common.words import NOTHING, Text

_MOST_ESTIMATES = 20  # of one choke, whose median is taken


class Seconds(NamedTuple):
    """What the watch says, for each scan. Draws are shares of the formula's limit."""

    choke: Array  # a `Level`
    cap: Array  # the draw that a sure choke allows
    drawn: Array  # what the pump surely draws while it is on its curve
    sigma: Array
    in_doubt: Flags


class Taught(NamedTuple):
    factors: Array  # of the limit that holds at each scan
    estimates: Array  # of the real limit, once a second in a real choke
    events: list[Event]


class LearnedLimit:
    def __init__(self, factor: float, basis: str, lesson: Lesson | None) -> None:
        """`factor` is the rig file's. A lesson of another pump, or one above that factor, does not count."""
        self._factor, self.basis = factor, basis
        self.lesson = lesson if lesson and lesson.basis == basis and lesson.factor < factor else None
        self._estimates: deque[float] = deque(maxlen=_MOST_ESTIMATES)  # of the present choke
        self._draws_before: deque[float] = deque(maxlen=round(tuning.HINDSIGHT))
        self._is_discarded = False  # during this choke, which must not teach it again at once
        self._is_on_trial = False  # the pump has not been back on its curve since the lesson
        self._free_seconds = 0

    @property
    def factor(self) -> float:
        return self.lesson.factor if self.lesson else self._factor

    def discard(self) -> None:
        self.lesson, self._is_discarded = None, True

    def memory(self) -> Memory:
        if self._is_discarded:
            return Memory(lesson_is="discarded")
        return Memory(lesson=self.lesson, lesson_is="on trial" if self._is_on_trial else "")

    def take_over(self, memory: Memory) -> None:
        self._is_discarded, self._is_on_trial = memory.lesson_is == "discarded", memory.lesson_is == "on trial"

    def follow(self, times: Times, chosen: Flags, seconds: Seconds) -> Taught:
        """Only the `chosen` scans count, which are a second apart."""
        taught = Taught(np.full(len(times), self.factor), np.full(len(times), np.nan), [])
        rows = zip(np.flatnonzero(chosen).tolist(), *(column[chosen].tolist() for column in seconds), strict=True)
        for scan, choke, cap, drawn, sigma, in_doubt in rows:
            if choke == Level.GOOD:
                self._follow_free_pump(drawn)
            if self.lesson and (why := self._disproof(self.lesson, drawn, sigma, in_doubt)):
                self.lesson = None
                taught.events.append(Event(int(times[scan]), "", LIMIT_WITHDRAWN, message=why))
                taught.factors[scan:] = self.factor
            if cap > 0 and (shown := self._shown_by(cap)):
                taught.estimates[scan] = cap
                if not self._is_discarded and shown < (1 - tuning.PLAINLY_MORE) * self.factor:
                    self.lesson, self._is_on_trial = Lesson(shown, int(times[scan]), self.basis, sigma), True
                    text = Text(
                        "The pump chokes at {factor:.3f} of the formula's u*. The alarms now go by that.", factor=shown
                    )
                    taught.events.append(Event(int(times[scan]), "", LIMIT_LEARNED, message=text))
                    taught.factors[scan:] = shown
        return taught

    def _follow_free_pump(self, drawn: float) -> None:
        self._estimates.clear()
        self._is_discarded = False
        self._free_seconds = self._free_seconds + 1 if drawn > 0 else 0
        self._is_on_trial &= self._free_seconds < tuning.MISMATCH_CLEARS_AFTER
        if drawn > 0:
            self._draws_before.append(drawn)

    def _shown_by(self, cap: float) -> float | None:
        """The limit, once this choke's estimates agree."""
        self._free_seconds = 0
        self._estimates.append(cap)
        latest = list(self._estimates)[-tuning.LESSON_ESTIMATES :]
        has_risen = min(self._draws_before, default=0.0) < (1 - tuning.PAST_THE_LESSON) * cap
        # Behind a damped suction gauge the first estimates are low and rising.
        agree = len(latest) == tuning.LESSON_ESTIMATES and abs(latest[-1] / latest[0] - 1) < tuning.PLAINLY_MORE
        if (has_risen and agree) or len(self._estimates) >= tuning.LESSON_AT_REST:
            return max(median(self._estimates), median(latest))
        return None

    def _disproof(self, lesson: Lesson, drawn: float, sigma: float, in_doubt: bool) -> Text:
        old, clearly_more = lesson.factor, (1 + tuning.PAST_THE_LESSON) * lesson.factor
        if in_doubt and self._is_on_trial:
            return Text("The limit of {old:.3f} is withdrawn: the loss that taught it was no choke.", old=old)
        if not in_doubt and drawn > clearly_more and drawn * share_proven(sigma, lesson.sigma or sigma) > clearly_more:
            return Text(
                "The limit of {old:.3f} is withdrawn: the pump has run freely at {drawn:.3f} of the formula's u*.",
                old=old,
                drawn=drawn,
            )
        return NOTHING
