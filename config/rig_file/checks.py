"""What must hold between the keys and tables of a rig file."""

import re
from collections.abc import Iterator
from graphlib import CycleError

from config.common.errors import shown, suggest
from config.rig import Rig
from config.schema.channel import Channel
from config.schema.fields import Problem
from config.schema.formula import CONSTANTS
from config.schema.protocols import PROTOCOLS
from config.schema.register_types import REGISTER_TYPES
from config.schema.wiring import Bus, Device
from config.units.parsing import Dimension, find_unit
from config.units.quantities import DERIVED, ROLES

_SAY_REFERENCE = 'say whether {} is gauge or absolute: add reference = "gauge" or "absolute".'
_PLACE_KEYS = {key for kind in PROTOCOLS.values() for key in kind.channel_keys}
_ROLES_BY_UNIT = ("electrical_power",)  # release 0.1 took any unit under these names, so with a wrong one they are free
# Each key that takes an instrument's place: what it makes of the channel, and the keys that make no sense beside it.
_IN_PLACE_OF_AN_INSTRUMENT = {
    "value": (
        "a constant",
        {
            "device",
            "column",
            "point",
            "scale",
            "offset",
            "calibration",
            "signal",
            "zero",
            "formula",
            "manual",
            "counter",
        },
    ),
    "formula": ("a computed one", {"device", "column", "point", "manual", "every", "frozen_after", *_PLACE_KEYS}),
    "manual": ("one that is typed in", {"device", "point", "counter", "every", "frozen_after", *_PLACE_KEYS}),
}


def _listed(keys: set[str]) -> str:
    return ", ".join(sorted(keys)).replace("address", "register")


def expected_dimensions(rig: Rig) -> dict[str, Dimension]:
    wanted = {name: quantity.dimension for name, quantity in ROLES.items() if name not in _ROLES_BY_UNIT}
    for section in rig.sections.values():
        wanted.setdefault(section.pressure, Dimension.PRESSURE)
        wanted.setdefault(section.flow, Dimension.FLOW)
        wanted.setdefault(section.temperature, Dimension.TEMPERATURE)
    return wanted


def _source(channel: Channel, rig: Rig) -> Iterator[str]:
    given = {key for key in channel.model_fields_set if getattr(channel, key) is not False}
    for key, needed in (("valid_for", "manual"), ("window", "counter")):
        if key in given and needed not in given:
            yield f"{key} belongs to {needed} = true. Add that, or remove {key}."
    for key, (kind, misfits) in _IN_PLACE_OF_AN_INSTRUMENT.items():
        if key in given:
            if clash := given & misfits:
                yield f"{key} makes this channel {kind}. Remove {key}, or remove {_listed(clash)}."
            return
    if channel.device is None:
        return
    device = rig.devices.get(channel.device)
    if device is None:
        yield f"there is no device {shown(channel.device)}. {suggest(channel.device, rig.devices)}"
    elif bus := rig.buses.get(device.bus):
        foreign = given & _PLACE_KEYS - bus.kind.channel_keys
        if foreign:
            yield f"a {bus.protocol} channel has no {_listed(foreign)}. Remove that, or check the bus's protocol."
        elif bus.kind.has_registers:
            yield from _registers(channel, device)
        elif bus.kind.inputs and (channel.field is None or channel.field >= bus.kind.inputs):
            yield f"add field = N, the input's number from 0 to {bus.kind.inputs - 1}."
        elif channel.field is not None and channel.pattern:
            yield "field and pattern both say where the number is. Keep one."


def _registers(channel: Channel, device: Device) -> Iterator[str]:
    if channel.address is None:
        yield "add register = N, counted from 0 as on the wire."
    elif channel.address + channel.width > 65536:
        yield f"a {channel.type} at register {channel.address} runs past the last register, 65535."
    if channel.is_bit:
        if clash := channel.model_fields_set & {"type", "order", "bits", "status_register", "status_mask"}:
            yield f"a {channel.table} input is one bit, 0 or 1. Remove {_listed(clash)}."
    elif channel.bits and channel.register_type.limits is None:
        yield f"a {channel.type} has no single bits. Use an integer type, or remove bits."
    elif channel.bits and channel.bits.highest >= 16 * channel.width:
        yield f"a {channel.type or 'register'} has the bits 0 to {16 * channel.width - 1}. Correct bits or type."
    elif channel.type is None and not channel.bits:
        yield f"say how the value is coded: add type = {' or '.join(map(shown, REGISTER_TYPES))}."
    elif channel.width > device.max_registers:
        yield f"a {channel.type} takes {channel.width} registers, more than the device's max_registers."


