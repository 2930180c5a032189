"""From the plant's true values back to what the instruments must give, through formulas and counters."""

import math

import numpy as np

from analysis.readings.conversion import Conversion
from config.common.records import Array
from config.rig import Rig
from config.schema.channel import Channel

_SIZES = np.geomspace(1e-6, 1e9, 150)
_CANDIDATES = (np.append(0.0, _SIZES), np.append(0.0, -_SIZES))
_FIRST_WRAP = 0.9  # of a turn, at which a counter begins


def _root(errors: Array, candidates: Array) -> Array | None:
    """The first two neighbours between which the error changes its sign."""
    [crossings] = (errors[:-1] * errors[1:] <= 0).nonzero()
    return candidates[crossings[0] : crossings[0] + 2] if len(crossings) else None


def solve_formulas(rig: Rig, dials: dict[str, float]) -> dict[str, float]:
    """With dials for the channels that formulas use. Each formula's first free input is set to give its dial.

    Any other free input is 1. A formula that cannot reach its dial leaves its inputs alone.
    """
    dials = dict(dials)
    for name, channel in reversed(rig.formulas.items()):
        inputs = {used: rig.channels[used].measured_in for used in rig.inputs_of(name)}
        free = [used for used in inputs if used not in dials]
        if name not in dials or not free or channel.counter or not channel.formula:
            continue
        known = {used: unit.from_si(dials[used]) if used in dials else 1.0 for used, unit in inputs.items()}
        wanted = Conversion(channel).reading_for(dials[name])
        for candidates in _CANDIDATES:
            pair = None
            for _ in range(3):  # each round narrows it a hundredfold
                numbers = {used: np.full(len(candidates), number) for used, number in known.items()}
                errors = channel.formula(numbers | {free[0]: candidates}, len(candidates)) - wanted
                if (pair := _root(errors, candidates)) is None:
                    break
                candidates = np.linspace(pair[0], pair[1], 101)
            if pair is not None:
                known[free[0]] = float(pair[0])
                dials |= {used: inputs[used].to_si(known[used]) for used in free}
                break
    return dials


class Total:
    """A counter's instrument: it adds up the flow, and an integer wraps round."""

    def __init__(self, channel: Channel) -> None:
        self._channel, self._conversion = channel, Conversion(channel)
        self._per_flow = channel.read_in.factor / channel.measured_in.factor
        self._total, self._seconds = 0.0, math.inf

    def reading(self, flow: float, seconds: float) -> float:
        channel = self._channel
        self._total += flow * self._per_flow * max(seconds - self._seconds, 0.0)
        self._seconds = seconds
        reading = self._conversion.reading_for(self._total)
        if channel.turn is None or channel.signal:
            return reading
        start = _FIRST_WRAP * channel.turn if channel.turn <= 2**32 else 0
        count = math.floor(reading + start) % channel.turn
        return count if channel.bits else channel.register_type.as_read(count)
