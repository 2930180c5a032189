"""Finding the instruments on a line, by reading alone."""

import functools
import re
from collections.abc import Sequence
from contextlib import closing

from cavwatch.commissioning.frames import frame_printer
from cavwatch.console import print_table, progress_bar, say
from config.common import system
from config.common.errors import CavwatchError, InputError, shown
from config.common.records import Reason
from config.schema.fields import Problem, validate
from config.schema.wiring import Bus
from daq.polling.clock import Clock
from daq.polling.links import ports_found
from daq.polling.transaction import Line

_BAUDS = (9600, 19200, 115200, 38400, 57600, 4800, 2400, 1200)  # the likeliest first
_PARITIES = ("none", "even", "odd")
_FIRST_LOOK = 6  # addresses, at every setting: most instruments are still on a low one


def list_ports() -> None:
    found = ports_found()
    print("\n".join(found) or "No serial port was found. Plug the adapter in.")
    say("Name a port to search it: cavwatch discover PORT")


def parse_addresses(text: str) -> list[int]:
    spans = [re.fullmatch(r"\s*(\d{1,3})\s*(?:-\s*(\d{1,3}))?\s*", part) for part in text.split(",")]
    addresses = [n for span in spans if span for n in range(int(span[1]), int(span[2] or span[1]) + 1)]
    if not all(spans) or not addresses or max(addresses) > 255:
        raise InputError(f"--addresses: {shown(text)} is no list of addresses up to 255. Write it like 1-16,100.")
    return list(dict.fromkeys(addresses))


def settings_to_try(
    port: str, protocol: str | None, bauds: list[int] | None, parities: list[str] | None, timeout: float
) -> list[Bus]:
    def bus(**keys: object) -> Bus:
        problems: list[Problem] = []
        if found := validate(Bus, {"port": port, "timeout": f"{timeout} s", **keys}, "", problems):
            return found
        raise InputError(f"discover: {problems[0].message}")

    if protocol and not bus(protocol=protocol).kind.has_addresses:
        raise InputError(
            f"--protocol: {protocol} instruments have no address to find. Use `probe --frames` to see their lines."
        )
    is_host = re.fullmatch(r"\d+(\.\d+){3}", port) or bus(protocol="modbus-rtu").network_address
    if is_host:
        return [bus(protocol=protocol or ("modbus-rtu" if port.startswith("socket:") else "modbus-tcp"))]
    parities = parities or list(_PARITIES[: 1 if system.is_pty(port) else 3])
    return [
        bus(protocol=protocol or "modbus-rtu", baud=baud, parity=parity)
        for parity in parities
        for baud in bauds or _BAUDS
    ]


def _setting(bus: Bus) -> str:
    return f"{bus.baud} baud, parity {bus.parity}" if bus.has_wire else bus.protocol


def _answer(line: Line, address: int) -> str | None:
    for request in line.protocol.greetings(address):
        outcome = line.ask(request)
        if outcome.reason is Reason.NO_LINK:
            raise InputError(line.problem)
        # A reply with no address in it may be a slow neighbour's, so it must come twice.
        if outcome.reason is Reason.BAD_FRAME or (outcome.answered and not line.protocol.addressed):
            outcome = line.ask(request)
        if outcome.reason in (Reason.OK, Reason.REFUSED):  # a refusal proves a unit as well as a value does
            return line.protocol.describe_answer(request, outcome.payload if outcome.reason is Reason.OK else None)
    return None


def discover(buses: Sequence[Bus], addresses: Sequence[int], every_setting: bool, frames: bool) -> None:
    clock = Clock()
    trace = functools.partial(frame_printer(say), "port") if frames else None
    found: dict[tuple[int, int], str] = {}
    tried: set[tuple[int, int]] = set()
    wanted = [address for address in addresses if address or not buses[0].kind.zero_is_broadcast]

    def sweep(index: int, some: Sequence[int]) -> bool:
        with closing(Line(buses[index], clock, trace=trace)) as line:
            for count, address in enumerate(some):
                progress(count / len(some), f"{_setting(line.bus)}, address {address}; {len(found)} found")
                if (index, address) not in tried and (answer := _answer(line, address)):
                    found[index, address] = answer
                tried.add((index, address))
        return any(setting == index for setting, _ in found)

    try:
        with progress_bar("Searching") as progress:
            settings = range(len(buses))
            likely = next((index for index in settings if sweep(index, wanted[:_FIRST_LOOK])), 0)
            for index in (likely, *settings):
                if sweep(index, wanted) and not every_setting:
                    break
    except KeyboardInterrupt:
        say("Stopped before the end.")
    if not found:
        raise CavwatchError(
            f"Nothing answers on {buses[0].port}. Check the power, swap the A and B wires, "
            "or try a longer --timeout or another --protocol."
        )
    print_table(
        ("address", "setting", "reply"), [(a, _setting(buses[i]), text) for (i, a), text in sorted(found.items())]
    )
    say("Put these into the rig file's [buses] and [devices], then: cavwatch probe RIG")
