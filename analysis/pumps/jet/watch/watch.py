"""The watch over one suction meter: it has the new ticks judged, and the sound ones learned."""

from typing import NamedTuple

import numpy as np

from analysis import tuning
from analysis.pumps.jet.watch import explanations
from analysis.pumps.jet.watch.knowledge import Knowledge
from analysis.pumps.jet.watch.learning import Review
from analysis.pumps.jet.watch.look import Look, Notes
from analysis.pumps.jet.watch.pressures import Pressures, RigNoise, Ticks
from analysis.pumps.mismatch import Mismatch
from analysis.readings.noise import lately, moving_mean
from analysis.readings.ticks import Recent
from analysis.readings.watch import Watch
from analysis.trigger import Trigger
from analysis.verdict import Contradiction, Level
from config.common.records import Array, Flags

_BEFORE = 640  # ticks before the new ones: a response's memory, and the seconds that may yet be learned
_ROUND = 160  # ticks. Such lengths suit the Fourier transform
_BLANK = np.array([tuning.LOWEST_DRAW if name == "proven" else 0.0 for name in Notes._fields])  # of a tick not judged


class Answer(NamedTuple):
    """For each tick. A flag is 0 or 1, and a flow is as the meter would read it."""

    second: Array  # since the last gap
    choke: Array  # a `Level`
    loss: Array
    sees: Array
    within: Array
    contradiction: Array  # or 0
    off_by: Array
    misread: Array
    catching_up: Array
    reading: Array
    behind: Array  # the true flow less that reading, while the meter is catching up
    free_u: Array  # while the supply moves far: the most that the pressures allow, over the formula's motive flow
    goes_by_nozzle: Array  # the motive meter and the gauges are not of the same moment, and σ is of the gauges
    nozzle_factor: Array  # the real motive flow over the formula's
    cap: Array  # in a sure choke: the flow that it allows
    drawn: Array  # the flow that the pump surely gives, while it is on its curve
    capacity: Array
    sigma: Array


