"""What must hold between the keys of one channel."""

from collections.abc import Iterator, Mapping

from config.common.errors import shown, suggest
from config.common.words import Text, either
from config.rig import Rig
from config.schema.channel import Channel
from config.schema.fields import KeyMistakeError, Problem, blaming
from config.schema.protocols import PROTOCOLS
from config.schema.register_types import REGISTER_TYPES
from config.schema.wiring import Device
from config.units.parsing import Dimension, find_unit
from config.units.quantities import RESERVED

_PLACE_KEYS = {key for kind in PROTOCOLS.values() for key in kind.channel_keys}
_OF_A_POLL = {"device", "point", "every", "frozen_after", *_PLACE_KEYS}
_CORRECTIONS = {"scale", "offset", "calibration", "signal", "zero"}
# Each key that takes an instrument's place: what it makes of the channel, and the keys that make no sense beside it.
_IN_PLACE_OF_AN_INSTRUMENT = {
    "value": (
        Text("value makes this channel a constant."),
        {"device", "column", "point", "formula", "manual", "counter", *_CORRECTIONS},
    ),
    "formula": (Text("formula makes this channel a computed one."), {"column", "manual", *_OF_A_POLL}),
    "manual": (Text("manual makes this channel one that is typed in."), {"counter", *_OF_A_POLL}),
}
_SAY_REFERENCE = Text('say whether this pressure is gauge or absolute: add reference = "gauge" or "absolute".')


def _as_written(fields: set[str]) -> list[str]:
    return [Channel.model_fields[name].alias or name for name in sorted(fields)]


def _source(place: str, channel: Channel, rig: Rig) -> Iterator[Problem]:
    given = {key for key in channel.model_fields_set if getattr(channel, key) is not False}
    for key, needed in (("valid_for", "manual"), ("window", "counter")):
        if key in given and needed not in given:
            text = Text("{key} belongs to {needed} = true. Add that, or remove {key}.", key=key, needed=needed)
            yield Problem(place, text, key)
    for key, (cause, misfits) in _IN_PLACE_OF_AN_INSTRUMENT.items():
        if key in given:
            if clash := _as_written(given & misfits):
                text = Text("{cause} Remove {key}, or remove {keys}.", cause=cause, key=key, keys=clash)
                yield Problem(place, text, key)
            return
    if channel.device is None:
        return
    device = rig.devices.get(channel.device)
    if device is None:
        yield no_device(place, channel.device, rig)
    elif bus := rig.buses.get(device.bus):
        if foreign := _as_written(given & _PLACE_KEYS - bus.kind.channel_keys):
            fields = {"name": bus.protocol, "keys": foreign}
            text = Text("a {name} channel has no {keys}. Remove that, or check the bus's protocol.", **fields)
            yield Problem(place, text, foreign[0])
        elif bus.kind.has_registers:
            yield from _registers(place, channel, device)
        elif bus.kind.inputs and (channel.field is None or channel.field >= bus.kind.inputs):
            text = Text("add field = N, the input's number from 0 to {last}.", last=bus.kind.inputs - 1)
            yield Problem(place, text, "field", is_lacking=channel.field is None)
        elif channel.field is not None and channel.pattern:
            yield Problem(place, Text("field and pattern both say where the number is. Keep one."), "field")


def no_device(place: str, name: str, rig: Rig) -> Problem:
    text = Text("there is no device {given}. {fix}", given=shown(name), fix=suggest(name, rig.devices))
    return Problem(place, text, "device")


def _registers(place: str, channel: Channel, device: Device) -> Iterator[Problem]:
    kind, width = channel.type or "register", channel.width
    if channel.address is None:
        yield Problem(place, Text("add register = N, counted from 0 as on the wire."), "register", is_lacking=True)
    elif channel.address + width > 65536:
        text = Text(
            "a {type} at register {first} runs past the last register, 65535.", type=kind, first=channel.address
        )
        yield Problem(place, text, "register")
    if channel.is_bit:
        if clash := _as_written(channel.model_fields_set & {"type", "order", "bits", "status_register", "status_mask"}):
            text = Text("a {table} input is one bit, 0 or 1. Remove {keys}.", table=channel.table, keys=clash)
            yield Problem(place, text, clash[0])
    elif channel.bits and channel.register_type.limits is None:
        text = Text("a {type} has no single bits. Use an integer type, or remove bits.", type=kind)
        yield Problem(place, text, "bits")
    elif channel.bits and channel.bits.highest >= 16 * width:
        text = Text("a {type} has the bits 0 to {last}. Correct bits or type.", type=kind, last=16 * width - 1)
        yield Problem(place, text, "bits")
    elif channel.type is None and not channel.bits:
        text = Text("say how the value is coded: add type = {types:or}.", types=map(shown, REGISTER_TYPES))
        yield Problem(place, text, "type", is_lacking=True)
    elif width > device.max_registers:
        text = Text("a {type} takes {count} registers, more than the device's max_registers.", type=kind, count=width)
        yield Problem(place, text, "type")


