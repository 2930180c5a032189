"""A centrifugal pump's choke: the head is 3 % under what this pump has given at this flow and speed."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analysis.physics.common import Real
from analysis.readings.smoothing import METER_LAG, Smoother, sound_rows
from analysis.verdict import Detector, Level, Verdict
from config.records import Values
from config.times import Times

HEAD_FALL = 0.03
_WINDOW = 0.95  # s
_STEP = 0.005  # flows and speeds are told apart in steps of this share
_SETTLED = 0.01
_FLOW_STEPS_UNDER, _FLOW_STEPS_OVER, _SPEED_STEPS = 2, 45, 6
_REVISION = 1.007  # a lesser rise is noise


class _Seen(NamedTuple):
    head: float  # at the rated speed
    npsh: float


class HeadDetector(Detector):
    """Head falls with flow, so a head that was seen at one flow is a floor for all somewhat smaller flows."""

    def __init__(self, speed_ratio: Callable[[Values], Real], knows_speed: bool, points: bool) -> None:
        self._speed_ratio, self._knows_speed = speed_ratio, knows_speed
        self._smoother = Smoother(None if points else _WINDOW)
        self._seen: dict[tuple[int, int], _Seen] = {}
        self._floors: dict[tuple[int, int], _Seen | None] = {}
        self._choked_at: _Seen | None = None  # the head that was due, and the NPSH at which it fell
        self._judging = False

    @property
    def status(self) -> str:
        if self._judging:
            return "It knows the head at this flow and speed, and watches for a fall of 3 %."
        return "Cannot judge until the pump has run steadily at this flow and speed."

    def _floor(self, flow: int, speed: int) -> _Seen | None:
        if (flow, speed) not in self._floors:
            near = (
                seen
                for (other_flow, other_speed), seen in self._seen.items()
                if -_FLOW_STEPS_UNDER <= other_flow - flow <= _FLOW_STEPS_OVER
                and abs(other_speed - speed) <= _SPEED_STEPS
            )
            self._floors[flow, speed] = max(near, default=None)
        return self._floors[flow, speed]

    def _learn(self, flow: int, speed: int, now: _Seen) -> None:
        choked = self._choked_at
        known = self._seen.get((flow, speed))
        if choked and now.npsh < 1.15 * choked.npsh and now.head < (1 - HEAD_FALL / 2) * choked.head:
            return  # the flow has broken down, and the choke goes on
        if known is None or now.head > _REVISION * known.head:
            self._seen[flow, speed] = now
            self._floors.clear()

    def _judge_one(self, floor: _Seen | None, now: _Seen) -> tuple[Level, float]:
        if floor is None:
            return Level.UNKNOWN, math.nan
        loss = 1 - now.head / floor.head
        # With no speed channel, a pump that slows down looks the same, but for its suction.
        if loss >= HEAD_FALL - 1e-9 and (self._knows_speed or now.npsh < 0.9 * floor.npsh):
            self._choked_at = self._choked_at or _Seen(floor.head, now.npsh)
            return Level.BAD, loss
        if HEAD_FALL * 2 / 3 < loss < HEAD_FALL:
            return Level.BETWEEN, loss
        self._choked_at = None
        return Level.GOOD, loss

    def judge(self, times: Times, values: Values) -> Verdict:
        verdict = Verdict.unknown(len(times))
        ratio = np.broadcast_to(self._speed_ratio(values), times.shape)
        rows = np.column_stack([values["discharge_flow"], ratio, values["rated_head"], values["npsh_available"]])
        whole = np.flatnonzero(sound_rows(rows))
        self._judging = False
        if not len(whole):
            return verdict
        smooth = self._smoother(times[whole], rows[whole])
        trailing = METER_LAG * smooth.slope[:, :3] / smooth.mean[:, :3]
        flow, ratio, head, npsh = smooth.mean.T
        usable = smooth.known & (flow > 0) & (np.abs(trailing[:, 1]) < _SETTLED)
        verdict.settled[whole] = settled = usable & (np.abs(trailing[:, 0]) < _SETTLED)
        teaches = settled & (np.abs(trailing[:, 2]) < _SETTLED) & (head > 0)
        steps = np.log([flow / ratio, flow / ratio * (1 + np.maximum(trailing[:, 0], 0)), ratio]) // _STEP
        columns = (whole, *np.nan_to_num(steps, posinf=0, neginf=0).astype(int), head, npsh, teaches)
        for scan, read, highest, speed, *now, steady in zip(
            *(column[usable].tolist() for column in columns), strict=True
        ):
            seen = _Seen(*now)
            if steady:
                self._learn(read, speed, seen)
            verdict.levels[scan], verdict.loss[scan] = self._judge_one(self._floor(highest, speed), seen)
        self._judging = bool(verdict.levels[-1])
        return verdict
