"""What the operator can do to a recording. Each command gets a reply, and none can end the recording."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from analysis.model import RigModel
from analysis.physics.liquids import ROOM_TEMPERATURE
from cavwatch.live.barometer import TodaysBarometer, barometer_text, has_fixed_barometer
from cavwatch.live.recorder import Recorder
from cavwatch.live.rig_watch import RigWatch
from cavwatch.live.taking import take_point
from cavwatch.live.typed import DoubtError, EntryError, listed, named, readings_of
from config.common import log
from config.common.errors import InputError, shown, suggest
from config.common.messages import Command, CommandName, Reply
from config.common.records import TAKEN_BACK, TAKEN_IN, TYPED, Event, Point, Reason
from config.common.words import NOTHING, Text, lines, sentences, text_of, verbatim
from daq.store.runs import storable, with_details

Details = dict[str, str]


class UnknownError(InputError):
    """No such alarm, point or command."""


_STATUSES: dict[type[InputError], int] = {UnknownError: 404, DoubtError: 422}


def _refusal(command: Command, error: Exception, result: Text = NOTHING) -> Reply:
    if isinstance(error, InputError):
        status, message = _STATUSES.get(type(error), 400), text_of(error)
        log.note(Text("The command {name} was refused: {why}", name=command["name"], why=message))
    else:
        status, message = 500, log.fault(Text("The command {name} failed", name=command["name"]), error)
    reply = Reply(type="reply", id=command["id"], status=status, message=lines(message, result))
    if isinstance(error, EntryError):
        reply["fields"] = error.fields
    return reply


def reply_to(command: Command, action: Callable[..., Text], **more: Any) -> Reply:
    try:
        return Reply(type="reply", id=command["id"], status=200, message=action(**command["arguments"], **more))
    except Exception as error:
        return _refusal(command, error)


class Operator:
    def __init__(self, recorder: Recorder, rig_watch: RigWatch, reply: Callable[[Reply], None]) -> None:
        self._recorder, self._rig_watch, self._reply = recorder, rig_watch, reply
        self._now = recorder.clock.timestamp
        self._loading = threading.Lock()
        self._barometer = TodaysBarometer()
        self.commands: dict[CommandName, Callable[..., Text]] = {
            "ack": self._acknowledge,
            "shelve": self._shelve,
            "unshelve": self._unshelve,
            "point": self._take_point,
            "note": self._add_note,
            "discard_lesson": self._discard_lesson,
            "learn_afresh": self._learn_afresh,
            "new_run": self._begin_run,
            "readings": self._enter,
            "drop_point": self._drop_point,
            "restore_point": self._restore_point,
            "take_back": self._take_back,
        }

    def receive(self, command: Command) -> None:
        """From any thread."""
        rig, typed = self._recorder.pipeline.model.rig, command["arguments"].get("typed", ())
        if command["name"] == "new_run":
            if_refused = Text("No new run was begun. The recording goes on with the rig as it was.")
            self._with_rig(command, self._load_rig_file, if_refused)
        elif command["name"] == "readings" and "barometer" in typed and has_fixed_barometer(rig):
            self._with_rig(command, lambda: self._with_barometer(**command["arguments"]), NOTHING)
        else:
            self._recorder.later(lambda: self._carry_out(command))

    def _with_rig(self, command: Command, load: Callable[[], RigModel | None], if_refused: Text) -> None:
        """A rig is loaded away from the recorder's thread, which must wait for no disk."""

        def work() -> None:
            with self._loading:
                try:
                    model = load()
                except Exception as error:
                    self._reply(_refusal(command, error, if_refused))
                else:
                    self._recorder.later(lambda: self._carry_out(command, model=model))

        threading.Thread(target=work, name="new run", daemon=True).start()

    def _load_rig_file(self) -> RigModel | None:
        path = self._rig_watch.path
        return self._barometer.carry_over(self._rig_watch.load()) if path and path.exists() else None

    def _with_barometer(self, typed: dict[str, object], is_sure: bool, **_: object) -> RigModel:
        model = self._recorder.pipeline.model
        self._others(typed, is_sure)  # so that a mistake in them changes nothing
        return self._barometer.put_in(model, barometer_text(model.rig, typed["barometer"], is_sure))

    def _carry_out(self, command: Command, **more: Any) -> None:
        self._reply(reply_to(command, self.commands[command["name"]], **more))

    def _alarm(self, name: str) -> str:
        if name not in (alarms := self._recorder.pipeline.board.alarms):
            raise UnknownError(Text("This rig has no alarm {name}. {fix}", name=shown(name), fix=suggest(name, alarms)))
        return name

    def _acknowledge(self, name: str, comment: str = "") -> Text:
        board, now = self._recorder.pipeline.board, self._now()
        events = board.acknowledge(self._alarm(name), now, verbatim(storable(comment, "comment")))
        self._recorder.keep(events=events)
        return Text("Acknowledged.") if events else Text("There was nothing to acknowledge.")

    def _shelve(self, name: str, seconds: float, comment: str = "") -> Text:
        board, now = self._recorder.pipeline.board, self._now()
        events = board.shelve(self._alarm(name), now, seconds, verbatim(storable(comment, "comment")))
        self._recorder.keep(events=events)
        followers = [board.alarms[event.alarm].rule.title for event in events if event.alarm != name]
        return Text("Shelved, together with: {alarms}.", alarms=followers) if followers else Text("Shelved.")

    def _unshelve(self, name: str) -> Text:
        self._recorder.keep(events=self._recorder.pipeline.board.unshelve(self._alarm(name), self._now()))
        return Text("Unshelved.")

    def _take_point(self) -> Text:
        point, message = take_point(self._recorder.pipeline)
        self._recorder.keep(points=[point])
        return message

    def _drop_point(self, number: int | None = None) -> Text:
        """By default the last one."""
        counted = [point.number for point in self._recorder.points.values() if not point.excluded]
        if number is None and not counted:
            raise InputError(Text("This run has no point to take back."))
        point = replace(self._point(number or counted[-1]), excluded=True, taken_in=False)
        message = Text("Point {number} is left out.", number=point.number)
        return self._keep(Event(self._now(), "", TAKEN_BACK, message=message), point)

    def _restore_point(self, number: int) -> Text:
        point = replace(self._point(number), excluded=False, taken_in=True)
        message = Text("Point {number} is taken in again.", number=number)
        return self._keep(Event(self._now(), "", TAKEN_IN, message=message), point)

    def _point(self, number: int) -> Point:
        if number not in self._recorder.points:
            raise UnknownError(
                Text("Point {number} is not among this run's latest points. Look under Runs.", number=number)
            )
        return self._recorder.points[number]

    def _keep(self, event: Event, *points: Point) -> Text:
        """Gives its message."""
        self._recorder.keep(events=[event], points=points)
        return event.message

    def _add_note(self, text: str, time: int | None = None) -> Text:
        now = self._now()
        moment = min(max(time or now, self._recorder.backlogs[-1].run.started), now)
        self._keep(Event(moment, "", "note", message=verbatim(storable(text, "note"))))
        return Text("The note is added.")

    def _discard_lesson(self) -> Text:
        return self._keep(self._recorder.pipeline.discard_lesson(self._now()))

    def _learn_afresh(self) -> Text:
        return self._keep(self._recorder.pipeline.learn_afresh(self._now()))

    def _others(self, typed: dict[str, object], is_sure: bool) -> dict[str, float]:
        """The readings of an entry, without a barometer that is a constant."""
        pipeline = self._recorder.pipeline
        rig = pipeline.model.rig
        others = {name: text for name, text in typed.items() if name != "barometer" or not has_fixed_barometer(rig)}
        return readings_of(rig, others, pipeline.latest.get("temperature", ROOM_TEMPERATURE), is_sure)

    def _enter(
        self, typed: dict[str, object], is_sure: bool, carried: Details | None, model: RigModel | None = None
    ) -> Text:
        """`model`: the rig with the barometer of this entry."""
        recorder, said = self._recorder, []
        readings = self._others(typed, is_sure)
        if model and model.rig.channels != recorder.pipeline.model.rig.channels:
            run = recorder.backlogs[-1].run
            recorder.begin_run(model, run.title, run.operator, carried)
            said.append(Text("A new run has begun, with this barometer."))
        if readings:
            recorder.typed.enter(readings, self._now())
            self._note_entry(readings, Reason.ENTERED, TYPED)
            said += [Text("Entered."), self._shortcoming()]
        return sentences(*said) or Text("The barometer is as it was.")

    def _shortcoming(self) -> Text:
        """Of the entry that was just made."""
        pipeline, points = self._recorder.pipeline, list(self._recorder.points.values())
        assert pipeline.situation
        dials = pipeline.situation.measured.indicated
        if missing := [name for name in pipeline.model.rig.typed if math.isnan(dials[name][-1])]:
            return Text("Still missing: {channels}.", channels=map(named, missing))
        is_unsteady = points and points[-1].end == pipeline.situation.times[-1] and not points[-1].steady
        return Text("The rig was still moving, so this point will not count in the result.") if is_unsteady else NOTHING

    def _take_back(self) -> Text:
        readings = self._recorder.typed.take_back()
        self._note_entry(readings, Reason.TAKEN_BACK, TAKEN_BACK)
        return Text("Taken back: {readings}.", readings=listed(self._recorder.pipeline.model.rig.typed, readings))

    def _note_entry(self, readings: dict[str, float], mark: Reason, event: str) -> None:
        text = Text("{readings}.", readings=listed(self._recorder.pipeline.model.rig.typed, readings))
        self._keep(Event(self._recorder.scan_entry(readings, mark), "", event, message=text))

    def _begin_run(
        self, model: RigModel | None, title: str, operator: str, details: Details, carried: Details | None
    ) -> Text:
        old, path = self._recorder.pipeline.model, self._rig_watch.path
        before = self._recorder.backlogs[-1].run.details if carried is None else carried
        self._recorder.begin_run(model or old, title, operator, with_details(before, details))
        if path and not model:
            return Text("A new run has begun. {file} is no longer there, so the rig stays as it was.", file=path.name)
        if path and model and model.rig.source != old.rig.source:
            return Text("A new run has begun, with {file} as it is now.", file=path.name)
        return Text("A new run has begun.")
