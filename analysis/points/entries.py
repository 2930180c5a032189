"""Points and chokes on a rig whose pressures or flows are typed in.

A typed reading says nothing of the time between two entries, so nothing is learned from that time. Each entry is a
steady point, and the entries so far are judged as a table of points is. A later entry can so show that an earlier one
was a choke. Instruments that are read beside the dials are averaged over the seconds before the entry.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.model import RigModel
from analysis.points.bins import FLAGS, Bin
from analysis.points.summary import Summariser
from analysis.readings.conversion import Readings
from analysis.readings.noise import by_chance, noise_of_one
from analysis.verdict import Level, Verdict
from config.common.records import Array, Flags, Point, Reason, Scans, Values
from config.common.times import SECOND, Times

_AVERAGED = 3 * SECOND
_MOST_JUDGED = 1000  # entries; a program may send one every second


class Table(NamedTuple):
    """The entries that count, and what the choke detector makes of them."""

    points: list[Point]
    values: Values
    idle: Flags
    verdict: Verdict


class Entries:
    def __init__(self, model: RigModel) -> None:
        rig = model.rig
        self._model, self._readings, self._summariser = model, Readings(rig), Summariser(model)
        self._detector = model.pump.detector(points=True, lesson=None) if model.pump else None
        sources = rig.behind(model.typed_signals)
        self._makes_point = np.array([name in sources for name in rig.measured])
        self._held = [name for name in rig.varying if rig.typed.keys() & rig.behind([name])]
        self._times, self._dials = np.empty(0, np.int64), np.empty((0, len(rig.channels)))  # of the last seconds
        self._entries: list[Point | None] = []  # None for one that made no point
        self._count = 0
        self._is_waiting = False  # for a reading that the last entry lacked, such as the barometer
        self._level, self._loss = Level.UNKNOWN, np.nan  # of the latest point

    def follow(self, scans: Scans, dials: Values) -> tuple[Verdict, list[Point]]:
        """What holds at each scan, and the points that are new or have changed."""
        self._times = np.append(self._times, scans.times)
        self._dials = np.vstack([self._dials, np.column_stack([dials[name] for name in self._model.rig.channels])])
        verdict, changed = Verdict.unknown(len(scans)), []
        verdict.levels[:], verdict.loss[:] = self._level, self._loss
        entered, taken_back = (scans.reasons == mark.code for mark in (Reason.ENTERED, Reason.TAKEN_BACK))
        for scan in np.flatnonzero((entered | taken_back).any(axis=1)).tolist():
            if entered[scan].any():
                is_due = self._is_waiting or bool(entered[scan, self._makes_point].any())
                point = self._point(int(scans.times[scan])) if is_due else None
                self._is_waiting = is_due and point is None
                self._entries.append(point)
                if point:
                    changed.append(point)
            elif self._entries and (point := self._entries.pop()):
                changed.append(replace(point, excluded=True))
            changed += self._judge()
            verdict.levels[scan:], verdict.loss[scan:] = self._level, self._loss
        recent = self._times > self._times[-1] - _AVERAGED
        self._times, self._dials = self._times[recent], self._dials[recent]
        return verdict, list({point.number: point for point in changed}.values())

    def _point(self, time: int) -> Point | None:
        """None while one of the rig's signals is missing."""
        model = self._model
        first = time if model.has_dials_alone else time - _AVERAGED + 1
        chosen = (self._times >= first) & (self._times <= time)
        dials = dict(zip(model.rig.channels, self._dials[chosen].T, strict=True))
        dials |= {name: np.full(chosen.sum(), dials[name][-1]) for name in self._held}
        values, _ = model.derive(self._readings.values_of(dials))
        rows = np.column_stack([*(values[name] for name in model.columns), np.zeros((chosen.sum(), FLAGS))])
        point = self._summariser.point(self._count + 1, [_bin(self._times[chosen], rows)], "typed")
        if not all(name in point.means for name in model.signals):
            return None
        self._count += 1
        return replace(
            point,
            steady=all(
                _rests(values[name], model.least_size(name), model.rig.points.tolerance) for name in model.signals
            ),
        )

    def table(self) -> Table | None:
        """None if there is no point, or the rig cannot see a choke."""
        points = [point for point in self._entries[-_MOST_JUDGED:] if point and point.steady]
        if not (points and self._detector):
            return None
        means = {name: np.array([p.means.get(name, np.nan) for p in points]) for name in self._model.rig.channels}
        values, idle = self._model.derive(means)
        times = np.array([point.end for point in points])
        return Table(points, values, idle, self._detector.judge(times, values, {}, np.zeros(len(points), bool)))

    def _judge(self) -> list[Point]:
        if (table := self.table()) is None:
            self._level, self._loss = Level.GOOD, np.nan
            return []
        choked = table.verdict.levels == Level.BAD
        self._level, self._loss = Level.BAD if choked[-1] else Level.GOOD, table.verdict.loss[-1]
        pairs = zip(table.points, choked.tolist(), strict=True)
        changed = {point.number: replace(point, choked=now) for point, now in pairs if point.choked != now}
        self._entries = [point and changed.get(point.number, point) for point in self._entries]
        return list(changed.values())

    def finish(self) -> None:
        """Ends the run. Any further points count from 1 again."""
        self._entries, self._count = [], 0


def _rests(values: Array, least_size: float, tolerance: float) -> bool:
    """Whether their first and last thirds agree, but for the noise."""
    known = values[np.isfinite(values)]
    if (third := len(known) // 3) == 0:
        return True
    change = abs(known[:third].mean() - known[-third:].mean())
    chance = by_chance(float(noise_of_one(known)), third, third)
    return bool(change - chance <= 2 * tolerance * max(abs(known.mean()), least_size))


def _bin(times: Times, rows: Array) -> Bin:
    present = np.isfinite(rows)
    mean = np.where(present, rows, 0.0).sum(axis=0) / present.sum(axis=0)
    squares = (np.where(present, rows - mean, 0.0) ** 2).sum(axis=0)
    return Bin(int(times[0]), int(times[-1]), len(times), [], [], np.stack([present.sum(axis=0), mean, squares]))
