"""Simulated jet pumps, driven through moves and chokes, and how the alarms fare."""

from typing import NamedTuple

import numpy as np

from analysis.pipeline import Pipeline
from tests.support.instruments import QUICK
from tests.support.jet_pumps import FormulaPump, LoopPump
from tests.support.rigs import START, calibrated, jet_text, model_of, scans_of


def pump_of(random, seed, loop):
    return LoopPump(random) if loop else FormulaPump(random, annular=bool(seed % 2))


class Course:
    """Rows of time, the valve, Pp and Pn. It begins with the pump at rest."""

    def __init__(self, pump, valve=0.3):
        self.pump = pump
        self.rows = [(time, valve, pump.suction, pump.suction) for time in (0, 5)]

    @property
    def end(self):
        return self.rows[-1][0]

    def move(self, valve, motive, suction, seconds, rest):
        end = self.end + seconds
        self.rows += [(end, valve, motive, suction), (end + rest, valve, motive, suction)]

    def to(self, share, seconds, rest, motive=None):
        """To a share of the real limit."""
        motive, suction = motive or self.pump.motive, self.pump.suction
        self.move(self.pump.valve_for(share, motive, suction), motive, suction, seconds, rest)

    def choking(self, depth, valves, suctions):
        """The first of these settings at which a choke takes so much of the head."""
        valves, motives, suctions = np.broadcast_arrays(valves, self.rows[-1][2], suctions)
        first = np.argmax(np.append(self.pump.state(valves, motives, suctions).loss[:-1], 1) >= depth)
        return valves[first], motives[first], suctions[first]

    def choke(self, depth, seconds, rest):
        """By the valve."""
        valves = np.linspace(self.rows[-1][1], self.pump.widest, 400)
        self.move(*self.choking(depth, valves, self.pump.suction), seconds, rest)

    def settings(self, seconds=None):
        """At 10 Hz."""
        times, *columns = np.array(self.rows).T
        return [np.interp(np.arange(0, seconds or self.end, 0.1), times, column) for column in columns]


def _course(pump, random, seconds):
    """A start-up, healthy moves, chokes of both kinds, and a shut-down."""
    course, motive, suction = Course(pump), pump.motive, pump.suction

    def move(valve, motive, suction, rest, quickest=0.3):
        course.move(valve, motive, suction, np.exp(random.uniform(np.log(quickest), np.log(15))), rest)

    def valve_for(share):
        return pump.valve_for(share, motive, suction)

    while course.end < seconds - 260:
        for _ in range(random.integers(2, 5)):
            has_started = len(course.rows) > 2
            if random.random() < 0.3 and has_started:
                motive = pump.motive * random.uniform(0.8, 1.25)
                move(min(course.rows[-1][1], valve_for(0.97)), motive, suction, random.uniform(8, 25))
            move(
                valve_for(random.uniform(0.15, 0.96)), motive, suction, random.uniform(8, 30), 0.3 if has_started else 2
            )
        valve, depth, rest = course.rows[-1][1], random.uniform(0.12, 0.45), random.uniform(8, 25)
        if random.random() < 0.5:
            move(*course.choking(depth, np.linspace(valve, pump.widest, 400), suction), rest)
        else:
            move(valve := valve_for(random.uniform(0.6, 0.96)), motive, suction, 5)
            move(*course.choking(depth, valve, np.linspace(suction, 3e3, 400)), rest)
    move(valve_for(0.5), motive, suction, 10)
    move(course.rows[-1][1], suction, suction, 10, 2)
    return course


def read(kind, random, state, temperature=10.0):
    """Scans of the true values through instruments of this kind, in the order of SI_CHANNELS."""
    columns = [kind.gauge(random).read(true, random) for true in state[:3]]
    columns += [kind.flowmeter(random).read(true, random) for true in state[3:5]]
    rows = np.column_stack([*columns, random.normal(temperature, 0.01, len(state.loss))])
    return scans_of(rows[:: kind.scan], step=100_000 * kind.scan)


def simulate(seed, seconds, kind=QUICK, loop=False):
    """The pump, its scans, and at 10 Hz the true state."""
    random = np.random.default_rng(seed)
    pump = pump_of(random, seed, loop)
    state = pump.state(*_course(pump, random, seconds).settings(seconds))
    return pump, read(kind, random, state), state


def model_for(pump, more=""):
    return model_of(jet_text(pump.sizes, more))


def tenths(events, alarm, event="raised"):
    """When it happened, in tenths of a second."""
    return [(e.time - START) // 100_000 for e in events if e.alarm.partition(":")[0] == alarm and e.event == event]


class Score(NamedTuple):
    delays: list  # s from a 10 % loss to `choke`; negative if sooner, infinite if never
    threshold_delays: list  # likewise for a plain threshold on u/u*
    false_chokes: list  # when, in tenths of a second
    false_others: list  # mismatch, frozen, blind and flow_balance
    dropped: int  # cleared while the loss was still 10 %
    calibration_error: float  # these two are 0 for a pump in a loop, whose limit is no one share of the formula's
    lesson_error: float


def score(seed, seconds=1800, kind=QUICK, loop=False):
    pump, scans, true = simulate(seed, seconds, kind, loop)
    model, loss = model_for(pump), true.loss
    # The margin that exact instruments would give, against the lower of the real limit and the formula's.
    exact, _ = model.derive(dict(zip(model.rig.channels, [*true[:5], np.full(len(loss), 283.15)], strict=True)))
    is_near = np.fmax(true.share, 1 - exact["margin"]) > 0.75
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
    factor = 0 if loop else calibrated(model, scans, results.points).data["factor"] or 0
    return Score(
        delays(raised, cleared),
        delays(crossings[::2], crossings[1::2]),
        [at for at in raised if not (loss[max(at - 40, 0) : at + 1] > 1e-6).any()],
        [
            (alarm, at)
            for alarm in ("mismatch", "frozen", "blind", "flow_balance")
            for at in tenths(results.events, alarm)
        ]
        + [
            ("cavitation", at)
            for at in tenths(results.events, "cavitation")
            if not is_near[max(at - 100, 0) : at + 1].any()
        ],
        sum(loss[at - 40 : at + 1].min() >= 0.1 for at in cleared),
        0 if loop else factor / pump.limit - 1,
        0 if loop else (pipeline.lesson.factor if pipeline.lesson else 1) / min(pump.limit, 1) - 1,
    )


def raised_between(first, last, seed, seconds, kind, loop):
    """The alarms of that run between two of its seconds."""
    pump, scans, _ = simulate(seed, seconds, kind, loop)
    events = Pipeline(model_for(pump)).process(scans[: 10 * last // kind.scan]).events
    return {e.alarm for e in events if e.event == "raised" and e.time > START + first * 1e6}


def approach(seed, kind, worn, top=1.1):
    """A valve that takes 4 s for each tenth of the limit, up to `top` of it. Gives the s from the warning to the limit.

    A calibrated pump has made no move since its start. A worn one has choked once, and has no factor in its rig file.
    """
    random = np.random.default_rng(seed)
    pump = pump_of(random, seed, loop=False)
    pump.limit = random.uniform(0.7, 0.88) if worn else pump.limit
    course = Course(pump, pump.valve_for(0.5, pump.motive, pump.suction))
    course.to(0.5, 4, 33 if worn else 40)
    if worn:
        course.to(1.15, 24, 12)
        course.to(0.5, 4, 40)
    begin = course.end
    course.to(top, 40 * (top - 0.5) if top > 1 else random.uniform(0.3, 10), 30)
    scans = read(kind, random, pump.state(*course.settings()))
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
