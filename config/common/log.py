"""The log file that a user can send us: what was said, and the traceback of every unexpected fault.

Several processes share it, so it is opened for each line and never held. A thread of its own writes, so that a slow
disk holds up nobody. Passwords and tokens are taken out before a line is written.
"""

import contextlib
import datetime
import logging
import os
import queue
import re
import sys
import threading
import time
import traceback
from pathlib import Path
from urllib.parse import quote, quote_plus

from config.common.words import Text

MOST_BYTES = 1_000_000  # and as much again in the file before it
_LONGEST_LINE = 20_000
_SAME_FAULT_EVERY = 60.0  # s
_IN_ADDRESSES = re.compile(r"(://[^/\s:@]*:)[^\s]*(?=@)|((?:token|password)=)[^\s&\"']+", re.IGNORECASE)


class _File:
    def __init__(self) -> None:
        self.path: Path | None = None
        self.secrets: set[str] = set()
        self.last_noted: dict[tuple[str, type[BaseException]], float] = {}
        self.lines: queue.Queue[str | threading.Event] = queue.Queue(maxsize=1000)
        self.writer = threading.Thread(target=self._keep_writing, name="log", daemon=True)
        self.starting = threading.Lock()

    def put(self, item: str | threading.Event) -> None:
        with self.starting:
            if not self.writer.ident:
                self.writer.start()
        with contextlib.suppress(queue.Full):
            self.lines.put_nowait(item)

    def _keep_writing(self) -> None:
        while True:
            if isinstance(item := self.lines.get(), threading.Event):
                item.set()
                continue
            with contextlib.suppress(OSError):  # there is nowhere left to say so
                self._append(path(), item)

    @staticmethod
    def _append(file: Path, line: str) -> None:
        with contextlib.suppress(OSError):
            if file.stat().st_size + len(line) > MOST_BYTES:
                file.replace(file.with_name(f"{file.name}.1"))
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("a", encoding="utf-8", errors="replace") as opened:
            opened.write(line)


_file = _File()


def path() -> Path:
    """Beside the store; until one is named, in the user's own folder for logs."""
    import platformdirs

    return _file.path or platformdirs.user_log_path("cavwatch", appauthor=False) / "cavwatch.log"


def write_to(file: Path) -> None:
    _file.path = file


def keep_secret(*secrets: str | None) -> None:
    _file.secrets |= {
        spelt for secret in secrets if secret for spelt in (secret, quote(secret, safe=""), quote_plus(secret))
    }


def scrubbed(text: str) -> str:
    """Without passwords and tokens.

    >>> scrubbed("socket://me:hunter2@host and /?token=abc&x=1")
    'socket://me:***@host and /?token=***&x=1'
    """
    for secret in sorted(_file.secrets, key=len, reverse=True):
        text = text.replace(secret, "***")
    return _IN_ADDRESSES.sub(lambda match: f"{match[1] or match[2]}***", text)


def note(text: str) -> None:
    now = datetime.datetime.now().astimezone().isoformat(timespec="milliseconds")
    _file.put(f"{now} {os.getpid()} {threading.current_thread().name}: {scrubbed(text)[-_LONGEST_LINE:]}\n")


def fault(what: str, error: BaseException) -> Text:
    """Notes an unexpected fault with its traceback, and gives the message for the user."""
    key, now = (what, type(error)), time.monotonic()
    if now - _file.last_noted.get(key, -_SAME_FAULT_EVERY) >= _SAME_FAULT_EVERY:
        _file.last_noted[key] = now
        note(f"{what}\n{''.join(traceback.format_exception(error))}")
    return Text("{what} ({error}). {fix}", what=what, error=scrubbed(repr(error))[:200], fix=see_file())


def hang(what: str) -> Text:
    """Notes where every thread stands, and gives the message for the user."""
    frames = sys._current_frames()
    for thread in threading.enumerate():
        if frame := frames.get(thread.ident or 0):
            stack = "".join(traceback.format_stack(frame, 8))
            note(Text("{what}. The thread {name} is at\n{stack}", what=what, name=thread.name, stack=stack))
    return Text("{what}. {fix}", what=what, fix=see_file())


def see_file() -> Text:
    return Text("Please send us {path}, which has the details.", path=path())


def flush() -> None:
    if _file.writer.ident:
        _file.put(written := threading.Event())
        written.wait(1.0)


class _Libraries(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(self.format(record))


def catch_the_rest() -> None:
    """Libraries' errors, and threads that die, go to the file too."""
    keep_secret(os.environ.get("PGPASSWORD"), os.environ.get("CAVWATCH_TOKEN"))
    root = logging.getLogger()
    if not any(isinstance(handler, _Libraries) for handler in root.handlers):
        root.addHandler(_Libraries(logging.ERROR))
    threading.excepthook = lambda died: fault("A thread died", died.exc_value or died.exc_type())
