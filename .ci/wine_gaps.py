"""What Wine 8 lacks and Windows has. `.ci/windows` installs this as its Python's `sitecustomize`."""

import ctypes

_ERROR_TIMEOUT = 1460
_look_up = ctypes.WinDLL.__getitem__


def _timeout_is_no_failure(succeeded, _function, _arguments):
    """On Windows a serial read that runs out of time succeeds, with the bytes that have come."""
    return succeeded or ctypes.GetLastError() == _ERROR_TIMEOUT


def _mended(library, name):
    if name == "CM_MapCrToWin32Err":  # pyserial looks it up as it loads, and calls it only to word an error
        return lambda _code, fallback: fallback
    function = _look_up(library, name)
    if name == "GetOverlappedResult":
        function.errcheck = _timeout_is_no_failure
    return function


ctypes.WinDLL.__getitem__ = _mended
