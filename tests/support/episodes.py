"""Simulated jet pumps that are not the detector's model, driven through moves and chokes, and how it fares."""

import itertools
from typing import NamedTuple

import numpy as np

from analysis.pipeline import Pipeline
from analysis.results.calibration import calibrate
from tests.support.rigs import ANNULAR, CENTRAL, START, jet_text, model_of, scans_of

VAPOUR, DENSITY = 1228.0, 999.7


class Pump:
    """The formulas are written out again here, then bent, so that the truth owes nothing to the product."""

    def __init__(self, random, annular):
        self.annular, self.limit, self.head = annular, random.uniform(0.7, 1.1), random.uniform(0.85, 1.05)
        self.tilt, self.lags = random.uniform(-0.03, 0.03), random.uniform(0, 1.5, 2)
        self.motive, self.suction = (950e3, 101e3) if annular else (800e3, 130e3)

    def curve(self, u):
        if self.annular:
            kc, kb = 0.19046, 0.80954
            a = 1.2 / kc**2 + 1.1 * u**3 / kb**2 + 1.2 * (1 + u) ** 3 - 2 * (1 / kc + u**2 / kb) * (1 + u)
            h = (1 - a / (1.2 / kc**2 - 1.1 * u**2 / kb**2)) / (1 + u)
        else:
            h = 0.9025 / 3.24 * (1.95 + (1.95 - 1 / 0.925**2) * u**2 / 2.24 - 1.19 * (1 + u) ** 2 / 3.24)
        return self.head * h * (1 + self.tilt * (u - 0.6))

    def motive_flow(self, motive, suction):
        return (7.69e-4 / 1.2**0.5 if self.annular else 0.95 * 7.854e-5) * np.sqrt(
            2 * (motive - suction + 1e-6) / DENSITY
        )

    def real_limit(self, motive, suction):
        if self.annular:
            return (
                self.limit
                * 32.687e-4
                * np.sqrt(2 * (suction - VAPOUR) / 1.35 / DENSITY)
                / self.motive_flow(motive, suction)
            )
        s = (suction - VAPOUR) / motive
        return self.limit * 0.925 / 0.95 * (3.24 - 1 / np.sqrt(1 + s)) * np.sqrt(s)

    def state(self, asked, motive, suction):
        """u, h and the share of head that is lost, behind a valve that asks for a certain u."""
        u = np.minimum(asked, self.real_limit(motive, suction))
        h = self.curve(asked) * ((1 + u) / (1 + asked)) ** 2
        return u, h, 1 - h / self.curve(u)


def _course(pump, random, seconds):
    """Rows of time, the u asked for, Pp and Pn: start-up, healthy moves, chokes of both kinds, shut-down."""
    motive, suction = pump.motive, pump.suction
    rows = [(0, 0.3, suction, suction), (5, 0.3, suction, suction)]

    def move(asked, motive, suction, rest, quickest=0.3):
        end = rows[-1][0] + np.exp(random.uniform(np.log(quickest), np.log(15)))
        rows.extend([(end, asked, motive, suction), (end + rest, asked, motive, suction)])

    while rows[-1][0] < seconds - 260:
        for _ in range(random.integers(2, 5)):
            if random.random() < 0.3 and len(rows) > 2:
                motive = pump.motive * random.uniform(0.8, 1.25)
                move(min(rows[-1][1], 0.97 * pump.real_limit(motive, suction)), motive, suction, random.uniform(8, 25))
            move(
                random.uniform(0.15, 0.96) * pump.real_limit(motive, suction),
                motive,
                suction,
                random.uniform(8, 30),
                0.3 if len(rows) > 2 else 2,
            )
        asked, depth, rest = rows[-1][1], random.uniform(0.12, 0.45), random.uniform(8, 25)
        if random.random() < 0.5:
            options = [(value, motive, suction) for value in np.linspace(asked, 2.2, 400)]
        else:
            move(asked := random.uniform(0.6, 0.96) * pump.real_limit(motive, suction), motive, suction, 5)
            options = [(asked, motive, value) for value in np.linspace(suction, 3e3, 400)]
        move(*next(option for option in options if pump.state(*option)[2] >= depth), rest)
    move(0.5 * pump.real_limit(motive, suction), motive, suction, 10)
    move(rows[-1][1], suction, suction, 10, 2)
    return np.array(rows)


def _lagged(flow, lag):
    share = 1 - np.exp(-0.1 / lag)
    return np.array(list(itertools.accumulate(flow.tolist(), lambda read, true: read + share * (true - read))))


def simulate(seed, seconds):
    """The pump, its noisy scans at 10 Hz, and the true loss of head at each."""
    random = np.random.default_rng(seed)
    pump = Pump(random, annular=bool(seed % 2))
    course = _course(pump, random, seconds)
    asked, motive, suction = (np.interp(np.arange(0, seconds, 0.1), course[:, 0], column) for column in course.T[1:])
    u, h, loss = pump.state(asked, motive, suction)
    flow = pump.motive_flow(motive, suction)
    flows = [_lagged(true, lag) for true, lag in zip((flow, u * flow), pump.lags, strict=True)]
    rows = np.column_stack([motive, suction, suction + h * (motive - suction), *flows, np.full(len(u), 10.0)])
    return pump, scans_of(rows * random.normal(1, [0.003] * 3 + [0.005] * 2 + [0.001], rows.shape)), loss


class Score(NamedTuple):
    delays: list  # s from a 10 % loss to `choke`; negative if sooner, infinite if never
    threshold_delays: list  # likewise for `cavitation`
    false_alarms: int
    dropped: int  # cleared while the loss was still 10 %
    calibration_error: float


def score(seed, seconds=1800):
    pump, scans, loss = simulate(seed, seconds)
    model = model_of(jet_text(ANNULAR if pump.annular else CENTRAL))
    results = Pipeline(model).process(scans)

    def scans_with(alarm, event):
        return [(e.time - START) // 100_000 for e in results.events if (e.alarm, e.event) == (alarm, event)]

    spans = np.flatnonzero(np.diff(loss > 1e-6, prepend=False, append=False)).reshape(-1, 2)
    chokes = [
        (first, first + int(np.argmax(loss[first:last] >= 0.1)), last)
        for first, last in spans
        if loss[first:last].max() >= 0.1
    ]

    def delays(alarm):
        raised, cleared = scans_with(alarm, "raised"), [*scans_with(alarm, "cleared"), np.inf]
        active = list(zip(raised, cleared, strict=False))
        return [
            min(((on - deep) / 10 for on, off in active if on < last and off > deep), default=np.inf)
            for _, deep, last in chokes
        ]

    false = sum(not (loss[max(at - 10, 0) : at + 1] > 1e-6).any() for at in scans_with("choke", "raised"))
    factor = calibrate(Pipeline(model), [scans], results.points).data["factor"] or 0
    dropped = sum(loss[at] >= 0.1 for at in scans_with("choke", "cleared"))
    return Score(delays("choke"), delays("cavitation"), false, dropped, factor / pump.limit - 1)
