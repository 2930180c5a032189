"""Finding the instruments on a line, by reading alone.

A quick sweep finds most. Some are deaf for a while: after the port is opened, or after a request that a neighbour left
unanswered. A patient sweep, with a rest before each request, finds those.
"""

import functools
import re
from collections.abc import Callable, Sequence
from contextlib import closing

from cavwatch.commissioning.frames import frame_printer
from cavwatch.console import print_table, progress_bar, say
from config.common import system
from config.common.errors import CavwatchError, InputError, shown
from config.common.records import Reason
from config.common.words import Text, either, sentences
from config.schema.fields import Problem, validate
from config.schema.wiring import PARITIES, Bus
from daq.polling.clock import Clock
from daq.polling.links import serial_ports
from daq.polling.poller import DEAF_AFTER_NEIGHBOUR
from daq.polling.transaction import Line

_BAUDS = (9600, 19200, 115200, 38400, 57600, 4800, 2400, 1200)  # the likeliest first
_FIRST_LOOK = 6  # addresses, at every setting: most instruments are still on a low one
_PATIENT_LOOK = 32  # addresses, once something has been found
_WAKING_UP = 2.0  # s
_USUAL_ADDRESSES = "1-247"
_OF_A_TCP_DEVICE = [255, 0]  # one that is no gateway often answers only to these


def list_ports() -> None:
    print("\n".join(serial_ports().values()) or Text("No serial port was found. Plug the adapter in."))
    say(Text("Name a port to search it: cavwatch discover PORT"))


def parse_addresses(text: str | None, buses: Sequence[Bus]) -> list[int]:
    if text is None:
        usual = parse_addresses(_USUAL_ADDRESSES, buses)
        return _OF_A_TCP_DEVICE + usual if any(bus.kind.has_packets for bus in buses) else usual
    spans = [re.fullmatch(r"\s*(\d{1,3})\s*(?:-\s*(\d{1,3}))?\s*", part) for part in text.split(",")]
    addresses = [n for span in spans if span for n in range(int(span[1]), int(span[2] or span[1]) + 1)]
    if not all(spans) or not addresses or max(addresses) > 255:
        raise InputError(
            Text("--addresses: {text} is no list of addresses up to 255. Write it like 1-16,100.", text=shown(text))
        )
    return list(dict.fromkeys(addresses))


def settings_to_try(
    port: str, protocol: str | None, bauds: list[int] | None, parities: list[str] | None, timeout: float
) -> list[Bus]:
    def bus(**keys: object) -> Bus:
        problems: list[Problem] = []
        if found := validate(Bus, {"port": port, "timeout": f"{timeout} s", **keys}, "", problems):
            return found
        raise InputError(Text("discover: {problem}", problem=problems[0].message))

    if protocol and not bus(protocol=protocol).kind.has_addresses:
        raise InputError(
            Text(
                "--protocol: {protocol} instruments have no address to find. Use `probe --frames` to see their lines.",
                protocol=protocol,
            )
        )
    is_host = re.fullmatch(r"\d+(\.\d+){3}", port) or bus(protocol="modbus-rtu").network_address
    if is_host:
        usual = ["modbus-rtu"] if port.startswith("socket:") else ["modbus-tcp", "modbus-rtu-over-tcp"]
        return [bus(protocol=name) for name in ([protocol] if protocol else usual)]
    parities = parities or (["none"] if system.is_pty(port) else list(PARITIES))
    return [
        bus(protocol=protocol or "modbus-rtu", baud=baud, parity=parity)
        for parity in parities
        for baud in bauds or _BAUDS
    ]


def _setting(bus: Bus) -> str:
    return Text("{baud} baud, parity {parity}", baud=bus.baud, parity=bus.parity) if bus.has_wire else bus.protocol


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


