"""Simulated jet pumps that are not the detector's model, driven through moves and chokes, and how it fares."""

from typing import NamedTuple

import numpy as np

from analysis.pipeline import Pipeline
from tests.support.instruments import QUICK
from tests.support.rigs import ANNULAR, CENTRAL, START, calibrated, jet_text, model_of, scans_of

VAPOUR, DENSITY = 1228.0, 999.7


class Pump:
    """The formulas are written out again here, then bent, so that the truth owes nothing to the product."""

    def __init__(self, random, annular, tilt=0.03):
        self.annular, self.limit, self.head = annular, random.uniform(0.7, 1.1), random.uniform(0.85, 1.05)
        self.tilt = random.uniform(-tilt, tilt)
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


def read(kind, random, pressures, flows):
    """Scans of the true values through instruments of this kind, in the order of SI_CHANNELS."""
    columns = [kind.gauge(random).read(true, random) for true in pressures]
    columns += [kind.flowmeter(random).read(true, random) for true in flows]
    rows = np.column_stack([*columns, random.normal(10, 0.01, len(flows[0]))])
    return scans_of(rows[:: kind.scan], step=100_000 * kind.scan)


def play(pump, course, seconds, kind, random):
    """The scans, and at 10 Hz the true loss of head and the true share of the limit."""
    asked, motive, suction = (np.interp(np.arange(0, seconds, 0.1), course[:, 0], column) for column in course.T[1:])
    u, h, loss = pump.state(asked, motive, suction)
    flow = pump.motive_flow(motive, suction)
    scans = read(kind, random, (motive, suction, suction + h * (motive - suction)), (flow, u * flow))
    return scans, loss, u / pump.real_limit(motive, suction)


def simulate(seed, seconds, kind=QUICK, tilt=0.03):
    """The pump, its scans, and the true loss of head."""
    random = np.random.default_rng(seed)
    pump = Pump(random, annular=bool(seed % 2), tilt=tilt)
    return pump, *play(pump, _course(pump, random, seconds), seconds, kind, random)[:2]


def model_for(pump, more=""):
    return model_of(jet_text(ANNULAR if pump.annular else CENTRAL, more))


def tenths(events, alarm, event="raised"):
    """When it happened, in tenths of a second."""
    return [(e.time - START) // 100_000 for e in events if e.alarm.partition(":")[0] == alarm and e.event == event]


class Score(NamedTuple):
    delays: list  # s from a 10 % loss to `choke`; negative if sooner, infinite if never
    threshold_delays: list  # likewise for a plain threshold on u/u*
    false_chokes: list  # when, in tenths of a second
    false_others: int  # frozen, blind and flow_balance
    dropped: int  # cleared while the loss was still 10 %
    calibration_error: float
    lesson_error: float


def score(seed, seconds=1800, kind=QUICK, tilt=0.03):
    pump, scans, loss = simulate(seed, seconds, kind, tilt)
    model = model_for(pump)
    pipeline = Pipeline(model)
    results = pipeline.process(scans)
    spans = np.flatnonzero(np.diff(loss > 1e-6, prepend=False, append=False)).reshape(-1, 2)
    chokes = [
        (first + int(np.argmax(loss[first:last] >= 0.1)), last)
        for first, last in spans
        if loss[first:last].max() >= 0.1
    ]

    def delays(raised, cleared):
        active = list(zip(raised, [*cleared, np.inf], strict=False))
        return [
            min(((on - deep) / 10 for on, off in active if on < last + 20 and off > deep), default=np.inf)
            for deep, last in chokes
        ]

    raised, cleared = tenths(results.events, "choke"), tenths(results.events, "choke", "cleared")
    over = results.values[:, list(model.columns).index("margin")] <= 0.03
    crossings = kind.scan * np.flatnonzero(np.diff(over, prepend=False))
    factor = calibrated(model, scans, results.points).data["factor"] or 0
    return Score(
        delays(raised, cleared),
        delays(crossings[::2], crossings[1::2]),
        [at for at in raised if not (loss[max(at - 40, 0) : at + 1] > 1e-6).any()],
        sum(len(tenths(results.events, alarm)) for alarm in ("frozen", "blind", "flow_balance")),
        sum(loss[at - 40 : at + 1].min() >= 0.1 for at in cleared),
        factor / pump.limit - 1,
        (pipeline.lesson.factor if pipeline.lesson else 1) / min(pump.limit, 1) - 1,
    )


def approach(seed, kind, worn, top=1.1):
    """A valve that takes 4 s for each tenth of the limit, up to `top` of it. Gives the s from the warning to the limit.

    A calibrated pump has made no move since its start. A worn one has choked once, and has no factor in its rig file.
    """
    random = np.random.default_rng(seed)
    pump = Pump(random, annular=bool(seed % 2))
    pump.limit = random.uniform(0.7, 0.88) if worn else pump.limit
    limit = pump.real_limit(pump.motive, pump.suction)
    shares = [(7, 0.5), (40, 0.5), (64, 1.15), (76, 1.15), (80, 0.5)] if worn else [(7, 0.5)]
    begin = shares[-1][0] + 40
    at_top = begin + (40 * (top - 0.5) if top > 1 else random.uniform(0.3, 10))
    shares += [(begin, 0.5), (at_top, top), (at_top + 30, top)]
    course = [(0, 0.5 * limit, pump.suction, pump.suction), (3, 0.5 * limit, pump.suction, pump.suction)]
    course += [(time, share * limit, pump.motive, pump.suction) for time, share in shares]
    scans = play(pump, np.array(course), at_top + 30, kind, random)[0]
    model = model_for(pump, "" if worn else f"[cavitation]\nfactor = {pump.limit}")
    warned = [at / 10 for at in tenths(Pipeline(model).process(scans).events, "cavitation_warning")]
    return [begin + 20 - at for at in warned if at > begin - 30 or not worn]


def freeze(seed, kind, columns):
    """Seconds from the moment at which some channels stop changing, in a running pump, to the first `frozen`."""
    pump, scans, _ = simulate(seed, 600, kind)
    at = int(np.random.default_rng(seed).integers(600, 2400)) // kind.scan
    scans.readings[at:, columns] = scans.readings[at, columns]
    events = Pipeline(model_for(pump)).process(scans[: at + 1200 // kind.scan]).events
    return min(tenths(events, "frozen"), default=np.inf) / 10 - at * kind.scan / 10
