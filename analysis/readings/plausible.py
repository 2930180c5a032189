"""Whether a reading could be right."""

from dataclasses import replace

import numpy as np

from analysis.readings.conversion import Conversion
from config.common.words import Text, verbatim
from config.schema.channel import Channel
from config.units.parsing import Dimension
from config.units.quantities import Series, significant

# In SI: what a pump rig could show, for a channel that has no `range`.
_PLAUSIBLE = {
    Dimension.PRESSURE: (-1.1e5, 1e8),
    Dimension.FLOW: (-1.0, 3.0),
    Dimension.TEMPERATURE: (223.15, 573.15),
    Dimension.SPEED: (-1e4, 2e4),
    Dimension.DENSITY: (300.0, 5000.0),
}
_WEATHER = (50e3, 115e3)  # from a high mountain to a deep mine
_LIQUID = (253.15, 423.15)  # K
_ANY = (-1e9, 1e9)
_VACUUM = -105e3  # gauge
_NEAR_VACUUM = 100.0  # absolute
_OVERRANGE = 0.05  # of an instrument's range
_TINY = 1e-7  # what a float in the wrong order often comes to


def _dial(channel: Channel, reading: float) -> float:
    with np.errstate(all="ignore"):
        return float(Conversion(channel)(np.array([reading]))[0][0])


def _usual_range(name: str, channel: Channel) -> tuple[float, float]:
    """Of the dial, in SI."""
    if span := channel.total_span if channel.counter else channel.span:
        return min(span), max(span)
    if name == "barometer":
        return _WEATHER
    if name == "temperature":
        return _LIQUID
    dimension = channel.read_in.dimension
    low, high = _PLAUSIBLE.get(dimension, _ANY) if dimension else _ANY
    return {"absolute": _NEAR_VACUUM, "gauge": _VACUUM}.get(channel.reference or "", low), high


def is_plausible(name: str, channel: Channel, reading: float) -> bool:
    low, high = _usual_range(name, channel)
    if channel.total_span if channel.counter else channel.span:
        low, high = low - _OVERRANGE * (high - low), high + _OVERRANGE * (high - low)
    low = max(low, _VACUUM) if channel.reference == "gauge" else low
    return low <= _dial(channel, reading) <= high and not 0 < abs(reading) < _TINY


def range_text(name: str, channel: Channel) -> Text:
    low, high = _usual_range(name, channel)
    dial = Series.of(channel.read_in)
    return Text("{low} to {high}", low=replace(dial, unit="").short_text(low, 4), high=dial.short_text(high, 4))


def dial_text(channel: Channel, reading: float) -> Text:
    unit, dial = channel.read_in, _dial(channel, reading)
    if 0 < abs(reading) < _TINY:  # rounded to zero, it would pass for a sound reading
        return verbatim(f"{significant(unit.from_si(dial), 6)} {unit.label}".strip())
    return Series.of(unit).text(dial, 6)


def typed_text(channel: Channel, reading: float) -> Text:
    """With no more digits than were typed in."""
    return Series.of(channel.read_in).short_text(_dial(channel, reading))
