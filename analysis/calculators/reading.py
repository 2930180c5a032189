"""One typed value of a calculator, in SI. Each message gives the cause, and the field's own example as the fix."""

from collections.abc import Callable

from analysis.calculators.forms import Input
from config.common.errors import shown
from config.common.words import NOTHING, Text, sentences
from config.units.parsing import Dimension, SpellingError, find_unit, parse_quantity, split_quantity
from config.units.quantities import STANDARD_ATMOSPHERE

_RANGES: dict[str, tuple[Callable[[float], bool], Text]] = {
    "positive": (lambda x: x > 0, Text("above zero")),
    "not negative": (lambda x: x >= 0, Text("zero or more")),
    "fraction": (lambda x: 0 < x < 1, Text("between 0 and 1")),
    "share": (lambda x: 0 < x <= 1, Text("above 0, and 1 at most")),
    "any": (lambda x: True, NOTHING),
}


def number_of(wanted: Input, text: str, barometer: float = STANDARD_ATMOSPHERE) -> float:
    """A pressure is absolute. Raises ValueError."""
    try:
        value = parse_quantity(text, wanted.dimension)
    except SpellingError as error:
        cause = error.cause
        if wanted.dimension is Dimension.RATIO:
            cause = Text("{typed} is not a plain number", typed=shown(text))
        raise SpellingError(cause, wanted.written_like) from None
    is_pressure = wanted.dimension is Dimension.PRESSURE
    if is_pressure and (unit := find_unit(split_quantity(text)[1])) and unit.reference == "gauge":
        value += barometer
    holds, wording = _RANGES[wanted.accepts]
    if not holds(value):
        wording = Text("above a full vacuum") if is_pressure else wording
        cause = Text("must be {range}, and {typed} is not", range=wording, typed=shown(text))
        raise SpellingError(cause, wanted.written_like)
    return value


def doubt_of(wanted: Input, text: str, value: float) -> Text:
    """For a value that is more likely a slip than a design; else nothing."""
    if not wanted.usual:
        return NOTHING
    low, high = wanted.usual
    if parse_quantity(low, wanted.dimension) <= value <= parse_quantity(high, wanted.dimension):
        return NOTHING
    doubt = Text("{typed} is outside the usual range, {low} to {high}.", typed=shown(text), low=low, high=high)
    if wanted.dimension is Dimension.RATIO:
        return sentences(doubt, Text("Check the number."))
    return sentences(doubt, Text("Check the number and its unit."))
