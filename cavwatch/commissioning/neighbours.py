"""Looking around a doubtful reading for the right one."""

from collections.abc import Iterator

from analysis.readings.plausible import dial_text, is_plausible
from cavwatch.console import print_table
from config.common.records import Reason
from config.common.words import Text
from config.rig import Rig
from config.rig_file.checks import manual_register
from config.schema.channel import Channel
from daq.polling.transaction import Line, Outcome
from daq.protocols import registers
from daq.protocols.base import Request
from daq.protocols.modbus import EXCEPTIONS, FUNCTIONS


def _places(channel: Channel) -> Iterator[tuple[str, int]]:
    address = channel.address or 0
    other = "input" if channel.table == "holding" else "holding"
    near = dict.fromkeys(address + step for step in (0, -1, 1, -channel.width, channel.width))
    yield from ((channel.table, at) for at in near if 0 <= at <= 65536 - channel.width)
    yield other, address
    if meant := manual_register(channel):
        yield meant


def _words(outcome: Outcome) -> str:
    if outcome.reason is Reason.REFUSED:
        code = outcome.payload[0]
        return Text("refused: {cause}", cause=EXCEPTIONS.get(code, Text("exception {code}", code=code)))
    return outcome.reason.text or outcome.payload.hex(" ", 2).upper()


def look_around(rig: Rig, line: Line, name: str) -> None:
    channel = rig.channels[name]
    device = channel.device or ""
    rows, fits = [], []
    orders = channel.register_type.orders
    for table, address in _places(channel):
        request = Request(device, rig.devices[device], function=FUNCTIONS[table], start=address, count=channel.width)
        outcome = line.ask(request)
        cells = [""] * len(orders)
        for index, order in enumerate(orders if outcome.reason is Reason.OK else ()):
            reading = registers.read(outcome.payload, channel, order)
            fit = is_plausible(name, channel, reading) and reading != 0
            cells[index] = dial_text(channel, reading) + (" *" if fit else "")
            if fit:  # a neighbour may hold half of the number, and look almost right
                other_table = f'table = "{table}", ' if table != channel.table else ""
                keys = f'{other_table}register = {address}, order = "{order}"'
                fits.append(Text("  would fit: {keys} gives {value}", keys=keys, value=dial_text(channel, reading)))
        rows.append((f"{table} {address}", _words(outcome), *cells))
    print()
    print(Text("{name} as {type}, in every byte order (* is plausible):", name=name, type=channel.type or "bits"))
    print_table(("register", "words", *orders), rows)
    if len(fits) > 1:
        fits.append(Text("  Compare these with the instrument's own display."))
    print("\n".join(fits) or Text("  None fits: check its type, scale and unit."))
