"""A centrifugal pump's own curve, H/n² over Q/n: the one model of the live watch, of a table and of the result.

Head is lost only against what this pump gave at the same Q/n. Between known flows the doubt grows with the distance
to them. Under the lowest the curve may droop a little. Over the highest it may fall steeply, and soon nothing is known.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis import tuning
from analysis.physics.common import Real
from analysis.pumps.known_curve import KnownCurve, Places, Prior, speed_shapes, speed_step
from config.common.records import Array, Flags, Values

_NOISES = np.geomspace(0.001, 0.08, 14)  # among which that of some points is sought
_MOST_SHARPENINGS = 3
_NO_FLOW = 1e-7  # m³/s


class Duty(NamedTuple):
    flow: Array
    head: Array
    npsh: Array
    speed: Array  # over the rated one

    def rated(self) -> "Duty":
        return Duty(self.flow / self.speed, self.head / self.speed**2, self.npsh / self.speed**2, self.speed)

    def where(self, chosen: Flags | slice | list[int]) -> "Duty":
        return Duty(*(column[chosen] for column in self))


def duty_of(values: Values, speed_ratio: Real) -> Duty:
    speed = np.broadcast_to(speed_ratio, values["head"].shape)
    return Duty(values["discharge_flow"], values["head"], values["npsh_available"], speed)


def has_fallen(npsh: Array, ample: Array) -> Flags:
    """So far that cavitation can explain a loss. A gauge's zero can make an NPSH negative."""
    return np.asarray(npsh < ample - (1 - tuning.NPSH_FALL) * np.abs(ample))


class Expected(NamedTuple):
    """Heads, at the rated speed. NaN where nothing is known."""

    head: Array
    doubt: Array
    less: Array  # so much less may be given outside the known flows,
    more: Array  # and so much more
    size: Array  # of which a loss is a share
    steepness: Array  # the head that is lost for each share of flow gained

    def noise(self, head_noise: float, flow_noise: float) -> Array:
        """What these shares come to, as a head."""
        return np.hypot(head_noise * self.size, flow_noise * self.steepness)

    def room(self, least: float, head_noise: float, flow_noise: float, widths: float = tuning.CURVE_WIDTHS) -> Array:
        """By how much a head must differ to count. `least` and the noises are shares; `widths` are of the doubt."""
        noise = self.noise(head_noise, flow_noise)
        return np.maximum(least * self.size, np.hypot(tuning.NOISE_WIDTHS * noise, widths * self.doubt))


def _steepness(head: Array, highest: float) -> Array:
    """Of a parabola from the highest head, and of a usual pump where no higher one is known."""
    return np.maximum(2 * (highest - head), head / 2)


