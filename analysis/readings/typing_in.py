"""What the operator types for a dial, as that channel's reading."""

import math
import re

from config.common.errors import shown
from config.common.words import Text
from config.schema.channel import Amount, Channel
from config.units.parsing import (
    NOMINAL_DENSITY,
    Dimension,
    SpellingError,
    Unit,
    parse_quantity,
    parse_total,
    parse_unit,
    split_quantity,
)

_AMOUNT_AND_TIME = re.compile(r"(.+?)\s*(?:/|\bin\b|\bза\b)\s*([\d.,].*)", flags=re.IGNORECASE)
_STOPWATCH = re.compile(r"(?:(\d{1,2}):)?(\d{1,3}):([0-5]\d(?:[.,]\d+)?)")
_LARGEST = 1e15


def _seconds(text: str) -> float:
    if match := _STOPWATCH.fullmatch(text):
        return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    try:
        number, unit = split_quantity(text)
        return parse_quantity(text, Dimension.TIME) if unit else number
    except ValueError:
        raise ValueError(Text('{typed} is no time. Write it like "72 s" or "1:12".', typed=shown(text))) from None


def _flow(value: object, own: Unit) -> tuple[float, Unit]:
    if not (match := _AMOUNT_AND_TIME.fullmatch(str(value).strip()[:200])):
        number, unit = split_quantity(value)
        return number, parse_unit(unit, Dimension.FLOW) if unit else own
    amount, unit = split_quantity(match[1])
    if not unit:
        message = Text('{typed} does not say what was measured. Write it like "20 l / 8.3 s".', typed=shown(value))
        raise ValueError(message)
    if (seconds := _seconds(match[2])) <= 0:
        raise ValueError(Text('{typed} needs a time above zero. Write it like "20 l / 8.3 s".', typed=shown(value)))
    return amount / seconds, parse_total(unit).per_second


def _refusal(cause: Text, channel: Channel) -> ValueError:
    unit = channel.measured_in.label
    if unit and (channel.reads_in_its_unit or channel.calibration):
        return ValueError(Text("{cause}. Type the dial's number, in {unit}.", cause=cause, unit=unit))
    return ValueError(Text("{cause}. Type the dial's number, with no unit.", cause=cause))


def reading_of(channel: Channel, value: object, density: float) -> float:
    """A plain number is the dial's own. Raises ValueError with the cause and the fix.

    `density` is the liquid's, in case a flow is given by mass and the channel is by volume, or the other way round.
    """
    if not str(value).strip():
        raise _refusal(Text("it is empty"), channel)
    if not re.search(r"\d", str(value)):
        raise _refusal(Text("{typed} is not a number", typed=shown(value)), channel)
    try:
        reading = _converted(channel, value, density)
    except SpellingError as error:
        raise _refusal(error.cause, channel) from None
    if math.isnan(reading):
        raise ValueError(Text("the liquid's density is not known. Type the temperature first."))
    if abs(reading) > _LARGEST:
        raise _refusal(Text("{typed} is beyond any real reading", typed=shown(value)), channel)
    return reading


def _converted(channel: Channel, value: object, density: float) -> float:
    own = channel.measured_in
    if own.dimension is Dimension.FLOW:
        number, unit = _flow(value, own)
        is_plain = unit is own
        flow = unit.to_si(number)
        if unit.by_mass and not own.by_mass:
            flow *= NOMINAL_DENSITY / density
        elif own.by_mass and not unit.by_mass:
            flow *= density / NOMINAL_DENSITY
        reading = number if is_plain else own.from_si(flow)
    else:
        amount = Amount(*split_quantity(value))
        is_plain = not amount.unit
        reading = amount.number if amount.unit in ("", own.label) else own.from_si(channel.level(amount))
    if not is_plain and not channel.reads_in_its_unit and not channel.calibration:
        raise ValueError(Text("the rig file scales this dial, so type its plain number, with no unit."))
    return reading
