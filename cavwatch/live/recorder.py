"""The recorder's loop: scans through the analysis to the relays, the store and the publisher. It waits for none.

All of it runs on one thread. Scans, and whatever other threads want done, come through one queue. When the scans stop
coming, the loop makes empty ones itself, so that the alarms, the relays and the store all learn that the rig is blind.
"""

import math
import queue
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.inheritance import Memory
from analysis.model import RigModel
from analysis.pipeline import Pipeline, pipeline_of
from analysis.rigs import notes_on
from cavwatch.live.acquisition import Acquisition, Scanned, same_wiring
from cavwatch.live.publisher import Publisher
from cavwatch.live.rig_watch import RigWatch
from cavwatch.live.typed import TypedReadings
from cavwatch.storing.new import new_run
from config.common import log
from config.common.messages import ShownRun, ShownTyped, Status
from config.common.records import Event, Point, Reason, Results, Scans
from config.common.times import SECOND, duration_text
from config.common.words import Text, lines
from daq.polling.clock import Clock
from daq.polling.plan import rate_warnings
from daq.polling.sources import Trace
from daq.store.spooling.backlog import Backlog
from daq.store.spooling.recording import Recording

_HEARTBEAT = 0.25  # s
_FAST = 0.045  # s between scans. Quicker ones are gathered, since many cost hardly more to analyse than one
_GATHERING = 0.1  # s
_POINTS_KEPT = 200
_RESTART_AFTER = 8  # empty scans
_LAST_SCAN = 3.0  # s to wait for it at the end


