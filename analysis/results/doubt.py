"""Which scans of a run give no result, since its readings contradicted each other then, or a choke was disproved."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from analysis import tuning
from analysis.verdict import Level, Levels
from config.common.records import LIMIT_LEARNED, LIMIT_WITHDRAWN, Event, Flags
from config.common.times import SECOND, Times

# Behind a slow meter, a mismatch begins so long before it is raised.
_BEGINS_SOONER = round((tuning.MISMATCH_AFTER + 2 * tuning.HINDSIGHT) * SECOND)


class Doubt(NamedTuple):
    scans: Flags
    seconds: float  # for which the mismatch was on
    losses: int  # of head, which were called chokes


def doubt_in(times: Times, mismatch: Levels, choke: Levels, lessons: Iterable[Event]) -> Doubt:
    """Each mismatch with the seconds that led to it, and the whole of every choke that reaches into those.

    A choke whose lesson was withdrawn is in doubt too.
    """
    scans = np.zeros(len(times), bool)
    lessons = list(lessons)
    if not (mismatch == Level.BAD).any() and all(event.event != LIMIT_WITHDRAWN for event in lessons):
        return Doubt(scans, 0.0, 0)
    is_said = (mismatch == Level.BAD) | (mismatch == Level.GOOD)  # anything else leaves it as it was
    is_on = mismatch[np.maximum.accumulate(np.where(is_said, np.arange(len(times)), 0))] == Level.BAD
    for first in np.flatnonzero(is_on & ~np.append(False, is_on[:-1])):
        scans[times.searchsorted(times[first] - _BEGINS_SOONER) : first] = True
    learned = None
    for event in lessons:
        scan = int(times.searchsorted(event.time))
        if event.event == LIMIT_LEARNED:
            learned = scan
        elif event.event == LIMIT_WITHDRAWN and learned is not None:
            # The loss that taught it was no choke: it went on into a mismatch, or the pump has since run past it.
            scans[learned : scan if is_on[scan] else learned + 1] = True
    scans |= is_on
    episodes = np.cumsum(choke == Level.GOOD)
    touched = np.intersect1d(episodes[scans & (choke != Level.GOOD)], episodes[choke == Level.BAD])
    seconds = float(np.diff(times)[is_on[:-1]].sum() / SECOND)
    return Doubt(scans | np.isin(episodes, touched), seconds, len(touched))
