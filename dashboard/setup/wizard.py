"""The set-up page: its steps, the rig file behind them, and the practice stand."""

from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.series import label_of
from config.common.errors import CavwatchError, InputError
from config.common.messages import CommandName, Stage
from config.rig_file.checks import unwired
from config.rig_file.toml import KeyPath
from config.schema.fields import Problem
from dashboard.pages import parts
from dashboard.setup.desk import Confirmation, Desk, button, buttons, mistake, muted
from dashboard.setup.draft import FileDraft
from dashboard.setup.pump_form import NO_PUMP, kind_name
from dashboard.setup.steps.base import Step
from dashboard.setup.steps.check import CheckStep
from dashboard.setup.steps.instruments import InstrumentsStep
from dashboard.setup.steps.limits import LimitsStep
from dashboard.setup.steps.pump import PumpStep
from dashboard.setup.steps.start import StartStep
from dashboard.web.services import Services

_FIRST_KIND = "central_jet"


class Wizard(Desk):
    draft: FileDraft

    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._drafts: dict[str, FileDraft] = {}  # practising loses nothing of the real rig's
        self._stage: Stage | None = None
        self._begin()

    def _begin(self) -> None:
        self._instruments = InstrumentsStep(self)
        self.steps: list[Step] = [PumpStep(self), self._instruments, CheckStep(self), LimitsStep(self), StartStep(self)]
        self.step, self.strict_in = self.steps[0], None
        self.choices.clear()

    def _new_draft(self, stage: Stage) -> FileDraft:
        assert self.services.feed.rig_file
        draft = FileDraft(self.services.feed.rig_file, unwired)
        if practice := stage["practice"]:
            if draft.base and not draft.value("rig", "simulated"):
                raise InputError(f"{draft.path.name} is a real rig's file, and practising would change it. Rename it.")
            if not stage["is_recording"]:
                anew: dict[KeyPath, object] = dict.fromkeys((name,) for name in draft.table())
                draft.change(anew)
                draft.change({("rig",): {"name": "Practice stand", "simulated": True}, ("pump",): practice["pump"]})
        elif not draft.base:
            draft.change({("pump", "type"): _FIRST_KIND})
        return draft

    def _take_stage(self) -> None:
        stage = self.services.feed.stage
        if not (stage and stage["rig"]):
            raise InputError("There is no rig file to set up here. Start cavwatch with `cavwatch open`.")
        if stage is self._stage:
            return
        key = f"{stage['rig']} {stage['practice']}"
        if key not in self._drafts:
            self._drafts[key] = self._new_draft(stage)
        if self._stage and self._drafts[key] is not self.draft:
            self._begin()
        self._stage, self.draft = stage, self._drafts[key]
        self.changed()
        if stage["problem"]:
            self.say(stage["problem"], is_refusal=True)

    def enter(self, query: Mapping[str, str]) -> None:
        super().enter(query)
        self._take_stage()
        self.draft.take_up_file()

    def follow(self) -> None:
        try:
            self._take_stage()
            had_changes = self.draft.is_changed
            if self.draft.take_up_file():
                self.changed()
                ours = ", with your changes made in it" * had_changes
                self.say(f"{self.draft.path.name} was changed in another program. This page now shows that{ours}.")
            self.step.follow()
        except CavwatchError as error:
            self.say(str(error), is_refusal=True)

    def handlers(self) -> list[object]:
        return [self, *self.step.handlers()]

    def command(self, name: CommandName, /, **arguments: Any) -> None:
        reply = self.services.feed.command(name, **arguments)
        if reply["status"] != 200:
            raise InputError(reply["message"])

    def close_reading(self) -> None:
        self._instruments.reading = None

    def picked(self) -> None:
        """A register has been picked for the open reading. It stays open if its unit or reference is still wanted."""
        if reading := self._instruments.reading:
            reading.is_picking = False
            self._instruments.do_close_reading()

    def _step_of(self, problem: Problem) -> Step | None:
        return next((step for step in self.steps if problem.place.partition(".")[0] in step.tables), None)

    def mistakes_card(self, title: str) -> html.Section:
        rows = []
        for problem in self.draft.checked.problems:
            step = self._step_of(problem)
            way = (
                button(step.title, "go", self.steps.index(step), className="small")
                if step
                else muted("Correct it in a text editor.")
            )
            rows.append(html.Div([mistake(f"[{problem.place}]: {problem.message}"), way], className="row mistake"))
        return parts.card(title, *rows)

    def _tools(self, stage: Stage) -> list[html.Button]:
        if not stage["can_stop"]:
            return []
        if stage["is_recording"]:
            return [button("End the recording", "end_recording", className="small")]
        if stage["practice"]:
            return [button("End the practice", "practise", False, className="small")]
        return [button("Practise on a simulated stand", "practise", True, className="small")]

    def _stand(self) -> list[Any]:
        stand = self.services.feed.demo
        displays = [
            html.Div([html.Span(label_of(name), className="muted"), html.B(text)], className="display")
            for name, text in stand.get("displays", {}).items()
        ]
        is_running = bool(stand.get("running"))
        return [*displays, button("Stop the pump" if is_running else "Start the pump", "run_pump", not is_running)]

    def _stand_cards(self) -> list[html.Section]:
        if not (self._stage and (practice := self._stage["practice"])):
            return []
        title = (
            f"The simulated stand's displays. Its addresses are 1 to {practice['devices']}; the last is a relay module."
        )
        return [parts.card(title, self.live("stand", self._stand, className="displays"), id="stand")]

    def body(self) -> list[Any]:
        assert self._stage
        at = self.steps.index(self.step)
        tabs = [
            button(
                [html.B(number + 1), html.Span(step.title)],
                "go",
                number,
                **{"aria-pressed": str(number == at).lower(), "aria-label": step.title},
            )
            for number, step in enumerate(self.steps)
        ]
        head = html.Div([html.Div(tabs, className="steps"), *self._tools(self._stage)], className="buttons apart")
        back = [button("Back", "go", at - 1)] * (at > 0)
        on = [button(f"Next: {step.title.lower()}", "next", className="primary") for step in self.steps[at + 1 :][:1]]
        save = [button("Review and save", "go", len(self.steps) - 1)] * (
            bool(self.draft.base) and at + 2 < len(self.steps)
        )
        return [head, *self._stand_cards(), *self.step.body(), buttons(*back, *on, *save)]

    def do_go(self, number: int) -> None:
        self.services.bench.stop()
        self.step.leave()
        self.step = self.steps[number]
        self.strict_in = "" if self.draft.base else None

    def do_next(self) -> None:
        self.strict_in = ""
        if own := [problem for problem in self.draft.checked.problems if self._step_of(problem) is self.step]:
            raise InputError(f"[{own[0].place}]: {own[0].message}")
        self.do_go(self.steps.index(self.step) + 1)

    def do_practise(self, is_wanted: bool) -> None:
        self.services.bench.stop()
        kind = kind_name(self.draft)
        self.command("practise", kind=(_FIRST_KIND if kind == NO_PUMP else kind) if is_wanted else None)
        try:
            self._take_stage()
        except InputError:
            self.command("practise", kind=None)
            raise

    def do_run_pump(self, is_wanted: bool) -> None:
        self.command("steer", scenario="", control="pump", value=float(is_wanted))

    def do_end_recording(self) -> None:
        text = "End the recording? The run is kept. From then on nothing watches the pump, and no alarm sounds."
        self.confirmation = Confirmation(text, "End it", lambda: self.command("stop"))
