"""What goes into a pump's result, and what comes out.

A run's scans are gone through once, as its `History`, and the pump measures its `Findings` in them: its chokes, or its
suction tests. Those are small, and are kept with the run. A `Result` is then quickly made from the findings and the
points of one run or several.
"""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from analysis.plots import Figure
from analysis.tables import TextTable
from analysis.verdict import Levels
from config.common.records import Array, Flags, Point, Values
from config.common.times import Times
from config.common.words import NOTHING, Text
from config.rig import Rig
from config.rig_file.toml import Changes

Findings = dict[str, Any]  # plain JSON, in SI: ids and numbers, which are worded only for a result


@dataclass(frozen=True)
class History:
    """A run's scans with what the detector made of them."""

    times: Times
    values: Values  # the channels, and the pump's `history_names`
    running: Flags
    kept: Flags  # outside the points that were left out, and not in doubt
    levels: Levels
    settled: Flags  # the flowmeters had caught up
    limits: Array  # the real limit over the formula's, where a choke showed it
    sees: Array  # the smallest loss of head that the detector could see
    within: Array  # s, in which it would see twice that
    responses: Mapping[str, Text]  # of the flowmeters
    has_slow_meter: bool  # too slow to show a choke
    is_table: bool  # each scan is a steady point, and their order means nothing
    accuracy: Callable[[Mapping[str, float]], dict[str, float]]  # each series' uncertainty at these channels' values


@dataclass(frozen=True)
class TestRun:
    """All that a result needs of one run."""

    __test__ = False  # pytest would take it for a test

    number: int
    title: str
    rig: Rig
    points: Sequence[Point]  # those that count: steady, not left out, and not in doubt
    findings: Findings
    day: datetime.date
    details: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False
    readings: str = ""  # what tells its readings from others. A reprocessed run has those of its source


@dataclass(frozen=True)
class Calibration:
    data: dict[str, Any]  # in SI, for scripts
    text: Text  # for the operator
    changes: Changes = field(default_factory=dict)  # for the rig file; none where the limit was not reached


class Headline(NamedTuple):
    label: Text
    value: str
    after: str = ""  # its uncertainty and unit
    note: Text = NOTHING
    tone: Literal["", "pass", "fail", "incomplete"] = ""


@dataclass(frozen=True)
class Result:
    data: dict[str, Any]  # in SI, for scripts
    calibration: Calibration
    headlines: list[Headline] = field(default_factory=list)
    remarks: list[Text] = field(default_factory=list)  # for whoever reads the report
    advice: list[Text] = field(default_factory=list)  # for the operator alone
    tables: list[TextTable] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)  # that a curve was fitted to
