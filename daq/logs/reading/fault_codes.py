"""Numbers that a logger writes where it has no value."""

from collections.abc import Callable

import numpy as np

from config.common.records import Array
from config.schema.channel import Channel

_ENDS_OF_INTEGERS = (-(2**31), -32768, 32767, 65535, 2**31 - 1, 2**32 - 1)
_USUAL = np.sort(
    [sign * (10.0**digits - last) for sign in (1, -1) for digits in range(3, 13) for last in (1, 0.1, 0.01, 0.001)]
    + list(_ENDS_OF_INTEGERS)
)
_SURE = 9_999_999  # from this size on, nines are no reading
_OVERFLOW = 1e30  # SCPI's 9.9e37, and the largest float
_FAR = 20  # times the column's other numbers
_NOTED = (-99999, -32768, -9999.9, -9999, -999.9, -999)


def without_fault_codes(name: str, channel: Channel, numbers: Array, note: Callable[[str], None]) -> Array:
    """A usual code is missing if it is far from the column's other numbers. A total may pass through any number."""
    is_usual = _USUAL.take(_USUAL.searchsorted(numbers), mode="clip") == numbers
    is_suspect = is_usual | (np.abs(numbers) >= _OVERFLOW)
    if channel.counter or not is_suspect.any():
        return numbers
    others = np.abs(numbers[~is_suspect & ~np.isnan(numbers)]).max(initial=0)
    for code in np.unique(numbers[is_suspect]).tolist():
        if code in channel.invalid:
            continue
        if abs(code) >= _SURE or 0 < _FAR * others < abs(code):
            shown = f"{code:.13g}" if abs(code) < _OVERFLOW else f"a number over {_OVERFLOW:g}"
            note(f"{name}: {shown} is taken as the logger's code for no value.")
            numbers = np.where(numbers == code, np.nan, numbers)
        elif code in _NOTED:
            note(f"{name}: {code:g} is taken as a reading. If it means no value, add invalid = [{code:g}].")
    return numbers
