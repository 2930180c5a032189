"""Serial ports and sockets behind one face, with messages for what keeps them shut."""

import contextlib
import errno
import os
import re
import select
import socket
import tempfile
import time
from pathlib import Path
from typing import Protocol

import filelock
import serial
from serial.tools import list_ports

from config.common import system
from config.common.words import Text, sentences, verbatim
from config.schema.wiring import Bus

_CHUNK = 4096
_FTDI = 0x0403
_READ_SLICE = 0.005  # pyserial reconfigures the port when its timeout changes, so it is set once
_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
_SERIAL_ERRORS = system.serial_errors()


class LinkError(Exception):
    """The port cannot be opened, or is lost. The message is for the user."""


class Link(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, timeout: float, expected: int = 1) -> bytes:
        """What has come, at the latest once so many bytes have. It may return empty before the timeout."""

    def close(self) -> None: ...


def serial_ports() -> dict[str, Text]:
    """Each with its name and description."""
    found = {}
    for port in sorted(list_ports.comports()):
        names = {"port": port.device, "what": port.description}
        if port.description == "n/a":
            found[port.device] = verbatim(port.device)
        elif port.serial_number:
            found[port.device] = Text('{port} ({what}, also "usb:{number}")', number=port.serial_number, **names)
        else:
            found[port.device] = Text("{port} ({what})", **names)
    return found


def has_latency_timer(port: str) -> bool:
    """Whether it is an FTDI adapter, which holds bytes back for 16 ms unless it is told otherwise."""
    names = (port, os.path.realpath(port))
    return any(
        info.vid == _FTDI and (info.device in names or f"usb:{info.serial_number}" == port)
        for info in list_ports.comports()
    )


def _missing(port: str) -> LinkError:
    found = serial_ports().values()
    others = Text("The ports found are: {ports:clauses}.", ports=found) if found else Text("No serial port was found.")
    return LinkError(
        sentences(Text("{port} is not there. Plug the adapter in, or correct the port.", port=port), others)
    )


def _device_of(port: str) -> str:
    if not port.lower().startswith("usb:"):
        return port
    found = [info.device for info in list_ports.comports() if info.serial_number == port[4:]]
    if len(found) > 1:
        raise LinkError(Text("{port} fits {ports:and}. Name one of those instead.", port=port, ports=found))
    if not found:
        raise _missing(port)
    return found[0]


class ParityMarks:
    """POSIX puts FF 00 before a byte whose parity is wrong, and doubles a true FF."""

    def __init__(self) -> None:
        self._rest = b""

    def undo(self, data: bytes) -> bytes:
        """A wrong byte becomes a control character, which no protocol accepts. A stray 00 or FF stays one.

        >>> marks = ParityMarks()
        >>> marks.undo(b"1\\xff\\xff2\\xff"), marks.undo(b"\\x0034")
        (b'1\\xff2', b'\\x1a4')
        """
        pieces = re.findall(rb"(?s)\xff\xff|\xff\x00.|\xff\x00?\Z|.", self._rest + data)
        self._rest = pieces.pop() if pieces and pieces[-1] in (b"\xff", b"\xff\x00") else b""
        return b"".join(system.BAD_BYTE if len(p) == 3 and p[2] not in (0, 0xFF) else p[-1:] for p in pieces)


