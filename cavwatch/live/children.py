"""The recorder's helper processes: lines of JSON over their standard streams, and never a wait.

A child ends when its input does, so none outlives the recorder, however that dies. For each child one thread writes,
one reads, and the keeper asks every second whether it is alive. A child that dies, hangs or cannot start is replaced.
"""

import contextlib
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

from cavwatch.console import say
from config.common import log, system
from config.common.messages import Alive, Message, from_line, to_line
from config.common.words import Text, sentences

_RESTART_AFTER = 1.0  # s
_PATIENCE, _PATIENCE_AT_START = 6, 20  # unanswered questions. The second doubles each time, for a slow PC
_QUEUED = 200
_TIME_TO_END = 4.0  # s


class Child:
    """`role` is a module of this package that has a `main`."""

    def __init__(self, role: str, receive: Callable[[Message], None], say: Callable[[Text], None]) -> None:
        self._role, self._receive, self._say = role, receive, say
        self._standing: dict[str, bytes] = {}
        self._unsent: dict[str, bytes] = {}
        self._queue: deque[bytes] = deque(maxlen=_QUEUED)
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._process: subprocess.Popen[bytes] | None = None
        self._answers = 0
        self._patience_at_start = _PATIENCE_AT_START

    def start(self) -> None:
        threading.Thread(target=self._keep_alive, name=self._role, daemon=True).start()

    def send(self, message: Message, standing: bool = False) -> None:
        """A standing message holds until the next of its type, and a restarted child gets it again."""
        line = to_line(message)
        with self._changed:
            if standing:
                self._standing[message["type"]] = self._unsent[message["type"]] = line
            else:
                self._queue.append(line)
            if message["type"] == "layout":  # the states before it do not fit it
                self._queue = deque((old for old in self._queue if not old.startswith(b'{"type":"state"')), _QUEUED)
            self._changed.notify_all()

    def _write(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin
        with contextlib.suppress(OSError), process.stdin:
            while True:
                with self._changed:
                    self._changed.wait_for(
                        lambda: self._unsent or self._queue or self._process is not process or self._closing.is_set()
                    )
                    if self._process is not process or not (lines := [*self._unsent.values(), *self._queue]):
                        return
                    self._unsent.clear()
                    self._queue.clear()
                process.stdin.write(b"".join(lines))
                process.stdin.flush()

    def _read(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdout
        with process.stdout:
            for line in filter(lambda line: line.startswith(b"{") and line.endswith(b"\n"), process.stdout):
                try:
                    message = from_line(line)
                    if message["type"] == "alive":
                        self._answers += 1
                    self._receive(message)
                except Exception as error:
                    what = Text("A message from the {process} was not understood", process=self._role)
                    self._say(log.fault(what, error))

    def _spawn(self) -> subprocess.Popen[bytes]:
        # -P keeps the current folder, with the user's own config.py, off the import path.
        command = [sys.executable, "-P", "-c", f"from cavwatch.live.{self._role} import main; main()", str(log.path())]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **system.child_options())
        with self._changed:
            self._process, self._unsent = process, dict(self._standing)
            self._changed.notify_all()
        for job in (self._write, self._read):
            threading.Thread(target=job, args=(process,), name=f"{self._role}{job.__name__}", daemon=True).start()
        return process

    def _wait_for_end(self, process: subprocess.Popen[bytes]) -> Text:
        """Waits for its end, and kills it if it hangs. Says which."""
        first = answers = self._answers
        unanswered = 0
        while unanswered < (_PATIENCE if answers > first else self._patience_at_start):
            self.send(Alive(type="alive"))
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(1.0)
                return Text("The {process} stopped, and is started again.", process=self._role)
            unanswered = 0 if self._answers > answers else unanswered + 1
            answers = self._answers
        if answers == first:
            self._patience_at_start *= 2
        process.kill()
        process.wait()
        return Text("The {process} did not answer, and is started again.", process=self._role)

    def _keep_alive(self) -> None:
        said_at = -1
        while not self._closing.is_set():
            try:
                message = self._wait_for_end(self._spawn())
            except Exception as error:
                what = Text("The {process} could not be started, and is tried again", process=self._role)
                message = log.fault(what, error)
            if not self._closing.is_set() and said_at != self._answers:  # once, however often it fails in a row
                said_at = self._answers
                self._say(sentences(message, Text("The recording goes on.")))
            self._closing.wait(_RESTART_AFTER)

    def close(self) -> None:
        """It gets what is still unsent, and then the end of its input."""
        with self._changed:
            self._closing.set()
            self._changed.notify_all()
        if process := self._process:
            try:
                process.wait(_TIME_TO_END)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


class Parent:
    """The other end, inside the child."""

    def __init__(self) -> None:
        self._output = sys.stdout.buffer
        self._lock = threading.Lock()
        sys.stdout = sys.stderr  # a library's stray print must not land in the pipe
        log.write_to(Path(sys.argv[1]))
        log.catch_the_rest()

    def send(self, message: Message) -> None:
        with self._lock, contextlib.suppress(OSError):
            self._output.write(to_line(message))
            self._output.flush()

    def messages(self) -> Iterator[Message]:
        return (from_line(line) for line in sys.stdin.buffer if line.endswith(b"\n"))

    @contextlib.contextmanager
    def working(self, role: str) -> Iterator[None]:
        """The child's whole life. It ends at once afterwards, as its threads would keep it alive."""
        status = 0
        try:
            yield
        except Exception as error:
            say(log.fault(Text("The {process} failed", process=role), error))
            status = 1
        log.flush()
        os._exit(status)
