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
    """By their NPSH. At run-out that stays put, so there a head that is under the others counts too."""
    at_run_out = rows.flow >= (1 - tuning.SAME_FLOW) * rows.flow.max()
    share = np.where(at_run_out, rows.head / rows.head[at_run_out].max(), 1.0)
    return rows.where(np.lexsort((*rows, -rows.npsh * share)).tolist())


def _learn(rows: Duty, noise: float) -> tuple[OwnCurve, Flags]:
    """And which rows may be free of all cavitation."""
    places, is_free = SeenPlaces(), np.ones(len(rows.flow), bool)
    for part in np.array_split(np.arange(len(rows.flow)), min(len(rows.flow), _MOST_STEPS)):
        sound = part
        if curve := places.curve:
            some = rows.where(part.tolist())
            is_free[part] = ~curve.may_cavitate(some.flow, some.npsh)
            sound = part[~_losses(curve, some, noise).is_choked]
        is_free[sound] |= places.learn(rows.where(sound.tolist()), noise, noise)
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
