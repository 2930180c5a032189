"""Tells the terminal and the panel what the recorder does. No fault in here reaches the recorder.

A fault in a part that the operator can do without, such as the advice, leaves that part out. After any other fault no
state is sent, so the panel goes offline and sounds its horn.
"""

import contextlib
import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from analysis.alarms import mismatch
from analysis.pipeline import Pipeline
from analysis.verdict import Level
from cavwatch.live import views
from cavwatch.live.held_text import HeldText
from config.common import log
from config.common.messages import Details, Message, Row, ShownLesson, State, Status, plain
from config.common.records import Event, Point, Reason, Results, Scans
from config.common.words import NOTHING, Text, sentences
from config.run import Run

_QUICKEST = 0.045  # s between two states, unless an alarm changes
_HISTORY = 200
_SAME_U = 0.005
_ADVICE_STAYS = 2.0  # s
# A figure to steer to would rest on the readings that are in doubt.
_BACK_OFF = Text(
    "The margin is in doubt, so no figure can be given. Close the discharge valve, or raise the suction pressure."
)
_GO_NO_FURTHER = Text("The real margin may be smaller. Go no nearer to the limit until you have found the cause.")
_NO_ADVICE = Text("No advice can be given, for a fault in cavwatch. The alarms still work.")

# Made once, as each scan passes several of them.
_EVENT_FAILED = Text("Showing an event failed")
_TRENDS_FAILED = Text("Showing the trends failed")
_STATE_FAILED = Text("Showing the rig's state failed")
_HISTORY_FAILED = Text("Showing the history failed")
_SUCTION_TEST_FAILED = Text("Following the suction test failed")
_ADVICE_FAILED = Text("The advice failed")
_FORECAST_FAILED = Text("The time to the limit failed")
_WATCH_FAILED = Text("Describing the choke watch failed")


def _is_in_doubt(pipeline: Pipeline) -> bool:
    """Whether or not the alarm is shelved."""
    alarm = pipeline.board.alarms.get(mismatch.NAME)
    return bool(alarm and alarm.active)


