"""The recorder: scans through the analysis to the store, the relays and the panel. It waits for none of them."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from analysis.model import RigModel
from analysis.pipeline import Pipeline
from cavwatch.new_runs import new_run
from config.errors import InputError, shown, suggest
from config.records import Event, Message, Point, Results, Scans
from config.times import SECOND
from daq.polling.clock import Clock
from daq.polling.scanner import Scanner
from daq.store.runs import storable
from daq.store.spooling.backlog import Backlog
from daq.store.spooling.recording import Recording
from dashboard import snapshot

_HEARTBEAT = 0.25
_QUICKEST_PUSH = 0.045  # s between two states for the panel, unless an alarm changes
_HISTORY = 200


class Recorder:
    def __init__(
        self,
        model: RigModel,
        scanner: Scanner,
        clock: Clock,
        recording: Recording,
        say: Callable[[str], None],
        show: Callable[[Message, bool], None] | None,
    ) -> None:
        self._model = model
        self._scanner = scanner
        self._clock = clock
        self._recording = recording
        self._say, self._show = say, show
        self._inbox: queue.SimpleQueue[Scans | Callable[[], None] | None] = queue.SimpleQueue()
        self._pipeline = Pipeline(model)
        self._view = snapshot.LiveView(model)
        self.backlogs: list[Backlog] = []
        self.scans = self._missed_before = 0
        self._events: deque[Event] = deque(maxlen=_HISTORY)
        self._points: dict[int, Point] = {}
        self._pushed = -math.inf
        self._last_scan = clock.now()
        self._banner = ""
        self.commands: dict[str, Callable[..., Any]] = {
            "ack": self._acknowledge,
            "shelve": self._shelve,
            "unshelve": self._unshelve,
            "point": self._take_point,
            "note": self._add_note,
            "discard_lesson": self._discard_lesson,
            "new_run": self.begin_run,
        }

    @property
    def missed(self) -> int:
        return self._scanner.missed - self._missed_before

    def later(self, action: Callable[[], None]) -> None:
        """From any thread; the action is done between two scans."""
        self._inbox.put(action)

    def begin_run(self, title: str = "", operator: str = "") -> str:
        now = self._clock.timestamp()
        lesson = self._pipeline.lesson
        run = new_run(
            self._model, "live", now, time.localtime().tm_gmtoff, title=title, operator=operator, lesson=lesson
        )
        if self.backlogs:
            self._keep(points=self._pipeline.finish())
        self.backlogs.append(self._recording.begin(run))
        self.scans, self._missed_before = 0, self._scanner.missed
        self._events.clear()
        self._points.clear()
        # Starting afresh in an alarm would drop the relay, and forget the curve that shows the choke.
        if not (standing := self._pipeline.board.standing(now)):
            self._pipeline = Pipeline(self._model, lesson=lesson)
        self._keep(events=standing, changed=True)
        return "A new run has begun."

    def _keep(
        self,
        results: Results | None = None,
        events: Sequence[Event] = (),
        points: Sequence[Point] = (),
        changed: bool = False,
    ) -> None:
        backlog = self.backlogs[-1]
        backlog.add(results, events, points, self.missed)
        self._events.extend(events)
        self._points.update({point.number: point for point in points})
        while len(self._points) > _HISTORY:
            del self._points[min(self._points)]
        for event in events:
            clock = f"{backlog.run.local(event.time):%H:%M:%S}"
            self._say(" ".join(filter(None, (clock, event.alarm, f"{event.event}.", event.message))))
        if self._show and (events or points or changed):
            self._show(self._view.history(self._events, self._points.values()), True)
            self._pushed = -math.inf

    def _alarm(self, name: str) -> str:
        if name not in (alarms := self._pipeline.board.alarms):
            raise LookupError(f"This rig has no alarm {shown(name)}. {suggest(name, alarms)}")
        return name

    def _acknowledge(self, name: str, comment: str = "") -> str:
        events = self._pipeline.board.acknowledge(
            self._alarm(name), self._clock.timestamp(), storable(comment, "comment")
        )
        self._keep(events=events)
        return "Acknowledged." if events else "There was nothing to acknowledge."

    def _shelve(self, name: str, seconds: float, comment: str = "") -> str:
        board = self._pipeline.board
        now = self._clock.timestamp()
        self._keep(events=board.shelve(self._alarm(name), now, seconds, storable(comment, "comment")))
        return "Shelved."

    def _unshelve(self, name: str) -> str:
        self._keep(events=self._pipeline.board.unshelve(self._alarm(name), self._clock.timestamp()))
        return "Unshelved."

    def _take_point(self) -> str:
        point = self._pipeline.take_point()
        if point is None:
            raise InputError("There are no scans to average yet. Try again in a moment.")
        self._keep(points=[point])
        caveat = "" if self._pipeline.keeper.steady_seconds else ", though the rig is not steady"
        return f"Point {point.number} is taken{caveat}."

    def _add_note(self, text: str, time: int | None = None) -> str:
        now = self._clock.timestamp()
        moment = min(max(time or now, self.backlogs[-1].run.started), now)
        self._keep(events=[Event(moment, "", "note", message=storable(text, "note"))])
        return "The note is added."

    def _discard_lesson(self) -> str:
        event = self._pipeline.discard_lesson(self._clock.timestamp())
        self._keep(events=[event])
        return event.message

    def _faults(self) -> dict[str, str]:
        faults = {"storage": problem} if (problem := self._recording.problem) else {}
        for poller in self._scanner.pollers.values():
            for name, coil in poller.coils.items():
                if coil.problem:
                    faults[f"device:{coil.device}"] = f"The output {name} cannot be set: {coil.problem.text}"
        return faults

    def _process(self, scans: Scans) -> None:
        results = self._pipeline.process(scans, self._faults())
        alarms = self._pipeline.board.alarms
        for name, output in self._model.rig.outputs.items():
            self._scanner.set_output(name, any(alarms[alarm].active for alarm in output.alarms if alarm in alarms))
        self.scans += len(scans)
        self._last_scan = self._clock.now()
        self._keep(replace(results, events=[], points=[]), results.events, results.points)
        if self._show:
            self._view.add(results)

    def _push(self) -> None:
        now = self._clock.now()
        banner = self._pipeline.banner
        if not self._show or (now - self._pushed < _QUICKEST_PUSH and banner == self._banner):
            return
        self._pushed = now
        self._banner = banner
        run = self.backlogs[-1].run
        period = 1 / (self._model.rig.general.scan_rate or 10)
        slowest = max(poller.useful_time for poller in self._scanner.pollers.values())
        state = self._view.state(self._pipeline, stale=now - self._last_scan > max(2.5, 3 * period, 4 * slowest))
        state["run"] = {key: getattr(run, key) for key in ("id", "title", "operator", "simulated")}
        state["run"] |= {
            "scans": self.scans,
            "missed": self.missed,
            "seconds": (self._clock.timestamp() - run.started) / SECOND,
        }
        state["devices"] = {
            name: {**vars(health), "bus": bus, "problem": poller.line.problem}
            for bus, poller in self._scanner.pollers.items()
            for name, health in poller.health.items()
        }
        state["outputs"] = {
            name: {"device": coil.device, "coil": coil.number, "on": coil.wanted, "problem": coil.problem.text}
            for poller in self._scanner.pollers.values()
            for name, coil in poller.coils.items()
        }
        self._show(state, False)

    def run(self, duration: float, stop: threading.Event) -> None:
        failures: list[BaseException] = []

        def scan() -> None:
            try:
                self._scanner.run(self._inbox.put, duration)
            except BaseException as error:
                failures.append(error)
            self._inbox.put(None)

        if self._show:
            self._show(self._view.layout(), True)
        threading.Thread(target=scan, name="scanner", daemon=True).start()
        try:
            while self._step():
                if stop.is_set():
                    self._scanner.stop()
        finally:
            self._scanner.stop()
            self._keep(points=self._pipeline.finish())
        if failures:
            raise failures[0]

    def _step(self) -> bool:
        """All that is waiting at once: many scans cost hardly more than one, so the recorder always catches up."""
        try:
            items = [self._inbox.get(timeout=_HEARTBEAT)]
        except queue.Empty:
            items = []
        items += [self._inbox.get() for _ in range(self._inbox.qsize())]
        if scans := [item for item in items if isinstance(item, Scans)]:
            self._process(Scans.join(scans))
        for item in items:
            if callable(item):
                item()
        self._push()
        return not any(item is None for item in items)
