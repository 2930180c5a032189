"""Numbers that a logger writes where it has no value. One that could be a reading is kept, with a note."""

import math

import numpy as np

from config.common.records import Array
from config.common.words import Text, channel_name
from config.schema.channel import Channel
from config.units.parsing import Dimension, Unit
from daq.logs.description import Column
from daq.logs.errors import Note

_ENDS_OF_INTEGERS = (-(2**31), -32768, 32767, 65535, 2**31 - 1, 2**32 - 1)
_USUAL = np.sort(
    [sign * (10.0**digits - last) for sign in (1, -1) for digits in range(3, 13) for last in (1, 0.1, 0.01, 0.001)]
    + list(_ENDS_OF_INTEGERS)
)
_ALWAYS_NOTED = (-99999, -9999.9, -9999, -999.9, -999, *_ENDS_OF_INTEGERS)
_OVERFLOW = 1e30  # SCPI's 9.9e37, and the largest float
_FAR = 20  # times the column's other numbers
_NO_READING = 9_999_999  # from this size on, in any unit
_FULL_VACUUM = -110_000  # Pa
# In SI: what no rig leaps to from a twentieth of it. 500 bar, 3600 m³/h, 527 °C and 30 000 rpm.
_MOST = {Dimension.PRESSURE: 5e7, Dimension.FLOW: 1.0, Dimension.TEMPERATURE: 800.0, Dimension.SPEED: 3142.0}


def _could_be_reading(code: float, others: Array, channel: Channel, unit: Unit) -> bool:
    """For a code that is far from the column's other numbers."""
    if abs(code) >= _NO_READING or channel.signal:
        return False
    if code in _ENDS_OF_INTEGERS and unit.dimension:  # a count may get there, and a quantity only overflows
        return False
    si = unit.to_si(code * channel.total_scale + channel.offset)
    if code < 0 and not (len(others) and np.median(others) < 0):
        return unit.dimension is Dimension.PRESSURE and channel.reference != "absolute" and _FULL_VACUUM < si < 0
    return unit.dimension is None or abs(si) <= _MOST.get(unit.dimension, math.inf)


def without_fault_codes(column: Column, channel: Channel, numbers: Array, note: Note) -> Array:
    """A total may pass through any number."""
    is_usual = _USUAL.take(_USUAL.searchsorted(numbers), mode="clip") == numbers
    is_suspect = is_usual | (np.abs(numbers) >= _OVERFLOW)
    if channel.counter or not is_suspect.any():
        return numbers
    name, unit = channel_name(column.channel), channel.read_in if channel.read_in.label else column.unit
    others = numbers[~is_suspect & ~np.isnan(numbers)]
    for code in np.unique(numbers[is_suspect]).tolist():
        if code in channel.invalid:
            continue
        is_far = _FAR * np.abs(others).max(initial=0) < abs(code)
        if abs(code) >= _OVERFLOW or (is_far and not _could_be_reading(code, others, channel, unit)):
            shown = f"{code:.13g}" if abs(code) < _OVERFLOW else Text("a number over {most:g}", most=_OVERFLOW)
            note(Text("{name}: {code} is taken as the logger's code for no value.", name=name, code=shown))
            numbers = np.where(numbers == code, np.nan, numbers)
        elif is_far or code in _ALWAYS_NOTED:
            note(
                Text(
                    "{name}: {code:.13g} is taken as a reading. If it means no value, add invalid = [{code:.13g}].",
                    name=name,
                    code=code,
                )
            )
    return numbers
