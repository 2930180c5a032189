"""The flows that a jet pump gives at its present pressures if it is free."""

from typing import NamedTuple

import numpy as np

from analysis import tuning
from analysis.pumps.jet.watch.curves import ALONG_U, USUAL_DRIVE
from analysis.pumps.jet.watch.knowledge import Knowledge
from analysis.pumps.jet.watch.meter import Indices, Prediction, Reading
from analysis.readings.noise import Noise, delayed, lately, moving_mean
from analysis.readings.ticks import ticks_in
from config.common.records import Array, Flags

_SMALL = 0.1  # of a flow. An idle pump gets sizes that can be divided by


class Ticks(NamedTuple):
    """What the watch keeps of the readings. Pressures have their velocity heads."""

    motive: Array
    suction: Array
    discharge: Array
    nozzle: Array  # its flow by the formula; 0 while the pump is idle
    capacity: Array  # the suction flow at the formula's limit, with that motive flow
    sigma: Array
    motive_reading: Array
    motive_held: Array  # s since the reading last changed
    reading: Array  # of the suction meter, or of the discharge meter
    held: Array


class RigNoise(NamedTuple):
    motive: Noise
    suction: Noise
    discharge: Noise
    capacity: Noise
    nozzle: Noise
    motive_reading: Noise
    free_flow: Noise
    reading: Noise


def _rate(values: Array, size: Array, noise: Noise) -> Array:
    """In a second; 0 where it is only noise. A damped gauge creeps on for a while after its move can be seen."""
    is_moving = lately(noise.at_rest.change(values, size, 1.0) != 0, ticks_in(tuning.SLOWEST_GAUGE, noise.tick))
    return np.where(is_moving, (values - delayed(values, 1)) / noise.tick, 0.0)


class Pressures:
    def __init__(self, ticks: Ticks, known: Knowledge, usual_flow: float, with_motive: bool) -> None:
        """`usual_flow`: the nozzle's at the usual drive. `with_motive`: the meter is in the discharge line."""
        self.ticks, self._known, self._grid = ticks, known, known.model.grid
        self.running: Flags = ticks.nozzle > 0
        self.nozzle = np.maximum(ticks.nozzle, _SMALL * usual_flow)
        self.capacity = np.maximum(ticks.capacity, _SMALL**2 * self.nozzle)
        self.drive = np.maximum(ticks.motive - ticks.suction, _SMALL**2 * USUAL_DRIVE)
        self.speed = np.sqrt(self.drive / USUAL_DRIVE)
        self.sigma = np.maximum(moving_mean(ticks.sigma, 4), 1e-3)
        self.is_near_boiling: Flags = ticks.sigma * self.drive < tuning.NEAR_BOILING
        self.not_sucked = ticks.nozzle if with_motive else np.zeros(len(self.drive))
        self.reading = self._reading(ticks.reading, ticks.held)
        self.motive_reading = self._reading(ticks.motive_reading, ticks.motive_held)

        self._estimate = known.suction.candidates.estimate
        self._heads = known.model.heads(self._estimate.mean)
        self._slopes = -1 / np.gradient(self._heads, self._grid)
        self.head_ratio = (ticks.discharge - ticks.suction) / self.drive / known.head_level
        self.least_head = tuning.LEAST_HEAD * self.head_at(0.0)
        self.u = np.interp(-self.head_ratio, -self._heads, self._grid)
        # The flow that the whole head stands for. A shortfall of flow over this is a share of the head.
        self.per_head = self.nozzle * self.slope_at(self.u) * np.maximum(self.head_ratio, self.least_head)

    def _reading(self, flow: Array, held: Array) -> Reading:
        return Reading(flow, held, np.maximum(np.abs(flow), _SMALL * self.nozzle))

    def head_at(self, u: Array | float) -> Array:
        return np.asarray(np.interp(u, self._grid, self._heads))

    def slope_at(self, u: Array) -> Array:
        """-du/dh."""
        return np.asarray(np.interp(u, self._grid, self._slopes))

    def head_doubt(self, u: Array) -> Array:
        """Of the head ratio at this u."""
        shapes = self._known.model.head_shapes(u, self.speed)
        return self._estimate.doubt(shapes, 1)

    def noise(self, chosen: Indices, tick: float) -> RigNoise:
        """Measured over these ticks."""
        ticks = self.ticks
        signals_and_sizes = [
            (ticks.motive, self.drive),
            (ticks.suction, self.drive),
            (ticks.discharge, self.drive),
            (ticks.capacity, self.capacity),
            (ticks.nozzle, self.nozzle),
            (ticks.motive_reading, self.motive_reading.size),
            (ticks.nozzle * self.u + self.not_sucked, self.per_head),
            (ticks.reading, self.reading.size),
        ]
        signals, sizes = np.array(signals_and_sizes)[..., chosen].transpose(1, 0, 2)
        return RigNoise(*Noise.of(signals, sizes, tick))

    def suction_flow(self, u: Array, noise: RigNoise) -> Prediction:
        """With the curve taken as straight about this u."""
        ticks, h, known = self.ticks, self.head_ratio, self._known
        per_ratio = ticks.nozzle * self.slope_at(u)
        flow = ticks.nozzle * u + self.not_sucked + per_ratio * (self.head_at(u) - h)
        terms = np.vstack([flow, known.model.head_shapes(u, self.speed) * per_ratio])
        terms[0] -= self._estimate.mean[ALONG_U] @ terms[ALONG_U]
        # A gauge with a lag τ is behind by τ times its rate of change. These are the flows that each second hides.
        by_motive = (flow / 2 + per_ratio * h) * _rate(ticks.motive, self.drive, noise.motive)
        by_suction = (per_ratio * (1 - h) - flow / 2) * _rate(ticks.suction, self.drive, noise.suction)
        by_discharge = -per_ratio * _rate(ticks.discharge, self.drive, noise.discharge)
        lags = np.array([by_motive + by_suction + by_discharge, by_motive, by_suction]) / self.drive
        return Prediction(np.vstack([terms, lags]), len(terms), self.per_head)

    def motive_flow(self, u: Array, noise: RigNoise) -> Prediction:
        flow = self.ticks.nozzle * self._known.nozzle_level
        terms = np.vstack([flow, flow * self._known.model.nozzle_shapes(u, self.speed)])
        scale = np.maximum(self.nozzle, self.ticks.motive_reading)
        return Prediction(np.vstack([terms, _rate(flow, self.nozzle, noise.nozzle)]), len(terms), scale)