def _is_flow(unit: str) -> bool:
    return find_unit(unit, Dimension.FLOW) is not None


def _conversion(name: str, channel: Channel, wanted: Dimension | None) -> Iterator[str]:
    unit = channel.measured_in
    if wanted and not unit.label and (channel.device or channel.value or channel.formula or channel.manual):
        yield f'say what it is measured in: add a unit, like unit = "{wanted.example.split()[1]}".'
    if channel.calibration and channel.model_fields_set & {"scale", "offset"}:
        yield "calibration replaces scale and offset. Keep one or the other."
    if channel.counter and channel.zero:
        yield "a counter's rate needs no zero. Remove it."
    if channel.signal and (not channel.range or (channel.counter and _is_flow(channel.range[0].unit))):
        yield "add range = [low, high]: the values at 4 mA and at 20 mA."
    if unit.label and unit.dimension is not Dimension.PRESSURE and (channel.reference or channel.height):
        yield f"reference and height are for pressures, and {shown(unit.label)} is not one. Remove them."
    if name == "barometer" and channel.reference == "gauge":
        yield "a barometer reads absolute pressure. Remove reference."
    elif name == "barometer" and channel.value and unit.label and not 3e4 < channel.level(channel.value) < 3e5:
        yield 'no weather gives this pressure. Check the unit: at sea level it is about "101.3 kPa".'
    elif channel.height and not channel.reference:
        yield _SAY_REFERENCE.format("this pressure")
    try:
        low, high = (channel.level(limit) if limit else None for limit in (channel.low, channel.high))
        span = channel.total_span or channel.span
        _ = channel.error_limit, channel.zero and channel.difference(channel.zero)  # each raises for a wrong unit
    except ValueError as error:
        yield str(error)
        return
    if low is not None and high is not None and low >= high:
        yield "low must be under high."
    if span and (span[0] == span[1] or (span[0] > span[1] and not channel.signal)):
        yield "range = [low, high] needs its lower end first."


def _channels(rig: Rig) -> Iterator[Problem]:
    wanted = expected_dimensions(rig)
    referenced = {section.pressure for section in rig.sections.values()}
    if rig.pump is not None:
        referenced |= {"motive_pressure", "suction_pressure", "discharge_pressure"}
    taken = {"run", "time"} | (set(DERIVED) if rig.pump is not None else set())
    for name, channel in rig.channels.items():
        messages = [*_source(channel, rig), *_conversion(name, channel, wanted.get(name))]
        if name in referenced and not channel.reference and not channel.height:
            label = channel.measured_in.label
            messages.append(_SAY_REFERENCE.format(shown(label) if label else "this pressure"))
        if name in taken:
            messages.append(f"{shown(name)} is the name of a column that we compute. Choose another.")
        yield from (Problem(f"channels.{name}", message) for message in messages)
    if not rig.channels:
        yield Problem("channels", "there is no channel. `cavwatch init` writes a rig file to start from.")


def _circle(rig: Rig) -> list[str]:
    """Formulas that use each other, with the first one again at the end."""
    try:
        _ = rig.formulas
    except CycleError as error:
        return list(error.args[1][::-1])
    return []


def has_order(rig: Rig) -> bool:
    """Whether its formulas can be worked out one after another. The analysis needs that."""
    return not _circle(rig)


def _formulas(rig: Rig) -> Iterator[Problem]:
    for name, channel in rig.channels.items():
        for used in channel.formula.names if channel.formula else ():
            if used not in rig.channels and used not in CONSTANTS:
                fix = suggest(used, rig.channels)
                if any(used in re.split("[ -]", other) for other in rig.channels):
                    fix = 'A name in a formula has no space or "-": rename that channel with "_".'
                yield Problem(f"channels.{name}", f"the formula uses {shown(used)}, which is no channel. {fix}")
    if circle := _circle(rig):
        yield Problem(f"channels.{circle[0]}", f"the formula goes in a circle: {' uses '.join(circle)}. Break it.")


