"""Holding a log's units against the rig file's."""

import re

from config.errors import shown
from config.quantities import GRAVITY
from config.schema.channel import Channel
from config.units import Dimension, find_unit
from daq.logs.header import Title


def unit_note(name: str, channel: Channel, title: Title, wanted: Dimension | None) -> str | None:
    """Raises ValueError where the header's unit contradicts the rig file."""
    ours = channel.measured_in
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
        return f"{name}: the log's unit {shown(title.unit)} yields to the rig file's {shown(ours.label)}."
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