class JetWatch(Watch):
    shortest_tick, longest_wait, answers = 0.25, 960, len(Answer._fields)
    kept = longest_wait + _BEFORE

    def __init__(self, known: Knowledge, usual_flow: float, with_motive: bool) -> None:
        """`usual_flow`: the nozzle's at the usual drive. `with_motive`: the meter is in the discharge line."""
        super().__init__()
        self.known, self._usual_flow, self._with_motive = known, usual_flow, with_motive
        self.curve, self.nozzle = Mismatch(), Mismatch()
        self._broken_curve, self._choked = explanations.BrokenCurve(), Trigger(0.0, 0.0)
        self._noise: RigNoise | None = None
        self._reviewed_at = np.zeros(3)  # the pressures
        self.begin()

    def begin(self) -> None:
        self._notes = Recent(self.kept, _BLANK)

    def learn_afresh(self) -> None:
        self.known.forget_pump(tuning.CHANGED_PUMP)
        self.curve, self.nozzle = Mismatch(), Mismatch()
        Notes(*self._notes.rows.T).is_suspect[:] = 1
        self.start_over()

    @property
    def _is_young(self) -> bool:
        return self.is_young(self.known.is_inherited)

    def activity(self, means: Array) -> tuple[Flags, Flags]:
        ticks = Ticks(*means.T)
        away = np.abs(means[:, :3] - self._reviewed_at).max(axis=1)
        return ticks.nozzle > 0, (ticks.nozzle > 0) & (away > tuning.MOVE * np.abs(ticks.discharge - ticks.suction))

    def judge(self, count: int) -> Array:
        self._notes.extend(np.tile(_BLANK, (count, 1)))
        size = _BEFORE + -(-self.waited // _ROUND) * _ROUND
        ticks = Ticks(*self.recent.rows[-size:].T.copy())
        self._ages = ages = np.arange(self.age - size + 1, self.age + 1, dtype=np.float64) * self.tick
        self._rig, self._look = Pressures(ticks, self.known, self._usual_flow, self._with_motive), None
        if self._noise is None or not ticks.nozzle[-self.waited - 1 :].any():
            return np.full((count, self.answers), np.nan)
        self._look = look = Look(self._rig, Notes(*self._notes.rows[-size:].T), self.known, self._noise, ages, count)
        answer = np.array([column[-count:] for column in self._explain(look)]).T
        return np.where(look.rig.running[look.new, None], answer, np.nan)

    def _explain(self, look: Look) -> Answer:
        rig, notes, new, suction = look.rig, look.notes, look.new, look.suction
        # A meter that reads too much proves no draw, also where a choke hides its error.
        share_high = moving_mean(look.does_better.astype(float), look.ticks_in(tuning.NOISE_SPAN))
        has_read_high = share_high > tuning.MISMATCH_AFTER / tuning.NOISE_SPAN
        is_believed = look.judged & ~lately(look.does_better, look.ticks_in(tuning.STEADY_SPAN)) & ~has_read_high
        notes.proven[new] = self.known.follow_draws(np.where(is_believed, look.drawn, 0.0)[new], rig.sigma[new])

        choke = explanations.choke_test(look)
        notes.is_choked[new] = self._choked.states(np.arange(len(rig.u))[new], choke.levels[new])
        curve, nozzle = explanations.curve_test(look, choke, self._is_young), explanations.nozzle_test(look)
        off_curve, off_nozzle = self.curve.follow(curve, look.tick), self.nozzle.follow(nozzle, look.tick)
        notes.is_suspect[new] = off_curve | off_nozzle | curve.contradicts | nozzle.contradicts
        contradiction, said = self._broken_curve.follow(look, off_curve, choke.levels[new])
        contradiction[off_nozzle] = Contradiction.NOZZLE
        contradiction[off_nozzle & off_curve] = Contradiction.NOZZLE_AND_CURVE

        is_sure = (choke.score > tuning.SURE) & (np.abs(look.capacity_rate) < tuning.STEADY) & ~rig.is_near_boiling
        is_sure, cap = is_sure[new] & (said == Level.BAD) & (contradiction == 0), np.full(len(said), np.nan)
        if is_sure.any():
            cap[is_sure] = look.caps(np.flatnonzero(is_sure) + len(rig.u) - len(said))
        loss = -moving_mean(suction.residual, 2 * suction.calm_window)
        is_on_curve = is_believed & (loss < choke.sees / 2)
        is_supply_moving = look.supply_change > tuning.ROUGH
        is_misread = (loss > np.hypot(tuning.MISREAD, tuning.CURVE_WIDTHS * look.doubt)) & (choke.above_floor < 0)
        is_misread &= (choke.levels != Level.UNKNOWN) & (notes.is_choked == 0) & ~is_supply_moving
        notes.is_suspect[new] = np.maximum(notes.is_suspect, is_misread)[new]
        motive_is_behind = look.motive.behind(0.0, tuning.BEHIND * look.motive.free.scale) != 0
        is_behind = (look.behind != 0) | (np.abs(suction.to_come) > tuning.MOVE * look.capacity)
        # Losses are told as shares of the head that was due, not of that which is left.
        sees = choke.sees / (1 + choke.sees) * np.maximum(rig.least_head / np.maximum(rig.head_at(notes.u), 1e-6), 1)
        return Answer(
            second=look.ages // 1,
            choke=said.astype(float),
            loss=choke.loss / (1 + np.abs(choke.loss)),
            sees=np.where(choke.levels == Level.UNKNOWN, np.nan, sees),
            within=np.full(
                len(said), suction.fit.responses[-1].half_time + tuning.LASTS + suction.calm_window * look.tick
            ),
            contradiction=np.where(look.judged[new], contradiction, np.nan),
            off_by=np.where(off_nozzle, nozzle.of_head, curve.of_head),
            misread=is_misread.astype(float),
            catching_up=is_behind | motive_is_behind | is_supply_moving,
            reading=rig.ticks.reading,
            behind=look.behind,
            free_u=np.where(is_supply_moving, rig.u + tuning.CURVE_WIDTHS * suction.curve_doubt / rig.nozzle, np.nan),
            goes_by_nozzle=motive_is_behind | is_supply_moving,
            nozzle_factor=look.motive.flow / rig.nozzle,
            cap=cap * look.capacity[new] + rig.not_sucked[new],
            drawn=np.where(is_on_curve, look.drawn * look.capacity + rig.not_sucked, np.nan),
            capacity=look.capacity,
            sigma=rig.sigma,
        )

    def review(self, count: int) -> None:
        self._reviewed_at = self.recent.rows[-1, :3].copy()
        if self._look:
            was_taught = self.known.is_taught
            Review(self._look, count, self.experience, self._is_young and not self._choked.active).learn()
            if self.known.is_taught and not was_taught:
                self.start_over()
        running = np.flatnonzero(self._rig.running & (self._ages > 0))[-max(self.ticks_in(tuning.NOISE_SPAN), 30) :]
        if len(running) >= max(self.ticks_in(tuning.STEADY_SPAN), 5):
            self._noise = self._rig.noise(running, self.tick)