def _device(name: str, device: Device, bus: Bus, rig: Rig) -> Iterator[str]:
    others = {other: found for other, found in rig.devices_on(device.bus).items() if other != name}
    if not bus.kind.has_addresses:
        if device.request is None and others:
            yield "a device that talks by itself needs a bus of its own. Give it one, or a request."
        return
    if device.request is not None:
        yield f"request is for text instruments, and the bus speaks {bus.protocol}. Remove it."
    if device.address is None:
        yield "add address = N. `cavwatch discover PORT` finds it."
    elif device.address == 0 and bus.kind.zero_is_broadcast:
        yield "address 0 is the broadcast, which no instrument answers. Use 1 to 247."
    elif twin := next((o for o, found in others.items() if found.address == device.address and o < name), None):
        yield f"{shown(twin)} has address {device.address} on this bus too. Correct one, or merge the two."


def _wiring(rig: Rig) -> Iterator[Problem]:
    ports: dict[object, str] = {}
    for name, bus in rig.buses.items():
        first = ports.setdefault(bus.network_address or bus.port, name)
        if first != name:
            yield Problem(f"buses.{name}", f"{shown(first)} has this port too. Put their devices on one bus.")
    for name, device in rig.devices.items():
        if device.bus not in rig.buses:
            known = suggest(device.bus, rig.buses)
            yield Problem(f"devices.{name}", f"there is no bus {shown(device.bus)}. {known}")
        else:
            for message in _device(name, device, rig.buses[device.bus], rig):
                yield Problem(f"devices.{name}", message)
    coils: dict[tuple[str, int], str] = {}
    for name, output in rig.outputs.items():
        place = f"outputs.{name}"
        relay = rig.devices.get(output.device)
        if relay is None:
            yield Problem(place, f"there is no device {shown(output.device)}. {suggest(output.device, rig.devices)}")
        elif relay.bus in rig.buses and not rig.buses[relay.bus].kind.has_relays:
            yield Problem(place, "a relay needs a Modbus device. Name one.")
        if (first := coils.setdefault((output.device, output.coil), name)) != name:
            yield Problem(place, f"{shown(first)} drives this coil too. List all their alarms in one output.")


def _sections(rig: Rig) -> Iterator[Problem]:
    for name, section in rig.sections.items():
        used = {Dimension.PRESSURE: section.pressure, Dimension.FLOW: section.flow}
        if rig.liquid.needs_temperature or "temperature" in section.model_fields_set:
            used[Dimension.TEMPERATURE] = section.temperature
        for dimension, channel in used.items():
            if channel not in rig.channels:
                cause = f"{dimension.noun} = {shown(channel)} is no channel. {suggest(channel, rig.channels)}"
                yield Problem(f"sections.{name}", cause)
            elif rig.channels[channel].measured_in.dimension not in (None, dimension):
                yield Problem(f"sections.{name}", f"{shown(channel)} is no {dimension.noun}. Name another.")


def cross_check(rig: Rig) -> Iterator[Problem]:
    yield from _channels(rig)
    yield from _formulas(rig)
    yield from _wiring(rig)
    yield from _sections(rig)


def unwired(rig: Rig) -> Iterator[Problem]:
    """What keeps a rig that is fit for `import` from being read live."""
    for name, channel in rig.measured.items():
        if channel.device is None and not channel.manual:
            fix = 'add device = "NAME", or manual = true to type it in, or a value.'
            yield Problem(f"channels.{name}", f"say which instrument gives it: {fix}")
    if not rig.measured:
        yield Problem("channels", "every channel is a constant, so there is nothing to read. Add an instrument.")


def manual_register(channel: Channel) -> tuple[str, int] | None:
    """Manuals write holding register 0 as 40001, and input register 0 as 30001."""
    match = re.fullmatch(r"([34])(\d{4})", str(channel.address))
    if not match or not int(match[2]) or channel.is_bit:
        return None
    return "holding" if match[1] == "4" else "input", int(match[2]) - 1


def register_hint(channel: Channel) -> str | None:
    if meant := manual_register(channel):
        fix = f'table = "{meant[0]}", register = {meant[1]}'
        return f"register = {channel.address} is probably {meant[0]} register {meant[1]}: if so, write {fix}."
    return None