class Search:
    def __init__(self, buses: Sequence[Bus], frames: bool, progress: Callable[[float, Text], None]) -> None:
        self._buses, self._progress = buses, progress
        self._trace = functools.partial(frame_printer(say), "port") if frames else None
        self.found: dict[tuple[int, int], str] = {}  # by the setting's index and the address
        self.is_one_device = False  # it answers at every address
        self.flaws: dict[str, str] = {}
        self._tried: set[tuple[int, int, bool]] = set()

    def sweep(self, index: int, addresses: Sequence[int], patient: bool = False) -> bool:
        """Whether anything has been found at this setting."""
        bus, clock, openings = self._buses[index], Clock(), 0
        wanted = [address for address in addresses if address or not bus.kind.zero_is_broadcast]
        wanted = [a for a in wanted if (index, a) not in self.found and (index, a, patient) not in self._tried]
        with closing(Line(bus, clock, trace=self._trace)) as line:
            for count, address in enumerate(wanted):
                place = Text("{setting}, address {address}", setting=_setting(bus), address=address)
                if patient:
                    place = Text("{place}, slowly", place=place)
                self._progress(count / len(wanted), Text("{place}; {count} found", place=place, count=len(self.found)))
                if line.open() and line.openings != openings and (patient or bus.is_remote):
                    openings = line.openings
                    clock.wait_until(clock.now() + _WAKING_UP)
                asked_at = clock.now()
                if answer := _answer(line, address):
                    self.found[index, address] = answer
                elif patient:
                    clock.wait_until(asked_at + DEAF_AFTER_NEIGHBOUR)
                self._tried.add((index, address, patient))
                self.flaws |= line.flaws
        return any(setting == index for setting, _ in self.found)

    def run(self, addresses: Sequence[int], every_setting: bool) -> None:
        settings, first = range(len(self._buses)), addresses[:_FIRST_LOOK]
        likely = next((index for index in settings if self.sweep(index, first)), 0)
        answers_everywhere = len(addresses) > len(first) == len(self.found) and {0, 255} <= set(first)
        if answers_everywhere and self._buses[likely].kind.has_packets:
            self.is_one_device = True
            return
        for index in (likely, *settings):
            is_found = self.sweep(index, addresses)
            if (is_found or index == likely) and self._is_shared(index):
                is_found = self.sweep(index, addresses[:_PATIENT_LOOK], patient=True)
            if is_found and not every_setting:
                return
        if not self.found:
            for index in filter(self._is_shared, settings[1:]):
                if self.sweep(index, first, patient=True):
                    self.sweep(index, addresses[:_PATIENT_LOOK], patient=True)
                    return

    def _is_shared(self, index: int) -> bool:
        """Whether its units hear each other's requests, or may be behind a gateway where they do."""
        return not (self._buses[index].kind.has_packets and any(address in (0, 255) for _, address in self.found))


def nothing_found(bus: Bus, flaws: dict[str, str]) -> CavwatchError:
    if flaws:
        address, flaw = next(iter(flaws.items()))
        return CavwatchError(
            Text(
                "Something on {port} answers at address {address}, but not as Modbus demands: {flaw}.",
                port=bus.port,
                address=address,
                flaw=flaw,
            )
        )
    other = either(Text("try a longer --timeout or another --protocol"), Text("try a longer wait, or another protocol"))
    fix = Text("Check the power, swap the A and B wires, or {other}.", other=other)
    if bus.is_remote:
        fix = Text("Check the device's own address and its serial settings, or {other}.", other=other)
    return CavwatchError(sentences(Text("Nothing answers on {port}.", port=bus.port), fix))


def discover(buses: Sequence[Bus], addresses: Sequence[int], every_setting: bool, frames: bool) -> None:
    with progress_bar("Searching") as progress:
        search = Search(buses, frames, progress)
        try:
            search.run(addresses, every_setting)
        except KeyboardInterrupt:
            say(Text("Stopped before the end."))
    if search.is_one_device:
        say(Text("It answers at every address tried, so it is probably one device. Use any of them."))
    if not search.found:
        raise nothing_found(buses[0], search.flaws)
    rows = [(address, _setting(buses[index]), text) for (index, address), text in sorted(search.found.items())]
    print_table(("address", "setting", "reply"), rows)
    say(Text("Put these into the rig file's [buses] and [devices], then: cavwatch probe RIG"))
