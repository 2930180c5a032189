"""A flowmeter's latest ticks, laid beside what it would read if the pressures told the whole truth."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis import tuning
from analysis.readings.noise import Noise, delayed, lately, moving_mean
from analysis.readings.response import Candidates, Evidence, averaged_ticks, weights_of
from analysis.readings.ticks import ticks_in
from config.common.records import Array, Flags

Indices = NDArray[np.intp]


class Prediction(NamedTuple):
    """A flow by the pressures."""

    terms: Array  # a row for each. With the learned coefficients they add up to it
    of_curve: int  # the first so many. The next is for a lag that all gauges share, and any others for their own
    scale: Array  # the flow that the residual is a share of


class Reading(NamedTuple):
    flow: Array
    held: Array  # s since it last changed
    size: Array  # that its noise is a share of


class Comparison:
    """Every array runs over the ticks, the newest last. Those with no whole memory before them are not right."""

    def __init__(self, free: Prediction, reading: Reading, fit: Candidates, noise: Noise, reading_noise: Noise) -> None:
        self.free, self.reading, self.fit, self.noise, self.reading_noise = free, reading, fit, noise, reading_noise
        self.tick, self._now = noise.tick, np.arange(len(free.scale))
        self.calm_window = max(noise.calm_window, reading_noise.calm_window)
        self.weights = weights_of(fit.responses, self.tick)
        self._spectra = np.fft.rfft(self.weights, len(self._now))
        self._calmed = float(averaged_ticks(fit.responses, self.tick)[fit.best])
        self.taken_at = self._now - reading.held / self.tick
        self.curve_terms = free.terms[: free.of_curve]
        # For each candidate: the flow as the gauges show it, the true one, and that as the meter shows it.
        by_gauges = fit.coefficients[:, : free.of_curve] @ self.curve_terms
        self.flows = fit.coefficients @ free.terms
        shown = self.through(self.flows)
        self.flow, self.least_flow = by_gauges[fit.best], by_gauges.min(axis=0)
        self.calm_flow = moving_mean(self.flow, noise.calm_window)
        self.to_come: Array = self.calm_flow - np.interp(self.taken_at, self._now, shown[fit.best])
        self._possible = self._not_outrun(shown)
        self.low, self.high = self.bounds(shown)
        # What no response explains, as a share. It is negative where the meter reads too little.
        self.residual: Array = (reading.flow - np.clip(reading.flow, self.low, self.high)) / free.scale

    def through(self, flows: Array, response: int | slice = slice(None)) -> Array:
        """As the meter would show them."""
        return np.fft.irfft(np.fft.rfft(flows) * self._spectra[response], len(self._now))

    def _not_outrun(self, shown: Array) -> Flags:
        """A reading that has lately run ahead of a response rules that one out before any review: no choke does so."""
        over = moving_mean((self.reading.flow - shown) / self.free.scale, self.calm_window)
        over -= np.maximum(over.min(axis=0), 0)  # a spike is above them all, and tells none from another
        allowed = np.hypot(tuning.MOVE, tuning.NOISE_WIDTHS * self.scatter(self.calm_window))
        left = ~lately(over > allowed, ticks_in(tuning.RULED_OUT_FOR, self.tick))
        left[1:] |= left[:-1].copy()  # the truth may lie between two
        return np.asarray(left | ~left.any(axis=0))

    def through_slowest(self, flows: Array) -> Array:
        """By the slowest response that is possible at each tick."""
        slowest, shown = len(self._possible) - 1 - self._possible[::-1].argmax(axis=0), np.empty_like(flows)
        for response in set(slowest.tolist()):
            np.copyto(shown, self.through(flows, response), where=slowest == response)
        return shown

    def bounds(self, shown: Array) -> tuple[Array, Array]:
        """The least and the most of any response, at about the moment when the meter took its reading."""
        # A reading that leapt with the pressures is of the new ones, though that tick has old ones too.
        moments = np.array([self.taken_at - tuning.TIMING / self.tick, np.minimum(self.taken_at + 1.5, self._now)])
        low = np.interp(moments, self._now, np.where(self._possible, shown, np.inf).min(axis=0))
        return low.min(axis=0), np.interp(moments, self._now, shown.max(axis=0)).max(axis=0)

    def scatter(self, window: int, of_meter: float = 1.0) -> Array:
        """The noise of the residual's mean. A slow meter's response calms the noise of the pressures too."""
        of_reading = of_meter * self.reading_noise.of_mean(window) * self.reading.size / self.free.scale
        return np.asarray(np.sqrt(self.noise.of_mean(max(window, self._calmed)) ** 2 + of_reading**2))

    @cached_property
    def curve_doubt(self) -> Array:
        """Of the true flow, for want of knowledge of the curve."""
        return self.fit.estimate.doubt(self.curve_terms)

    @cached_property
    def lag_doubt(self) -> Array:
        """Likewise of the gauges. The lag that they share goes with the response, so the bounds hold its doubt."""
        own = self.free.of_curve + 1
        undone = self.flows[self.fit.best] - self.flow
        return np.asarray(np.hypot(self.fit.estimate.doubt(self.free.terms[own:], own), tuning.ROUGH * undone))

    @property
    def settling(self) -> float:
        """The seconds after which the meter has shown most of a change."""
        return 2 * min(self.fit.responses[self.fit.best].half_time, tuning.SLOWEST_METER)

    @cached_property
    def before(self) -> Indices:
        """For each tick, one with the reading before, if the meter holds its readings. Else the tick itself."""
        return np.asarray(np.maximum(2 * self.taken_at - self._now, 0), np.intp)

    def despiked(self, values: Array) -> Array:
        """The median over three readings. A wild reading that is held for a second passes that over three scans."""
        last = values[self.before]
        earlier = last[self.before]
        return np.asarray(np.clip(values, np.minimum(last, earlier), np.maximum(last, earlier)))

    @cached_property
    def was_wild(self) -> Flags:
        """In hindsight: where the reading lay far over, or far under, both the one before it and the one after it."""
        flow, apart = self.reading.flow, ticks_in(tuning.LONGEST_HOLD, self.tick) + 1
        earlier, later = delayed(flow, apart), delayed(flow[::-1], apart)[::-1]
        outside = flow - np.clip(flow, np.minimum(earlier, later), np.maximum(earlier, later))
        usual = np.hypot(tuning.WILD, tuning.NOISE_WIDTHS * self.reading_noise.of_mean(1))
        return np.asarray(np.abs(outside) > usual * self.reading.size)

    @cached_property
    def trend(self) -> Array:
        """Of the reading, in a second."""
        span = ticks_in(tuning.STEADY_SPAN, self.tick)
        means = moving_mean(self.reading.flow, span)
        return np.asarray((means - delayed(means, span)) / (span * self.tick))

    @cached_property
    def change(self) -> Array:
        """By how much the flow and its reading are not steady."""
        free, reading = self.free, self.reading
        of_reading = self.reading_noise.change(reading.flow, reading.size)
        return np.asarray(np.abs(self.noise.change(self.flow, free.scale)) + np.abs(of_reading))

    def behind(self, doubt: Array | float, worth: Array) -> Array:
        """The true flow less the reading, where that is over `worth` and the noise; else 0.

        The true flow is the pressures' own, less its `doubt`, as far as a response can have kept that from the meter.
        The reading must be on its way there, or a gauge that fails would make up a flow.
        """
        flow = self.calm_flow
        least = moving_mean(self.least_flow, self.noise.calm_window) - 2 * np.maximum(
            doubt - tuning.JET_LOSS * self.free.scale, 0
        )
        gap = np.clip(least - self.reading.flow, flow - self.high, flow - self.low)
        reach = tuning.REACH * self.fit.responses[-1].half_time * self.trend
        gap = np.clip(gap, np.minimum(reach, 0), np.maximum(reach, 0))
        noise = tuning.NOISE_WIDTHS * self.noise.of_mean(self.noise.calm_window) * self.free.scale
        return np.where(np.abs(gap) > np.maximum(worth, noise), gap, 0.0)

    def has_moved(self, ends: Indices) -> Flags:
        """Whether the flow has changed within the meter's memory, so that these seconds tell of its response."""
        soon = ticks_in(tuning.STEADY_SPAN, self.tick)
        memory = soon + ticks_in(tuning.REACH * self.fit.responses[-1].half_time, self.tick)
        least = max(tuning.MOVE, 2 * tuning.NOISE_WIDTHS * self.noise.of_mean(self.noise.calm_window))
        moved = np.abs(self.calm_flow[ends + soon] - self.calm_flow[ends - memory])
        return np.asarray(moved > least * self.free.scale[ends])

    def evidence(self, ends: Indices, terms: Array, rough: Array) -> Evidence:
        """Of the seconds that end at these ticks. `rough` is a further doubt of the true flow."""
        second, taps = ticks_in(1.0, self.tick), self.weights.shape[1]
        readings, held, scale = moving_mean(np.array([self.reading.flow, self.reading.held, self.free.scale]), second)
        taken = np.maximum(ends - np.rint(held[ends] / self.tick).astype(int), taps - 1)
        past = sliding_window_view(moving_mean(terms, second), taps, axis=1)[:, taken - taps + 1, ::-1]
        rough = np.hypot(rough, tuning.ROUGH * np.abs(terms[self.free.of_curve :]).sum(axis=0))
        rough = self.through(rough, self.fit.best)
        # A held reading is laid beside an earlier second, so a leap in that one counts against it too.
        rough[ends] = np.maximum(rough[ends], moving_mean(rough, second)[taken] * (taken < ends))
        noise = np.hypot(self.reading_noise.of_mean(second) * self.reading.size, rough)
        return Evidence(
            terms=past.transpose(1, 0, 2) / scale[ends, None, None],
            readings=(readings / scale)[ends],
            reading_noise=(noise / scale)[ends] ** 2,
            term_noise=self.noise.of_mean(second) ** 2 * second,
        )
