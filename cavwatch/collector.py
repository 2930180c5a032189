"""Pausing Python's search for garbage where there is none to find."""

import contextlib
import gc
from collections.abc import Iterator

_USUAL = gc.get_threshold()
_SELDOM = 100_000  # new objects between two searches


def begin_loading() -> None:
    """Searching the modules again and again while they load would take a fifth of the start-up."""
    gc.set_threshold(_SELDOM)


def end_loading() -> None:
    """For a process that must answer in time: short searches again, and none through all that was loaded (50 ms)."""
    gc.freeze()
    gc.set_threshold(*_USUAL)


@contextlib.contextmanager
def without_collector() -> Iterator[None]:
    """For an import, whose rows are many and hold no garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
