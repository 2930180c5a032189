"""One `run`, `demo` or `open` from start to end: the store, the panel's process and the recorder, wired together."""

import logging
import os
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from analysis.model import RigModel
from cavwatch import __version__
from cavwatch.collector import end_loading
from cavwatch.commissioning.frames import frame_printer
from cavwatch.console import Announcer
from cavwatch.live import watchdog
from cavwatch.live.children import Child
from cavwatch.live.operator import Operator, UnknownError, reply_to
from cavwatch.live.publisher import Publisher
from cavwatch.live.recorder import Recorder
from cavwatch.live.rig_watch import RigWatch
from cavwatch.live.site import Site
from cavwatch.live.stages import WITH_PANEL, Move, Stage, after
from cavwatch.rigs import open_rig
from cavwatch.storing.stores import address_of
from config.common import log, system
from config.common.messages import Command, CommandName, Ended, Message, Serve
from config.common.messages import Stage as ShownStage
from config.common.words import NOTHING, Text, counted, sentences
from daq.polling.clock import Clock
from daq.store.runs import storable
from daq.store.spooling.recording import Recording

_FIRST_ANSWER = 3.0  # s for the store to say whether it will take the run
_NEEDS_OPEN = Text("That needs `cavwatch open`.")
_NOT_OFFERED = {"steer": Text("This is no demo."), "start": _NEEDS_OPEN, "stop": _NEEDS_OPEN, "practise": _NEEDS_OPEN}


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
        log.fault(Text("The PC cannot be kept awake"), error)


def _in_background(name: str, job: Callable[[], None]) -> None:
    threading.Thread(target=job, name=name, daemon=True).start()


def _refuse(command: CommandName, /, **_: object) -> Text:
    raise UnknownError(_NOT_OFFERED.get(command) or Text("Nothing is being recorded."))


def stage_message(rig_file: Path | None, is_recording: bool) -> ShownStage:
    """For a panel that cannot end the recording."""
    path = str(rig_file.absolute()) if rig_file else None
    return ShownStage(type="stage", rig=path, is_recording=is_recording, can_stop=False, practice=None, problem=NOTHING)


