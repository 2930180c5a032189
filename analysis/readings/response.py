"""Finds how a slow meter responds, from what it should have read and what it did read.

The bank holds the responses that flowmeters are sold with: a lag or a moving mean, each after a dead time. The true
flow is a sum of known terms with unknown coefficients. For each response of the bank, the terms are passed through it,
and the coefficients are fitted to the readings by least squares. A response is kept while it fits nearly as well as the
best one. At first all are kept; each move of the rig leaves fewer.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis import tuning
from config.common.records import Array
from config.common.words import Text

MEMORY = 75.0  # s, after which every response has settled
_LAGS = (0.2, 0.4, 0.6, 0.8, *np.geomspace(1.0, 12.0, 20).tolist(), 14.0, 17.0, 20.0)
_MEANS = (1.0, 1.5, 2.0, 2.5, *np.geomspace(3.0, 17.0, 18).tolist(), 20.0, 24.0, 30.0)
_DEAD_TIMES = (0.0, 0.4, 1.0, 2.0, 3.0)
_MOST_READINGS = 600  # older ones fade, so that a changed setting is followed
_CANDIDATES = 12
_SURE_NOISE = 0.65  # of its variance, which is measured on the high side
_EXPECTED = 20.0  # squared doubts that speak for a response which an earlier fit has kept
_NEARLY_AS_WELL, _OF_THE_MISFIT = 6.0, 0.15  # squared doubts, and a share, since neighbouring readings err alike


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

    @property
    def half_time(self) -> float:
        """Until the meter shows half of a step."""
        return self.dead_time + self.mean / 2 + self.lag * math.log(2)

    @property
    def text(self) -> Text:
        """In the words of a meter's manual, for one that has any delay.

        >>> Response(lag=4.21, dead_time=1.0).text
        'a lag of 4.2 s after a dead time of 1 s'
        """
        if self.lag:
            shape = Text("a lag of {seconds:.2g} s", seconds=self.lag)
        elif self.mean:
            shape = Text("a moving mean over {seconds:.2g} s", seconds=self.mean)
        else:
            return Text("a dead time of {seconds:.2g} s", seconds=self.dead_time)
        if self.dead_time:
            return Text("{shape} after a dead time of {seconds:.2g} s", shape=shape, seconds=self.dead_time)
        return shape


_SHAPES = (Response(), *(Response(lag=lag) for lag in _LAGS), *(Response(mean=mean) for mean in _MEANS))
_BANK = tuple(shape._replace(dead_time=dead_time) for shape in _SHAPES for dead_time in _DEAD_TIMES)


@functools.lru_cache(maxsize=2048)
def _weights(response: Response, tick: float) -> Array:
    parts = (np.arange(8) + 0.5) / 8
    seconds = np.asarray(tick * (np.arange(math.ceil(MEMORY / tick) + 1)[:, None] + parts), float)
    shown = response.step(seconds).mean(axis=1)
    return np.asarray(np.diff(shown, prepend=0.0) / shown[-1])


@functools.lru_cache(maxsize=32)
def weights_of(responses: tuple[Response, ...], tick: float) -> Array:
    """For each response, the share that each past tick has in the present reading. The newest comes first."""
    return np.array([_weights(response, tick) for response in responses])


def averaged_ticks(responses: tuple[Response, ...], tick: float) -> Array:
    """For each response, the length of a mean that calms noise as much."""
    return np.asarray(1 / (weights_of(responses, tick) ** 2).sum(axis=1))


class Evidence(NamedTuple):
    """Readings to learn from, each divided by a scale in which 0.01 is a small error."""

    terms: Array  # by reading, term and past tick, the newest tick first
    readings: Array
    reading_noise: Array  # the variance of each reading
    term_noise: float  # the variance of one tick of the true flow


class Estimate(NamedTuple):
    """Of the terms' coefficients."""

    mean: Array
    covariance: Array

    @staticmethod
    def of(*terms: tuple[float, float]) -> "Estimate":
        """Each is an expected coefficient and its doubt."""
        mean, doubts = np.array(terms).T
        return Estimate(mean, np.diag(doubts**2))

    @staticmethod
    def from_rows(rows: list[list[float]], count: int) -> "Estimate":
        """Raises ValueError unless they are those of so many terms."""
        table = np.reshape(rows, (count + 1, count))
        np.linalg.cholesky(table[1:])  # only a covariance has such a root
        return Estimate(table[0], table[1:])

    def as_rows(self) -> list[list[float]]:
        return [self.mean.tolist(), *self.covariance.tolist()]

    def as_products(self) -> Array:
        """Those of the terms and the readings that would give it."""
        square = np.column_stack([np.eye(len(self.mean)), self.mean])
        return np.asarray(square.T @ np.linalg.inv(self.covariance) @ square)

    def doubt(self, terms: Array, first: int = 0) -> Array:
        """Of the sum of some neighbouring terms, from the `first` on."""
        which = slice(first, first + len(terms))
        return np.asarray(np.sqrt(np.abs((terms * (self.covariance[which, which] @ terms)).sum(axis=0))))


class Candidates(NamedTuple):
    """Some responses that fit, from the quickest to the slowest. The others that fit lie between them."""

    responses: tuple[Response, ...]
    coefficients: Array  # a row for each
    best: int
    estimate: Estimate  # with the best one
    confirmed: Estimate  # the same without the provisional readings

    @property
    def is_found(self) -> bool:
        """Whether the rig has moved enough to tell the responses apart."""
        return self.responses[-1].half_time < 2 * self.responses[0].half_time + 1.5

    @property
    def is_too_slow(self) -> bool:
        return self.is_found and self.responses[self.best].half_time > tuning.SLOWEST_METER

    @property
    def text(self) -> Text:
        best, slowest = self.responses[self.best], self.responses[-1]
        if self.is_too_slow:
            return Text("too slow to follow: lower its damping to 10 s or less")
        if self.is_found:
            return Text("quick") if best.half_time < _LAGS[0] else best.text
        if slowest.half_time > tuning.SLOWEST_METER:
            return Text("not known yet: it shows when its flow changes")
        return Text("not sure yet: it shows half of a change within {seconds} s", seconds=math.ceil(slowest.half_time))


