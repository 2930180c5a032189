"""All that the watch has learned of one jet pump and its meters.

The *draw* is the suction flow over that at the formula's limit. A choke can only be at the highest draw that the pump
has shown, or above it. The formulas disagree on how the limit follows σ, so a draw at one σ proves less at another.
"""

from dataclasses import astuple, dataclass

import numpy as np

from analysis import tuning
from analysis.inheritance import JetCurves
from analysis.pumps.jet.watch.curves import NOZZLE_PRIOR, ModelCurve, head_prior
from analysis.readings.response import Estimate, ResponseFit
from config.common.records import Array

_SIGMAS = np.exp(np.linspace(-5.0, 3.0, 161))
_GRAIN = 1.003  # a smaller rise of the draw is not worth recording


def share_proven(sigma: Array | float, other: Array | float) -> Array:
    """The share of a draw at one σ that is sure at the other.

    >>> round(float(share_proven(0.2, 0.4)), 3)
    0.901
    """
    return np.asarray(np.exp(-tuning.SIGMA_ROOM * np.abs(np.log(sigma / other))))


@dataclass
class Top:
    """Of the readings at the highest draw. They may be of a mild choke, so they are learned provisionally."""

    draw: float
    sigma: float
    seconds: int = 0  # at rest, that have been learned


class Knowledge:
    def __init__(self, model: ModelCurve, suction: ResponseFit, motive: ResponseFit) -> None:
        self.model, self.suction, self.motive = model, suction, motive
        self.forget_pump()

    def forget_pump(self, widening: float = 1.0) -> None:
        self.suction.begin(head_prior(widening))
        self.motive.begin(NOZZLE_PRIOR)
        self.top: Top | None = None
        self.head_level = self.nozzle_level = 1.0  # what wear has made of them
        self.is_inherited = self.has_rested = False
        self.has_rested_lower = False  # than the highest draw
        self.first_share = np.nan  # of the formula's head, at that draw until then
        self._draws = np.full(len(_SIGMAS), tuning.LOWEST_DRAW)

    @property
    def is_taught(self) -> bool:
        return self.is_inherited or self.suction.count > 0

    def proven(self, sigma: Array | float) -> Array:
        """The highest draw."""
        return np.asarray(self._draws[np.minimum(_SIGMAS.searchsorted(sigma), len(_SIGMAS) - 1)])

    def follow_draws(self, draws: Array, sigma: Array) -> Array:
        """Takes what the pump has surely drawn in each tick, and gives the highest until each."""
        proven = self.proven(sigma)
        while (is_higher := draws > _GRAIN * proven).any():
            tick = int(is_higher.argmax())
            nearest = _SIGMAS[min(_SIGMAS.searchsorted(sigma[tick]), len(_SIGMAS) - 1)]
            self._draws = np.maximum(self._draws, draws[tick] * share_proven(_SIGMAS, nearest))
            proven[tick:] = self.proven(sigma[tick:])
        return proven

    def curves(self) -> JetCurves:
        head, nozzle = (fit.candidates.estimate.as_rows() for fit in (self.suction, self.motive))
        return JetCurves(
            head=head,
            confirmed=self.suction.candidates.confirmed.as_rows(),
            top=astuple(self.top) if self.top else None,
            nozzle=nozzle,
            levels=(self.head_level, self.nozzle_level),
            draws=self._draws.tolist(),
        )

    def take_over(self, curves: JetCurves) -> None:
        """Raises ValueError, and changes nothing, if they are not of this watch."""
        head, confirmed = (
            Estimate.from_rows(rows, len(self.suction.prior.mean)) for rows in (curves.head, curves.confirmed)
        )
        nozzle = Estimate.from_rows(curves.nozzle, len(self.motive.prior.mean))
        self._draws = np.reshape(curves.draws, len(_SIGMAS))
        self.suction.resume(confirmed, head)
        self.top = Top(*curves.top) if curves.top else None
        self.motive.begin(nozzle)
        (self.head_level, self.nozzle_level), self.is_inherited, self.has_rested = curves.levels, True, True
        self.has_rested_lower = True
