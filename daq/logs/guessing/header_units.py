"""Holding a log's units against the rig file's."""

import re
from collections.abc import Iterator

from config.common.errors import shown
from config.schema.channel import Channel
from config.units.parsing import VACUUM_FIX, Dimension, Unit, find_unit, says_vacuum
from config.units.quantities import GRAVITY
from daq.logs.cells.titles import Title


def header_notes(name: str, channel: Channel, title: Title, wanted: Dimension | None) -> Iterator[str]:
    """What is assumed of a column. Raises ValueError where its header contradicts the rig file."""
    wanted = channel.read_in.dimension if channel.counter else wanted
    is_pressure = Dimension.PRESSURE in (wanted, channel.read_in.dimension)
    turned_over = channel.total_scale < 0 or channel.calibration or channel.signal
    if is_pressure and channel.reference and not turned_over:
        if says_vacuum(title.unit):
            raise ValueError(f"the log is in {shown(title.unit)}. {VACUUM_FIX}")
        if says_vacuum(title.name):
            yield f"{name}: {shown(title.text)} is taken as a pressure. {VACUUM_FIX}"
    if conversion := _conversion(channel):
        _refuse_converted(channel, find_unit(title.unit, channel.read_in.dimension))
        yield f"{name}: the log's numbers are readings, so the rig file's {conversion} is applied to them."
    if note := _unit_note(name, channel, title, wanted):
        yield note


def _conversion(channel: Channel) -> str:
    if channel.signal or channel.calibration:
        return "signal" if channel.signal else "calibration"
    return f"scale of {channel.total_scale:g}" if channel.total_scale != 1 else ""


def _refuse_converted(channel: Channel, theirs: Unit | None) -> None:
    """A column in the channel's own unit holds no counts of a register, and no loop current."""
    is_coded = "int" in (channel.type or "") and not 0.5 < abs(channel.total_scale) < 2
    if theirs and theirs.same_as(channel.read_in) and (is_coded or channel.signal):
        key = "signal and scale" if channel.signal else "point" if channel.point else "scale"
        raise ValueError(
            f"the log is in {shown(theirs.label)} already, and the rig file would convert it again. "
            f"Import it under a copy of the rig file without {key}."
        )


def _unit_note(name: str, channel: Channel, title: Title, wanted: Dimension | None) -> str | None:
    ours = channel.read_in
    last_word = re.split(r"[_ ]", title.text)[-1]
    ends_in_unit = ours.dimension and 1 < len(last_word) < len(title.text) and find_unit(last_word, ours.dimension)
    if ends_in_unit and not title.unit:  # as in P1_kPa
        title = title._replace(unit=last_word)
    if not title.unit or title.unit == ours.label:
        return None
    theirs = find_unit(title.unit, ours.dimension or wanted) or find_unit(title.unit)
    if not ours.label:
        if wanted and not (theirs and theirs.dimension is wanted):
            raise ValueError(f"the log's unit {shown(title.unit)} is no {wanted.noun} that we know. Give it with unit.")
    elif theirs is None or (ours.dimension is None and theirs.dimension is not Dimension.RATIO):
        return f"{name}: the log's unit {shown(title.unit)} is unknown, so the rig file's {shown(ours.label)} is used."
    if theirs and theirs.reference and channel.reference not in (None, theirs.reference):
        raise ValueError(
            f'the log says {theirs.reference}, and the rig file reference = "{channel.reference}". Correct reference.'
        )
    if not ours.label or theirs is None or ours.same_as(theirs) or ours.dimension is None:
        return None
    if ours.dimension is not theirs.dimension:
        is_head = ours.dimension is Dimension.PRESSURE and round(ours.factor / theirs.factor) == round(1000 * GRAVITY)
        if is_head or channel.signal or channel.calibration or channel.scale != 1:
            return None
    elif channel.calibration or (
        0.8 < channel.scale * ours.factor / theirs.factor < 1.25 and (channel.scale != 1 or channel.offset)
    ):
        return None  # the rig file converts from the one unit to the other
    raise ValueError(
        f"the log is in {shown(title.unit)}, and the rig file says unit = {shown(ours.label)}. Correct or remove unit."
    )
