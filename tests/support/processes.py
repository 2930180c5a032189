"""cavwatch as a user starts it."""

import csv
import io
import json
import logging
import os
import re
import signal
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

IS_WINDOWS = sys.platform == "win32"
_WM_ENDSESSION = 0x16
FROM_WHEEL = os.environ.get("CAVWATCH_TEST_PROGRAM")  # an installed cavwatch, to start in place of the checkout's
CAVWATCH = FROM_WHEEL or str(Path(sys.executable).with_name("cavwatch.exe" if IS_WINDOWS else "cavwatch"))


class Outcome(NamedTuple):
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))

    @property
    def json(self):
        return json.loads(self.out)


def command(*arguments):
    done = subprocess.run([CAVWATCH, *map(str, arguments)], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return Outcome(done.stdout, done.stderr)


def until(condition, patience=60):
    """The condition's first true value. The patience is for a busy PC, and is no measurement."""
    end = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < end, "It never happened."
        time.sleep(0.02)
    return value


def is_recording_into(db=None):
    """It only looks, and takes no spool in as a command would."""
    from config.common.errors import CavwatchError
    from daq.store.address import parse_address
    from daq.store.database import Database

    with suppress(CavwatchError), closing(Database(parse_address(db))) as store, store.reading() as connection:
        return connection.exec_driver_sql("SELECT count(*) FROM runs WHERE status = 'recording'").scalar()
    return False


def more_scans(counter, more):
    """Waits until its channel has been read so many more times."""
    start = counter.counts.get("c1", 0)
    until(lambda: counter.counts.get("c1", 0) >= start + more)


def fetch(url, body=None, **headers):
    """The status, and the JSON or the bytes."""
    data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"Content-Type": "application/json", **headers})
    try:
        reply = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60)
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        return reply.status, json.load(reply) if "json" in reply.headers["Content-Type"] else reply.read()


def _windows_of(pid):
    """The hidden windows of a process and its children."""
    import ctypes
    from ctypes import wintypes

    family = {pid, *(child.pid for child in psutil.Process(pid).children(recursive=True))}
    user, owner, window, found = ctypes.WinDLL("user32"), wintypes.DWORD(), 0, []
    while window := user.FindWindowExW(None, window, "cavwatch", None):
        user.GetWindowThreadProcessId(window, ctypes.byref(owner))
        found += [window] * (owner.value in family)
    return found


def ask_to_stop(popen, how=signal.SIGINT):
    """Windows has no signal for one process alone, so there it is told of a shutdown."""
    if IS_WINDOWS:
        import ctypes

        [window] = until(lambda: _windows_of(popen.pid))
        ctypes.WinDLL("user32").PostMessageW(window, _WM_ENDSESSION, 1, 0)
    else:
        popen.send_signal(how)


class Process:
    def __init__(self, *arguments):
        arguments += ("--no-browser",) * (IS_WINDOWS and arguments[0] in ("demo", "review", "open"))
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.popen = subprocess.Popen([CAVWATCH, *map(str, arguments)], encoding="utf-8", **pipes)
        self.lines = []
        self._reader = threading.Thread(target=lambda: any(map(self.lines.append, self.popen.stdout)), daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        logging.getLogger(__name__).info(self.text[-3000:])  # pytest shows it when a test fails

    @property
    def text(self):
        return "".join(self.lines)

    def says(self, pattern, patience=60):
        until(lambda: re.search(pattern, self.text) or not self._reader.is_alive(), patience)
        found = re.search(pattern, self.text)
        assert found, self.text
        return found

    @property
    def url(self):
        return self.says(r"The panel is at (http://[^/]+)")[1]

    @property
    def live(self):
        return fetch(f"{self.url}/api/live")[1]

    def child(self, role):
        """On Windows a launcher stands before each Python."""
        family = psutil.Process(self.popen.pid).children(recursive=True)
        return [child for child in family if f"live.{role} " in " ".join(child.cmdline())][-1]

    def scans(self, more):
        """Waits for so many more scans."""
        start = until(lambda: self.live.get("run"))["scans"]
        until(lambda: self.live.get("run", {}).get("scans", 0) >= start + more, 60 + more)

    def wait(self, patience=90):
        status = self.popen.wait(patience)
        self._reader.join(10)
        assert "Traceback" not in self.text, self.text
        return status

    def stop(self, how=signal.SIGINT):
        ask_to_stop(self.popen, how)
        assert self.wait() == 0, self.text

    def kill(self):
        self.popen.kill()
        self.popen.wait()
