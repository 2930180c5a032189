"""A generator that runs on another core.

The two processes take turns on a pipe: the child hands over what it made of one item, and gets the next. So each is at
most one item ahead, and neither needs a thread. The child holds no file and no lock. It ends when its input does, so it
cannot outlive its parent, however that dies.
"""

import contextlib
import itertools
import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any, TypeVar

from cavwatch.collector import without_collector
from config.common import system
from config.common.errors import CavwatchError
from config.common.words import Text

Item = TypeVar("Item")
Made = TypeVar("Made")

_READY = b"ready\n"


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


class SecondProcess:
    """It starts at once and loads `module`, while the caller does its own loading."""

    def __init__(self, module: str) -> None:
        # With our own import path, it runs the same code as we do, and not a config.py in the user's folder.
        code = f"import sys; sys.path[:] = sys.argv[1:]; import {module}; from {__name__} import serve; serve()"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", code, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            **system.child_options(),
        )
        assert self._process.stdin and self._process.stdout
        self._to_child, self._from_child = self._process.stdin, self._process.stdout
        self._has_started = False

    def has_started(self) -> bool:
        """Waits until that is known. Whatever a library printed while it loaded is skipped."""
        self._has_started = self._has_started or any(line.endswith(_READY) for line in self._from_child)
        return self._has_started

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (OSError, EOFError, pickle.UnpicklingError):
            message = Text(
                "cavwatch's second process was ended from outside, perhaps for lack of memory. "
                "Nothing was stored. Close other programs, and try again."
            )
            raise CavwatchError(message) from None

    def _receive(self) -> list[Any]:
        made: list[Any] | Exception = pickle.load(self._from_child)
        if isinstance(made, Exception):
            raise made
        return made

    def through(self, stage: Callable[[Iterable[Item]], Iterable[Made]], items: Iterable[Item]) -> Iterator[Made]:
        """What `stage(items)` would give. The stage must take all the items, of which none may be None."""
        with self._explaining():
            _send(self._to_child, stage)
        for item in itertools.chain(items, [None]):
            with self._explaining():
                made = self._receive()
                _send(self._to_child, item)
            yield from made
        with self._explaining():
            made = self._receive()
        yield from made

    def close(self) -> None:
        self._process.kill()
        with contextlib.suppress(OSError):  # from what was still unsent
            self._to_child.close()
        self._from_child.close()
        self._process.wait()


@contextlib.contextmanager
def second_process(module: str, wanted: bool) -> Iterator[SecondProcess | None]:
    """None if it would not help, or if the system refuses it."""
    process = None
    with contextlib.suppress(OSError):
        process = SecondProcess(module) if wanted and system.usable_cores() > 1 else None
    try:
        yield process
    finally:
        if process:
            process.close()


@without_collector()
def _run_stage(from_parent: IO[bytes], to_parent: IO[bytes]) -> None:
    made: list[Any] = []

    def items() -> Iterator[Any]:
        while True:
            _send(to_parent, made)
            made.clear()
            if (item := pickle.load(from_parent)) is None:
                return
            yield item

    stage = pickle.load(from_parent)
    for each in stage(items()):
        made.append(each)
    _send(to_parent, made)


def serve() -> None:
    """The child's whole life."""
    to_parent = os.fdopen(sys.stdout.fileno(), "wb", closefd=False)  # an unbuffered one might write only a part
    sys.stdout = sys.stderr  # a library's stray print must not land in the pipe
    to_parent.write(_READY)
    to_parent.flush()
    try:
        while True:
            _run_stage(sys.stdin.buffer, to_parent)
    except Exception as error:  # the parent's end comes here too, and then nobody listens
        fault = RuntimeError(f"in the second process: {error!r}")
        fault.add_note(traceback.format_exc())  # for the log file
        _send(to_parent, fault)
