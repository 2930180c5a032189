"""One `run` or `demo` from start to end: the store, the panel's process and the recorder, wired together."""

import gc
import logging
import os
import sys
import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.model import RigModel
from cavwatch import __version__
from cavwatch.commissioning.frames import frame_printer
from cavwatch.console import Announcer
from cavwatch.live import watchdog
from cavwatch.live.children import Child
from cavwatch.live.operator import Operator, UnknownError, reply_to
from cavwatch.live.publisher import Publisher
from cavwatch.live.recorder import Recorder
from cavwatch.live.rig_watch import RigWatch
from cavwatch.live.site import Site
from cavwatch.rigs import open_rig
from cavwatch.storing.stores import address_of
from config.common import log, system
from config.common.messages import Command, CommandName, Ended, Message, Serve, Stage
from daq.polling.clock import Clock
from daq.store.runs import storable
from daq.store.spooling.recording import Recording

_FIRST_ANSWER = 3.0  # s for the store to say whether it will take the run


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
    try:
        from wakepy import keep

        with keep.running(on_fail="pass"):
            until.wait()
    except Exception as error:
        log.fault("The PC cannot be kept awake", error)


def _in_background(name: str, job: Callable[[], None]) -> None:
    threading.Thread(target=job, name=name, daemon=True).start()


