"""Reading each channel once."""

import contextlib
import functools
import math
from collections.abc import Iterator

import numpy as np

from analysis.readings.conversion import Readings
from cavwatch.commissioning.frames import frame_printer
from cavwatch.commissioning.plausibility import dial_text, is_plausible, look_around
from cavwatch.console import print_table, say
from config.common import system
from config.common.records import Reason
from config.rig import Rig
from config.rig_file.checks import manual_register, register_hint
from config.schema.channel import Channel
from daq.polling.clock import Clock
from daq.polling.poller import Poller
from daq.polling.scanner import scan_of
from daq.polling.sources import bus_source
from daq.polling.transaction import Line
from daq.protocols import registers
from daq.protocols.base import Reading

_SLOW_ADAPTER = 0.008  # s beyond the wire's own time


def _poll(rig: Rig, bus: str, line: Line, readings: dict[str, Reading]) -> Iterator[str]:
    """Says what the replies' timing shows."""
    source = bus_source(rig, bus, line)
    source.read(readings)
    while Reason.WAITING in [reading for reading in readings.values() if isinstance(reading, Reason)]:
        source.between_scans()
        source.read(readings)
    if line.problem:
        yield f"Bus {bus}: {line.problem}"
    if line.echoes:
        yield f"Bus {bus}: the adapter echoes each request. That needs no setting."
    if isinstance(source, Poller) and source.delays and line.bus.network_address is None:
        delay = min(source.delays)
        yield f"Bus {bus}: the quickest reply took {max(delay, 0) * 1000:.1f} ms longer than the wire needs."
        if delay > _SLOW_ADAPTER:
            yield "A USB adapter's latency timer does that, and can triple a scan's time."
            yield system.latency_advice(line.bus.port)


def _verdict(channel: Channel, reading: float, reason: Reason) -> str:
    return reason.text or ("ok" if is_plausible(channel, reading) else "implausible")


def _row(name: str, channel: Channel, has_registers: bool, reading: float, reason: Reason) -> tuple[object, ...]:
    place = "" if channel.pattern else f"field {channel.field or 0}"
    words = ""
    if has_registers:
        place = f"{channel.table} {channel.address} {channel.type} {channel.order}"
        if math.isfinite(reading):
            words = registers.pack(reading, channel.type or "", channel.order).hex(" ", 2).upper()
    value = dial_text(channel, reading) if reason is Reason.OK else ""
    return name, channel.device, place, words, value, _verdict(channel, reading, reason)


def _judged(rig: Rig, readings: dict[str, Reading]) -> dict[str, tuple[float, Reason]]:
    """Each channel by itself: a dead barometer is no fault of a gauge."""
    scan = scan_of(rig, 0, readings)
    with np.errstate(all="ignore"):
        codes = Readings(rig).convert(scan).reasons[0].tolist()
    reasons = [Reason.OK if code == Reason.DEPENDENT.code else Reason(code) for code in codes]
    return dict(zip(rig.measured, zip(scan.readings[0].tolist(), reasons, strict=True), strict=True))


def probe(rig: Rig, all_orders: bool, frames: bool) -> bool:
    """Whether every channel gave a value."""
    clock = Clock()
    printer = frame_printer(say)
    readings: dict[str, Reading] = {}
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
            rows.append(_row(name, channel, has_registers, reading, reason))
            silent = reason in (Reason.NO_LINK, Reason.TIMEOUT) and not manual_register(channel)
            if has_registers and not silent and (all_orders or _verdict(channel, reading, reason) != "ok"):
                doubtful.append((line, name))
            if reason is Reason.TIMEOUT:
                advice = f"`cavwatch discover {line.bus.port}` finds addresses and baud rates."
                notes.append(f"{channel.device} is silent. {advice}")
            if hint := register_hint(channel):
                notes.append(f"{name}: {hint}")
        print_table(("channel", "device", "where", "registers", "value", "verdict"), rows)
        for line, name in doubtful:
            line.late.confusable = set(rig.devices)
            look_around(rig, line, name)
    print("".join(f"\n{note}" for note in dict.fromkeys(notes)))
    return all(reason is Reason.OK for _, reason in judged.values())
