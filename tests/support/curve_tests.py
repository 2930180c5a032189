"""Curve tests of simulated centrifugal pumps: out to an open valve, at up to three speeds, with or without a loss.

No shape here is the model's: each curve is a blend of powers of the flow from 1 to 4, with a hump and a saddle.
"""

from typing import NamedTuple

import numpy as np

from analysis.pipeline import Pipeline
from tests.support.episodes import tenths
from tests.support.instruments import QUICK, Instrument
from tests.support.rigs import model_of, scans_of, table_pipeline
from tests.support.suction_tests import RIG

_RUN_OUT = 20.0  # l/s at the rated speed
_VAPOUR = 0.25  # m


class Rig:
    """Flows are shares of that with the valve open, at the same speed."""

    def __init__(self, random):
        self.random, self.shut_off = random, random.uniform(10, 60)
        self.fall, self.power = random.uniform(0.3, 0.97), random.uniform(1.3, 4)
        self.hump, self.saddle = random.uniform(0, 0.2), random.uniform(0, 0.02) * random.integers(2)
        self.friction, self.offset = random.uniform(-0.02, 0.02), random.uniform(-0.2, 0.2)
        self.tank, self.suction_loss = random.uniform(8, 11), random.uniform(0.5, 5)
        self.speeds = random.permutation([1.0, *random.uniform(0.55, 0.95, random.integers(3))])

    def head(self, flow, speed):
        shape = 1 - self.fall * flow**self.power + self.hump * flow * (1 - flow)
        shape -= self.saddle * np.exp(-(((flow - 0.35) / 0.15) ** 2))
        return self.shut_off * shape * speed**2 * (1 + self.friction * np.log(speed)) + self.offset

    def readings(self, flow, speed, loss=0.0):
        """A loss comes with a throttled suction line."""
        npsh = (self.tank - self.suction_loss * (flow * speed) ** 2) * np.where(loss, 0.5, 1)
        head = self.head(flow, speed) * (1 - loss)
        return np.column_stack([npsh + _VAPOUR, npsh + _VAPOUR + head, _RUN_OUT * flow * speed, 3000 * speed])

    def sweeps(self, count=None):
        """Flows and speeds: so many at each speed, or 6 to 12."""
        rows = []
        for speed in self.speeds:
            ends = self.random.uniform(0, 0.25), self.random.uniform(0.85, 1)
            flows = np.linspace(*ends, count or self.random.integers(6, 13))
            rows += [(flow, speed) for flow in flows[:: self.random.choice([1, -1])]]
        return np.array(rows).T

    def place_for_a_loss(self, flows, speeds, where):
        """At a flow that was shown, between two, or under the lowest: with a third of the shut-off head or more."""
        speed = self.random.choice(speeds)
        shown = np.sort(flows[speeds == speed])
        shown = shown[self.head(shown, 1.0) > self.shut_off / 3]
        if where == "at":
            return self.random.choice(shown[1:]), speed
        return (self.random.uniform(shown[1], shown[-1]) if where == "between" else flows.min() / 2), speed


class Found(NamedTuple):
    false: int  # chokes and mismatches where nothing was planted
    seen: bool  # the planted loss


_SHAPES = {
    "a drooping curve": {"hump": 0.6, "power": 2.5},
    "a flat curve": {"fall": 0.08, "hump": 0.02},
    "a run-out to no head": {"fall": 1.0},
}
ODDITIES = (*_SHAPES, "four rows a speed", "each row thrice", "rounded readings", "a suction test with no loss")


def table_rows(seed, loss=0.0, where="at", noise=None, oddity=None):
    """With the loss of each. The noise is of the head and of the flow, and up to 0.5 % unless it is given."""
    random = np.random.default_rng(seed)
    rig, noise = Rig(random), random.uniform(0, 0.005) if noise is None else noise
    vars(rig).update(_SHAPES.get(oddity, {}))
    flows, speeds = rig.sweeps(4 if oddity == "four rows a speed" else None)
    flow, speed = rig.place_for_a_loss(flows, speeds, where)
    rows = np.vstack([rig.readings(flows, speeds), rig.readings(flow, speed, loss)])
    if oddity == "a suction test with no loss":
        free = rig.readings(flow, speed)
        lowered = [free - share * free[0, 0] * np.array([1, 1, 0, 0]) for share in (0.15, 0.25, 0.35, 0.45)]
        rows = np.vstack([*lowered, rows])
    losses = np.append(np.zeros(len(rows) - 1), loss)
    rows[:, 1] += (rows[:, 1] - rows[:, 0]) * random.normal(0, noise, len(rows))
    rows[:, 2:] *= random.normal(1, (noise, noise / 5), (len(rows), 2))
    if oddity == "rounded readings":  # dials with a hundred marks
        steps = np.array([0.1, rig.shut_off / 100, _RUN_OUT / 100, 10])
        rows = np.round(rows / steps) * steps
    order = random.permutation(np.repeat(np.arange(len(rows)), 3 if oddity == "each row thrice" else 1))
    return rows[order], losses[order]


def table(seed, loss=0.0, where="at", noise=None, oddity=None):
    """Its rows are in any order."""
    rows, losses = table_rows(seed, loss, where, noise, oddity)
    choked = np.array([point.choked for point in table_pipeline(model_of(RIG)).process(scans_of(rows)).points])
    return Found(int((choked & (losses == 0)).sum()), bool(choked[losses > 0].any()))


def log(seed, loss=0.0, where="at", kind=QUICK):
    """Each point rests for 15 to 30 s. The loss comes last, for 40 s."""
    random = np.random.default_rng(seed)
    rig, noise = Rig(random), random.uniform(0, 0.005)
    flows, speeds = rig.sweeps()
    last = rig.place_for_a_loss(flows, speeds, where)
    course, time = [], 0.0
    for place in [*zip(flows, speeds, strict=True), last]:
        course += [(time, *place, 0), (time := time + random.uniform(15, 30), *place, 0)]
        time += random.uniform(2, 10)
    course = np.array([*course, (time, *last, 0), (time + 1, *last, loss), (time + 40, *last, loss)])
    true = rig.readings(*(np.interp(np.arange(0, time + 40, 0.1), course[:, 0], column) for column in course.T[1:]))
    true[:, 1] += (true[:, 1] - true[:, 0]) * random.normal(0, noise, len(true))
    instruments = (kind.gauge(random), kind.gauge(random), kind.flowmeter(random), Instrument(0.001))
    rows = np.column_stack([each.read(column, random) for each, column in zip(instruments, true.T, strict=True)])
    events = Pipeline(model_of(RIG)).process(scans_of(rows[:: kind.scan], step=100_000 * kind.scan)).events
    planted = [at for at in tenths(events, "choke") if loss and at >= 10 * time]
    return Found(len(tenths(events, "choke") + tenths(events, "mismatch")) - len(planted), bool(planted))
