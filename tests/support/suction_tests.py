"""Simulated centrifugal pumps that owe nothing to the product, driven through healthy moves and suction tests."""

from typing import NamedTuple

import numpy as np

from analysis.pipeline import Pipeline
from tests.support.episodes import tenths
from tests.support.instruments import QUICK, Instrument
from tests.support.rigs import calibrated, model_of, scans_of

RIG = """
[pump]
type = "centrifugal"
rated_speed = "3000 rpm"
[liquid]
density = "1000 kg/m3"
vapour_pressure = "0.25 mH2O"
[channels]
suction_pressure = { unit = "mH2O", reference = "absolute" }
discharge_pressure = { unit = "mH2O", reference = "absolute" }
discharge_flow = { unit = "l/s" }
speed = { unit = "rpm" }
"""
BEST_FLOW = 15.0  # l/s


class Pump:
    """Flows are shares of the best one, and speeds of the rated one."""

    def __init__(self, random):
        self.best_head, self.fall = random.uniform(12, 50), random.uniform(0.15, 0.4)
        self.best_npsh3, self.knee = random.uniform(2, 3.5), random.uniform(0.08, 0.5)

    def npsh3(self, flow, speed=1.0):
        return self.best_npsh3 * (0.4 * speed**2 + 0.6 * flow**2)

    def loss(self, flow, speed, npsh):
        """None above the knee, and 3 % at NPSH3. This is none of the shapes that are fitted."""
        past = np.clip(1 + self.knee - npsh / self.npsh3(flow, speed), 0, 1) / self.knee
        return np.minimum(0.03 * (np.cosh(past) - 1) / (np.cosh(1) - 1), 0.6)

    def head(self, flow, speed, npsh):
        free = self.best_head * ((1 + self.fall) * speed**2 - self.fall * flow**2)
        return free * (1 - self.loss(flow, speed, npsh))


def play(pump, course, kind, random, head_noise=0.0):
    """`course`: rows of time, the valve's Q/n, the speed, and the NPSH at no flow. Gives scans, and the true loss."""
    course = np.array(course)
    valve, speed, tank = (np.interp(np.arange(0, course[-1, 0], 0.1), course[:, 0], column) for column in course.T[1:])
    flow = valve * speed
    npsh = tank - 1.5 * flow**2
    head = pump.head(flow, np.maximum(speed, 1e-3), npsh) * random.normal(1, head_noise, len(flow))
    columns = [kind.gauge(random).read(true, random) for true in (npsh + 0.25, npsh + 0.25 + head)]
    columns.append(kind.flowmeter(random).read(BEST_FLOW * flow, random))
    rpm = Instrument(0.001).read(3000 * speed, random)
    if kind.gauges.get("spikes") or kind.gauges.get("noise"):
        rpm *= 1 + 0.1 * (random.random(len(rpm)) < 1 / 15)
    rows = np.column_stack([*columns, rpm])
    return scans_of(rows[:: kind.scan], step=100_000 * kind.scan), pump.loss(flow, np.maximum(speed, 1e-3), npsh)


def healthy(seed, seconds=1800, kind=QUICK):
    """Moves of the valve, the speed and the tank that never cavitate. Gives the alarms raised, and any NPSH3."""
    random = np.random.default_rng(seed)
    pump, course = Pump(random), [(0, 0.8, 0, 12), (5, 0.8, 0, 12), (15, 0.8, 1, 12), (35, 0.8, 1, 12)]
    while course[-1][0] < seconds - 90:
        time, *settings = course[-1]
        moved = random.choice(3, p=(0.5, 0.25, 0.25))
        settings[moved] = random.uniform(*((0.3, 1.25), (0.6, 1.05), (5, 14))[moved])
        valve, speed, tank = settings
        if tank - 1.5 * (valve * speed) ** 2 > (1 + pump.knee) * pump.npsh3(valve * speed, speed):
            time += np.exp(random.uniform(np.log(0.5), np.log(30)))
            course += [(time, *settings), (time + random.uniform(8, 50), *settings)]
    time, valve, _, tank = course[-1]
    scans = play(pump, [*course, (time + 8, valve, 0, tank), (time + 30, valve, 0, tank)], kind, random)[0]
    model = model_of(RIG)
    raised = [(event.alarm, event.time) for event in Pipeline(model).process(scans).events if event.event == "raised"]
    return raised, calibrated(model, scans).data["npsh3"]


class Outcome(NamedTuple):
    loss_at_choke: float | None  # the true loss of head when `choke` came
    errors: list  # of each NPSH3 found, as a share


def suction_test(seed, kind=QUICK, head_noise=0.02):
    """A minute with ample NPSH, four minutes down to a loss of 15 %, in a ramp or in 16 steps, and 20 s there."""
    random = np.random.default_rng(seed)
    pump, flow = Pump(random), random.uniform(0.7, 1.1)
    npsh3 = pump.npsh3(flow)
    tanks = np.geomspace(10, npsh3 * max(1 + pump.knee - 2 * pump.knee, 0.3), 17) + 1.5 * flow**2
    course = [(0, flow, 1, tanks[0]), (60, flow, 1, tanks[0])]
    for step, tank in enumerate(tanks[1:]):
        course += [(63 + 15 * step, flow, 1, tank)] * (seed % 2) + [(75 + 15 * step, flow, 1, tank)]
    scans, loss = play(pump, [*course, (320, *course[-1][1:])], kind, random, head_noise)
    model = model_of(RIG)
    raised = tenths(Pipeline(model).process(scans).events, "choke")
    found = calibrated(model, scans).data["npsh3"]
    return Outcome(float(loss[raised[0]]) if raised else None, [test["npsh3"] / npsh3 - 1 for test in found])