@dataclass
class _Sums:
    """All that a fit needs of some readings."""

    products: Array | float = 0.0  # of the terms and the reading, for each response
    noise: Array | float = 0.0  # the part of the misfit that noise explains
    count: float = 0.0

    def __add__(self, other: "_Sums") -> "_Sums":
        fading = _MOST_READINGS / max(self.count + other.count, _MOST_READINGS)
        return _Sums(
            fading * (self.products + other.products),
            fading * (self.noise + other.noise),
            fading * (self.count + other.count),
        )


class ResponseFit:
    """Readings may be learned provisionally, and then be confirmed or retracted."""

    def __init__(self, prior: Estimate, hint: float | None) -> None:
        """`hint` is the response time that the user has set."""
        hinted = (Response(lag=hint), Response(mean=hint)) if hint else ()
        self.bank = tuple(sorted({*_BANK, *hinted}, key=lambda response: (response.half_time, response)))
        # Among responses that fit alike, the hinted one is taken, or else the simplest.
        self._handicap = np.array([0.0 if r in hinted else 0.5 + r.dead_time + 0.01 * r.half_time for r in self.bank])
        self._penalty = np.zeros(len(self.bank))
        self.begin(prior)

    def begin(self, prior: Estimate) -> None:
        """Forgets all readings."""
        self.prior = prior
        self._prior = prior.as_products()
        self._sure, self._provisional = _Sums(), _Sums()
        self._solved: Candidates | None = None

    def resume(self, confirmed: Estimate, estimate: Estimate) -> None:
        """Begins where an earlier fit stood. What was provisional there can still be retracted."""
        self.begin(confirmed)
        self._provisional = _Sums(estimate.as_products() - self._prior)

    def expect(self, quickest: float, slowest: float) -> None:
        """The half-times that an earlier fit has kept. They hold until a few moves speak against them."""
        self._penalty = np.array([0.0 if quickest <= r.half_time <= slowest else _EXPECTED for r in self.bank])
        self._solved = None

    @property
    def count(self) -> float:
        return self._sure.count + self._provisional.count

    @property
    def is_well_fed(self) -> bool:
        """Whether new readings only push out old ones."""
        return self.count > 0.9 * _MOST_READINGS

    def learn(self, evidence: Evidence, tick: float, is_provisional: bool = False) -> None:
        weights = weights_of(self.bank, tick)
        count, terms, taps = evidence.terms.shape
        table = np.empty((len(weights), count, terms + 1))
        table[..., :-1] = (weights @ evidence.terms.reshape(-1, taps).T).reshape(-1, count, terms)
        table[..., -1] = evidence.readings
        passed = 1 / np.hypot(max(1 / tick, 1.0), averaged_ticks(self.bank, tick) - 1)
        noise = evidence.reading_noise + evidence.term_noise * passed[:, None]
        variance = tuning.SECOND_DOUBT**2 + noise
        table /= np.sqrt(variance)[..., None]
        sums = _Sums(table.transpose(0, 2, 1) @ table, (noise / variance).sum(axis=1), count)
        self._solved = None
        if is_provisional:
            self._provisional += sums
        else:
            self._sure += sums

    def confirm(self) -> None:
        self._sure, self._provisional = self._sure + self._provisional, _Sums()
        self._solved = None

    def retract(self) -> None:
        self._provisional, self._solved = _Sums(), None

    @property
    def candidates(self) -> Candidates:
        self._solved = self._solved or self._solve()
        return self._solved

    def _solve(self) -> Candidates:
        sure = np.broadcast_to(self._prior + self._sure.products, (len(self.bank), *self._prior.shape))
        products = sure + self._provisional.products
        normal, target = products[:, :-1, :-1], products[:, :-1, -1]
        coefficients = np.asarray(np.linalg.solve(normal, target[..., None])[..., 0], float)
        misfit = products[:, -1, -1] - (coefficients * target).sum(axis=1) + self._penalty
        noise = np.broadcast_to(self._sure.noise + self._provisional.noise, len(misfit))
        # A slow response calms the noise of the terms. That must not count as a better fit.
        misfit -= _SURE_NOISE * (noise - noise.min())
        best = int(np.argmin(misfit + self._handicap))
        least = max(float(misfit.min()), 0.0)
        # Where even the best fits badly, the truth is none of these, and may lie near any that fits as badly.
        unexplained = max(least - noise[best], 0.0)
        kept = np.flatnonzero(
            misfit <= (1 + _OF_THE_MISFIT) * least + _NEARLY_AS_WELL + unexplained + math.sqrt(2 * np.ptp(noise))
        )
        chosen = sorted({best, *kept[np.linspace(0, len(kept) - 1, _CANDIDATES).round().astype(int)].tolist()})
        confirmed = np.asarray(np.linalg.inv(sure[best, :-1, :-1]), float)
        return Candidates(
            responses=tuple(self.bank[index] for index in chosen),
            coefficients=coefficients[chosen],
            best=chosen.index(best),
            estimate=Estimate(coefficients[best], np.asarray(np.linalg.inv(normal[best]), float)),
            confirmed=Estimate(confirmed @ sure[best, :-1, -1], confirmed),
        )
