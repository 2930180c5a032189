"""The recorder's helper processes: lines of JSON over their standard streams, and never a wait.

A child ends when its input does, so none outlives the recorder, however that dies.
"""

import contextlib
import json
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator

from config import system
from config.records import Message

_RESTART_AFTER = 1.0
_QUEUED = 200


def _line(message: Message) -> bytes:
    return json.dumps(message, separators=(",", ":")).encode("ascii") + b"\n"


class Child:
    """`role` is a module of this package that has a `main`. It is started again whenever it dies."""

    def __init__(self, role: str, receive: Callable[[Message], None], say: Callable[[str], None]) -> None:
        self._role, self._receive, self._say = role, receive, say
        self._standing: dict[str, Message] = {}
        self._unsent: dict[str, Message] = {}
        self._queue: deque[Message] = deque(maxlen=_QUEUED)
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self._keeper = threading.Thread(target=self._keep_alive, name=role, daemon=True)

    def start(self) -> None:
        self._keeper.start()

    def send(self, message: Message, standing: bool = False) -> None:
        """A standing message holds until the next of its type, and a restarted child gets it again."""
        with self._changed:
            if standing:
                self._standing[message["type"]] = self._unsent[message["type"]] = message
            else:
                self._queue.append(message)
            self._changed.notify_all()

    def _feed(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin
        with contextlib.suppress(OSError), process.stdin:
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._unsent or self._queue or self._process is not process)
                    if self._process is not process:
                        return
                    messages = [*self._unsent.values(), *self._queue]
                    self._unsent.clear()
                    self._queue.clear()
                for message in messages:
                    process.stdin.write(_line(message))
                process.stdin.flush()

    def _let_go(self) -> subprocess.Popen[bytes] | None:
        with self._changed:
            process, self._process = self._process, None
            self._changed.notify_all()
        return process

    def _keep_alive(self) -> None:
        # -P keeps the current folder, with the user's own config.py, off the import path.
        command = [sys.executable, "-P", "-c", f"from cavwatch.live.{self._role} import main; main()"]
        said = False
        while True:
            with self._changed:
                if self._closing.is_set():
                    return
                process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **system.child_options()
                )
                self._process = process
                self._unsent = dict(self._standing)
            threading.Thread(target=self._feed, args=(process,), daemon=True).start()
            assert process.stdout
            with process.stdout:
                for line in process.stdout:
                    with contextlib.suppress(ValueError):
                        self._receive(json.loads(line))
                        said = False
            process.wait()
            self._let_go()
            if not self._closing.is_set() and not said:
                self._say(f"The {self._role} stopped, and is started again. The recording goes on.")
                said = True
            self._closing.wait(_RESTART_AFTER)

    def close(self) -> None:
        self._closing.set()
        if process := self._let_go():
            try:
                process.wait(2)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


class Parent:
    """The other end, inside the child."""

    def __init__(self) -> None:
        self._output = sys.stdout.buffer
        self._lock = threading.Lock()
        sys.stdout = sys.stderr  # a library's stray print must not land in the pipe

    def send(self, message: Message) -> None:
        with self._lock, contextlib.suppress(OSError):
            self._output.write(_line(message))
            self._output.flush()

    def messages(self) -> Iterator[Message]:
        return (json.loads(line) for line in sys.stdin.buffer if line.endswith(b"\n"))
