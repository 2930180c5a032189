"""`open`: the panel stays, and set-up and recording take turns behind it.

The main thread either records or waits. The page's commands come in turn on another thread, and hand it its work.
"""

import queue
import threading
from contextlib import closing
from pathlib import Path
from typing import Any

from analysis.model import RigModel
from cavwatch.live.practice import practice_order
from cavwatch.live.rig_watch import RigWatch
from cavwatch.live.session import Options, Session, stage_message
from cavwatch.live.simulator import Simulator
from cavwatch.live.stages import Stage
from cavwatch.rigs import open_rig
from config.common.errors import CavwatchError, InputError
from config.common.files import refuse_device
from config.common.messages import Demo
from config.common.messages import Stage as ShownStage
from config.common.names import PRACTICE_FILE
from config.common.words import NOTHING, Text, lines, text_of
from config.rig_file.load import RigError

_LOOK_EVERY = 0.1  # s


class _Opening:
    def __init__(self, session: Session, path: Path, stop: threading.Event) -> None:
        self._session, self._own_path, self._stop = session, path, stop
        self._simulator: Simulator | None = None
        # No SimpleQueue: in Python 3.11 its wait never ends if a signal's handler runs past the timeout.
        self._starts: queue.Queue[tuple[RigModel, RigWatch]] = queue.Queue()
        self._end: threading.Event | None = None  # of the recording, from the moment that it is asked for
        self._practice: dict[str, Any] | None = None
        session.commands |= {"start": self.start, "stop": self._end_recording, "practise": self._practise}

    @property
    def _path(self) -> Path:
        return self._own_path.with_name(PRACTICE_FILE) if self._practice else self._own_path

    def _shown(self, is_recording: bool, problem: Text = NOTHING) -> ShownStage:
        shown = stage_message(self._path, is_recording)
        shown.update({"can_stop": True, "practice": self._practice, "problem": problem})
        return shown

    def _set_up(self, problem: Text = NOTHING) -> None:
        self._session.set_up(self._shown(is_recording=False, problem=problem))

    def _refuse_while_recording(self) -> None:
        if self._end:
            raise InputError(Text("A rig is being recorded. End the recording first."))

    def start(self) -> Text:
        self._refuse_while_recording()
        watch = RigWatch(self._path, lambda path: open_rig(path, live=True))
        model = watch.load()
        self._end = threading.Event()
        self._starts.put((model, watch))
        return Text("The recording begins.")

    def _end_recording(self) -> Text:
        if end := self._end:
            end.set()
        return Text("The recording ends.")

    def _practise(self, kind: str | None) -> Text:
        """With no kind of pump, the practice ends."""
        self._refuse_while_recording()
        self.close()
        if kind:
            order = practice_order(kind)
            self._simulator = simulator = Simulator(self._session)
            simulator.child.start()
            rig = simulator.play(order).rig
            self._practice = {"port": rig.buses["line"].port, "pump": rig.pump, "devices": len(rig.devices)}
            self._session.commands["steer"] = simulator.steer
        self._set_up()
        return Text("Done.")

    def _after_recording(self) -> None:
        if self._stop.is_set():
            self._session.close_panel(in_order=True)
        else:
            self._set_up()

    def _pass_on_stop(self) -> None:
        self._stop.wait()
        self._end_recording()

    def run(self) -> None:
        """A store that refuses the very first recording ends the command, as it ends `run`."""
        threading.Thread(target=self._pass_on_stop, name="stop", daemon=True).start()
        if self._end is None:
            self._set_up()
        while not self._stop.is_set():
            try:
                model, watch = self._starts.get(timeout=_LOOK_EVERY)
            except queue.Empty:
                continue
            assert self._end
            is_first = self._session.stage is Stage.NEW
            end = self._stop if self._stop.is_set() else self._end
            try:
                self._session.record(model, watch, end, self._shown(is_recording=True), self._after_recording)
            except CavwatchError as error:
                if is_first or self._session.stage is Stage.CLOSED:
                    raise
                self._session.say(text_of(error))
                self._set_up(text_of(error))
            self._end = None

    def close(self) -> None:
        """Ends any practice."""
        if simulator := self._simulator:
            simulator.child.close()
            self._simulator = self._practice = None
            self._session.commands.pop("steer", None)
            self._session.show(Demo(type="demo", controls={}))


def open_rig_file(path: Path, options: Options, stop: threading.Event) -> None:
    refuse_device(path)
    if not path.absolute().parent.is_dir():
        raise InputError(Text("{path}: its folder is not there. Make it, or name another.", path=path))
    with closing(Session(options)) as session, closing(_Opening(session, path, stop)) as opening:
        if not path.exists():
            session.say(Text("There is no {path} yet. Set the rig up in the browser. Ctrl-C ends cavwatch.", path=path))
        else:
            try:
                opening.start()
            except RigError as error:
                fix = Text("Nothing is recorded. Correct this in the browser. Ctrl-C ends cavwatch.")
                session.say(lines(text_of(error), fix))
        opening.run()
