"""Pausing Python's search for garbage where there is none to find."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def without_collector() -> Iterator[None]:
    """For loading modules, and for a log's rows. Searching those would take a fifth of an import's time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