class OwnCurve:
    def __init__(self, seen: Duty, head_doubt: Real, flow_doubt: Real) -> None:
        """`seen`: at least one place, at the rated speed. The doubts are shares."""
        self.seen, self.highest = seen, float(seen.head.max())
        self.domain = float(seen.flow.min()), max(float(seen.flow.max()), _NO_FLOW)
        self._fall = max(self.highest - float(seen.head.min()), tuning.LEAST_HEAD * self.highest)
        prior = Prior(self._shapes, tuning.BEND * self.highest, tuning.BEND_LENGTH * self.domain[1])
        doubt = np.hypot(head_doubt * self._size(seen.head), flow_doubt * _steepness(seen.head, self.highest))
        self._prior, self._places = prior, Places(seen.flow, seen.head, seen.speed, doubt)
        self._smooth = KnownCurve(prior, self._places)

    @cached_property
    def _curve(self) -> KnownCurve:
        """As smooth as the places allow. One that missed a knee would call the pump choked beside it."""
        curve, prior = self._smooth, self._prior
        for _ in range(_MOST_SHARPENINGS):
            prior = prior._replace(bend=2 * prior.bend, length=prior.length / 2)
            if (sharper := KnownCurve(prior, self._places)).evidence < curve.evidence + tuning.SHARPER_IF:
                break
            curve = sharper
        return curve

    def _size(self, head: Array) -> Array:
        return np.maximum(head, tuning.LEAST_HEAD * self.highest)

    def _shapes(self, flow: Array, speed: Array) -> Array:
        """Any parabola about shut-off, with some of a straight line, of a cubic and of a knee at run-out in it."""
        share, other = flow / self.domain[1], tuning.OTHER_SHAPE * self._fall
        others = (other * (share**2 - share**power) for power in (1, 3, 8))
        usual = self.highest - self._fall * share**2
        parabola = (np.full(len(flow), self.highest), self.highest * share**2)
        return np.array([usual, *parabola, *others, *speed_shapes(usual, speed, tuning.HEAD_ZERO_DOUBT)])

    def __call__(self, flow: Real) -> Array:
        """The head, for places that are all of one speed."""
        return self._curve.at(np.atleast_1d(flow).astype(float), self.seen.speed[0])[0].reshape(np.shape(flow))

    def expected(self, flow: Array, speed: Array) -> Expected:
        low, high = self.domain
        inside = np.clip(flow, low, high)
        head, doubt = self._curve.at(inside, speed)
        slope = (self._curve.at((1 - tuning.FLOW_STEP) * inside, speed)[0] - head) / tuning.FLOW_STEP
        over, under = np.maximum(flow / high - 1, 0), np.maximum(1 - flow / max(low, _NO_FLOW), 0)
        less = self.highest * (tuning.STEEPEST * over + tuning.DROOP * under)
        # A test may begin at run-out, with next to no head, so nothing bounds the head at a lower flow.
        more = np.where(under > tuning.FLOW_STEP, np.inf, self.highest * tuning.STEEPEST * under)
        head = np.where((over <= tuning.SAME_FLOW) & (flow >= 0), head, np.nan)
        return Expected(head, doubt, less, more, self._size(head), np.maximum(slope, _steepness(head, self.highest)))

    def npsh_at(self, flow: Array) -> Array:
        """With which the curve was seen there."""
        order = np.argsort(self.seen.flow)
        return np.interp(flow, self.seen.flow[order], self.seen.npsh[order])

    def may_cavitate(self, flow: Array, npsh: Array) -> Flags:
        """Where the NPSH is clearly under one that gave the full head, at that flow or a higher one.

        At run-out the NPSH stays put with the flow while the head falls, so there every place counts.
        """
        is_higher = self.seen.flow >= (1 - tuning.FLOW_STEP) * flow[:, None]
        is_higher |= flow[:, None] >= (1 - tuning.FLOW_STEP) * self.domain[1]
        ample = np.maximum(np.where(is_higher, self.seen.npsh, -np.inf).max(axis=1), self.npsh_at(flow))
        return has_fallen(npsh, ample)

    def has_passed(self, flow: Array, npsh: Array) -> Flags:
        """Where the pump has drawn clearly more with no more NPSH. Its need grows at least as the root of the flow."""
        share = np.maximum(flow[:, None], 0) / np.maximum(self.seen.flow, _NO_FLOW)
        return np.asarray(((share < 1 - tuning.SAME_FLOW) & (npsh[:, None] >= self.seen.npsh * share**0.5)).any(axis=1))

    def may_be_too_low(self, flow: Array, npsh: Array) -> Flags:
        """Where the curve itself may have been learned in a choke: with less NPSH than now, or near run-out."""
        top = np.array(self.domain[1:])
        ends_in_choke = self.may_cavitate(top, self.npsh_at(top))
        had_less = self.npsh_at(flow) <= tuning.NPSH_FALL * npsh
        return np.asarray(had_less | (ends_in_choke & (flow > tuning.NEAR_RUN_OUT * top)))

    def choked_place(self) -> int | None:
        """The one that lies furthest under the others, if it is surely a choke. The ends cannot be told."""
        over, doubt = self._smooth.against_the_others()
        flow, head, npsh, _ = self.seen
        score = -over / np.maximum(tuning.NOISE_WIDTHS * doubt, tuning.HEAD_FALL * self._size(head - over))
        for place in sorted(np.flatnonzero(score >= 1).tolist(), key=score.__getitem__, reverse=True):
            others = self.seen.where(np.arange(len(flow)) != place)
            reach = tuning.FLOW_STEP * flow[place]
            if others.flow.min() - reach <= flow[place] <= others.flow.max() + reach:
                order = np.argsort(others.flow)
                if npsh[place] <= tuning.NPSH_FALL * np.interp(flow[place], others.flow[order], others.npsh[order]):
                    return int(place)
        return None

    @staticmethod
    def noise_of(points: Duty) -> float:
        """The share by which single points scatter about their curve. Few points say little, and give the usual."""
        evidence = np.array([OwnCurve(points, noise, noise)._smooth.evidence for noise in _NOISES])
        evidence -= (np.log(_NOISES / tuning.POINT_NOISE) / tuning.POINT_NOISE_SPREAD) ** 2 / 2
        return math.sqrt(np.average(_NOISES**2, weights=np.exp(evidence - evidence.max())))


