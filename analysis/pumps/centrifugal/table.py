"""A centrifugal pump's chokes in a table of steady points, whose rows may stand in any order.

The rows teach the pump's curve, those with the most NPSH first, unless they have lost head by what is known until then.
All rows are then judged against the whole curve. A loss needs the more proof, the less likely a choke is in that row.
A row is *outdone* if another shows the full head with as much flow and less NPSH. A *suspect* is not, and its suction
was throttled.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analysis import tuning
from analysis.physics.common import Real
from analysis.pumps.centrifugal.own_curve import Duty, Expected, OwnCurve, SeenPlaces, duty_of, has_fallen
from analysis.verdict import Detector, Verdict, levels
from config.common.records import Array, Flags, Values
from config.common.times import Times

# A long table must not be slow.
_MOST_STEPS = 120  # in which the rows are learned
_MOST_COMPARED = 120  # rows whose scatter is measured, or that all others are compared with
_MOST_ROUNDS = 5  # of finding the chokes with the noise, and the noise without the chokes
_SAME_NOISE = 0.05  # share by which it may still change in the last round
_ABSURD = 1e6  # m, m³/s or times the rated speed. An instrument's code for a fault would swamp the fit


class _Losses(NamedTuple):
    is_choked: Flags
    loss: Array
    sees: Array


def _some(rows: Duty) -> Duty:
    """The same ones in whatever order the rows stand."""
    return rows.where(np.lexsort(rows[::-1])[:: 1 + len(rows.flow) // _MOST_COMPARED].tolist())


def _draws_as_much(others: Duty, rows: Duty) -> Flags:
    """For each row, which of the others. They must be of its speed, as the need of NPSH scales only roughly."""
    same_speed = np.abs(np.log(others.speed / rows.speed[:, None])) < tuning.SPEED_STEP
    return np.asarray(same_speed & (others.flow >= (1 - tuning.FLOW_STEP) * rows.flow[:, None]))


def _is_throttled(rows: Duty) -> Flags:
    """Where the pump has had clearly more NPSH with as much flow. No discharge valve does that."""
    others = _some(rows)
    had_more = has_fallen(rows.npsh[:, None], others.npsh)
    return np.asarray((_draws_as_much(others, rows) & had_more).any(axis=1))


def _is_outdone(rows: Duty, with_full_head: Duty) -> Flags:
    others = _some(with_full_head)
    return np.asarray((_draws_as_much(others, rows) & (others.npsh < rows.npsh[:, None])).any(axis=1))


def _may_cavitate(curve: OwnCurve, rows: Duty) -> Flags:
    """At run-out a choke's flow may sag. Such a row, taken for free, would pass for great noise and hide all others."""
    at_run_out = rows.flow >= (1 - tuning.SAME_FLOW) * curve.domain[1]
    return curve.may_cavitate(np.where(at_run_out, curve.domain[1], rows.flow), rows.npsh)


def _room(expected: Expected, noise: float, widths: Real) -> Array:
    doubt = np.hypot(expected.noise(noise, noise), expected.doubt)
    return np.asarray(np.maximum(tuning.HEAD_FALL * expected.size, widths * doubt))


def _losses(curve: OwnCurve, rows: Duty, noise: float) -> _Losses:
    expected = curve.expected(rows.flow, rows.speed)
    loss = (expected.head - rows.head) / expected.size
    is_outdone = _is_outdone(rows, rows.where(loss < tuning.CLEARS * tuning.HEAD_FALL))
    is_suspect = _is_throttled(rows) & ~is_outdone
    widths = np.select([is_outdone, is_suspect], [tuning.OUTDONE_WIDTHS, tuning.SUSPECT_WIDTHS], tuning.NOISE_WIDTHS)
    sees = (_room(expected, noise, widths) + expected.less) / expected.size
    is_choked = (loss >= sees) & _may_cavitate(curve, rows)
    return _Losses(is_choked, loss, sees)


def _freest_first(rows: Duty) -> Duty:
    """By their NPSH. At run-out that stays put, so there a head that is under the others counts too."""
    at_run_out = rows.flow >= (1 - tuning.SAME_FLOW) * rows.flow.max()
    share = np.where(at_run_out, rows.head / rows.head[at_run_out].max(), 1.0)
    return rows.where(np.lexsort((*rows, -rows.npsh * share)).tolist())


def _learn(rows: Duty, noise: float) -> OwnCurve:
    places, is_throttled = SeenPlaces(), _is_throttled(rows)
    for part in np.array_split(np.arange(len(rows.flow)), min(len(rows.flow), _MOST_STEPS)):
        some = rows.where(part.tolist())
        if curve := places.curve:
            expected = curve.expected(some.flow, some.speed)
            # A throttled row's loss that is too small for an alarm would pull the curve down, and so hide itself.
            small = tuning.CLEARS * _room(expected, noise, tuning.SUSPECT_WIDTHS)
            room = np.where(is_throttled[part], small, _room(expected, noise, tuning.NOISE_WIDTHS) + expected.less)
            some = some.where(~((some.head <= expected.head - room) & _may_cavitate(curve, some)))
        places.learn(some, noise, noise)
    assert places.curve  # the first row always teaches
    return places.curve


def _curve_and_noise(rows: Duty) -> tuple[OwnCurve, float]:
    """The noise is the one with which that curve was learned."""
    rows = Duty(*np.unique(rows, axis=1))  # a row that is copied, or rounded to another, proves no lack of noise
    rows, measured = _freest_first(rows), tuning.POINT_NOISE
    for _ in range(_MOST_ROUNDS):
        noise, curve = measured, _learn(rows, measured)
        is_sound = ~_losses(curve, rows, noise).is_choked  # as the row with the most NPSH always is
        measured = OwnCurve.noise_of(_some(rows.where(is_sound)))
        if abs(measured / noise - 1) < _SAME_NOISE:
            break
    return curve, noise


class HeadTable(Detector):
    """It must be given the whole table at once."""

    def __init__(self, speed_ratio: Callable[[Values], Real]) -> None:
        self._speed_ratio = speed_ratio

    def judge(self, times: Times, values: Values, unchanged: Values, starting: Flags) -> Verdict:
        rated = duty_of(values, self._speed_ratio(values)).rated()
        usable = (np.abs(rated) < _ABSURD).all(axis=0) & (rated.flow >= 0)
        verdict, choked = Verdict.unknown(len(times)), np.zeros(len(times), bool)
        if (has_head := usable & (rated.head > 0)).any():
            curve, noise = _curve_and_noise(rated.where(has_head))
            found = _losses(curve, rated.where(usable), noise)
            choked[usable], verdict.loss[usable], verdict.sees[usable] = found.is_choked, found.loss, found.sees
        return verdict._replace(levels=levels(choked, usable & ~choked, False))
