"""The time to the limit, if the margin goes on falling as it has.

Any move of a valve makes the margin fall for some seconds. So at a wide margin a time is given only for a fall that has
lasted longer than such a move.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from config.common.records import Array
from config.common.times import SECOND, Times

_WINDOW = 4 * SECOND
_LASTING = 4  # windows
_WIDE = 0.25
_STEP = SECOND // 20
_FEWEST = 5
_SIGNIFICANCE = 5.0  # standard errors of the slope; less is noise
_HORIZON = 600.0  # s


def _fall(times: Array, margins: Array) -> tuple[float, float] | None:
    """The margin at the end and its fall in a second, if it is clearly falling."""
    seconds = (times - times.mean()) / SECOND
    slope = float(seconds @ margins / (seconds @ seconds))
    residual = margins - margins.mean() - slope * seconds
    error = math.sqrt(residual @ residual / (len(seconds) - 2) / (seconds @ seconds))
    return (float(margins.mean() + slope * seconds[-1]), -slope) if slope < -_SIGNIFICANCE * error else None


class Forecast:
    def __init__(self) -> None:
        self._recent: deque[tuple[int, float]] = deque()

    def add(self, time: int, margin: float) -> None:
        recent = self._recent
        if math.isnan(margin):
            recent.clear()
        elif not recent or time - recent[-1][0] >= _STEP:
            recent.append((time, margin))
            while len(recent) > _FEWEST and recent[0][0] < time - _LASTING * _WINDOW:
                recent.popleft()

    def follow(self, times: Times, margins: Sequence[Array]) -> None:
        """Takes the lowest margin of each scan, as far back as matters."""
        first = max(min(int(times.searchsorted(times[-1] - _LASTING * _WINDOW)), len(times) - _FEWEST), 0)
        for time, *some in zip(times[first:].tolist(), *(each[first:].tolist() for each in margins), strict=True):
            self.add(time, min((margin for margin in some if not math.isnan(margin)), default=math.nan))

    def seconds_left(self) -> float | None:
        """Until the margin is 0; None unless it is clearly falling.

        >>> forecast = Forecast()
        >>> for tenth in range(30):
        ...     forecast.add(tenth * 100_000, 0.229 - 0.001 * tenth)
        >>> round(forecast.seconds_left())
        20
        """
        if len(self._recent) < _FEWEST or self._recent[-1][0] - self._recent[0][0] < _WINDOW / 2:
            return None
        times, margins = np.array(self._recent).T
        count = max(int((times >= times[-1] - _WINDOW).sum()), _FEWEST)
        if (latest := _fall(times[-count:], margins[-count:])) is None:
            return None
        now, rate = latest
        if now > _WIDE and not (
            times[-1] - times[0] > (_LASTING - 0.5) * _WINDOW and self._has_lasted(times, margins, rate)
        ):
            return None
        return now / rate if 0 < now <= rate * _HORIZON else None

    @staticmethod
    def _has_lasted(times: Array, margins: Array, rate: float) -> bool:
        """Whether it fell in each window, at half of this rate or more."""
        parts = zip(np.array_split(times, _LASTING), np.array_split(margins, _LASTING), strict=True)
        return all(np.polyfit((t - t[0]) / SECOND, m, 1)[0] < -rate / 2 for t, m in parts if len(t) > 1)
