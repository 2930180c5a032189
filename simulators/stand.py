"""A whole simulated stand: every bus of a rig served on a port, from one source of readings."""

import itertools
import pkgutil
import tempfile
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from config.common import system
from config.rig import Rig
from config.rig_file.toml import Changes, edited
from simulators.instruments.base import Instruments, Read
from simulators.instruments.faults import Faults
from simulators.instruments.ports import Port, PtyPort, SocketPort
from simulators.sources import Source

_TALK_EVERY = 0.1
_FORGET_AFTER = 0.05  # s of silence, after which half a request is dropped
_OWN_BUS = "simulated"


def instruments_of(rig: Rig, bus: str, read: Read, faults: Faults) -> Instruments:
    kind: type[Instruments] = pkgutil.resolve_name(f"{__package__}.instruments.{rig.buses[bus].kind.simulator}")
    return kind(rig, bus, read, faults)


def wired(rig: Rig) -> str:
    """The rig file's text, with a Modbus RTU instrument for every channel that has none."""
    changes: dict[tuple[str, ...], object] = {}
    loose = {name: channel for name, channel in rig.measured.items() if not (channel.device or channel.manual)}
    for index, (name, channel) in enumerate(loose.items()):
        address = index % 200 + 1
        slot = index // 200
        changes["buses", _OWN_BUS] = {"protocol": "modbus-rtu", "port": _OWN_BUS, "baud": 115_200}
        changes["devices", f"{_OWN_BUS}{address}"] = {"bus": _OWN_BUS, "address": address}
        keys = {"device": f"{_OWN_BUS}{address}", "register": 4 * slot, "field": None}
        keys |= {"type": channel.type or ("float64" if channel.counter else None if channel.is_bit else "float32")}
        unit = {"unit": channel.measured_in.label} if channel.measured_in.label and not channel.unit else {}
        changes |= {("channels", name, key): value for key, value in (keys | unit).items()}
    return edited(rig.source.text, changes) if changes else rig.source.text


class Stand:
    """The source's time starts with the first reading, so that a slow start misses nothing of a scenario."""

    def __init__(self, rig: Rig, source: Source, faults: Faults | None = None, pty: bool = system.HAS_PTY) -> None:
        self.rig = rig
        self.source = source
        self.faults = faults or Faults()
        self.instruments = {name: instruments_of(rig, name, self._read, self.faults) for name in rig.buses}
        self.unplugged = False
        self._folder = tempfile.TemporaryDirectory(prefix="cavwatch-")
        self.ports: dict[str, Port] = {
            name: PtyPort(Path(self._folder.name) / f"tty{index}", bus, self.faults)
            if pty and not bus.network_address
            else SocketPort(bus, self.faults)
            for index, (name, bus) in enumerate(rig.buses.items())
        }
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._began: float | None = None
        self._threads = [threading.Thread(target=self._serve, args=(name,), daemon=True) for name in rig.buses]

    def __enter__(self) -> Self:
        system.use_fine_timer()
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self._folder.cleanup()

    def rig_text(self) -> str:
        """The rig file that reads this stand."""
        ports: Changes = {("buses", name, "port"): port.name for name, port in self.ports.items()}
        return edited(self.rig.source.text, {**ports, ("rig", "simulated"): True})

    def _read(self, channel: str) -> float:
        with self._lock:
            self._began = self._began or time.perf_counter()
            return self.source.reading(channel, time.perf_counter() - self._began)

    def panel(self) -> dict[str, Any]:
        """What the page shows of the source. Displays show something even while nobody reads the instruments."""
        if self.source.panel().get("running") is not None:
            self._read(next(iter(self.rig.measured)))
        return self.source.panel()

    def steer(self, order: Mapping[str, Any]) -> None:
        with self._lock:
            self.source.steer(order)

    def _pulled(self) -> bool:
        playing = self._began is not None and (time.perf_counter() - self._began) % 10 > 8
        return self.unplugged or (playing and self.faults.strikes("unplug"))

    def _serve(self, bus: str) -> None:
        port = self.ports[bus]
        while True:
            self._converse(port, self.instruments[bus])
            port.unplug()
            while self._pulled() and not self._closing.wait(0.02):
                pass
            if self._closing.is_set():
                return
            port.plug()

    def _converse(self, port: Port, instruments: Instruments) -> None:
        outbox: list[tuple[float, int, object, bytes]] = []
        buffer = b""
        heard = 0.0
        next_line = 0.0
        order = itertools.count()
        while not self._closing.is_set() and not self._pulled():
            wait = min(next_line, outbox[0][0] if outbox else next_line) - time.perf_counter()
            received = port.receive(max(wait, 0))
            now = time.perf_counter()
            for peer, data in received:
                buffer = (buffer if now - heard < _FORGET_AFTER else b"")[-1024:] + data
                heard = now
                while True:
                    request, buffer = instruments.cut(buffer)
                    if not request:
                        break
                    outbox += [
                        (now + delay, next(order), peer, piece) for delay, piece in instruments.respond(request, now)
                    ]
                outbox.sort()
            while outbox and outbox[0][0] <= time.perf_counter():
                *_, peer, piece = outbox.pop(0)
                port.send(peer, instruments.on_delivery(piece))
            if now >= next_line:
                next_line = now + _TALK_EVERY
                if line := instruments.unasked():
                    port.send(None, line)
