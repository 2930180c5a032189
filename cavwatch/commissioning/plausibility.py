"""Whether a reading could be right, and looking around a doubtful one for the right one."""

from collections.abc import Iterator

import numpy as np

from analysis.readings.conversion import Conversion
from cavwatch.console import print_table
from config.common.records import Reason
from config.rig import Rig
from config.rig_file.checks import manual_register
from config.schema.channel import Channel
from config.units.parsing import Dimension
from config.units.quantities import significant
from daq.polling.transaction import Line, Outcome
from daq.protocols import registers
from daq.protocols.base import Request
from daq.protocols.modbus import EXCEPTIONS, FUNCTIONS

# In SI: what a pump rig could show, for a channel that has no `range`.
_PLAUSIBLE = {
    Dimension.PRESSURE: (-1.1e5, 1e8),
    Dimension.FLOW: (-1.0, 30.0),
    Dimension.TEMPERATURE: (223.0, 573.0),
    Dimension.SPEED: (-1e4, 2e4),
    Dimension.DENSITY: (300.0, 5000.0),
}
_TINY = 1e-7  # what a float in the wrong order often comes to


def _dial(channel: Channel, reading: float) -> float:
    with np.errstate(all="ignore"):
        return float(Conversion(channel)(np.array([reading]))[0][0])


def is_plausible(channel: Channel, reading: float) -> bool:
    dimension = channel.measured_in.dimension
    low, high = _PLAUSIBLE.get(dimension, (-1e9, 1e9)) if dimension else (-1e9, 1e9)
    if channel.span:
        low, high = sorted(channel.span)
        low, high = low - 0.05 * (high - low), high + 0.05 * (high - low)
    elif channel.reference == "absolute":
        low = 100.0
    return low <= _dial(channel, reading) <= high and not 0 < abs(reading) < _TINY


def dial_text(channel: Channel, reading: float) -> str:
    unit = channel.measured_in
    return f"{significant(unit.from_si(_dial(channel, reading)), 6)} {unit.label}".strip()


def _read(rig: Rig, line: Line, channel: Channel, table: str, address: int) -> Outcome:
    name = channel.device or ""
    return line.ask(Request(name, rig.devices[name], function=FUNCTIONS[table], start=address, count=channel.width))


def _places(channel: Channel) -> Iterator[tuple[str, int]]:
    address = channel.address or 0
    other = "input" if channel.table == "holding" else "holding"
    yield from ((channel.table, at) for at in (address, address - 1, address + 1) if 0 <= at <= 65536 - channel.width)
    yield other, address
    if meant := manual_register(channel):
        yield meant


def _words(outcome: Outcome) -> str:
    if outcome.reason is Reason.REFUSED:
        return f"refused: {EXCEPTIONS.get(outcome.payload[0], f'exception {outcome.payload[0]}')}"
    return outcome.reason.text or outcome.payload.hex(" ", 2).upper()


def look_around(rig: Rig, line: Line, name: str) -> None:
    channel = rig.channels[name]
    rows = []
    fits = []
    orders = registers.ORDERS if channel.width > 1 else ("ABCD", "BADC")
    for table, address in _places(channel):
        outcome = _read(rig, line, channel, table, address)
        cells = [""] * len(orders)
        for index, order in enumerate(orders if outcome.reason is Reason.OK else ()):
            reading = registers.unpack(outcome.payload, channel.type or "", order)
            fit = is_plausible(channel, reading) and reading != 0
            cells[index] = dial_text(channel, reading) + (" *" if fit else "")
            if fit:  # a neighbour may hold half of the number, and look almost right
                other_table = f'table = "{table}", ' if table != channel.table else ""
                keys = f'{other_table}register = {address}, order = "{order}"'
                fits.append(f"{keys} gives {dial_text(channel, reading)}")
        rows.append((f"{table} {address}", _words(outcome), *cells))
    print(f"\n{name} as {channel.type}, in every byte order (* is plausible):")
    print_table(("register", "words", *orders), rows)
    print("".join(f"  would fit: {keys}\n" for keys in fits), end="")
    if not fits:
        print("  None fits: check its type, scale and unit.")
    elif len(fits) > 1:
        print("  Hold these against the instrument's own display.")
