"""Finds how a slow meter responds, from what it should have read and what it did read.

The bank holds the responses that flowmeters are sold with: a lag or a moving mean, each after a dead time. The true
flow is a sum of known terms with unknown coefficients. For each response of the bank, the terms are passed through it,
and the coefficients are fitted to the readings by least squares. A response is kept while it fits nearly as well as the
best one. At first all are kept; each move of the rig leaves fewer.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from config.common.records import Array, Flags

MEMORY = 75.0  # s, after which every response has settled
_LAGS = (0.2, 0.4, 0.6, 0.8, *np.geomspace(1.0, 12.0, 20).tolist(), 14.0, 17.0, 20.0)
_MEANS = (1.0, 1.5, 2.0, 2.5, *np.geomspace(3.0, 17.0, 18).tolist(), 20.0, 24.0, 30.0)
_DEAD_TIMES = (0.0, 0.4, 1.0, 2.0, 3.0)
_TOO_SLOW = 12.0  # s to show half of a step
MODEL_ERROR = 0.008  # of one reading, in the units of the fit: no real pump is its model
_MOST_READINGS = 600  # older ones fade, so that a changed setting is followed
_SAMPLE = 32  # kept responses that are judged by; the others lie between them
_NEARLY_AS_WELL = 6.0  # in squared deviations


class Response(NamedTuple):
    lag: float = 0.0
    mean: float = 0.0
    dead_time: float = 0.0

    def step(self, seconds: Array) -> Array:
        """How much of a step the meter shows after so long."""
        since = seconds - self.dead_time
        if self.lag:
            return np.asarray(1 - np.exp(-np.maximum(since, 0) / self.lag))
        return np.asarray(np.clip(since / self.mean, 0, 1) if self.mean else since >= 0, float)

    def time_to(self, share: float) -> float:
        """Until the meter shows this share of a step."""
        return self.dead_time + self.mean * share - self.lag * math.log(1 - share)

    @property
    def text(self) -> str:
        """In the words of a meter's manual.

        >>> Response(lag=4.21, dead_time=1.0).text
        'a lag of 4.2 s after a dead time of 1 s'
        """
        parts = {"a lag of": self.lag, "a moving mean over": self.mean, "a dead time of": self.dead_time}
        return " after ".join(f"{words} {size:.2g} s" for words, size in parts.items() if size) or "no delay"


_SHAPES = (Response(), *(Response(lag=lag) for lag in _LAGS), *(Response(mean=mean) for mean in _MEANS))
_BANK = tuple(shape._replace(dead_time=dead_time) for shape in _SHAPES for dead_time in _DEAD_TIMES)


@functools.lru_cache(maxsize=16)
def _weights(bank: tuple[Response, ...], tick: float) -> Array:
    """For each response, the share that each past tick has in the present reading. The newest comes first."""
    parts = (np.arange(8) + 0.5) / 8
    seconds = np.asarray(tick * (np.arange(math.ceil(MEMORY / tick) + 1)[:, None] + parts), float)
    shown = np.array([response.step(seconds).mean(axis=1) for response in bank])
    weights: Array = np.diff(shown, prepend=0.0) / shown[:, -1:]
    return weights


class Evidence(NamedTuple):
    """Readings to learn from, each divided by a scale in which 0.01 is a small error."""

    terms: Array  # by reading, term and past tick, the newest tick first
    readings: Array
    reading_noise: Array  # the variance of each reading
    term_noise: float  # the variance of one tick of the true flow


class Sample(NamedTuple):
    """The best response, some kept ones and a few others, from the quickest to the slowest."""

    weights: Array
    spectra: NDArray[np.complex128]  # of the weights
    half_times: Array  # s to show half of a step
    coefficients: Array
    kept: Flags
    best: int
    slowest_kept: int
    covariance: Array  # of the best one's coefficients
    is_taught: bool

    def deviation(self, terms: Array, which: slice) -> Array:
        """The standard deviation of the sum of some terms, for want of knowledge of their coefficients."""
        deviation: Array = np.sqrt(np.abs((terms[which] * (self.covariance[which, which] @ terms[which])).sum(axis=0)))
        return deviation


class ResponseFit:
    def __init__(self, expected: Array, doubt: Array, hint: float | None) -> None:
        """`expected` coefficients, their standard deviations, and the response time that the user has set."""
        hinted = (Response(lag=hint), Response(mean=hint)) if hint else ()
        self.bank = tuple(sorted({*_BANK, *hinted}, key=lambda response: (response.time_to(0.5), response)))
        self.half_times = np.array([response.time_to(0.5) for response in self.bank])
        self.expected = expected
        self._prior = np.diag(doubt**-2.0)
        # Among responses that fit alike, the hinted one is taken, or else the simplest.
        self._handicap = np.array(
            [0.0 if r in hinted else 0.5 + r.dead_time + 0.01 * r.time_to(0.5) for r in self.bank]
        )
        self.forget()

    def forget(self) -> None:
        size = len(self.expected) + 1
        self._products = np.zeros((len(self.bank), size, size))  # of the terms and the reading, summed
        self._noise = 0.0  # the part of the misfit that noise explains
        self.count = 0.0
        self._solve()

    def weights(self, tick: float) -> Array:
        return _weights(self.bank, tick)

    def learn(self, evidence: Evidence, tick: float) -> None:
        weights = self.weights(tick)
        count, terms, taps = evidence.terms.shape
        table = np.empty((len(weights), count, terms + 1))
        table[..., :-1] = (weights @ evidence.terms.reshape(-1, taps).T).reshape(-1, count, terms)
        table[..., -1] = evidence.readings
        # A slow response calms the noise of the terms. That must not count as a better fit.
        second = max(1 / tick, 1.0)
        passed = 1 / np.hypot(second, 1 / (weights**2).sum(axis=1) * (self.half_times > 0))
        noise = evidence.reading_noise + evidence.term_noise * passed[:, None]
        table /= np.sqrt(MODEL_ERROR**2 + noise)[..., None]
        fading = min(_MOST_READINGS / (self.count + count), 1.0)
        self._products = fading * (self._products + table.transpose(0, 2, 1) @ table)
        self._noise = fading * (self._noise + float((noise / (MODEL_ERROR**2 + noise))[self.best].sum()))
        self.count = fading * (self.count + count)
        self._solve()

    def _solve(self) -> None:
        normal = self._products[:, :-1, :-1] + self._prior
        target = self._products[:, :-1, -1] + self._prior @ self.expected
        self.coefficients: Array = np.asarray(np.linalg.solve(normal, target[..., None])[..., 0])
        squares = self._products[:, -1, -1] + self.expected @ self._prior @ self.expected
        misfit = squares - (self.coefficients * target).sum(axis=1)
        self.best = int(np.argmin(misfit + self._handicap))
        least = max(float(misfit.min()), 0.0)
        # Where even the best fits badly, the truth is none of these, and may lie near any that fits as badly.
        self.kept: Flags = misfit <= least + _NEARLY_AS_WELL + 0.15 * least + max(least - self._noise, 0.0)
        self.covariance: Array = np.linalg.inv(normal[self.best])

    def sample(self, tick: float, length: int) -> Sample:
        """`length`: of the series that are to be passed through the responses."""
        kept = np.flatnonzero(self.kept)
        some = kept[np.linspace(0, len(kept) - 1, min(_SAMPLE, len(kept))).round().astype(int)]
        others = np.linspace(0, len(self.bank) - 1, _SAMPLE // (8 if self.is_found else 4)).round().astype(int)
        chosen = np.unique([self.best, *some, *others])
        is_kept, weights = self.kept[chosen], self.weights(tick)[chosen]
        return Sample(
            weights=weights,
            spectra=np.fft.rfft(weights, length),
            half_times=self.half_times[chosen],
            coefficients=np.where(is_kept[:, None], self.coefficients[chosen], self.coefficients[self.best]),
            kept=is_kept,
            best=int(chosen.searchsorted(self.best)),
            slowest_kept=int(np.flatnonzero(is_kept)[-1]),
            covariance=self.covariance,
            is_taught=self.count > 0,
        )

    @property
    def is_well_fed(self) -> bool:
        """Whether new readings only push out old ones, so that fewer of them will do."""
        return self.count > 0.9 * _MOST_READINGS

    @property
    def is_found(self) -> bool:
        """Whether the rig has moved enough to tell the responses apart."""
        quickest, slowest = self.half_times[self.kept][[0, -1]]
        return bool(slowest < 2 * quickest + 1.5)

    @property
    def is_too_slow(self) -> bool:
        return self.is_found and self.half_times[self.best] > _TOO_SLOW

    @property
    def text(self) -> str:
        if self.is_too_slow:
            return "too slow to follow: lower its damping to 10 s or less"
        if self.is_found:
            return "quick" if self.half_times[self.best] < 0.2 else self.bank[self.best].text
        if self.kept[-1]:
            return "not known yet: it shows when its flow changes"
        return f"not sure yet: it shows half of a change within {math.ceil(self.half_times[self.kept][-1])} s"
