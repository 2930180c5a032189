"""The rhythm of a choke watch: it judges each tick with what it knows, and now and then reviews the ticks to learn.

The moments of the reviews depend on the ticks alone, so the verdicts do not depend on how the scans are cut into
blocks. They come every second at first, and more rarely as there is less to learn. That lets an import judge hundreds
of ticks in one step.
"""

from abc import ABC, abstractmethod

import numpy as np

from analysis import tuning
from analysis.readings.ticks import Recent, Ticker, ticks_in
from config.common.records import Array, Flags
from config.common.times import Times

_NEWS = 10  # a review is due when what has been seen has grown by one part in so many


class Watch(ABC):
    shortest_tick: float  # s
    kept: int  # ticks
    longest_wait: int  # ticks between two reviews
    answers: int  # the numbers that `judge` gives for each tick

    def __init__(self) -> None:
        self._ticker = Ticker(self.shortest_tick)
        self._answer = np.full((1, self.answers), np.nan)
        self.waited = 0  # ticks since the last review
        self._seen, self._new = np.zeros((2, 2), int)  # ticks of running and of moving: until that review, and since
        self.age = 0  # ticks since the last gap

    @property
    def tick(self) -> float:
        return self._ticker.tick

    def ticks_in(self, seconds: float) -> int:
        return ticks_in(seconds, self.tick)

    @property
    def experience(self) -> float:
        """The seconds of running that have been reviewed."""
        return float(self._seen[0] * self.tick)

    def is_young(self, is_inherited: bool) -> bool:
        """Whether all that it knows is from the pump's first seconds, in which air may still be leaving."""
        return self.experience < tuning.YOUNG and not is_inherited

    def start_over(self) -> None:
        """The reviews come often again."""
        self._seen[:] = 0

    def feed(self, times: Times, rows: Array) -> Array:
        """For each scan the answer of the last tick before it, and NaN for a scan with a missing value."""
        found = np.full((len(times), self.answers), np.nan)
        for new in self._ticker.feed(times, rows):
            if new.first:
                self.age, self._answer = 0, np.full((1, self.answers), np.nan)
            answers, waiting = [self._answer], new.means
            while len(waiting):
                answers.append(self._take(waiting[: self.longest_wait - self.waited]))
                waiting = waiting[len(answers[-1]) :]
            joined = np.concatenate(answers)
            found[new.scans] = joined[new.complete]
            self._answer = joined[-1:]
        return found

    def _take(self, means: Array) -> Array:
        """Judges as many as come before the next review."""
        if not self.age:
            self.recent = Recent(self.kept, means[0])
            self.begin()
        news = self._new + np.cumsum(self.activity(means), axis=1).T
        is_due = (news >= np.maximum(self._seen // _NEWS, self.ticks_in(1.0))).any(axis=1)
        count = int(is_due.argmax()) + 1 if is_due.any() else len(means)
        self.recent.extend(means[:count])
        self.age, self.waited, self._new = self.age + count, self.waited + count, news[count - 1]
        answers = self.judge(count)
        if is_due.any() or self.waited == self.longest_wait:
            waited, self.waited = self.waited, 0
            self._seen, self._new = self._seen + self._new, np.zeros(2, int)
            self.review(min(waited, self.age))
        return answers

    @abstractmethod
    def begin(self) -> None:
        """The ticks begin, or begin anew after a gap."""

    @abstractmethod
    def activity(self, means: Array) -> tuple[Flags, Flags]:
        """Of new ticks: where the pump runs, and where the rig has moved since the last review."""

    @abstractmethod
    def judge(self, count: int) -> Array:
        """A row of answers for each of the last so many ticks of `recent`."""

    @abstractmethod
    def review(self, count: int) -> None:
        """Learns from `recent`, of which so many ticks are new."""
