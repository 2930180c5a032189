"""NPSH3 from the suction tests of a run: the NPSH at which the head has fallen 3 % at a constant flow."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.physics.common import Real
from analysis.pumps.centrifugal.flaws import TELLING_DRIFT, Flaws, flaws_of, wording_of
from analysis.pumps.centrifugal.knee import Knee, find_knee
from analysis.pumps.centrifugal.own_curve import Duty, duty_of
from analysis.pumps.results import Calibration, Findings, History
from analysis.readings.noise import noise_of_means, scatter_of_rows
from analysis.readings.ticks import Ticker
from analysis.tables import bare
from analysis.tuning import HEAD_FALL
from analysis.verdict import Level
from config.common.records import Array, Flags
from config.common.times import Times
from config.common.words import NOTHING, Text, sentences
from config.rig_file.toml import Changes
from config.units.quantities import METRES, Series, significant

SAME_FLOW, _SAME_SPEED = 0.025, 0.1
SAG = 0.06  # behind a fixed valve the flow falls with the head
_DRAWN_STEP = 0.04  # of NPSH, between two points of a drawn test
_FULL_HEAD_DOUBT = 0.005  # of NPSH3: even a clean test leaves this much
_USUAL_STEEPNESS = 2.0  # the share of head that a free pump loses at most, for each share of flow gained
_MOST_FLOWS = 100
_AROUND = 5  # ticks on either side: a tachometer's spike is shorter, and a slow flowmeter has begun to move by then
_FEWEST_TICKS = 10  # of a test in a log


class SuctionTest(NamedTuple):
    flow: float
    knee: Knee
    drift: float  # of the flow at the 3 %, as a share
    rows: Duty


class KeptTest(NamedTuple):
    """A suction test as it is kept with its run."""

    flow: float
    speed: float  # over the rated one
    npsh3: float | None
    uncertainty: float
    full_head: float
    npsh: list[float]  # its steps, from the highest
    head: list[float]
    flaws: Flaws

    @property
    def clauses(self) -> list[Text]:
        return [wording_of(*flaw).clause for flaw in self.flaws.items()]

    @property
    def advice(self) -> Text:
        return sentences(*(wording_of(*flaw).advice for flaw in self.flaws.items()))

    def remark(self, flow: Series) -> Text:
        return Text("At {flow} {clauses:clauses}.", flow=flow.text(self.flow, 3), clauses=self.clauses)


class Npsh3(NamedTuple):
    flow: float
    npsh3: float
    uncertainty: float
    highest: float  # of the repeated tests at that flow


def _around(values: Array, reach: int = _AROUND) -> Array:
    return sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1)


def _logarithm(values: Array) -> Array:
    """Its differences are shares."""
    return np.log(np.maximum(np.abs(values), 1e-9))


def _noise(values: Array) -> float:
    """Of one tick, as a share, and such that a mean of n has 1/√n of it."""
    one, _, four = noise_of_means(_logarithm(values), (1, 2, 4), 4).tolist()
    return float(min(2 * four, 3 * one))  # neighbouring ticks are alike, and means of four may span a test's steps


def _calmed(values: Array) -> Array:
    """A running median, so long that the noise is a small part of a step of flow or NPSH."""
    ticks = min((_noise(values) / 0.004) ** 2, 15.0)
    return np.asarray(np.median(_around(values, int(ticks) // 2), axis=1))


def _change(values: Array) -> Array:
    """Across the seconds around, as a share."""
    around = _around(values)
    return np.asarray(around[:, -1] / around[:, 0] - 1)


def _seconds_of_log(times: Times, duty: Duty, free: Flags) -> tuple[Duty, Flags, float]:
    """The seconds at a steady speed and flow, whether each was free of choke, and the noise of their head."""
    table = np.column_stack([*duty, free])
    parts = [ticks.means for ticks in Ticker(1.0).feed(times, table) if len(ticks.means) >= _FEWEST_TICKS]
    if not parts:
        return Duty(*np.empty((4, 0))), free[:0], 0.0
    *columns, is_free = np.concatenate(parts).T
    duty = Duty(*columns)
    rated = duty._replace(speed=np.median(_around(duty.speed), axis=1)).rated()
    rated = rated._replace(flow=_calmed(rated.flow), npsh=_calmed(rated.npsh))
    # A slow meter shows a move of the valve long after the head has. Only a choke takes both down together.
    flow, head = _change(rated.flow), _change(_calmed(rated.head))
    steady = (np.abs(flow) < TELLING_DRIFT) | ((flow < 0) & (head < flow))
    steady &= np.ptp(_around(rated.speed), axis=1) < SAME_FLOW * rated.speed
    return Duty(*np.array(rated)[:, steady]), is_free[steady] > 0.5, _noise(rated.head)


def _scatter_of_table(npsh: Array, head: Array) -> float:
    """Rows with much NPSH should agree, so their scatter is the table's noise."""
    return scatter_of_rows(_logarithm(head[np.lexsort((head, npsh))][len(head) // 2 :]))


def suction_tests(rows: Duty, free: Flags, noise: float | None) -> Iterator[SuctionTest]:
    """The commonest flow first, until none is left. `rows` are at the rated speed; `noise` is None for a table.

    A test is made at one speed. A flow that was only passed in a choke has no test.
    """
    flows, npsh = rows.flow, rows.npsh
    left = np.isfinite(flows + npsh + rows.head) & (flows > 0)
    for _ in range(_MOST_FLOWS):
        if not left.any():
            return
        ordered = np.sort(flows[left])
        crowd = ordered.searchsorted(ordered * (1 + SAME_FLOW)) - np.arange(len(ordered))
        near = left & (np.abs(flows / ordered[crowd.argmax() + crowd.max() // 2] - 1) <= SAME_FLOW * 1.5)
        ample = near & (npsh >= npsh[near].max() - 0.1 * abs(npsh[near].max()))
        flow = float(np.median(flows[ample]))
        mine = left & (flows <= flow * (1 + SAME_FLOW)) & (flows >= flow * (1 - SAG))
        left &= ~(mine | near)
        mine &= (flows >= flow * (1 - SAME_FLOW)) | (npsh < npsh[ample].min())  # the flow sags only with less NPSH
        mine &= np.abs(rows.speed / rows.speed[np.where(mine, npsh, np.inf).argmin()] - 1) < _SAME_SPEED
        if mine.sum() < (2 if noise is None else _FEWEST_TICKS) or free[ample].mean() <= 0.5:
            continue
        scatter = _scatter_of_table(npsh[mine], rows.head[mine]) if noise is None else noise
        if knee := find_knee(npsh[mine], rows.head[mine], scatter):
            ends = [flows[mine][np.abs(npsh[mine] - at).argmin()] for at in (knee.lowest, knee.above)]
            drift = float(np.interp(knee.npsh3 or 0.0, (knee.lowest, knee.above), ends)) / flow - 1
            # A flow that has risen lowers the head by itself.
            risen = np.median(flows[mine & (npsh <= max(knee.above, 1.01 * knee.lowest))]) / flow - 1
            if knee.npsh3 is None or not knee.fall < 0.8 * HEAD_FALL + _USUAL_STEEPNESS * risen:
                yield SuctionTest(flow, knee, drift, Duty(*np.array(rows)[:, mine]))


def _uncertainty(test: SuctionTest, npsh3: float, history: History, duty: Duty) -> float:
    """Of the noise, of the instruments, and of the straight line between two steps, which the real knee bows over."""
    knee, rated = test.knee, duty.rated()
    row = int(np.nanargmin(np.abs(rated.flow / test.flow - 1) + np.abs(rated.npsh / npsh3 - 1)))
    accuracy = history.accuracy({name: float(column[row]) for name, column in history.values.items()})
    bow = 0.0 if knee.doubt else (knee.above - npsh3) * (npsh3 - knee.lowest) / (knee.above - knee.lowest)
    return math.hypot(knee.doubt, accuracy.get("rated_npsh", 0.0), bow, _FULL_HEAD_DOUBT * npsh3)


def _steps(rows: Duty, fewest: int) -> tuple[list[float], list[float]]:
    """Few enough to draw. A second in passing between two steps is left out, if there are real ones."""
    _, step = np.unique(-np.log(np.maximum(rows.npsh, 1e-3)) // _DRAWN_STEP, return_inverse=True)
    count = np.bincount(step)
    held = count >= (fewest if (count >= fewest).sum() > 3 else 1)
    npsh, head = (np.asarray(np.bincount(step, column) / count)[held].tolist() for column in (rows.npsh, rows.head))
    return npsh, head


def measure(history: History, speed_ratio: Real) -> Findings:
    duty = Duty(
        *(np.where(history.kept, column, np.nan).astype(float) for column in duty_of(history.values, speed_ratio))
    )
    free = history.levels != Level.BAD
    if history.is_table:
        found = suction_tests(duty.rated(), free, noise=None)
    else:
        found = suction_tests(*_seconds_of_log(history.times, duty, free))
    tests = []
    for test in found:
        npsh3 = test.knee.npsh3 if test.knee.is_usable else None
        uncertainty = _uncertainty(test, npsh3, history, duty) if npsh3 else 0.0
        steps = _steps(test.rows, 1 if history.is_table else 3)
        speed, flaws = float(np.median(test.rows.speed)), flaws_of(test.knee, test.drift)
        tests.append(KeptTest(test.flow, speed, npsh3, uncertainty, test.knee.full_head, *steps, flaws))
    return {"tests": [test._asdict() for test in tests]}


def tests_of(findings: Findings) -> list[KeptTest]:
    return [KeptTest(**keys) for keys in findings.get("tests", ())]


def by_flow(tests: Sequence[KeptTest]) -> list[Npsh3]:
    """One NPSH3 for each flow, in their order. Repeated tests are averaged, and their scatter is a doubt too."""
    groups: list[list[Npsh3]] = []
    for found in sorted(Npsh3(test.flow, test.npsh3, test.uncertainty, test.npsh3) for test in tests if test.npsh3):
        if not groups or found.flow > (1 + SAME_FLOW) * groups[-1][0].flow:
            groups.append([])
        groups[-1].append(found)
    return [
        Npsh3(float(flow.mean()), float(npsh.mean()), float(max(doubt.max(), np.ptp(npsh) / 2)), float(npsh.max()))
        for flow, npsh, doubt, _ in (np.array(group).T for group in groups)
    ]


def _summary(test: KeptTest, flow: Series) -> Text:
    if not test.npsh3:
        return sentences(test.remark(flow), test.advice)
    value = Text(
        "At {flow} NPSH3 is {npsh3} ± {uncertainty}, at the rated speed.",
        flow=flow.text(test.flow, 3),
        npsh3=bare(METRES).text(test.npsh3, places=2),
        uncertainty=METRES.text(max(test.uncertainty, 0.01), places=2),
    )
    remark = Text("There {clauses:clauses}.", clauses=test.clauses) if test.flaws else NOTHING
    return sentences(value, remark, test.advice)


def calibrate(tests: Sequence[KeptTest], flow: Series) -> Calibration:
    summary = sentences(*(_summary(test, flow) for test in tests)) or Text(
        "The head did not fall 3 %: there is no suction test in this run. Lower the NPSH at a constant flow."
    )
    found = by_flow(tests)
    curve = [[f"{significant(flow.on_screen(each.flow))} {flow.unit}", f"{each.npsh3:.3f} m"] for each in found]
    changes: Changes = {("pump", "npsh_required"): curve} if curve else {}
    data = [{"flow": each.flow, "npsh3": each.npsh3} for each in found]
    return Calibration({"npsh3": data}, summary, changes)
