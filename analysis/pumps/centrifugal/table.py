"""A centrifugal pump's chokes in a table of steady points, whose rows may stand in any order.

The rows teach the pump's curve, those with the most NPSH first, unless they are a choke by what is known until then.
The table's noise is the scatter of the rows that taught. All rows are then judged against the whole curve.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analysis import tuning
from analysis.physics.common import Real
from analysis.pumps.centrifugal.own_curve import Duty, OwnCurve, SeenPlaces, duty_of
from analysis.verdict import Detector, Verdict, levels
from config.common.records import Array, Flags, Values
from config.common.times import Times

_MOST_STEPS = 120  # in which the rows are learned, and rows whose scatter is measured: a long table must not be slow
_ROUNDS = 3  # of finding the chokes with the noise, and the noise without the chokes


class _Losses(NamedTuple):
    is_choked: Flags
    loss: Array
    sees: Array


def _losses(curve: OwnCurve, rows: Duty, noise: float) -> _Losses:
    expected = curve.expected(rows.flow, rows.speed)
    lost, needed = expected.head - rows.head, expected.room(tuning.HEAD_FALL, noise, noise) + expected.less
    is_choked = (lost >= needed - 1e-9) & curve.may_cavitate(rows.flow, rows.npsh)
    return _Losses(is_choked, lost / expected.size, needed / expected.size)


def _freest_first(rows: Duty) -> Duty:
    """By their NPSH. At run-out that stays put, so a head that is under others at about its flow counts too."""
    steps = (rows.flow / max(rows.flow.max(), 1e-9) / tuning.SAME_FLOW).astype(int)
    highest = np.zeros(steps.max() + 2)
    np.maximum.at(highest, steps, rows.head)
    top = np.where(steps >= steps.max() - 1, highest[-3:].max(), highest[steps])
    return rows.where(np.lexsort((*rows, -rows.npsh * rows.head / top)).tolist())


def _learn(rows: Duty, noise: float) -> tuple[OwnCurve, Flags]:
    """And which rows may be free of all cavitation."""
    places, is_free = SeenPlaces(), np.ones(len(rows.flow), bool)
    step = -(-len(rows.flow) // _MOST_STEPS)
    for start in range(0, len(rows.flow), step):
        some = rows.where(part := slice(start, start + step))
        teaches = places.is_news(some)
        if curve := places.curve:
            found = _losses(curve, some, noise)
            teaches &= ~found.is_choked
            is_free[part] = teaches | ~(curve.may_cavitate(some.flow, some.npsh) & (found.loss > 0))
        for row in np.array(some.where(teaches)).T:
            places.add(np.append(row, (noise, noise)))
    assert places.curve  # the first row always teaches
    return places.curve, is_free


def _curve_and_noise(rows: Duty) -> tuple[OwnCurve, float]:
    noise = tuning.POINT_NOISE
    for _ in range(_ROUNDS):
        curve, is_free = _learn(rows, noise)
        free = rows.where(is_free & ~_losses(curve, rows, noise).is_choked)
        noise = OwnCurve.noise_of(free.where(slice(None, None, 1 + len(free.flow) // _MOST_STEPS)))
    return curve, noise


class HeadTable(Detector):
    """It must be given the whole table at once."""

    obstacle = ""

    def __init__(self, speed_ratio: Callable[[Values], Real]) -> None:
        self._speed_ratio = speed_ratio

    def judge(self, times: Times, values: Values, unchanged: Values, starting: Flags) -> Verdict:
        rated = duty_of(values, self._speed_ratio(values)).rated()
        usable = (np.abs(rated) < 1e6).all(axis=0) & (rated.flow >= 0)
        found = _Losses(np.zeros(len(times), bool), *np.full((2, len(times)), np.nan))
        if (has_head := usable & (rated.head > 0)).any():
            curve, noise = _curve_and_noise(_freest_first(rated.where(has_head)))
            found = _losses(curve, rated, noise)
        choked = usable & found.is_choked
        return Verdict.unknown(len(times))._replace(
            levels=levels(choked, usable & ~choked, False), loss=found.loss, sees=found.sees
        )
