"""A jet pump in its loop with a trouble of the rig or of an instrument, and how the alarms fare."""

from typing import NamedTuple

import numpy as np

from analysis.pipeline import Pipeline
from tests.support.episodes import Course, model_for, read, tenths
from tests.support.instruments import QUICK
from tests.support.jet_pumps import LoopPump
from tests.support.rigs import jet_text, values_of

ATMOSPHERE = 101_325.0


def _scaled(name, factor):
    return lambda true, on, _: true._replace(**{name: getattr(true, name) * np.where(on, factor, 1)})


def _head_scaled(factor):
    """By the discharge gauge."""
    return lambda true, on, _: true._replace(
        discharge=true.discharge + on * (factor - 1) * (true.discharge - true.suction)
    )


def _held(name):
    def hold(true, on, _):
        values = getattr(true, name)
        return true._replace(**{name: np.where(on, values[on.argmax()], values)})

    return hold


def _bled(true, on, _):
    return true._replace(discharge=np.where(on, np.minimum(ATMOSPHERE, true.suction), true.discharge))


def _drifting(true, on, _):
    lost = 0.12 * np.minimum(np.cumsum(on) / 900, 1)
    return true._replace(discharge=true.discharge - lost * (true.discharge - true.suction))


def _air(true, on, with_head):
    """It comes in gulps."""
    seconds = np.arange(len(on)) / 10
    return with_head(1 - on * (0.2 + 0.05 * np.sin(seconds * 1.3) + 0.04 * np.sin(seconds * 0.47)))


def _clogged(true, on, with_head):
    """A chip in the nozzle."""
    return _scaled("motive_flow", 0.94)(with_head(np.where(on, 0.94, 1)), on, None)


# Each with the seconds that it lasts.
PASSING = {
    "air": (_air, 30),
    "the discharge gauge is bled": (_bled, 5),
    "a bubble in the suction meter": (_scaled("suction_flow", 0.5), 8),
    "a bubble in the motive meter": (_scaled("motive_flow", 0.85), 12),
}
LASTING = {
    "the suction meter reads 15 % low": _scaled("suction_flow", 0.85),
    "the suction meter reads 15 % high": _scaled("suction_flow", 1.15),
    "the motive meter reads 12 % high": _scaled("motive_flow", 1.12),
    "the motive meter reads 3 % low": _scaled("motive_flow", 0.97),
    "the head reads 3 % low": _head_scaled(0.97),
    "the head reads 3 % high": _head_scaled(1.03),
    "the discharge tap is blocked": _held("discharge"),
    "the suction meter sticks": _held("suction_flow"),
    "the discharge gauge drifts": _drifting,
    "the nozzle is clogged": _clogged,
}


def healthy_start(seed):
    """The pump passes 70 % of its limit, and rests at 65 %."""
    random = np.random.default_rng(seed)
    course = Course(pump := LoopPump(random), pump.valve_for(0.4, pump.motive, pump.suction))
    for share in (0.4, 0.55, 0.7, 0.65):
        course.to(share, random.uniform(2, 5), random.uniform(18, 25))
    return random, course


def _model(pump):
    """Calibrated, so that healthy running raises nothing, and a choke is warned of."""
    at_limit = np.array(pump.state(pump.valve_for(1, pump.motive, pump.suction), pump.motive, pump.suction)[:5])
    factor = 1 - values_of(jet_text(pump.sizes), [*at_limit, 10])["margin"]
    return model_for(pump, f"[cavitation]\nfactor = {factor}")


def _played(course, trouble, begins, ends, kind, random):
    """The events, and at 10 Hz the true state."""
    settings = course.settings()
    true, seconds = course.pump.state(*settings), np.arange(len(settings[0])) / 10
    shown = trouble(true, (seconds >= begins) & (seconds < ends), lambda head: course.pump.state(*settings, head=head))
    return Pipeline(_model(course.pump)).process(read(kind, random, shown)).events, true


def spans(events, alarm):
    """From each raising to its clearing, in seconds."""
    raised, cleared = (np.array(tenths(events, alarm, event)) / 10 for event in ("raised", "cleared"))
    return list(zip(raised.tolist(), [*cleared.tolist(), np.inf], strict=False))


def _on_at(events, second):
    return {e.alarm for e in events if e.alarm and any(on <= second < off for on, off in spans(events, e.alarm))}


def _lessons(events, before):
    return [e.event for e in events if e.event.startswith("limit") and tenths([e], "", e.event)[0] < 10 * before]


