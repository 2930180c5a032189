"""The one place that knows POSIX from Windows. Its Windows side has been run only under Wine."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from config.common.words import Text

T = TypeVar("T")

HAS_PTY = sys.platform != "win32"
# Windows counts a wait in whole milliseconds, so there a shorter one would spin.
SWITCH_INTERVAL = 0.001 if sys.platform == "win32" else 0.0002  # s
_HELD_FOR = 1.0  # s, by a virus scanner
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?")
BAD_BYTE = b"\x1a"  # stands for one whose parity was wrong


def open_pty() -> tuple[int, int, str]:
    """The instrument's end, the end to keep open so that the port stays, and the port's name."""
    if sys.platform == "win32":
        raise OSError("Windows has no pseudo-terminals")
    import tty

    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    return master, slave, os.ttyname(slave)


def pty_runs_at(descriptor: int, baud: int) -> bool:
    if sys.platform == "win32":
        return True
    import termios

    return bool(termios.tcgetattr(descriptor)[4] == getattr(termios, f"B{baud}", None))


def is_pty(port: str) -> bool:
    """A pty refuses a parity bit."""
    return HAS_PTY and os.path.realpath(port).startswith(("/dev/pts/", "/dev/ttys"))


def serial_errors() -> tuple[type[Exception], ...]:
    """pyserial lets termios's own error through when an adapter is pulled."""
    if sys.platform == "win32":
        return (OSError, ValueError)
    import termios

    return (OSError, ValueError, termios.error)


def check_parity(port: Any) -> bool:
    """Turns on the check of received bytes, which pyserial leaves off. True if they now come with POSIX's marks."""
    if sys.platform == "win32":
        import ctypes

        from serial import win32

        state, handle = win32.DCB(), getattr(port, "_port_handle", None)
        if handle and win32.GetCommState(handle, ctypes.byref(state)):
            state.fErrorChar, state.ErrorChar = 1, BAD_BYTE
            win32.SetCommState(handle, ctypes.byref(state))
        return False
    import termios

    if getattr(port, "fd", None) is None:  # it is behind a network
        return False
    settings = termios.tcgetattr(port.fd)
    settings[0] = settings[0] & ~termios.IGNPAR | termios.INPCK | termios.PARMRK
    termios.tcsetattr(port.fd, termios.TCSANOW, settings)
    return True


def forbidden_port_advice(port: str) -> Text:
    if sys.platform == "win32":
        return Text("{port} is in use by another program. Close that program.", port=port)  # Windows says access denied
    group = "dialout"
    with contextlib.suppress(OSError, KeyError):
        group = Path(port).group()
    return Text(
        "{port} may not be opened by you. Join its group with `sudo usermod -aG {group} $USER`, then log in again.",
        port=port,
        group=group,
    )


def latency_advice(port: str) -> Text:
    if sys.platform == "win32":
        return Text("In Device Manager, under the port's advanced settings, set the latency timer to 1 ms.")
    timer = f"/sys/bus/usb-serial/devices/{Path(os.path.realpath(port)).name}/latency_timer"
    return Text("Set its latency timer to 1 ms: echo 1 | sudo tee {timer}", timer=timer)


def on_stop_request(stop: Callable[[], None]) -> None:
    """Ctrl-C, a polite kill, a closed terminal, or a shutdown."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # under nohup
            signal.signal(number, lambda *_: stop())
    if sys.platform == "win32":
        from config.common import windows

        windows.on_closing(stop)


def use_fine_timer() -> None:
    if sys.platform == "win32":
        from config.common import windows

        windows.use_fine_timer()


def child_options() -> dict[str, Any]:
    """Keeps Ctrl-C and a closing terminal from a child process, so that its parent ends things in order."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def has_screen() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def port_key(address: str, port: int) -> str:
    """Alike for two listeners that would take each other's pages. On Windows 0.0.0.0 and 127.0.0.1 can share a port."""
    return f"{port}" if sys.platform == "win32" else re.sub(r"\W", "-", f"{address}-{port}")


def names_a_device(path: Path) -> bool:
    """Windows takes com1.toml for the serial port, in any folder."""
    return sys.platform == "win32" and bool(_DEVICE.fullmatch(path.name))


def can_write_in(folder: Path) -> bool:
    """On Windows `os.access` calls every folder writable, so there it is tried."""
    if sys.platform != "win32":
        return os.access(folder, os.W_OK)
    try:
        os.close(os.open(folder / f".{uuid.uuid4().hex}", os.O_CREAT | os.O_EXCL | os.O_WRONLY | os.O_TEMPORARY))
    except OSError:
        return False
    return True


def is_held(error: OSError) -> bool:
    """Whether another program may have the file open. Only Windows refuses us for that."""
    return sys.platform == "win32" and isinstance(error, PermissionError)


def patiently(act: Callable[[], T]) -> T:
    """For an act on a file that a virus scanner may hold for a moment."""
    give_up = time.monotonic() + _HELD_FOR
    while True:
        try:
            return act()
        except OSError as error:
            if not is_held(error) or time.monotonic() > give_up:
                raise
        time.sleep(0.05)


def sync_folder(folder: Path) -> None:
    """A new file survives a power cut only once its folder is synced. NTFS journals that by itself."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
