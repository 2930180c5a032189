"""Which registers hold the number that an instrument's display shows."""

import re
from typing import NamedTuple

from config.schema.register_types import REGISTER_TYPES
from config.units.parsing import split_quantity
from dashboard.web.jobs import Candidate, Registers

_NEAR = 0.02  # of the number: a live reading moves while it is typed
_SCALES = (1.0, 0.1, 0.01, 0.001, 0.0001, 0.00001, 10.0, 100.0, 1000.0)
_FEWEST_COUNTS = 20  # a small integer fits too much
_USUAL_ORDERS = ("ABCD", "CDAB")
_LIKELY_TYPES = ("float32", "int16", "uint16", "int32", "uint32", "float64")


class Match(NamedTuple):
    place: Candidate
    scale: float


class Display(NamedTuple):
    number: float
    last_digit: float  # its worth
    unit: str

    @staticmethod
    def of(text: str) -> "Display":
        """Raises ValueError.

        >>> Display.of("5,59 bar")
        Display(number=5.59, last_digit=0.01, unit='bar')
        """
        # On a display, 1,234 has decimals.
        number, unit = split_quantity(re.sub(r"(?<=\d),(?=\d)", ".", text, count=1))
        decimals = re.match(r"[^.,]*?\d*[.,](\d+)", text)
        return Display(number, 10.0 ** -len(decimals[1] if decimals else ""), unit)

    def is_near(self, value: float) -> bool:
        return abs(value - self.number) <= min(max(self.last_digit, _NEAR * abs(self.number)), abs(self.number) / 4)


def _is_integer(place: Candidate) -> bool:
    return REGISTER_TYPES[place.type].limits is not None


def matches(seen: Registers, display: Display) -> list[Match]:
    found = []
    for place, value in seen.values.items():
        for scale in _SCALES if 1e-9 < abs(value) < 1e12 else ():
            is_too_small = scale != 1 and abs(value) < _FEWEST_COUNTS and _is_integer(place)
            if display.is_near(value * scale) and not is_too_small:
                found.append(Match(place, scale))
    return found


def rank(match: Match, seen: Registers, display: Display) -> tuple[object, ...]:
    """The likeliest is the least. A match with either of the first two marks may well be chance."""
    place = match.place
    is_exact = abs(seen.values.get(place, 0.0) * match.scale - display.number) <= display.last_digit
    is_round = seen.values.get(place) == display.number  # so that its lower half is rightly zero
    is_scaled_oddly = match.scale != 1 and (not _is_integer(place) or match.scale > 1)
    is_wide = REGISTER_TYPES[place.type].registers > 1
    by_type = _LIKELY_TYPES.index(place.type) if place.type in _LIKELY_TYPES else len(_LIKELY_TYPES)
    is_chance = _is_integer(place) and (not is_exact or place.order not in _USUAL_ORDERS)
    # A float that is read one register off can have its right upper half, and so be right to two digits.
    is_half = place in seen.halves and not is_round
    is_unusual = (is_half, is_wide and place.register % 2, place.order not in _USUAL_ORDERS)
    return is_scaled_oddly, is_chance, is_unusual, by_type, not is_exact, place