def _conversion(place: str, channel: Channel, wanted: Dimension | None) -> Iterator[Problem]:
    unit = channel.measured_in
    if wanted and not unit.label and (channel.device or channel.value or channel.formula or channel.manual):
        text = Text('say what it is measured in: add a unit, like unit = "{unit}".', unit=wanted.example_unit)
        yield Problem(place, text, "unit", is_lacking=True)
    if channel.calibration and channel.model_fields_set & {"scale", "offset"}:
        yield Problem(place, Text("calibration replaces scale and offset. Keep one or the other."), "calibration")
    if channel.counter and channel.zero:
        yield Problem(place, Text("a counter's rate needs no zero. Remove it."), "zero")
    if channel.signal and (not channel.range or (channel.counter and find_unit(channel.range[0].unit, Dimension.FLOW))):
        text = Text("add range = [low, high]: the values at 4 mA and at 20 mA.")
        yield Problem(place, text, "range", is_lacking=not channel.range)
    if unit.label and unit.dimension is not Dimension.PRESSURE and (channel.reference or channel.height):
        text = Text(
            "reference and height are for pressures, and {given} is not one. Remove them.", given=shown(unit.label)
        )
        yield Problem(place, text, "reference" if channel.reference else "height")


def _reference(place: str, name: str, channel: Channel, is_needed: bool) -> Iterator[Problem]:
    label = channel.measured_in.label
    if name == "barometer" and channel.reference == "gauge":
        yield Problem(place, Text("a barometer reads absolute pressure. Remove reference."), "reference")
    elif name == "barometer" and channel.value and label and not 3e4 < channel.level(channel.value) < 3e5:
        text = Text('no weather gives this pressure. Check the unit: at sea level it is about "101.3 kPa".')
        yield Problem(place, text, "value")
    elif not channel.reference and (channel.height or is_needed):
        text = Text(
            'say whether {given} is gauge or absolute: add reference = "gauge" or "absolute".', given=shown(label)
        )
        yield Problem(place, text if label and not channel.height else _SAY_REFERENCE, "reference", is_lacking=True)


def _amounts(place: str, channel: Channel) -> Iterator[Problem]:
    """Each must be in a unit that fits the channel's, or its conversion raises."""
    try:
        with blaming("low"):
            low = channel.level(channel.low) if channel.low else None
        with blaming("high"):
            high = channel.level(channel.high) if channel.high else None
        with blaming("range"):
            span = channel.total_span or channel.span
        with blaming("accuracy"):
            _ = channel.error_limit
        with blaming("zero"):
            _ = channel.difference(channel.zero) if channel.zero else None
    except KeyMistakeError as error:
        yield error.at(place)
        return
    if low is not None and high is not None and low >= high:
        yield Problem(place, Text("low must be under high."), "low")
    if span and (span[0] == span[1] or (span[0] > span[1] and not channel.signal)):
        yield Problem(place, Text("range = [low, high] needs its lower end first."), "range")


def check_channels(rig: Rig, wanted: Mapping[str, Dimension]) -> Iterator[Problem]:
    referenced = {section.pressure for section in rig.sections.values()}
    taken = {"run", "time"}
    if rig.pump is not None:
        referenced |= {"motive_pressure", "suction_pressure", "discharge_pressure"}
        taken |= RESERVED
    for name, channel in rig.channels.items():
        place = f"channels.{name}"
        yield from _source(place, channel, rig)
        yield from _conversion(place, channel, wanted.get(name))
        yield from _reference(place, name, channel, name in referenced)
        yield from _amounts(place, channel)
        if name in taken:
            text = Text("{given} is the name of a column that we compute. Choose another.", given=shown(name))
            yield Problem(place, text)
    if not rig.channels:
        text = either(
            Text("there is no channel. `cavwatch init` writes a rig file to start from."),
            Text("there is no channel. Choose where a reading comes from."),
        )
        yield Problem("channels", text, is_lacking=True)