class SeenPlaces:
    """The mean of each place at which the pump has run freely, with the most NPSH that it had there."""

    def __init__(self) -> None:
        self._rows: dict[tuple[int, int], Array] = {}  # a `Duty`, then the doubts of its head and its flow
        self._curve: OwnCurve | None = None

    @property
    def rows(self) -> list[Array]:
        return list(self._rows.values())

    def add(self, row: Array, replaces: bool = False) -> None:
        flow, _, npsh, speed, doubt, _ = row.tolist()
        key = math.floor(math.log(max(flow, _NO_FLOW)) / tuning.FLOW_STEP), speed_step(speed)
        if (old := self._rows.get(key)) is not None and not replaces:
            _, _, old_npsh, _, old_doubt, _ = old.tolist()
            if npsh < tuning.NPSH_FALL * old_npsh:
                return
            if old_npsh >= tuning.NPSH_FALL * npsh:  # else the old one may have been in a choke
                weight = old_doubt**2 / (doubt**2 + old_doubt**2)
                row = np.append(
                    old[:4] + weight * (row[:4] - old[:4]), np.hypot(weight * row[4:], (1 - weight) * old[4:])
                )
        self._rows[key], self._curve = row, None

    @property
    def curve(self) -> OwnCurve | None:
        while self._curve is None and self._rows:
            *duty, head_doubt, flow_doubt = np.array(self.rows).T
            self._curve = OwnCurve(Duty(*duty), head_doubt, flow_doubt)
            if (choked := self._curve.choked_place()) is not None:
                del self._rows[list(self._rows)[choked]]
                self._curve = None
        return self._curve

    def learn(self, at: Duty, head_doubt: float, flow_doubt: float) -> Flags:
        """Takes those that are news, and says which. A known curve takes none that cavitation may have lowered."""
        is_news, does_better = np.ones(len(at.flow), bool), np.zeros(len(at.flow), bool)
        if curve := self.curve:
            expected = curve.expected(at.flow, at.speed)
            enough = np.where(curve.may_cavitate(at.flow, at.npsh), tuning.SECOND_DOUBT, tuning.PLACE_DOUBT)
            is_known = np.maximum(expected.doubt, expected.less / tuning.NOISE_WIDTHS) <= enough * expected.size
            does_better = at.head > expected.head + expected.room(tuning.HEAD_FALL, head_doubt, flow_doubt)
            is_news = ~is_known | does_better | (curve.npsh_at(at.flow) <= tuning.NPSH_FALL * at.npsh)
        for row, replaces in zip(np.array(at.where(is_news)).T, does_better[is_news], strict=True):
            self.add(np.append(row, (head_doubt, flow_doubt)), replaces)
        return is_news