class Session:
    def __init__(self, options: Options) -> None:
        """Refuses bad flags before anything is opened or made."""
        self._options = options
        self._address = address_of(options.db)
        storable(options.title, "title")
        storable(options.operator, "operator")
        self._site = Site.claim(*options.panel) if options.panel else None
        self._terminal = Announcer()
        self._panel = Child("panel", self._from_panel, self.say) if self._site else None
        self._operator: Operator | None = None
        self._announced = False
        self._saying = threading.RLock()
        self._held: list[str] | None = []  # until the store has had its chance to refuse the run
        self.recorder: Recorder | None = None
        self._is_serving, self._first_page = False, ""
        self.extra_commands: dict[CommandName, Callable[..., str]] = {}  # they need no recorder, and get a thread each
        self.stays_open: Callable[[], bool] | None = None  # whether the panel is to outlive the recording that ends
        self.practice: dict[str, Any] | None = None

    def say(self, text: str) -> None:
        with self._saying:
            if self._held is None:
                self._terminal(text)
                log.note(text)
            else:
                self._held.append(text)

    def _say_held_lines(self, *first: str) -> None:
        with self._saying:
            held, self._held = self._held or [], None
            for text in (*first, *held):
                self.say(text)

    def show(self, message: Message, standing: bool = True) -> None:
        if self._panel:
            self._panel.send(message, standing)

    def _from_panel(self, message: Message) -> None:
        if message["type"] == "alive" and self._site and not self._announced:
            self._announced = True
            self._site.announce(self.say, self._options.browser, self._first_page)
        elif message["type"] == "command" and message["name"] == "steer":  # at once, so that they keep their order
            self._carry_out(message)
        elif message["type"] == "command" and self._operator and message["name"] not in self.extra_commands:
            self._operator.receive(message)
        elif message["type"] == "command":
            _in_background("command", lambda: self._carry_out(message))

    def _carry_out(self, command: Command) -> None:
        def refuse(**_: object) -> str:
            raise UnknownError("This is no demo." if command["name"] == "steer" else "Nothing is being recorded.")

        action = self.extra_commands.get(command["name"], refuse)
        self.show(reply_to(command, lambda: action(**command["arguments"])), standing=False)

    def _announce(self, recorder: Recorder, recording: Recording, rig_file: Path | None) -> None:
        """The first words, unless a refusal is to be the only message."""
        recording.answered.wait(_FIRST_ANSWER)
        if recording.refusal:
            return
        rig = recorder.pipeline.model.rig
        log.note(f"cavwatch {__version__}, Python {sys.version.split()[0]} on {sys.platform}")
        kind = "simulated instruments" if rig.general.simulated else rig.name
        self._say_held_lines(*recorder.notes(), f"Recording {kind} into {self._address.name}. Ctrl-C ends the run.")
        self.serve(rig_file, is_recording=True)

    def serve(self, rig_file: Path | None, is_recording: bool, problem: str = "") -> None:
        """Tells the panel what stage we are at, and starts it if it is not running."""
        if not (self._panel and (site := self._site)):
            return
        self._say_held_lines()
        path, can_stop = str(rig_file.absolute()) if rig_file else None, self.stays_open is not None
        self.show(
            Stage(
                type="stage",
                rig=path,
                is_recording=is_recording,
                can_stop=can_stop,
                practice=self.practice,
                problem=problem,
            )
        )
        if not self._is_serving:
            self._is_serving, self._first_page = True, "" if is_recording else "setup"
            self.show(Serve(type="serve", host=site.host, port=site.port, token=site.token, db=self._address.text))
            self._panel.start()

    def record(self, model: RigModel, rig_watch: RigWatch, stop: threading.Event) -> None:
        options = self._options
        if stop.is_set():
            return
        recording = Recording(self._address, self.say)
        if self._address.path:  # a file answers at once, and making its tables would cost the first scans their slots
            recording.answered.wait(_FIRST_ANSWER)
        if recording.refusal:
            raise recording.refusal
        publisher = Publisher(self.say, self.show if self._panel else None)
        trace = frame_printer(self._terminal) if options.frames else None
        self.recorder = recorder = Recorder(model, Clock(), recording, publisher, rig_watch, self.say, trace)
        self._operator = Operator(recorder, rig_watch, lambda reply: self.show(reply, standing=False))
        system.use_fine_timer()
        sys.setswitchinterval(system.SWITCH_INTERVAL)  # Python's own 5 ms would let a busy thread hold up a transaction
        gc.freeze()  # a full collection over all that was imported would stall the scans for 50 ms
        broken, looping = True, threading.Event()
        announcer = threading.Thread(target=self._announce, args=(recorder, recording, rig_watch.path), daemon=True)
        try:
            recorder.start(options.title, options.operator, options.duration)
            announcer.start()
            _in_background("awake", lambda: _keep_awake(looping))
            _in_background("rig file", lambda: rig_watch.keep_looking(looping))
            _in_background(
                "watchdog", lambda: watchdog.watch(recorder, self.say, stop, looping, lambda: self._abandon(recording))
            )
            recorder.run(stop)
            broken = False
        finally:
            looping.set()
            self._operator = None
            if not broken and self.stays_open and self.stays_open():
                announcer.join()
                self.serve(rig_watch.path, is_recording=False)
            else:
                self._close_panel(in_order=not broken)  # first, so that the store's last user makes its file whole
            recording.close(broken)
        if recording.refusal:
            raise recording.refusal
        self._sum_up(recorder)

    def _close_panel(self, in_order: bool) -> None:
        if in_order:
            self.show(Ended(type="ended"))
        if panel := self._panel:
            self._panel = None
            panel.close()

    def _abandon(self, recording: Recording) -> None:
        """Ends a run whose loop hangs."""
        recording.close(broken=True)
        self._terminal.close()
        log.flush()
        os._exit(1)

    def _sum_up(self, recorder: Recorder) -> None:
        self._say_held_lines()
        number = recorder.backlogs[-1].run.id
        self.say(
            f"{f'Run {number}' if number else 'The run'} has ended: {recorder.scans} scans, {recorder.missed} missed."
        )
        if lost := sum(backlog.lost for backlog in recorder.backlogs):
            self.say(f"{lost} scans could not be stored, and are lost. Check the disk, and its free space.")

    def close(self) -> None:
        self._close_panel(in_order=not sys.exception())
        if not self._terminal.close():  # all is stored, and Python's own exit would hang on the frozen terminal
            log.flush()
            os._exit(1 if sys.exception() else 0)


def record(rig: Path, options: Options, stop: threading.Event) -> None:
    rig_watch = RigWatch(rig, lambda path: open_rig(path, live=True))
    model = rig_watch.load()
    with closing(Session(options)) as session:
        session.record(model, rig_watch, stop)
