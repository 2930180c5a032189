"""Holding a log's units against the rig file's."""

import re
from collections.abc import Iterator

from config.common.errors import shown
from config.common.words import Text, channel_name
from config.schema.channel import Channel
from config.units.parsing import VACUUM_FIX, Dimension, Unit, find_unit, says_vacuum
from config.units.quantities import GRAVITY
from daq.logs.cells.titles import Title


def header_notes(name: str, channel: Channel, title: Title, wanted: Dimension | None) -> Iterator[Text]:
    """What is assumed of a column. Raises ValueError where its header contradicts the rig file."""
    name = channel_name(name)
    wanted = channel.read_in.dimension if channel.counter else wanted
    is_pressure = Dimension.PRESSURE in (wanted, channel.read_in.dimension)
    turned_over = channel.total_scale < 0 or channel.calibration or channel.signal
    if is_pressure and channel.reference and not turned_over:
        if says_vacuum(title.unit):
            raise ValueError(Text("the log is in {unit}. {fix}", unit=shown(title.unit), fix=VACUUM_FIX))
        if says_vacuum(title.name):
            yield Text(
                "{name}: {title} is taken as a pressure. {fix}", name=name, title=shown(title.text), fix=VACUUM_FIX
            )
    if conversion := _conversion(channel):
        _refuse_converted(channel, find_unit(title.unit, channel.read_in.dimension))
        fields = {"name": name, "conversion": conversion}
        yield Text(
            "{name}: the log's numbers are readings, so the rig file's {conversion} is applied to them.", **fields
        )
    if note := _unit_note(name, channel, title, wanted):
        yield note


def _conversion(channel: Channel) -> str:
    if channel.signal or channel.calibration:
        return "signal" if channel.signal else "calibration"
    return Text("scale of {scale:g}", scale=channel.total_scale) if channel.total_scale != 1 else ""


def _refuse_converted(channel: Channel, theirs: Unit | None) -> None:
    """A column in the channel's own unit holds no counts of a register, and no loop current."""
    is_coded = "int" in (channel.type or "") and not 0.5 < abs(channel.total_scale) < 2
    if theirs and theirs.same_as(channel.read_in) and (is_coded or channel.signal):
        scale = "point" if channel.point else "scale"
        raise ValueError(
            Text(
                "the log is in {unit} already, and the rig file would convert it again. "
                "Import it under a copy of the rig file without {keys:and}.",
                unit=shown(theirs.label),
                keys=["signal", "scale"] if channel.signal else [scale],
            )
        )


def _unit_note(name: str, channel: Channel, title: Title, wanted: Dimension | None) -> Text | None:
    ours = channel.read_in
    last_word = re.split(r"[_ ]", title.text)[-1]
    ends_in_unit = ours.dimension and 1 < len(last_word) < len(title.text) and find_unit(last_word, ours.dimension)
    if ends_in_unit and not title.unit:  # as in P1_kPa
        title = title._replace(unit=last_word)
    if not title.unit or title.unit == ours.label:
        return None
    theirs = find_unit(title.unit, ours.dimension or wanted) or find_unit(title.unit)
    labels = {"theirs": shown(title.unit), "ours": shown(ours.label)}
    if not ours.label:
        if wanted and not (theirs and theirs.dimension is wanted):
            fields = {"unit": shown(title.unit), "quantity": wanted.noun}
            raise ValueError(Text("the log's unit {unit} is no {quantity} that we know. Give it with unit.", **fields))
    elif theirs is None or (ours.dimension is None and theirs.dimension is not Dimension.RATIO):
        return Text(
            "{name}: the log's unit {theirs} is unknown, so the rig file's {ours} is used.", name=name, **labels
        )
    if theirs and theirs.reference and channel.reference not in (None, theirs.reference):
        both = {"theirs": theirs.reference, "ours": channel.reference}
        raise ValueError(
            Text('the log says {theirs}, and the rig file reference = "{ours}". Correct reference.', **both)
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
        Text("the log is in {theirs}, and the rig file says unit = {ours}. Correct or remove unit.", **labels)
    )