class SerialLink:
    def __init__(self, bus: Bus) -> None:
        self._name = bus.port
        device = _device_of(bus.port)
        is_pty = system.is_pty(device)
        try:
            self._port = serial.serial_for_url(
                device,
                baudrate=bus.baud,
                bytesize=8 if is_pty else bus.data_bits,
                parity=_PARITIES["none" if is_pty else bus.parity],
                stopbits=bus.stop_bits,
                timeout=_READ_SLICE,
                write_timeout=None if device.startswith("rfc2217") else 2.0,
                exclusive=True,
                do_not_open=True,
            )
            self._port.rts, self._port.dtr = bus.rts is True, bus.dtr  # before opening, so that a board is not reset
            self._port.open()
            is_marked = bus.parity != "none" and system.check_parity(self._port)
        except _SERIAL_ERRORS as error:
            raise self._explain(device, error) from None
        self._marks = ParityMarks() if is_marked else None
        self._switches_driver = bus.rts == "send" and not is_pty  # a pty has no such line
        self._character = bus.character_time

    @staticmethod
    def _explain(port: str, error: Exception) -> LinkError:
        code, text = getattr(error, "errno", None), str(error)  # on Windows pyserial gives only the text
        if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
            return _missing(port)
        if code in (errno.EAGAIN, errno.EBUSY):
            return LinkError(Text("{port} is in use by another program. Close that program.", port=port))
        if code == errno.EACCES or "PermissionError" in text:
            return LinkError(system.forbidden_port_advice(port))
        why = Text("{port} cannot be opened as a serial port with these settings ({cause}).", port=port, cause=text)
        return LinkError(sentences(why, Text("Check them.")))

    def _lost(self) -> LinkError:
        return LinkError(Text("{port} was lost. Plug the adapter in again.", port=self._name))

    def write(self, data: bytes) -> None:
        try:
            if self._switches_driver:
                self._write_with_rts(data)
            else:
                self._port.write(data)
        except _SERIAL_ERRORS:
            raise self._lost() from None

    def _write_with_rts(self, data: bytes) -> None:
        self._port.rts = True
        sent_at = time.perf_counter() + len(data) * self._character
        self._port.write(data)
        self._port.flush()
        time.sleep(max(sent_at - time.perf_counter(), 0))  # a USB adapter says "sent" while it still sends
        self._port.rts = False

    def read(self, timeout: float, expected: int = 1) -> bytes:
        try:
            count = max(min(self._port.in_waiting, _CHUNK), expected if timeout > 0 else 0)
            data = self._port.read(count) if count else b""
        except _SERIAL_ERRORS:
            raise self._lost() from None
        return self._marks.undo(data) if self._marks else data

    def close(self) -> None:
        with contextlib.suppress(*_SERIAL_ERRORS):
            self._port.close()


class TcpLink:
    def __init__(self, bus: Bus, address: tuple[str, int]) -> None:
        self._name = bus.port
        # A gateway that passes raw bytes would hand one recorder the other's replies.
        name = re.sub(r"\W", "-", f"cavwatch-{address[0]}-{address[1]}")
        self._lock = filelock.FileLock(Path(tempfile.gettempdir()) / f"{name}.lock", thread_local=False, mode=0o666)
        try:
            if not bus.kind.has_packets:
                self._lock.acquire(blocking=False)
        except filelock.Timeout:
            raise LinkError(Text("{port} is in use by another cavwatch. Stop that one.", port=bus.port)) from None
        except OSError:
            pass  # a full or foreign temporary folder is no reason to lose a test
        try:
            self._socket = socket.create_connection(address, timeout=max(bus.timeout, 0.5))
        except (OSError, UnicodeError) as error:
            self._lock.release()
            cause = getattr(error, "strerror", None) or error
            why = Text(
                "{port} takes no connection ({cause}). Check the cable and the address.", port=bus.port, cause=cause
            )
            raise LinkError(why) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _lost(self) -> LinkError:
        return LinkError(Text("{port} closed the connection. Is another program connected to it?", port=self._name))

    def write(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError:
            raise self._lost() from None

    def read(self, timeout: float, expected: int = 1) -> bytes:
        try:
            if not select.select([self._socket], [], [], max(timeout, 0))[0]:
                return b""
            data = self._socket.recv(_CHUNK)
        except OSError:
            raise self._lost() from None
        if not data:
            raise self._lost()
        return data

    def close(self) -> None:
        self._socket.close()
        self._lock.release()


def open_link(bus: Bus) -> Link:
    address = bus.network_address
    return TcpLink(bus, address) if address else SerialLink(bus)