class Passed(NamedTuple):
    during: set  # the alarms that the trouble raised
    left: set  # those that stand 30 s after its end
    lessons: list  # its events
    choke_delay: float  # of the next real choke, from a 10 % loss
    warned: float  # s from the warning to the limit

    @property
    def is_right(self):
        return not (self.during - {"mismatch", "flow_balance"} or self.left or self.lessons)


def passing(seed, name, kind=QUICK):
    """Then the valve takes 20 s into a choke."""
    (trouble, seconds), (random, course) = PASSING[name], healthy_start(seed)
    begins = course.end
    course.to(0.65, 1, seconds + 35)
    approach = course.end
    course.choke(0.25, 20, 15)
    events, true = _played(course, trouble, begins, begins + seconds, kind, random)
    limit, deep = np.argmax(true.loss > 1e-6) / 10, np.argmax(true.loss >= 0.1) / 10
    return Passed(
        {e.alarm for e in events if e.event == "raised" and tenths([e], e.alarm)[0] < 10 * approach},
        _on_at(events, begins + seconds + 30),
        _lessons(events, approach),
        min((on - deep for on, _ in spans(events, "choke") if on > approach), default=np.inf),
        max((limit - on for on, _ in spans(events, "cavitation_warning") if on > approach), default=-np.inf),
    )


class Lasted(NamedTuple):
    delay: float  # s from the rig's next move to `mismatch`; negative if it came sooner
    share_on: float  # of the time from then on
    false_chokes: int
    lessons: list
    sees_choke: bool  # a real one, at the end


def lasting(seed, name, kind=QUICK):
    """The rig rests for 20 s, and then goes to 45, 85 and 55 % of its limit, and into a choke."""
    random, course = healthy_start(seed)
    begins = course.end
    course.to(0.65, 1, 20)
    moves = course.end
    for share in (0.45, 0.85, 0.55):
        course.to(share, random.uniform(1, 8), 60)
    approach = course.end
    course.choke(0.3, 15, 20)
    events, _ = _played(course, LASTING[name], begins, np.inf, kind, random)
    mismatches, chokes = spans(events, "mismatch"), spans(events, "choke")
    first = min((on for on, _ in mismatches), default=np.inf)
    on = sum(max(min(off, approach) - on, 0) for on, off in mismatches)
    return Lasted(
        first - moves,
        on / (approach - first) if first < approach else 0.0,
        sum(on < approach for on, _ in chokes),
        _lessons(events, approach),
        any(on > approach for on, _ in chokes),
    )


def slow_change(seed, name, kind=QUICK):
    """Three hours, at one duty for the first two. Gives the alarms raised."""
    random, course = healthy_start(seed)
    course.to(0.65 if seed % 2 else 0.72, 2, 7200)
    while course.end < 10_800:
        course.to(random.uniform(0.2, 0.72), random.uniform(1, 8), random.uniform(30, 300))
    settings = course.settings()
    along, temperature, changes = np.linspace(0, 1, len(settings[0])), 10.0, {}
    if name == "wear":
        changes = {"head": 1 - 0.1 * along}
    else:  # from 10 to 50 °C: the water gets thinner, and its friction less
        temperature, steam = 10 + 40 * along, np.log([1228, 2339, 4247, 7384, 12_352])
        vapour = np.exp(np.interp(temperature, (10, 20, 30, 40, 50), steam))
        changes = {"head": 1 + 0.025 * along, "vapour": vapour, "density": 999.7 - 11.7 * along**1.6}
    scans = read(kind, random, course.pump.state(*settings, **changes), temperature)
    return [e.alarm for e in Pipeline(_model(course.pump)).process(scans).events if e.event == "raised"]


def after_new_supply(seed, factor, kind=QUICK):
    """A choke, another motive pressure, and a choke again. Gives the delay of that, and the false alarms."""
    random = np.random.default_rng(seed)
    pump = LoopPump(random, on_curve=(0.3, 0.42))
    course = Course(pump)
    for motive in (pump.motive, pump.suction + factor * (pump.motive - pump.suction)):
        for share in (0.4, 0.8):
            course.to(share, 5, 25, motive)
        last = course.end
        course.choke(0.25, random.uniform(1, 12), 15)
        course.to(0.4, 3, 15, motive)
    true = pump.state(*course.settings())
    events = Pipeline(model_for(pump)).process(read(kind, random, true)).events
    deep = last + np.argmax(true.loss[int(10 * last) :] >= 0.1) / 10
    delay = min((on - deep for on, _ in spans(events, "choke") if on > last), default=np.inf)
    return delay, [alarm for alarm in ("mismatch", "flow_balance") if spans(events, alarm)]
