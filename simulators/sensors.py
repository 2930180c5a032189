"""Instruments as they are sold: what a channel's sensor makes of the true value."""

import math
import random
import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace

from config.common.errors import InputError, shown, suggest
from config.common.words import Text
from config.rig import Rig
from config.schema.channel import Channel
from config.units.parsing import Dimension

# Each trait's size unless one is given, and its greatest size.
TRAITS = {
    "lag": (4.0, 600.0),  # s: a first-order damping
    "mean": (10.0, 600.0),  # s of a moving mean
    "dead-time": (1.0, 600.0),  # s
    "update": (1.0, 600.0),  # s between two new values
    "noise": (0.02, 1.0),  # the standard deviation, as a share of the reading
    "pulsation": (0.03, 1.0),  # the amplitude, as a share
    "spikes": (0.01, 1.0),  # the share of readings that are 10 % too high
    "bits": (10.0, 32.0),  # of the converter, over the channel's range
    "frozen": (20.0, 1e6),  # s after which the reading stays as it is
}
_GROUPS = {"flows": Dimension.FLOW, "pressures": Dimension.PRESSURE}
_USUAL_NOISE = {Dimension.PRESSURE: 0.003, Dimension.FLOW: 0.005, Dimension.TEMPERATURE: 0.0001}
_USUAL_METER_LAG = 0.6
_PULSATION_HERTZ = 3.7
_SPIKE = 1.1


@dataclass(frozen=True)
class Traits:
    noise: float
    lag: float = 0.0
    mean: float = 0.0
    dead_time: float = 0.0
    update: float = 0.0
    pulsation: float = 0.0
    spikes: float = 0.0
    bits: float = 0.0
    frozen: float = math.inf


def _usual(name: str, channel: Channel, noise: float) -> Traits:
    dimension = channel.measured_in.dimension
    share = _USUAL_NOISE.get(dimension, 0.001) if dimension and name != "barometer" else 0.0001
    return Traits(noise * share, lag=_USUAL_METER_LAG if dimension is Dimension.FLOW else 0.0)


def _refusal(text: str, cause: Text) -> InputError:
    return InputError(Text("--sensor {text}: {cause}", text=shown(text), cause=cause))


def _channels(text: str, which: str | None, rig: Rig) -> list[str]:
    if which is None or which in rig.measured:
        return [which] if which else list(rig.measured)
    if which not in _GROUPS:
        raise _refusal(text, Text("there is no such channel. {fix}", fix=suggest(which, [*rig.measured, *_GROUPS])))
    return [n for n, c in rig.measured.items() if c.measured_in.dimension is _GROUPS[which] and n != "barometer"]


def traits_of(rig: Rig, texts: Iterable[str], noise: float) -> dict[str, Traits]:
    """Each text is TRAIT[:CHANNEL][=SIZE]. `noise` multiplies the usual noise."""
    traits = {name: _usual(name, channel, noise) for name, channel in rig.measured.items()}
    for text in texts:
        match = re.fullmatch(r"([^:=]*)(?::([^=]+))?(?:=(\d*\.?\d+))?", text)
        if not match:
            raise _refusal(text, Text("write TRAIT, TRAIT:CHANNEL or TRAIT:CHANNEL=SIZE, as lag:flows=4."))
        if match[1] not in TRAITS:
            raise _refusal(text, Text("there is no such trait. {fix}", fix=suggest(match[1], TRAITS)))
        usual, most = TRAITS[match[1]]
        if (size := float(match[3] or usual)) > most:
            raise _refusal(text, Text("the size is too great. Give a number from 0 to {most:g}.", most=most))
        for name in _channels(text, match[2], rig):
            traits[name] = replace(traits[name], **{match[1].replace("-", "_"): size})
    return traits


class Sensor:
    """The true value passes the lag, the moving mean and the dead time. The rest happens when it is read."""

    def __init__(self, traits: Traits, span: float | None, chance: random.Random) -> None:
        """`span`: of the instrument. Without one, twice its first reading is taken."""
        self._traits, self._span, self._chance = traits, span, chance
        self._past: deque[tuple[float, float]] = deque()  # the time, and the value after the lag
        self._reading, self._next_update = math.nan, 0.0

    def sense(self, true: float, seconds: float) -> None:
        traits, past = self._traits, self._past
        value = true * (1 + traits.pulsation * math.sin(2 * math.pi * _PULSATION_HERTZ * seconds))
        if past and traits.lag and math.isfinite(past[-1][1]):
            then, before = past[-1]
            value += (before - value) * math.exp((then - seconds) / traits.lag)
        past.append((seconds, value))
        while len(past) > 1 and past[1][0] <= seconds - traits.dead_time - traits.mean:
            past.popleft()

    def read(self, seconds: float) -> float:
        traits = self._traits
        if not math.isnan(self._reading) and (seconds >= traits.frozen or seconds < self._next_update):
            return self._reading
        if traits.update:
            self._next_update = (seconds // traits.update + 1) * traits.update
        end = self._past[-1][0] - traits.dead_time
        shown_now = [value for time, value in self._past if time <= end] or [self._past[0][1]]
        value = sum(shown_now) / len(shown_now) * self._chance.gauss(1, traits.noise)
        if traits.spikes and self._chance.random() < traits.spikes:
            value *= _SPIKE
        if traits.bits and value:
            self._span = self._span or 2 * abs(value)
            value -= math.remainder(value, self._span / 2**traits.bits)
        self._reading = value
        return value
