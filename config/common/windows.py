"""Calls into Windows itself. Only `system.py` uses them."""

import contextlib
import ctypes
import sys
import threading
import time
from collections.abc import Callable
from ctypes import wintypes
from typing import Any

assert sys.platform == "win32"

_CONSOLE_ENDS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT, CTRL_SHUTDOWN_EVENT
_WM_ENDSESSION = 0x16
_LONGEST_END = 30.0  # s. Windows itself gives up after about 5
_POWER_THROTTLING, _SLOWER_CORES, _COARSE_TIMER = 4, 0x1, 0x4
WINDOW_CLASS = "cavwatch"

_Result = ctypes.c_ssize_t
_WindowProcedure = ctypes.WINFUNCTYPE(_Result, wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
_ConsoleHandler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)
_callbacks: list[Any] = []  # Windows holds only their addresses


class _WindowClass(ctypes.Structure):
    _fields_ = (
        ("style", wintypes.UINT),
        ("procedure", _WindowProcedure),
        ("extra_bytes", ctypes.c_int * 2),
        ("handles", wintypes.HANDLE * 4),
        ("menu", wintypes.LPCWSTR),
        ("name", wintypes.LPCWSTR),
    )


def use_fine_timer() -> None:
    """Waits end on a tick of 1 ms, in place of 15.6. Windows 11 would ignore that while the console is hidden."""
    ctypes.WinDLL("winmm").timeBeginPeriod(1)
    kernel = ctypes.WinDLL("kernel32")
    with contextlib.suppress(AttributeError):
        state = (wintypes.ULONG * 3)(1, _SLOWER_CORES | _COARSE_TIMER, 0)  # its version, what we set, and to "off"
        kernel.SetProcessInformation(wintypes.HANDLE(-1), _POWER_THROTTLING, state, ctypes.sizeof(state))


def _listen_for_shutdown(end: Callable[[], None]) -> None:
    """A process that has loaded user32, as ours has, hears of a shutdown only through a window. This one is hidden."""
    user = ctypes.WinDLL("user32")
    user.DefWindowProcW.argtypes = (wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM)
    user.DefWindowProcW.restype = _Result

    def take(window: int, message: int, first: int, second: int) -> int:
        if message == _WM_ENDSESSION and first:
            end()
        return int(user.DefWindowProcW(window, message, first, second))

    kind = _WindowClass(procedure=_WindowProcedure(take), name=WINDOW_CLASS)
    user.RegisterClassW(ctypes.byref(kind))
    if user.CreateWindowExW(0, WINDOW_CLASS, WINDOW_CLASS, 0, 0, 0, 0, 0, None, None, None, None):
        message = wintypes.MSG()
        while user.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
            user.DispatchMessageW(ctypes.byref(message))


def on_closing(stop: Callable[[], None]) -> None:
    """When the console is closed, the user signs out, or the PC shuts down."""

    def end() -> None:
        stop()
        time.sleep(_LONGEST_END)  # Windows ends the process when this returns, so the main thread must end it first

    def take(event: int) -> bool:
        if event in _CONSOLE_ENDS:
            end()
        return False

    _callbacks.append(handler := _ConsoleHandler(take))
    ctypes.WinDLL("kernel32").SetConsoleCtrlHandler(handler, True)
    threading.Thread(target=_listen_for_shutdown, args=(end,), name="shutdown", daemon=True).start()
