"""Reading each channel once."""

import contextlib
import functools
import math
from collections.abc import Iterator

import numpy as np

from analysis.readings import conversion
from analysis.readings.plausible import dial_text, is_plausible
from cavwatch.commissioning.frames import frame_printer
from cavwatch.commissioning.neighbours import look_around
from cavwatch.console import print_table, say
from config.common import system
from config.common.records import Reason
from config.common.words import NOTHING, Text, either, sentences
from config.rig import Rig
from config.rig_file.checks import manual_register, register_hint
from config.schema.channel import Channel
from daq.polling.clock import Clock
from daq.polling.links import has_latency_timer
from daq.polling.scanner import scan_of
from daq.polling.source import Readings
from daq.polling.sources import bus_source
from daq.polling.transaction import Line
from daq.protocols import registers

_SLOW_ADAPTER = 0.008  # s beyond the wire's own time
_PATIENCE = 3.0  # s: a board that restarts when its port is opened is deaf for a while
_PASSING = {Reason.WAITING, Reason.TIMEOUT, Reason.BAD_FRAME, Reason.NO_NUMBER, Reason.UNUSUAL}  # worth asking again


def _poll(rig: Rig, bus: str, line: Line, readings: Readings) -> Iterator[Text]:
    """Asks again for a while if a channel is silent. Says what the replies show."""
    source, clock = bus_source(rig, bus, line), line.clock
    give_up, delays = clock.now() + _PATIENCE + 3 * line.bus.timeout, []
    while True:
        source.read(latest := Readings())
        readings |= {key: reading for key, reading in latest.items() if readings.get(key, Reason.WAITING) in _PASSING}
        delays += source.delays
        lacking = {readings[key] for key in latest} & _PASSING
        if not lacking or (Reason.WAITING not in lacking and clock.now() > give_up):
            break
        clock.wait_until(clock.now() + source.between_scans())
    if line.problem:
        yield Text("Bus {bus}: {problem}", bus=bus, problem=line.problem)
    if line.echoes:
        yield Text("Bus {bus}: the adapter echoes each request. That needs no setting.", bus=bus)
    if delays and not line.bus.is_remote:
        delay = max(min(delays), 0) * 1000
        yield Text("Bus {bus}: the quickest reply took {ms:.1f} ms longer than the wire needs.", bus=bus, ms=delay)
        if min(delays) > _SLOW_ADAPTER and has_latency_timer(line.bus.port):
            yield Text("This USB adapter's latency timer can do that, and can triple a scan's time.")
            yield system.latency_advice(line.bus.port)


def doubt_about(rig: Rig, name: str, reading: float, reason: Reason) -> Text:
    """Empty if there is none."""
    channel = rig.channels[name]
    if reason is not Reason.OK:
        return reason.text
    if not is_plausible(name, channel, reading):
        return either(Text("implausible"), Text("no rig would show this: check its register, scale and unit"))
    has_registers = channel.device and rig.buses[rig.devices[channel.device].bus].kind.has_registers
    if has_registers and reading == 0 and not (channel.is_bit or channel.bits):
        return Text("all zeros: is this the right register?")
    return NOTHING


def _place_and_words(channel: Channel, has_registers: bool, reading: float) -> tuple[str, str]:
    """Where the reading stands in a reply, and the registers that give it."""
    if not has_registers:
        return "" if channel.pattern else f"field {channel.field or 0}", ""
    bits = f"bits {channel.bits.lowest}-{channel.bits.highest}" if channel.bits else ""
    coding = f"{channel.type} {channel.order}" if channel.type else ""
    place = " ".join(filter(None, (f"{channel.table} {channel.address}", coding, bits)))
    is_exact = math.isfinite(reading) and (abs(reading) < 2**53 or channel.register_type.limits is None)
    if channel.is_bit or channel.bits or not is_exact:
        return place, ""
    return place, registers.write(reading, channel).hex(" ", 2).upper()


def _judged(rig: Rig, readings: Readings) -> dict[str, tuple[float, Reason]]:
    """Each instrument's channel by itself: a dead barometer is no fault of a gauge, and a counter needs no rate yet."""
    scan = scan_of(rig, 0, readings)
    with np.errstate(all="ignore"):
        reasons = map(Reason, conversion.Readings(rig).convert(scan).reasons[0].tolist())
    return {
        name: (reading, Reason.OK if reason in (Reason.DEPENDENT, Reason.WAITING) else reason)
        for name, reading, reason in zip(rig.measured, scan.readings[0].tolist(), reasons, strict=False)
        if name not in rig.typed
    }


def _advice(channel: Channel, line: Line, reason: Reason) -> Text:
    device, port = channel.device or "", line.bus.port
    if reason is Reason.BAD_FRAME and device in line.flaws:
        return Text("{device} answers, but not as Modbus demands: {flaw}.", device=device, flaw=line.flaws[device])
    if reason is not Reason.TIMEOUT:
        return NOTHING
    if not line.bus.kind.has_addresses:
        fix = Text("Check its request, baud rate and cable.")
    elif line.bus.network_address:
        fix = Text("`cavwatch discover {port}` finds addresses and protocols.", port=port)
    else:
        fix = Text("`cavwatch discover {port}` finds addresses and baud rates.", port=port)
    return sentences(Text("{device} is silent.", device=device), fix)


def probe(rig: Rig, all_orders: bool, frames: bool) -> bool:
    """Whether every instrument's channel gave a value."""
    clock = Clock()
    printer = frame_printer(say)
    readings: Readings = {}
    with contextlib.ExitStack() as stack:
        lines = {}
        for name, bus in rig.buses.items():
            line = Line(bus, clock, trace=functools.partial(printer, name) if frames else None)
            lines[name] = stack.enter_context(contextlib.closing(line))
        notes = [note for name, line in lines.items() for note in _poll(rig, name, line, readings)]
        judged = _judged(rig, readings)
        rows, doubtful = [], []
        for name, (reading, reason) in judged.items():
            channel = rig.channels[name]
            line = lines[rig.devices[channel.device or ""].bus]
            has_registers = line.bus.kind.has_registers
            doubt = doubt_about(rig, name, reading, reason)
            value = dial_text(channel, reading) if reason is Reason.OK else ""
            place, words = _place_and_words(channel, has_registers, reading)
            rows.append((name, channel.device, place, words, value, doubt or "ok"))
            is_unheard = reason in (Reason.NO_LINK, Reason.TIMEOUT, Reason.BAD_FRAME) and not manual_register(channel)
            if has_registers and not (is_unheard or channel.is_bit) and (all_orders or doubt):
                doubtful.append((line, name))
            notes.append(_advice(channel, line, reason))
            if hint := register_hint(channel):
                notes.append(Text("{name}: {hint}", name=name, hint=hint))
        rows += [(name, "", "typed in", "", "", "") for name in rig.typed]
        print_table(("channel", "device", "where", "registers", "value", "verdict"), rows)
        for line, name in doubtful:
            line.late.confusable = set(rig.devices)
            look_around(rig, line, name)
    print("".join(f"\n{note}" for note in dict.fromkeys(notes) if note))
    return all(reason is Reason.OK for _, reason in judged.values())
