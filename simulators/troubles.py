"""Troubles of an instrument. A scenario plays each as a setting named KIND:CHANNEL, which is 0 while all is well.

    error   the share by which the instrument reads too high
    bled    1 while a gauge is open to the air
    stuck   1 while the instrument senses what it last did. Its noise goes on, which a frozen reading's does not
    dying   the share of its replies that report a fault. At 1 it is silent

A trouble of the pump itself, such as `air`, is a setting of its plant.
"""

import math
import random
from collections.abc import Collection, Iterator

from simulators.plants.base import Settings

_STAND_IN = "discharge_flow"  # has the trouble of a flowmeter that the rig does without


class Troubles:
    def __init__(self, channels: Collection[str], chance: random.Random) -> None:
        self._channels, self._chance = channels, chance
        self._sensed: dict[str, float] = {}

    def _present(self, settings: Settings) -> Iterator[tuple[str, str, float]]:
        """The kind, the channel and the size of each."""
        for name, size in settings.items():
            kind, _, channel = name.partition(":")
            if channel.endswith("_flow") and channel not in self._channels:
                channel = _STAND_IN
            if size and channel in self._channels:
                yield kind, channel, size

    def sensed(self, true: dict[str, float], settings: Settings) -> dict[str, float]:
        """What reaches the instruments of the true values."""
        sensed = dict(true)
        for kind, channel, size in self._present(settings):
            if kind == "error":
                sensed[channel] *= 1 + size
            elif kind == "bled":
                sensed[channel] += size * (true["barometer"] - sensed[channel])
            elif kind == "stuck":
                sensed[channel] = self._sensed.get(channel, sensed[channel])
        self._sensed = sensed
        return sensed

    def failure(self, channel: str, settings: Settings) -> float | None:
        """What the instrument gives in place of this reading, if it fails: NaN for a fault, or infinity for silence."""
        share = settings.get(f"dying:{channel}", 0.0)
        if share and self._chance.random() < share:
            return math.inf if share >= 1 else math.nan
        return None