class Session:
    def __init__(self, options: Options) -> None:
        """Refuses bad flags before anything is opened or made."""
        self._options = options
        self._address = address_of(options.db)
        storable(options.title, "title")
        storable(options.operator, "operator")
        self._site = Site.claim(*options.panel) if options.panel else None
        self._terminal = Announcer()
        self._panel = Child("panel", self._from_panel, self.say)
        self._lock = threading.RLock()  # covers the stage and the held lines
        self.stage = Stage.NEW
        self._held: list[Text] | None = []  # until the store has had its chance to refuse the run
        self._first_page: str | None = None  # from the panel's start until it has answered
        self._operator: Operator | None = None
        self.recorder: Recorder | None = None
        self.commands: dict[CommandName, Callable[..., Text]] = {}  # those that need no recorder
        self._waiting: queue.SimpleQueue[Command] = queue.SimpleQueue()
        _in_background("commands", self._carry_out_commands)

    def say(self, text: Text) -> None:
        with self._lock:
            if self._held is None:
                self._terminal(text)
                log.note(text)
            else:
                self._held.append(text)

    def _say_held_lines(self, *first: Text) -> None:
        with self._lock:
            held, self._held = self._held or [], None
            for text in (*first, *held):
                self.say(text)

    def show(self, message: Message, standing: bool = True) -> None:
        if self._site and self.stage is not Stage.CLOSED:
            self._panel.send(message, standing)

    def _move(self, move: Move, shown: ShownStage | None = None) -> None:
        """Tells the panel, and starts it with the first stage that has one."""
        with self._lock:
            before, self.stage = self.stage, after(self.stage, move)
            if shown:
                self.show(shown)
            if (site := self._site) and self.stage in WITH_PANEL and before not in WITH_PANEL:
                self._say_held_lines()
                self._first_page = "setup" if self.stage is Stage.SETTING_UP else ""
                self.show(Serve(type="serve", host=site.host, port=site.port, token=site.token, db=self._address.text))
                self._panel.start()

    def set_up(self, shown: ShownStage) -> None:
        self._move(Move.SET_UP, shown)

    def _from_panel(self, message: Message) -> None:
        if message["type"] == "alive" and self._site and self._first_page is not None:
            self._site.announce(self.say, self._options.browser, self._first_page)
            self._first_page = None
        elif message["type"] == "command":
            if (operator := self._operator) and message["name"] in operator.commands:
                operator.receive(message)
            else:
                self._waiting.put(message)

    def _carry_out_commands(self) -> None:
        """One after another, so that they keep their order. They may be slow, and the panel's reader must not be."""
        while True:
            command = self._waiting.get()
            action = self.commands.get(command["name"]) or partial(_refuse, command["name"])
            self.show(reply_to(command, action), standing=False)

    def _announce(self, recorder: Recorder, recording: Recording, shown: ShownStage) -> None:
        """The first words, unless a refusal is to be the only message."""
        recording.answered.wait(_FIRST_ANSWER)
        if recording.refusal:
            return
        rig, store = recorder.pipeline.model.rig, self._address.name
        python = sys.version.split()[0]
        log.note(Text("cavwatch {ours}, Python {python} on {os}", ours=__version__, python=python, os=sys.platform))
        if rig.general.simulated:
            first = Text("Recording simulated instruments into {store}. Ctrl-C ends the run.", store=store)
        else:
            first = Text("Recording {rig} into {store}. Ctrl-C ends the run.", rig=rig.name, store=store)
        self._say_held_lines(*recorder.notes(), first)
        self._move(Move.ACCEPT, shown)

    def record(
        self,
        model: RigModel,
        rig_watch: RigWatch,
        stop: threading.Event,
        shown: ShownStage | None = None,
        afterwards: Callable[[], None] | None = None,
    ) -> None:
        """`afterwards` makes the next move, once the scans have ended in order. By default the panel is closed."""
        options = self._options
        if stop.is_set():
            return
        self._move(Move.BEGIN)
        recording = Recording(self._address, self.say)
        if self._address.path:  # a file answers at once, and making its tables would cost the first scans their slots
            recording.answered.wait(_FIRST_ANSWER)
        if recording.refusal:
            raise recording.refusal
        publisher = Publisher(self.say, self.show if self._site else None)
        trace = frame_printer(self._terminal) if options.frames else None
        self.recorder = recorder = Recorder(model, Clock(), recording, publisher, rig_watch, self.say, trace)
        self._operator = Operator(recorder, rig_watch, lambda reply: self.show(reply, standing=False))
        system.use_fine_timer()
        sys.setswitchinterval(system.SWITCH_INTERVAL)  # Python's own 5 ms would let a busy thread hold up a transaction
        end_loading()
        broken, looping = True, threading.Event()
        shown = shown or stage_message(rig_watch.path, is_recording=True)
        announcer = threading.Thread(target=self._announce, args=(recorder, recording, shown), daemon=True)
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
            if afterwards and not broken:
                announcer.join()  # or its move could come after the next
                afterwards()
            else:
                self.close_panel(in_order=not broken)  # first, so that the store's last user makes its file whole
            recording.close(broken)
        if recording.refusal:
            raise recording.refusal
        self._sum_up(recorder)

    def close_panel(self, in_order: bool) -> None:
        if in_order:
            self.show(Ended(type="ended"))
        self._move(Move.CLOSE)
        self._panel.close()

    def _abandon(self, recording: Recording) -> None:
        """Ends a run whose loop hangs."""
        recording.close(broken=True)
        self._terminal.close()
        log.flush()
        os._exit(1)

    def _sum_up(self, recorder: Recorder) -> None:
        self._say_held_lines()
        scans = counted(
            recorder.scans, "{count} scan, {missed} missed", "{count} scans, {missed} missed", missed=recorder.missed
        )
        if number := recorder.backlogs[-1].run.id:
            self.say(Text("Run {number} has ended: {scans}.", number=number, scans=scans))
        else:
            self.say(Text("The run has ended: {scans}.", scans=scans))
        if lost := sum(backlog.lost for backlog in recorder.backlogs):
            loss = counted(
                lost,
                "{count} scan could not be stored, and is lost.",
                "{count} scans could not be stored, and are lost.",
            )
            self.say(sentences(loss, Text("Check the disk, and its free space.")))

    def close(self) -> None:
        self.close_panel(in_order=not sys.exception())
        if not self._terminal.close():  # all is stored, and Python's own exit would hang on the frozen terminal
            log.flush()
            os._exit(1 if sys.exception() else 0)


def record(rig: Path, options: Options, stop: threading.Event) -> None:
    rig_watch = RigWatch(rig, lambda path: open_rig(path, live=True))
    model = rig_watch.load()
    with closing(Session(options)) as session:
        session.record(model, rig_watch, stop)
