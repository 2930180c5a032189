"""`open`: the panel stays, and set-up and recording take turns behind it.

The main thread either records or waits. The page's commands come on other threads, and only hand it something to do.
"""

import queue
import threading
from contextlib import closing
from pathlib import Path

from analysis.model import RigModel
from cavwatch.live.practice import practice_order
from cavwatch.live.rig_watch import RigWatch
from cavwatch.live.session import Options, Session
from cavwatch.live.simulator import Simulator
from cavwatch.rigs import open_rig
from config.common.errors import CavwatchError, InputError
from config.common.files import refuse_device
from config.common.messages import Demo
from config.common.names import PRACTICE_FILE
from config.rig_file.load import RigError

_LOOK_EVERY = 0.1  # s


class _Opening:
    def __init__(self, session: Session, path: Path, stop: threading.Event) -> None:
        self._session, self._own_path, self._stop = session, path, stop
        self._simulator: Simulator | None = None
        self._starts: queue.SimpleQueue[tuple[RigModel, RigWatch]] = queue.SimpleQueue()
        self._end: threading.Event | None = None  # of the recording, from the moment that it is asked for
        self._lock = threading.Lock()
        session.extra_commands |= {"start": self.start, "stop": self._end_recording, "practise": self._practise}
        session.stays_open = lambda: not stop.is_set()

    @property
    def _path(self) -> Path:
        return self._own_path.with_name(PRACTICE_FILE) if self._session.practice else self._own_path

    def _refuse_while_recording(self) -> None:
        if self._end:
            raise InputError("A rig is being recorded. End the recording first.")

    def start(self) -> str:
        with self._lock:
            self._refuse_while_recording()
            watch = RigWatch(self._path, lambda path: open_rig(path, live=True))
            model = watch.load()
            self._end = threading.Event()
            self._starts.put((model, watch))
        return "The recording begins."

    def _end_recording(self) -> str:
        if end := self._end:
            end.set()
        return "The recording ends."

    def _practise(self, kind: str | None) -> str:
        """With no kind of pump, the practice ends."""
        with self._lock:
            self._refuse_while_recording()
            self.close()
            if kind:
                order = practice_order(kind)
                self._simulator = simulator = Simulator(self._session)
                simulator.child.start()
                rig = simulator.play(order).rig
                self._session.practice = {"port": rig.buses["line"].port, "pump": rig.pump, "devices": len(rig.devices)}
                self._session.extra_commands["steer"] = simulator.steer
            self._session.serve(self._path, is_recording=False)
        return "Done."

    def _pass_on_stop(self) -> None:
        self._stop.wait()
        self._end_recording()

    def run(self) -> None:
        """A store that refuses the very first recording ends the command, as it ends `run`."""
        threading.Thread(target=self._pass_on_stop, name="stop", daemon=True).start()
        has_panel = self._end is None
        if has_panel:
            self._session.serve(self._path, is_recording=False)
        while not self._stop.is_set():
            try:
                model, watch = self._starts.get(timeout=_LOOK_EVERY)
            except queue.Empty:
                continue
            assert self._end
            try:
                self._session.record(model, watch, self._stop if self._stop.is_set() else self._end)
            except CavwatchError as error:
                if not has_panel:
                    raise
                self._session.say(str(error))
                self._session.serve(self._path, is_recording=False, problem=str(error))
            self._end, has_panel = None, True

    def close(self) -> None:
        """Ends any practice."""
        if simulator := self._simulator:
            simulator.child.close()
            self._simulator = self._session.practice = None
            self._session.extra_commands.pop("steer", None)
            self._session.show(Demo(type="demo", controls={}))


def open_rig_file(path: Path, options: Options, stop: threading.Event) -> None:
    refuse_device(path)
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: its folder is not there. Make it, or name another.")
    with closing(Session(options)) as session, closing(_Opening(session, path, stop)) as opening:
        if not path.exists():
            session.say(f"There is no {path} yet. Set the rig up in the browser. Ctrl-C ends cavwatch.")
        else:
            try:
                opening.start()
            except RigError as error:
                session.say(f"{error}\nNothing is recorded. Correct this in the browser. Ctrl-C ends cavwatch.")
        opening.run()
