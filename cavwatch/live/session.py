"""One `run` or `demo` from start to end: the store, the panel's process and the recorder, wired together."""

import contextlib
import gc
import logging
import os
import sys
import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from analysis.model import RigModel
from cavwatch.commissioning.frames import frame_printer
from cavwatch.console import Announcer
from cavwatch.live.children import Child
from cavwatch.live.recorder import Recorder
from cavwatch.live.site import Site
from config.records import Message
from daq.polling.clock import Clock
from daq.polling.plan import rate_warnings
from daq.polling.scanner import Scanner
from daq.store.address import parse_address
from daq.store.runs import storable
from daq.store.spooling.recording import Recording

_SWITCH_INTERVAL = 0.0002  # s; Python's own 5 ms would let a busy thread hold up a whole transaction


@dataclass(frozen=True)
class Options:
    db: str | None
    panel: tuple[str, int] | None
    duration: float
    title: str = ""
    operator: str = ""
    frames: bool = False
    browser: bool = False


def _keep_awake(until: threading.Event) -> None:
    """In a thread of its own, as asking the desktop can hang. Where the system will not, the run goes on."""
    logging.getLogger("wakepy").setLevel(logging.CRITICAL)
    with contextlib.suppress(Exception):
        from wakepy import keep

        with keep.running(on_fail="pass"):
            until.wait()


class Session:
    def __init__(self, options: Options) -> None:
        """Refuses bad flags before anything is opened or made."""
        self._options = options
        self._address = parse_address(options.db)
        storable(options.title, "title")
        storable(options.operator, "operator")
        self._site = Site.claim(*options.panel) if options.panel else None
        self._say = Announcer()
        self._over = threading.Event()
        self._panel = Child("panel", self._from_panel, self._say) if self._site else None
        self._recorder: Recorder | None = None
        self._announced = False
        self.extra_commands: dict[str, Callable[..., Any]] = {}

    def show(self, message: Message, standing: bool = True) -> None:
        if self._panel:
            self._panel.send(message, standing)

    def _from_panel(self, message: Message) -> None:
        if message["type"] == "ready" and self._site and not self._announced:
            self._announced = True
            self._site.announce(self._say, self._options.browser)
        elif message["type"] == "command" and self._recorder:
            self._recorder.later(lambda: self._obey(message))

    def _obey(self, order: Message) -> None:
        assert self._recorder
        command = (self._recorder.commands | self.extra_commands).get(order["name"])
        try:
            status, text = (200, command(**order["arguments"]) or "Done.") if command else (404, "This is no demo.")
        except LookupError as error:
            status = 404
            text = str(error)
        except Exception as error:  # no button may end the recording
            status = 400
            text = str(error)
        self.show({"type": "reply", "id": order["id"], "status": status, "message": text}, standing=False)

    def record(self, model: RigModel, stop: threading.Event) -> None:
        options = self._options
        say = self._say
        clock = Clock()
        if stop.is_set():
            return
        recording = Recording(self._address, say)
        scanner = Scanner(model.rig, clock, say, frame_printer(say) if options.frames else None)
        self._recorder = recorder = Recorder(model, scanner, clock, recording, say, self.show if self._panel else None)
        if self._panel and self._site:
            self.show({"type": "site", "site": asdict(self._site), "db": self._address.text})
        recorder.begin_run(options.title, options.operator)
        for note in (*model.notes(), *rate_warnings(model.rig)):
            say(note)
        kind = "simulated instruments" if model.rig.general.simulated else model.rig.name
        say(f"Recording {kind} into {self._address.name}. Ctrl-C ends the run.")
        if self._panel:
            self._panel.start()
        threading.Thread(target=_keep_awake, args=(self._over,), name="awake", daemon=True).start()
        sys.setswitchinterval(_SWITCH_INTERVAL)
        gc.freeze()  # a full collection over all that was imported would stall the scans for 50 ms
        try:
            recorder.run(options.duration, stop)
        finally:
            recording.close()
        number = recorder.backlogs[-1].run.id
        name = f"Run {number}" if number else "The run"
        say(f"{name} has ended: {recorder.scans} scans, {recorder.missed} missed.")
        if lost := sum(backlog.lost for backlog in recorder.backlogs):
            say(f"{lost} scans could not be stored, and are lost. The run marks the gap. Free some disk space.")

    def close(self) -> None:
        self._over.set()
        if self._panel:
            self._panel.close()
        if not self._say.close():  # all is stored, and Python's own exit would hang on the frozen terminal
            os._exit(1 if sys.exception() else 0)


def record(model: RigModel, options: Options, stop: threading.Event) -> None:
    with contextlib.closing(Session(options)) as session:
        session.record(model, stop)
