"""Reading each channel once, and looking around an implausible value for the right one."""

import contextlib
import functools
import math
from collections.abc import Iterator

import numpy as np

from analysis.model import RigModel
from analysis.readings import Conversion, Readings
from cavwatch.commissioning.frames import frame_printer
from cavwatch.console import print_table, say
from config import system
from config.checks import manual_register, register_hint
from config.quantities import significant
from config.records import Reason
from config.rig import Rig
from config.schema.channel import Channel
from config.units import Dimension
from daq.polling.clock import Clock
from daq.polling.scanner import poller_for, scan_of
from daq.polling.transaction import Line, Outcome
from daq.protocols import registers
from daq.protocols.base import Reading, Request
from daq.protocols.modbus import EXCEPTIONS, FUNCTIONS

# In SI: what a pump rig could show, for a channel that has no `range`.
_PLAUSIBLE = {
    Dimension.PRESSURE: (-1.1e5, 1e8),
    Dimension.FLOW: (-1.0, 30.0),
    Dimension.TEMPERATURE: (223.0, 573.0),
    Dimension.SPEED: (-1e4, 2e4),
    Dimension.DENSITY: (300.0, 5000.0),
}
_SLOW_ADAPTER = 0.008  # s beyond the wire's own time
_TINY = 1e-7  # what a float in the wrong order often comes to


def _dial(channel: Channel, reading: float) -> float:
    with np.errstate(all="ignore"):
        return float(Conversion(channel)(np.array([reading]))[0][0])


def _is_plausible(channel: Channel, reading: float) -> bool:
    dimension = channel.measured_in.dimension
    low, high = _PLAUSIBLE.get(dimension, (-1e9, 1e9)) if dimension else (-1e9, 1e9)
    if channel.span:
        low, high = sorted(channel.span)
        low, high = low - 0.05 * (high - low), high + 0.05 * (high - low)
    elif channel.reference == "absolute":
        low = 100.0
    return low <= _dial(channel, reading) <= high and not 0 < abs(reading) < _TINY


def _text(channel: Channel, reading: float) -> str:
    unit = channel.measured_in
    return f"{significant((_dial(channel, reading) - unit.offset) / unit.factor, 6)} {unit.label}".strip()


def _read(rig: Rig, line: Line, channel: Channel, table: str, address: int) -> Outcome:
    name = channel.device or ""
    return line.ask(Request(name, rig.devices[name], function=FUNCTIONS[table], start=address, count=channel.width))


def _places(channel: Channel) -> Iterator[tuple[str, int]]:
    address, other = channel.address or 0, "input" if channel.table == "holding" else "holding"
    yield from ((channel.table, at) for at in (address, address - 1, address + 1) if 0 <= at <= 65536 - channel.width)
    yield other, address
    if meant := manual_register(channel):
        yield meant


def _look_around(rig: Rig, line: Line, name: str) -> None:
    channel, rows, fits = rig.channels[name], [], []
    orders = registers.ORDERS if channel.width > 1 else ("ABCD", "BADC")
    for table, address in _places(channel):
        outcome, cells = _read(rig, line, channel, table, address), [""] * len(orders)
        for index, order in enumerate(orders if outcome.reason is Reason.OK else ()):
            reading = registers.unpack(outcome.payload, channel.type or "", order)
            fit = _is_plausible(channel, reading) and reading != 0
            cells[index] = f"{_text(channel, reading)}{' *' * fit}"
            if fit:  # a neighbour may hold half of the number, and look almost right
                keys = f'table = "{table}", ' * (table != channel.table) + f'register = {address}, order = "{order}"'
                fits.append(f"{keys} gives {_text(channel, reading)}")
        rows.append((f"{table} {address}", _words(outcome), *cells))
    print(f"\n{name} as {channel.type}, in every byte order (* is plausible):")
    print_table(("register", "words", *orders), rows)
    print("".join(f"  would fit: {keys}\n" for keys in fits), end="")
    if len(fits) != 1:
        print(
            "  Hold these against the instrument's own display."
            if fits
            else "  None fits: check its type, scale and unit."
        )


def _words(outcome: Outcome) -> str:
    if outcome.reason is Reason.REFUSED:
        return f"refused: {EXCEPTIONS.get(outcome.payload[0], f'exception {outcome.payload[0]}')}"
    return outcome.reason.text or outcome.payload.hex(" ", 2).upper()


def _poll(rig: Rig, bus: str, line: Line, readings: dict[str, Reading]) -> Iterator[str]:
    """Says what the replies' timing shows."""
    poller = poller_for(rig, bus, line)
    poller.poll(readings)
    while Reason.WAITING in [reading for reading in readings.values() if isinstance(reading, Reason)]:
        poller.between_scans()
        poller.poll(readings)
    if line.problem:
        yield f"Bus {bus}: {line.problem}"
    if line.echoes:
        yield f"Bus {bus}: the adapter echoes each request. That needs no setting."
    if poller.delays and line.bus.network_address is None:
        delay = min(poller.delays)
        yield f"Bus {bus}: the quickest reply took {max(delay, 0) * 1000:.1f} ms longer than the wire needs."
        if delay > _SLOW_ADAPTER:
            yield "A USB adapter's latency timer does that, and can triple a scan's time."
            yield system.latency_advice(line.bus.port)


def probe(model: RigModel, all_orders: bool, frames: bool) -> bool:
    """Whether every channel gave a value."""
    rig, clock, printer = model.rig, Clock(), frame_printer(say)
    readings: dict[str, Reading] = {}
    with contextlib.ExitStack() as stack:
        lines = {}
        for name, bus in rig.buses.items():
            line = Line(bus, clock, trace=functools.partial(printer, name) if frames else None)
            lines[name] = stack.enter_context(contextlib.closing(line))
        notes = [note for name, line in lines.items() for note in _poll(rig, name, line, readings)]
        scan = scan_of(rig, 0, readings)
        with np.errstate(all="ignore"):
            reasons = Readings(rig).convert(scan).reasons[0].tolist()
        rows, doubtful = [], []
        for (name, channel), reading, code in zip(
            rig.measured.items(), scan.readings[0].tolist(), reasons, strict=True
        ):
            reason, line = Reason(code), lines[rig.devices[channel.device or ""].bus]
            reason = Reason.OK if reason is Reason.DEPENDENT else reason
            place, words = f"field {channel.field or 0}" * (not channel.pattern), ""
            verdict = reason.text or ("ok" if _is_plausible(channel, reading) else "implausible")
            if line.bus.family == "modbus":
                place = f"{channel.table} {channel.address} {channel.type} {channel.order}"
                if math.isfinite(reading):
                    words = registers.pack(reading, channel.type or "", channel.order).hex(" ", 2).upper()
                silent = reason in (Reason.NO_LINK, Reason.TIMEOUT) and not manual_register(channel)
                doubtful += [(line, name)] * ((all_orders or verdict != "ok") and not silent)
            if reason is Reason.TIMEOUT:
                notes.append(
                    f"{channel.device} is silent. `cavwatch discover {line.bus.port}` finds addresses and baud rates."
                )
            if hint := register_hint(channel):
                notes.append(f"{name}: {hint}")
            rows.append((name, channel.device, place, words, "" if reason else _text(channel, reading), verdict))
        print_table(("channel", "device", "where", "registers", "value", "verdict"), rows)
        for line, name in doubtful:
            line.confusable = set(rig.devices)
            _look_around(rig, line, name)
    print("".join(f"\n{note}" for note in dict.fromkeys(notes)))
    return not any(code not in (Reason.OK, Reason.DEPENDENT) for code in reasons)