class Publisher:
    def __init__(self, say: Callable[[Text], None], show: Callable[[Message, bool], None] | None) -> None:
        """`show` takes a message for the panel, and whether it stands until the next of its type."""
        self._say, self._show = say, show
        self._slots: list[int] | None = None  # of the trended series, once the panel has the layout
        self._events: deque[Event] = deque(maxlen=_HISTORY)
        self._points: dict[int, Point] = {}
        self._history_changed = False
        self._rows: list[Row] = []
        self._scans: Scans | None = None
        self._sent_at, self._sent_banner = -math.inf, ""
        self._faults: set[Text] = set()
        self._advice, self._mismatch = HeldText(_ADVICE_STAYS), HeldText(math.inf)

    @contextlib.contextmanager
    def _caught(self, what: Text) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            message = log.fault(what, error)
            if what not in self._faults:
                self._faults.add(what)
                self._say(sentences(message, Text("The recording and the alarms go on.")))

    def begin_run(self, afresh: bool) -> None:
        """`afresh`: the trends cannot go on, since the rig or the clock has changed."""
        self._events.clear()
        self._points.clear()
        self._history_changed = True
        if afresh:
            self._slots, self._rows, self._scans = None, [], None

    def add(self, run: Run, results: Results | None, events: Sequence[Event], points: Sequence[Point]) -> None:
        with self._caught(_EVENT_FAILED):
            self._events.extend(events)
            self._points.update({point.number: point for point in points})
            while len(self._points) > _HISTORY:
                del self._points[min(self._points)]
            self._history_changed |= bool(events or points)
            for event in events:
                clock = f"{run.local(event.time):%H:%M:%S}"
                self._say(sentences(clock, event.alarm, Text("{event}.", event=event.event), event.message))
        if results:
            self._scans = results.scans
            with self._caught(_TRENDS_FAILED):
                if self._slots:
                    self._rows += views.trend_rows(results, self._slots)

    def publish(self, pipeline: Pipeline, status: Callable[[], Status]) -> None:
        if not self._show:
            return
        model = pipeline.model
        with self._caught(_STATE_FAILED):
            if self._slots is None:
                self._show(views.layout(model), True)
                self._slots = [list(model.columns).index(model.for_alarms(name)) for name in views.trended(model)]
            now = time.perf_counter()
            is_due = now - self._sent_at >= _QUICKEST or self._history_changed
            if is_due or pipeline.banner["state"] != self._sent_banner:
                state = self.state(pipeline, status())
                self._sent_at, self._sent_banner = now, state["banner"]["state"]
                self._show(state, False)
        if self._history_changed:
            self._history_changed = False
            with self._caught(_HISTORY_FAILED):
                self._show(views.history(model, self._events, self._points.values()), True)

    def _advice_for(self, pipeline: Pipeline) -> Text:
        advice = pipeline.advice
        if _is_in_doubt(pipeline):
            advice = _BACK_OFF if advice else _GO_NO_FURTHER
        return advice if pipeline.model.typed_signals else self._advice.follow(advice, time.perf_counter())

    def _newer_messages(self, pipeline: Pipeline) -> dict[str, Text]:
        """A mismatch gets other suspects as the rig moves. Its figure alone must not redraw the list of alarms."""
        alarm, text = pipeline.board.alarms.get(mismatch.NAME), NOTHING
        if alarm and alarm.active and alarm.level == Level.BAD and pipeline.situation:
            text = alarm.rule.describe(pipeline.situation, -1)
        return {mismatch.NAME: self._mismatch.follow(text, time.perf_counter())}

    def _details(self, pipeline: Pipeline, latest: dict[str, float]) -> Details:
        alarmed, lesson = pipeline.as_alarms_see, pipeline.lesson
        details = Details(
            alarmed=dict(zip(alarmed, plain(alarmed.values()), strict=True)),
            by_pressures=abs(alarmed.get("u", 0.0) - latest.get("u", 0.0)) > _SAME_U,
            lesson=ShownLesson(factor=lesson.factor, time=lesson.time) if lesson else None,
            advice=_NO_ADVICE,
            seconds_left=None,
            detector=NOTHING,
            responses={},
            steady_seconds=pipeline.mode.keeper.steady_seconds,
            suction_test=None,
        )
        with self._caught(_SUCTION_TEST_FAILED):
            if pump := pipeline.model.pump:
                details["suction_test"] = pump.suction_test([p for p in self._points.values() if p.counts], latest)
        with self._caught(_ADVICE_FAILED):
            details["advice"] = self._advice_for(pipeline)
        with self._caught(_FORECAST_FAILED):
            details["seconds_left"] = None if _is_in_doubt(pipeline) else pipeline.forecast.seconds_left()
        with self._caught(_WATCH_FAILED):
            if pipeline.detector and (watch := pipeline.watch):
                details["detector"], details["responses"] = watch.text, pipeline.detector.responses
        return details

    def state(self, pipeline: Pipeline, status: Status) -> State:
        rows, self._rows = self._rows, []
        rig, scans, values = pipeline.model.rig, self._scans, pipeline.latest
        readings = scans.readings[-1].tolist() if scans else [math.nan] * len(rig.measured)
        codes = pipeline.situation.measured.reasons[-1].tolist() if pipeline.situation else None
        reasons = zip(rig.varying, map(Reason, codes or [Reason.WAITING.value] * len(rig.varying)), strict=True)
        return State(
            type="state",
            time=int(scans.times[-1]) if scans else None,
            banner=pipeline.banner,
            alarms=views.alarms(pipeline.board, self._newer_messages(pipeline)),
            values=dict(zip(values, plain(values.values()), strict=True)),
            readings=dict(zip(rig.measured, plain(readings), strict=True)),
            missing={name: reason.text for name, reason in reasons if reason is not Reason.OK},
            margin_in_doubt=_is_in_doubt(pipeline),
            details=self._details(pipeline, values),
            rows=rows,
            **status,
        )
