"""What an alarm's rule is, and what it gets to see."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from analysis.readings.conversion import Measured
from analysis.verdict import Level, Levels, Verdict
from config.common.records import Flags, Reason, Values
from config.common.times import Times
from config.common.words import Text, channel_name
from config.rig import Rig

PRIORITIES = ("high", "medium", "low")


@dataclass(frozen=True)
class Situation:
    """All that is known of some scans."""

    times: Times
    measured: Measured
    values: Values
    idle: Flags
    starting: Flags  # the pump was idle a moment ago
    verdict: Verdict
    faults: Mapping[str, Text]  # what only the recorder can see: an alarm's name and its message


def columns_of(rig: Rig, channels: Iterable[str]) -> list[int]:
    """Their places among the reasons. A measured channel has the same place in a scan."""
    return [list(rig.varying).index(name) for name in channels]


def _lacks_input(rig: Rig, situation: Situation, scan: int, name: str) -> bool:
    return any(math.isnan(situation.measured.indicated[used][scan]) for used in rig.inputs_of(name))


def why_missing(rig: Rig, situation: Situation, scan: int, channels: list[str]) -> Text:
    """Those of the channels that have no value in this scan, grouped by their reasons."""
    by_reason: dict[Reason, list[Text]] = {}
    for name, code in zip(channels, situation.measured.reasons[scan, columns_of(rig, channels)], strict=True):
        if code and (name in rig.measured or not _lacks_input(rig, situation, scan, name)):
            by_reason.setdefault(Reason(code), []).append(channel_name(name))
    groups = [Text("{channels}: {reason}", channels=lost, reason=reason.text) for reason, lost in by_reason.items()]
    return Text("{groups:clauses}", groups=groups)


@dataclass(frozen=True)
class Rule:
    name: str
    title: Text
    priority: str
    judge: Callable[[Situation], Levels]
    describe: Callable[[Situation, int], Text]  # the message, for one of the scans
    on_delay: float
    off_delay: float
    needs_pump: bool = False  # suppressed while the pump is idle
    confirmed: bool = False  # each verdict rests on the scan before it too, so its delay counts from there
    has_figure: bool = False  # `describe` holds for any scan in which it is not clear, so the banner keeps it current
    follows: tuple[str, ...] = ()  # alarms that, while active, explain this one

    def at_once(self, in_table: bool = False) -> "Rule":
        """With no delay and no deadband: for typed readings, which have no noise, and for the rows of a table.

        A table's rows do not follow each other, so there an alarm does not outlast a missing value either.
        """
        clearing = [Level.BETWEEN, Level.UNKNOWN] if in_table else [Level.BETWEEN]
        new_level = np.array([Level.GOOD if level in clearing else level for level in Level], np.int8)
        return replace(self, judge=lambda situation: new_level[self.judge(situation)], on_delay=0.0, off_delay=0.0)
