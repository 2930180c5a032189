"""Instruments as they are sold, written apart from the simulator's. They read true values that come at 10 Hz."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

STEP = 0.1


@dataclass(frozen=True)
class Instrument:
    noise: float
    lag: float = 0.0
    mean: float = 0.0
    dead_time: float = 0.0
    update: float = 0.0
    pulsation: float = 0.0
    spikes: float = 0.0  # the share of readings that are 10 to 30 % off
    bits: int = 0

    def read(self, true, random):
        count = len(true)
        value = true * (1 + self.pulsation * np.sin(random.uniform(0.7, 7) * 2 * np.pi * STEP * np.arange(count)))
        if self.lag:
            share = 1 - np.exp(-STEP / self.lag)
            value = np.array(list(itertools.accumulate(value.tolist(), lambda old, new: old + share * (new - old))))
        if width := round(self.mean / STEP):
            value = np.convolve(np.r_[np.full(width - 1, value[0]), value], np.ones(width) / width, "valid")
        value = value[np.maximum(np.arange(count) - round(self.dead_time / STEP), 0)]
        value = value * random.normal(1, self.noise, count)
        wild = random.random(count) < self.spikes
        value = value * (1 + wild * random.choice([-1, 1], count) * random.uniform(0.1, 0.3, count))
        if self.bits:
            step = random.uniform(1.3, 2.5) * np.abs(true).max() / 2**self.bits
            value = np.round(value / step) * step
        if every := round(self.update / STEP):
            phase = random.integers(every)
            value = value[np.maximum((np.arange(count) - phase) // every * every + phase, 0)]
        return value


@dataclass(frozen=True)
class Kind:
    """A pair is a range, from which each channel draws its own value."""

    flows: dict
    gauges: dict
    within: float | None  # s, the target for a choke
    scan: int = 1  # every so many readings make a scan

    def _instrument(self, usual, keys, random):
        return replace(usual, **{k: random.uniform(*v) if isinstance(v, tuple) else v for k, v in keys.items()})

    def flowmeter(self, random):
        return self._instrument(Instrument(0.005, lag=random.uniform(0, 1.5)), self.flows, random)

    def gauge(self, random):
        return self._instrument(Instrument(0.003), self.gauges, random)


KINDS = {
    "quick instruments": Kind({}, {}, 2),
    "2 % of noise on flows": Kind({"noise": 0.02}, {}, 2),
    "spikes": Kind({"spikes": 0.01}, {"spikes": 0.01}, 2),
    "10-bit steps": Kind({"bits": 10}, {"bits": 10}, 2),
    "flows updated once a second": Kind({"update": 1.0}, {}, 2),
    "flows with a dead time of up to 2 s": Kind({"dead_time": (0.5, 2), "lag": (0, 0.5)}, {}, 4),
    "3 % of pulsation": Kind({}, {"pulsation": 0.03}, 4),
    "a scan a second": Kind({}, {}, 4, scan=10),
    "gauges damped by 2 s": Kind({}, {"lag": 2.0}, 4),
    "gauges damped unequally, by up to 2 s": Kind({}, {"lag": (0, 2)}, 4),
    "flows with a lag of 2 to 5 s": Kind({"lag": (2, 5)}, {}, 4),
    "flows averaged over 4 to 10 s": Kind({"lag": 0, "mean": (4, 10)}, {}, 4),
    "flows with a lag of 5 to 10 s": Kind({"lag": (5, 10)}, {}, None),
    "flows averaged over 10 to 15 s": Kind({"lag": 0, "mean": (10, 15)}, {}, None),
    "5 % of scatter on pressures": Kind({}, {"noise": 0.05}, None),
    "several faults at once": Kind(
        {"lag": (1, 3), "mean": (1, 4), "dead_time": (0, 1), "update": 1.0, "noise": 0.01, "spikes": 0.003, "bits": 10},
        {"lag": (0, 1), "pulsation": 0.01, "spikes": 0.003, "bits": 10},
        None,
    ),
}
QUICK = KINDS["quick instruments"]
