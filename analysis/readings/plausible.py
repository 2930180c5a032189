"""Whether a reading could be right."""

import numpy as np

from analysis.readings.conversion import Conversion
from config.schema.channel import Channel
from config.units.parsing import Dimension
from config.units.quantities import significant

# In SI: what a pump rig could show, for a channel that has no `range`.
_PLAUSIBLE = {
    Dimension.PRESSURE: (-1.1e5, 1e8),
    Dimension.FLOW: (-1.0, 3.0),
    Dimension.TEMPERATURE: (223.0, 573.0),
    Dimension.SPEED: (-1e4, 2e4),
    Dimension.DENSITY: (300.0, 5000.0),
}
_WEATHER = (50e3, 115e3)  # from a high mountain to a deep mine
_LIQUID = (253.0, 423.0)  # K
_VACUUM = -105e3
_TINY = 1e-7  # what a float in the wrong order often comes to


def _dial(channel: Channel, reading: float) -> float:
    with np.errstate(all="ignore"):
        return float(Conversion(channel)(np.array([reading]))[0][0])


def is_plausible(name: str, channel: Channel, reading: float) -> bool:
    dimension = channel.read_in.dimension
    low, high = _PLAUSIBLE.get(dimension, (-1e9, 1e9)) if dimension else (-1e9, 1e9)
    if span := channel.total_span if channel.counter else channel.span:
        low, high = sorted(span)
        low, high = low - 0.05 * (high - low), high + 0.05 * (high - low)
    elif name == "barometer":
        low, high = _WEATHER
    elif name == "temperature":
        low, high = _LIQUID
    elif channel.reference == "absolute":
        low = 100.0
    low = max(low, _VACUUM) if channel.reference == "gauge" else low
    return low <= _dial(channel, reading) <= high and not 0 < abs(reading) < _TINY


def dial_text(channel: Channel, reading: float) -> str:
    unit = channel.read_in
    return f"{significant(unit.from_si(_dial(channel, reading)), 6)} {unit.label}".strip()
