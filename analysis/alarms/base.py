"""What an alarm's rule is, and what it gets to see."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from analysis.readings.conversion import Measured
from analysis.verdict import Levels, Verdict
from config.common.records import Flags, Reason, Values
from config.common.times import Times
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
    verdict: Verdict | None
    faults: Mapping[str, str]  # what only the recorder can see: an alarm's name and its message


def columns_of(rig: Rig, channels: Iterable[str]) -> list[int]:
    """Their places in a scan."""
    return [list(rig.measured).index(name) for name in channels]


def why_missing(rig: Rig, situation: Situation, scan: int, channels: list[str]) -> str:
    """Those of the channels that have no value in this scan, grouped by their reasons."""
    by_reason: dict[Reason, list[str]] = {}
    for name, code in zip(channels, situation.measured.reasons[scan, columns_of(rig, channels)], strict=True):
        if code:
            by_reason.setdefault(Reason(code), []).append(name)
    return "; ".join(f"{', '.join(lost)}: {reason.text}" for reason, lost in by_reason.items())


@dataclass(frozen=True)
class Rule:
    name: str
    title: str
    priority: str
    judge: Callable[[Situation], Levels]
    describe: Callable[[Situation, int], str]
    on_delay: float
    off_delay: float
    needs_pump: bool = False  # suppressed while the pump is idle
    confirmed: bool = False  # each verdict rests on the scan before it too, so its delay counts from there
    follows: tuple[str, ...] = ()  # alarms that, while active, explain this one
