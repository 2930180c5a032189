"""What must hold between the tables of a rig file."""

import re
from collections.abc import Iterator
from graphlib import CycleError

from config.common.errors import shown, suggest
from config.common.words import Text
from config.rig import Rig
from config.rig_file.channel_checks import check_channels, no_device
from config.schema.channel import Channel
from config.schema.fields import Problem
from config.schema.formula import CONSTANTS
from config.units.parsing import Dimension
from config.units.quantities import ROLES

_ROLES_BY_UNIT = ("electrical_power",)  # release 0.1 took any unit under these names, so with a wrong one they are free


def expected_dimensions(rig: Rig) -> dict[str, Dimension]:
    wanted = {name: quantity.dimension for name, quantity in ROLES.items() if name not in _ROLES_BY_UNIT}
    for section in rig.sections.values():
        wanted.setdefault(section.pressure, Dimension.PRESSURE)
        wanted.setdefault(section.flow, Dimension.FLOW)
        wanted.setdefault(section.temperature, Dimension.TEMPERATURE)
    return wanted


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
                    fix = Text('A name in a formula has no space or "-": rename that channel with "_".')
                text = Text("the formula uses {given}, which is no channel. {fix}", given=shown(used), fix=fix)
                yield Problem(f"channels.{name}", text, "formula")
    if circle := _circle(rig):
        steps = [Text("uses {name}", name=name) for name in circle[1:]]
        text = Text("the formula goes in a circle: {first} {steps:sentences}. Break it.", first=circle[0], steps=steps)
        yield Problem(f"channels.{circle[0]}", text, "formula")


def _device(name: str, rig: Rig) -> Iterator[Problem]:
    place, device = f"devices.{name}", rig.devices[name]
    if (bus := rig.buses.get(device.bus)) is None:
        text = Text("there is no bus {given}. {fix}", given=shown(device.bus), fix=suggest(device.bus, rig.buses))
        yield Problem(place, text, "bus")
        return
    others = {other: found for other, found in rig.devices_on(device.bus).items() if other != name}
    if not bus.kind.has_addresses:
        if device.request is None and others:
            text = Text("a device that talks by itself needs a bus of its own. Give it one, or a request.")
            yield Problem(place, text, "request", is_lacking=True)
        return
    if device.request is not None:
        text = Text("request is for text instruments, and the bus speaks {protocol}. Remove it.", protocol=bus.protocol)
        yield Problem(place, text, "request")
    if device.address is None:
        yield Problem(place, Text("add address = N. `cavwatch discover PORT` finds it."), "address", is_lacking=True)
    elif device.address == 0 and bus.kind.zero_is_broadcast:
        yield Problem(place, Text("address 0 is the broadcast, which no instrument answers. Use 1 to 247."), "address")
    elif twins := [shown(other) for other in others if others[other].address == device.address and other < name]:
        text = Text(
            "{twin} has address {n} on this bus too. Correct one, or merge the two.", twin=twins[0], n=device.address
        )
        yield Problem(place, text, "address")


def _wiring(rig: Rig) -> Iterator[Problem]:
    ports: dict[object, str] = {}
    for name, bus in rig.buses.items():
        if (first := ports.setdefault(bus.network_address or bus.port, name)) != name:
            text = Text("{twin} has this port too. Put their devices on one bus.", twin=shown(first))
            yield Problem(f"buses.{name}", text, "port")
    for name in rig.devices:
        yield from _device(name, rig)
    coils: dict[tuple[str, int], str] = {}
    for name, output in rig.outputs.items():
        place = f"outputs.{name}"
        relay = rig.devices.get(output.device)
        if relay is None:
            yield no_device(place, output.device, rig)
        elif relay.bus in rig.buses and not rig.buses[relay.bus].kind.has_relays:
            yield Problem(place, Text("a relay needs a Modbus device. Name one."), "device")
        if (first := coils.setdefault((output.device, output.coil), name)) != name:
            text = Text("{twin} drives this coil too. List all their alarms in one output.", twin=shown(first))
            yield Problem(place, text, "coil")


def _sections(rig: Rig) -> Iterator[Problem]:
    for name, section in rig.sections.items():
        used = {"pressure": Dimension.PRESSURE, "flow": Dimension.FLOW}
        if rig.liquid.needs_temperature or "temperature" in section.model_fields_set:
            used["temperature"] = Dimension.TEMPERATURE
        for key, dimension in used.items():
            channel = getattr(section, key)
            if channel not in rig.channels:
                fix = suggest(channel, rig.channels)
                text = Text("{key} = {given} is no channel. {fix}", key=key, given=shown(channel), fix=fix)
                yield Problem(f"sections.{name}", text, key)
            elif rig.channels[channel].measured_in.dimension not in (None, dimension):
                text = Text("{given} is no {noun}. Name another.", given=shown(channel), noun=dimension.noun)
                yield Problem(f"sections.{name}", text, key)


def cross_check(rig: Rig) -> Iterator[Problem]:
    yield from check_channels(rig, expected_dimensions(rig))
    yield from _formulas(rig)
    yield from _wiring(rig)
    yield from _sections(rig)


def unwired(rig: Rig) -> Iterator[Problem]:
    """What keeps a rig that is fit for `import` from being read live."""
    for name, channel in rig.measured.items():
        if channel.device is None and not channel.manual:
            text = Text(
                'say which instrument gives it: add device = "NAME", or manual = true to type it in, or a value.'
            )
            yield Problem(f"channels.{name}", text, "device", is_lacking=True)
    if not rig.measured:
        text = Text("every channel is a constant, so there is nothing to read. Add an instrument.")
        yield Problem("channels", text, is_lacking=True)


def manual_register(channel: Channel) -> tuple[str, int] | None:
    """Manuals write holding register 0 as 40001, and input register 0 as 30001."""
    match = re.fullmatch(r"([34])(\d{4})", str(channel.address))
    if not match or not int(match[2]) or channel.is_bit:
        return None
    return "holding" if match[1] == "4" else "input", int(match[2]) - 1


def register_hint(channel: Channel) -> Text | None:
    if not (meant := manual_register(channel)):
        return None
    return Text(
        'register = {given} is probably {table} register {n}: if so, write table = "{table}", register = {n}.',
        given=channel.address,
        table=meant[0],
        n=meant[1],
    )
