"""The columns of a run, each with the unit that this rig's user thinks in."""

from dataclasses import replace

from config.rig import Rig
from config.units.parsing import Dimension, Unit, parse_unit
from config.units.quantities import QUANTITIES, RESERVED, ROLES, STANDARD_ATMOSPHERE, Quantity, Series


def label_of(name: str) -> str:
    """A channel's one name on pages and in reports.

    >>> label_of("power"), label_of("bearing_temperature"), label_of("dp")
    ('Shaft power', 'Bearing temperature', 'dp')
    """
    return ROLES[name].label if name in ROLES else _as_words(name)


def _as_words(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:] if len(words) > 2 else words


def worded(series: Series) -> Series:
    """A channel with no role goes by its name, which is made to read as words."""
    if series.derived or series.label != series.name:
        return series
    return replace(series, label=_as_words(series.name), symbol=series.name.replace("_", " "))


def _fixed_barometer(rig: Rig) -> float | None:
    channel = rig.channels.get("barometer")
    if channel is None:
        return STANDARD_ATMOSPHERE
    return channel.level(channel.value) if channel.value else None


def channel_series(rig: Rig, name: str) -> Series:
    channel = rig.channels[name]
    role = QUANTITIES.get(name) if name in ROLES or name in RESERVED else None
    unit = channel.measured_in
    if role and role.dimension is not unit.dimension:
        role = None
    si = unit.dimension.si if unit.dimension else unit.label
    label = unit.label
    offset = unit.offset
    if unit.by_mass:  # the value is a volume flow, and no fixed factor leads back to the mass
        unit = parse_unit(ROLES["motive_flow"].display, Dimension.FLOW)
        label = unit.label
    if channel.reference or (role and name == "barometer"):
        # Against a moving barometer no fixed offset leads back to the gauge reading, so it stays absolute.
        zero = _fixed_barometer(rig) if channel.reference == "gauge" else None
        si = "Pa abs"
        label = f"{label} {'gauge' if zero else 'abs'}"
        offset = zero or 0.0
    return Series(name, role.label if role else name, role.symbol if role else name, si, label, unit.factor, offset)


def _display_unit(rig: Rig, name: str, quantity: Quantity) -> Unit:
    """A derived flow, power or pressure takes the unit of its nearest relative among the channels."""
    relatives = {
        Dimension.FLOW: ("suction_flow", "discharge_flow", "motive_flow"),
        Dimension.POWER: ("power",),
        Dimension.PRESSURE: () if name == "vapour_pressure" else ("suction_pressure",),
    }
    for relative in relatives.get(quantity.dimension, ()):
        unit = rig.channels[relative].measured_in if relative in rig.channels else Unit("")
        if unit.label and not unit.by_mass:
            return unit
    return parse_unit(quantity.display, quantity.dimension) if quantity.display else Unit("")


def derived_series(rig: Rig, name: str, quantity: Quantity, section: str = "") -> Series:
    unit = _display_unit(rig, name, quantity)
    suffix = " abs" if quantity.absolute else ""
    return Series(
        name=name,
        label=f"{section}: {quantity.label.lower()}" if section else quantity.label,
        symbol=f"{section} {quantity.symbol}".strip(),
        si_unit=quantity.dimension.si + suffix,
        unit=unit.label + suffix,
        factor=unit.factor,
        offset=unit.offset,
        percent=quantity.percent,
        derived=True,
    )
