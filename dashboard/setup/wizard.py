"""The set-up page: its steps, the rig file behind them, and the practice stand. All tabs show the same one."""

from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.series import label_of
from config.common.errors import CavwatchError, InputError
from config.common.messages import Stage
from config.common.names import FIRST_KIND
from config.common.words import Text, text_of
from config.rig_file.checks import unwired
from config.schema.fields import Problem
from dashboard.pages import parts
from dashboard.setup.draft import FileDraft
from dashboard.setup.editor import Confirmation, Editor
from dashboard.setup.pump_form import kind_name
from dashboard.setup.steps.base import Step, command
from dashboard.setup.steps.check import CheckStep
from dashboard.setup.steps.instruments import InstrumentsStep
from dashboard.setup.steps.limits import LimitsStep
from dashboard.setup.steps.pump import PumpStep
from dashboard.setup.steps.start import StartStep
from dashboard.setup.widgets import buttons, mistake, muted
from dashboard.web.services import Services


class Wizard(Editor):
    draft: FileDraft

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._drafts: dict[str, FileDraft] = {}  # practising loses nothing of the real rig's
        self._stage: Stage | None = None

    def _begin_steps(self, draft: FileDraft) -> None:
        self.begin(draft)
        self._steps: list[Step] = [
            PumpStep(self),
            InstrumentsStep(self),
            CheckStep(self, self._mistakes_card),
            LimitsStep(self),
            StartStep(self, draft, self._mistakes_card, self._leave_for_the_panel),
        ]
        self._step, self.strict_in = self._steps[0], None
        self.choices.clear()

    def _new_draft(self, stage: Stage) -> FileDraft:
        path = self.services.feed.rig_file
        assert path
        draft = FileDraft(path, unwired)
        if practice := stage["practice"]:
            if draft.base and not draft.value("rig", "simulated"):
                raise InputError(
                    Text("{file} is a real rig's file, and practising would change it. Rename it.", file=path.name)
                )
            if not stage["is_recording"]:
                draft.remove((), *draft.table())
                draft.change({("rig",): {"name": "Practice stand", "simulated": True}, ("pump",): practice["pump"]})
        elif not draft.base:
            draft.change({("pump", "type"): FIRST_KIND})
        return draft

    def _take_stage(self) -> None:
        stage = self.services.feed.stage
        if not (stage and stage["rig"]):
            raise InputError(Text("There is no rig file to set up here. Start cavwatch with `cavwatch open`."))
        if stage is self._stage:
            return
        key = f"{stage['rig']} {stage['practice']}"
        if key not in self._drafts:
            self._drafts[key] = self._new_draft(stage)
        if not self._stage or self._drafts[key] is not self.draft:
            self._begin_steps(self._drafts[key])
        self._stage = stage
        self.changed()
        if stage["problem"]:
            self.say(stage["problem"], is_refusal=True)

    @property
    def has_unsaved_work(self) -> bool:
        return any(draft.is_changed for draft in self._drafts.values())

    def enter(self, query: Mapping[str, str]) -> None:
        super().enter(query)
        self._take_stage()
        self.draft.take_up_file()

    def follow(self) -> None:
        try:
            self._take_stage()
            if self.draft.was_touched():
                self._take_up_file()
            self._step.follow()
        except CavwatchError as error:
            self.say(text_of(error), is_refusal=True)

    def _take_up_file(self) -> None:
        file, had_changes = self.draft.path.name, self.draft.is_changed
        if not self.draft.take_up_file():
            return
        self.changed()
        if had_changes:
            shows = Text("This page now shows that, with your changes made in it.")
        else:
            shows = Text("This page now shows that.")
        self.say(Text("{file} was changed in another program. {shows}", file=file, shows=shows))

    def _step_of(self, problem: Problem) -> Step | None:
        return next((step for step in self._steps if problem.place.partition(".")[0] in step.tables), None)

    def _mistakes_card(self, title: str) -> html.Section:
        rows = []
        for problem in self.draft.loaded.problems:
            way: Any = muted(Text("Correct it in a text editor."))
            if step := self._step_of(problem):
                way = self.button(step.title, self._go, step, className="small")
            rows.append(html.Div([mistake(problem.with_place), way], className="row mistake"))
        return parts.card(title, *rows)

    def _tool(self, stage: Stage) -> html.Button | None:
        if not stage["can_stop"]:
            return None
        if stage["is_recording"]:
            return self.button("End the recording", self._end_recording, className="small")
        label = "End the practice" if stage["practice"] else "Practise on a simulated stand"
        return self.button(label, self._practise, not stage["practice"], is_slow=True, className="small")

    def _stand(self) -> list[Any]:
        stand = self.services.feed.demo
        displays = [
            html.Div([html.Span(label_of(name), className="muted"), html.B(text)], className="display")
            for name, text in stand.get("displays", {}).items()
        ]
        is_running = bool(stand.get("running"))
        label = "Stop the pump" if is_running else "Start the pump"
        return [*displays, self.button(label, self._run_pump, not is_running)]

    def _stand_card(self, stage: Stage) -> html.Section | None:
        if not (practice := stage["practice"]):
            return None
        title = Text(
            "The simulated stand's displays. Its addresses are 1 to {last}; the last is a relay module.",
            last=practice["devices"],
        )
        return parts.card(title, self.live("stand", self._stand, "displays"), id="stand")

    def _step_button(self, number: int, step: Step) -> html.Button:
        marks: dict[str, Any] = {"aria-pressed": str(step is self._step).lower(), "aria-label": step.title}
        return self.button([html.B(number), html.Span(step.title)], self._go, step, **marks)

    def _ways_on(self) -> html.Div:
        at, ways = self._steps.index(self._step), []
        later = self._steps[at + 1 :]
        if at > 0:
            ways.append(self.button("Back", self._go, self._steps[at - 1]))
        if later:
            ways.append(self.button(later[0].way_to_it, self._go_on, self._step, later[0], className="primary"))
        if self.draft.base and len(later) > 1:
            ways.append(self.button("Review and save", self._go, later[-1]))
        return buttons(*ways)

    def body(self) -> list[Any]:
        assert self._stage
        steps = html.Div([self._step_button(*numbered) for numbered in enumerate(self._steps, 1)], className="steps")
        head = html.Div([steps, self._tool(self._stage)], className="buttons apart")
        return [head, self._stand_card(self._stage), *self._step.body(), self._ways_on()]

    def _go(self, step: Step) -> None:
        self.services.bench.stop()
        self._step.leave()
        self._step = step
        self.strict_in = "" if self.draft.base else None

    def _go_on(self, done: Step, following: Step) -> None:
        self.strict_in = ""
        if own := [problem for problem in self.draft.loaded.problems if self._step_of(problem) is done]:
            raise InputError(own[0].with_place)
        self._go(following)

    def _leave_for_the_panel(self) -> None:
        self.goes_to, self._step = "/", self._steps[0]

    def _practise(self, is_wanted: bool) -> None:
        self.services.bench.stop()
        command(self.services, "practise", kind=(kind_name(self.draft) or FIRST_KIND) if is_wanted else None)
        try:
            self._take_stage()
        except InputError:
            command(self.services, "practise", kind=None)
            raise

    def _run_pump(self, is_wanted: bool) -> None:
        command(self.services, "steer", scenario="", control="pump", value=float(is_wanted))

    def _end_recording(self) -> None:
        text = Text("End the recording? The run is kept. From then on nothing watches the pump, and no alarm sounds.")
        self.confirmation = Confirmation(text, "End it", lambda: command(self.services, "stop"))