class Recorder:
    def __init__(
        self,
        model: RigModel,
        clock: Clock,
        recording: Recording,
        publisher: Publisher,
        rig_watch: RigWatch,
        say: Callable[[Text], None],
        trace: Trace | None = None,
    ) -> None:
        self.clock, self.pipeline = clock, Pipeline(model)
        self._recording, self._publisher, self._rig_watch, self._say = recording, publisher, rig_watch, say
        # No SimpleQueue, whose wait can outlast its timeout after Ctrl-C.
        self._inbox: queue.Queue[Scanned | Callable[[], None]] = queue.Queue()
        self.acquisition = Acquisition(clock, self._inbox.put, say, trace)
        self.typed = TypedReadings()
        self.points: dict[int, Point] = {}  # the latest of this run, by their numbers
        self.backlogs: list[Backlog] = []
        self.scans = self.turns = 0
        self._missed_before = self._empty_scans = 0
        self._last_time = 0  # of the latest scan
        self._last_scan: Scans | None = None
        self._heard_at = self._turn_began = time.monotonic()
        self._ends_at = math.inf
        self._said_clock_is_ahead = False

    @property
    def missed(self) -> int:
        return self.acquisition.missed - self._missed_before

    def later(self, action: Callable[[], None]) -> None:
        """From any thread; the action is done between two scans."""
        self._inbox.put(action)

    def start(self, title: str, operator: str, duration: float) -> None:
        self._ends_at = self.clock.now() + duration
        self._open_run(self.pipeline.model, afresh=True, clock_moved=0, title=title, operator=operator)
        self.acquisition.start(self.pipeline.model.rig, duration, {})

    def begin_run(self, model: RigModel, title: str, operator: str, details: dict[str, str] | None = None) -> None:
        """Ends this run and begins the next, with every alarm as it stands, and by default the same details."""
        old = self.pipeline
        is_other_rig = model.rig.source != old.model.rig.source
        clock_moved = self.clock.go_back()
        afresh = is_other_rig or bool(clock_moved)
        inheritance = old.inheritance(clock_moved).as_stored()
        self.keep(points=old.finish())
        self._missed_before = self.acquisition.missed
        self._last_time += clock_moved
        details = self.backlogs[-1].run.details if details is None else details
        self._open_run(
            model, afresh, clock_moved, title=title, operator=operator, details=details, inheritance=inheritance
        )
        if clock_moved or not same_wiring(old.model.rig, model.rig):
            self._restart_scanner()
        if is_other_rig:
            self._say(
                lines(Text("A new run has begun, with the changed rig. Any active alarms go on in it."), *self.notes())
            )
        else:
            self._say(Text("A new run has begun. Any active alarms go on in it."))

    def notes(self) -> list[Text]:
        return [*notes_on(self.pipeline.model), *rate_warnings(self.pipeline.model.rig)]

    def _open_run(self, model: RigModel, afresh: bool, clock_moved: int, **facts: object) -> None:
        now = self.clock.timestamp()
        run = new_run(model, "live", now, time.localtime().tm_gmtoff, **facts)
        self.pipeline = pipeline_of(model, run)
        self.backlogs.append(self._recording.begin(replace(run, lesson=self.pipeline.lesson)))
        self.scans, self._said_clock_is_ahead = 0, False
        self.points.clear()
        self.typed.begin_run(model.rig, now, clock_moved)
        self._publisher.begin_run(afresh)

    def _restart_scanner(self) -> None:
        self._heard_at, self._empty_scans, self._last_scan = time.monotonic(), 0, None
        self.acquisition.start(
            self.pipeline.model.rig, self._ends_at - self.clock.now(), self.pipeline.outputs.wanted()
        )

    def keep(self, results: Results | None = None, events: Sequence[Event] = (), points: Sequence[Point] = ()) -> None:
        backlog = self.backlogs[-1]
        points = [self._as_chosen(point) for point in points]
        self.points |= {point.number: point for point in points}
        while len(self.points) > _POINTS_KEPT:
            del self.points[next(iter(self.points))]
        backlog.add(results, events, points, self.missed)
        self._publisher.add(backlog.run, results, events, points)

    def _as_chosen(self, point: Point) -> Point:
        """A point that was left out may still be growing."""
        before = self.points.get(point.number)
        return replace(point, excluded=True) if before and before.excluded and not point.taken_in else point

    def _analyse(self, scans: Scans) -> Results:
        """After a fault of the analysis the rig is blind for these scans, and their readings are still kept."""
        faults = {f"device:{device}": text for device, text in self.acquisition.output_faults().items()}
        if problem := self._recording.problem:
            faults["storage"] = problem
        try:
            return self.pipeline.process(scans, faults)
        except Exception as error:
            message = log.fault(Text("The analysis failed, and begins anew"), error)
        failed, inherited = self.pipeline, self.pipeline.inheritance()
        only_lesson = {"memory": Memory(lesson=failed.lesson)}  # the fault may lie in what the watch has learned
        self.pipeline = Pipeline(failed.model, inherited.model_copy(update=only_lesson))
        self.pipeline.go_on_from(failed)
        results = self.pipeline.process(Scans.missing(scans.times, scans.readings.shape[1], Reason.STALE), faults)
        gap = Event(int(scans.times[0]), "", "gap", message=message)
        return replace(results, scans=scans, events=[gap, *results.events])

    def _clock_events(self, scans: Scans) -> list[Event]:
        times = np.append(self._last_time or scans.times[0], scans.times)
        [jumps] = (np.diff(times) > (self.acquisition.longest_silence + 1) * SECOND).nonzero()
        events = []
        for before, after in zip(times[jumps], times[jumps + 1], strict=True):
            message = Text(
                "There are no scans for {duration}. The PC slept or stood still, or its clock was set forward.",
                duration=duration_text((after - before) / SECOND),
            )
            events.append(Event(int(before), "", "gap", message=message))
        if not self._said_clock_is_ahead and (ahead := self.clock.ahead):
            self._said_clock_is_ahead = True
            duration = duration_text(ahead / SECOND)
            message = Text("The PC's clock was set back by {duration}. The next run will follow it.", duration=duration)
            events.append(Event(int(times[-1]), "", "note", message=message))
        return events

    def scan_entry(self, names: Iterable[str], mark: Reason) -> int:
        """Makes a scan at once for typed readings that have changed, and gives its time.

        The instruments' readings in it are the latest ones. It comes straight after them, to overtake no scan under
        way.
        """
        rig = self.pipeline.model.rig
        if self._last_scan and rig.measured.keys() - rig.typed.keys():
            scan = replace(self._last_scan, times=np.array([self._last_time + 1]))
        else:
            now = np.array([max(self.clock.timestamp(), self._last_time + 1)])
            scan = Scans.missing(now, len(rig.measured), Reason.WAITING)
        self._process(scan, dict.fromkeys(names, mark))
        return self._last_time

    def _process(self, scans: Scans, marks: Mapping[str, Reason] | None = None) -> None:
        scans = scans[int(scans.times.searchsorted(self._last_time, "right")) :]  # an empty scan may have overtaken
        if not len(scans):
            return
        events = self._clock_events(scans)
        self._last_scan = scans[-1:]
        results = self._analyse(self.typed.fill(scans, marks or {}))
        self.acquisition.set_outputs(self.pipeline.outputs.wanted())
        self.scans += len(scans)
        self._last_time = int(scans.times[-1])
        self.keep(replace(results, events=[], points=[]), [*events, *results.events], results.points)

    def _fill_silence(self) -> None:
        if time.monotonic() - self._heard_at < self.acquisition.longest_silence + _HEARTBEAT * self._empty_scans:
            return
        now = np.array([self.clock.timestamp()])
        self._process(Scans.missing(now, len(self.pipeline.model.rig.measured), Reason.STALE))
        self._empty_scans += 1
        if self._empty_scans == _RESTART_AFTER:
            self._say(log.hang(Text("The scans have stopped, so the scanning is started again")))
            self._restart_scanner()

    def _status(self) -> Status:
        run = self.backlogs[-1].run
        shown = ShownRun(
            id=run.id,
            title=run.title,
            operator=run.operator,
            simulated=run.simulated,
            scans=self.scans,
            missed=self.missed,
            seconds=(self.clock.timestamp() - run.started) / SECOND,
        )
        return Status(
            run=shown,
            devices=self.acquisition.devices(),
            outputs=self.acquisition.outputs(),
            rig_file_changed=self._rig_watch.has_changed,
            typed=ShownTyped(times=self.typed.times, entries=self.typed.entries),
        )

    def run(self, stop: threading.Event) -> None:
        """Until `stop`, the end of the duration, or a store that refuses the run."""
        give_up = math.inf
        try:
            while self._turn() and time.monotonic() < give_up:
                is_overdue = self.clock.now() > self._ends_at + self.acquisition.longest_silence
                if stop.is_set() or is_overdue or self._recording.refusal:
                    self.acquisition.scanner.stop()
                    give_up = min(give_up, time.monotonic() + _LAST_SCAN)
        finally:
            self.acquisition.scanner.stop()
        self.keep(points=self.pipeline.finish())

    def _turn(self) -> bool:
        """Takes all that waits, so it always catches up. False at the end."""
        try:
            items = [self._inbox.get(timeout=_HEARTBEAT)]
        except queue.Empty:
            items = []
        if items and isinstance(items[0], Scanned) and self.acquisition.period < _FAST:
            time.sleep(max(self._turn_began + _GATHERING - time.monotonic(), 0))
        self._turn_began = time.monotonic()
        items += [self._inbox.get() for _ in range(self._inbox.qsize())]
        parts = [item.scans for item in items if isinstance(item, Scanned) and item.scanner is self.acquisition.scanner]
        if scans := [part for part in parts if part is not None]:
            self._heard_at, self._empty_scans = time.monotonic(), 0
            self._process(Scans.join(scans))
        else:
            self._fill_silence()
        for item in items:
            if not isinstance(item, Scanned):
                item()
        self._publisher.publish(self.pipeline, self._status)
        self.turns += 1
        return len(scans) == len(parts)
