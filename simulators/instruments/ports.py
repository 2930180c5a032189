"""Where simulated instruments can be reached: a pty where the system has one, else a loopback socket."""

import contextlib
import os
import select
import socket
import time
from pathlib import Path
from typing import Protocol

from config.common import system
from config.schema.wiring import Bus
from simulators.instruments.faults import Faults

_IDLE_CLOSE = 0.5


class Port(Protocol):
    name: str

    def plug(self) -> None: ...

    def unplug(self) -> None: ...

    def receive(self, timeout: float) -> list[tuple[object, bytes]]:
        """What came, and from whom."""

    def send(self, peer: object, data: bytes) -> None:
        """To everyone if there is no peer. What nobody takes is dropped, as on a wire."""


class PtyPort:
    """Behind a link, so that it comes back under the same name as a replugged adapter does."""

    def __init__(self, link: Path, bus: Bus, faults: Faults) -> None:
        self.name = str(link)
        self._link = link
        self._bus = bus
        self._faults = faults
        self.plug()

    def plug(self) -> None:
        self._master, self._slave, device = system.open_pty()
        self._link.symlink_to(device)

    def unplug(self) -> None:
        self._link.unlink(missing_ok=True)
        os.close(self._master)
        os.close(self._slave)

    def receive(self, timeout: float) -> list[tuple[object, bytes]]:
        if not select.select([self._master], [], [], timeout)[0]:
            return []
        with contextlib.suppress(OSError):
            data = os.read(self._master, 4096)
            if not self._faults.strikes("strict-baud") or system.pty_runs_at(self._slave, self._bus.baud):
                return [(None, data)]
        return []

    def send(self, peer: object, data: bytes) -> None:
        with contextlib.suppress(OSError):
            os.write(self._master, data)


class SocketPort:
    """On the rig file's own port where that is a free one of this PC."""

    def __init__(self, bus: Bus, faults: Faults) -> None:
        host, number = bus.network_address or ("", 0)
        self._number = number if host in ("127.0.0.1", "localhost") else 0
        self._faults = faults
        self._clients: dict[socket.socket, float] = {}
        try:
            self.plug()
        except OSError:
            self._number = 0
            self.plug()
        self.name = f"{'' if bus.network_address else 'socket://'}127.0.0.1:{self._number}"

    def plug(self) -> None:
        self._server = socket.create_server(("127.0.0.1", self._number))
        self._number = self._server.getsockname()[1]

    def unplug(self) -> None:
        for connection in (self._server, *self._clients):
            connection.close()
        self._clients.clear()

    def _drop(self, client: socket.socket) -> None:
        client.close()
        del self._clients[client]

    def _accept(self) -> None:
        client = self._server.accept()[0]
        if self._clients and self._faults.strikes("one-connection"):
            client.close()
            return
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._clients[client] = time.monotonic()

    def receive(self, timeout: float) -> list[tuple[object, bytes]]:
        received: list[tuple[object, bytes]] = []
        ready = select.select([self._server, *self._clients], [], [], timeout)[0]
        for client, heard in list(self._clients.items()):
            data = b""
            if client in ready:
                with contextlib.suppress(OSError):
                    data = client.recv(4096)
            if data:
                self._clients[client] = time.monotonic()
                received.append((client, data))
            elif client in ready or (time.monotonic() - heard > _IDLE_CLOSE and self._faults.strikes("idle-close")):
                self._drop(client)
        if self._server in ready:
            self._accept()
        return received

    def send(self, peer: object, data: bytes) -> None:
        for client in self._clients:
            if peer in (None, client):
                with contextlib.suppress(OSError):
                    client.send(data)
