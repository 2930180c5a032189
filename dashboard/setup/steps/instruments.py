"""The instruments, and where each reading comes from."""

from typing import TYPE_CHECKING, Any

from dash import html

from analysis.series import label_of
from config.common.errors import InputError
from config.schema.asking import Question
from dashboard.pages import parts
from dashboard.setup.desk import button, buttons, mistake
from dashboard.setup.form import grid
from dashboard.setup.pump_form import kind_of
from dashboard.setup.steps.base import Step
from dashboard.setup.steps.lines import Lines
from dashboard.setup.steps.reading import Reading, summary

if TYPE_CHECKING:
    from dashboard.setup.wizard import Wizard

_OTHER = Question("Another reading's name", "bearing_temperature", shape="text")


class InstrumentsStep(Step):
    title = "Instruments"
    tables = ("buses", "devices", "channels")

    def __init__(self, wizard: "Wizard") -> None:
        super().__init__(wizard)
        self._lines = Lines(wizard)
        self.reading: Reading | None = None  # that is open

    def handlers(self) -> list[object]:
        return [self, self._lines, *((self.reading, self.reading.finder) if self.reading else ())]

    def follow(self) -> None:
        self._lines.follow()

    def leave(self) -> None:
        self._lines.follow()
        self.reading = None

    def _names(self) -> list[str]:
        draft = self.wizard.draft
        usual = kind.usual_roles if (kind := kind_of(draft)) else ()
        return list(dict.fromkeys([*usual, *draft.table("channels"), *([self.reading.name] if self.reading else ())]))

    def _row(self, name: str) -> html.Div:
        draft = self.wizard.draft
        keys, marks = draft.table("channels", name), {"data-reading": name}
        words = html.Span(summary(keys) or "not set", className="" if keys else "muted")
        if self.reading and self.reading.name == name:
            head = html.Div([html.B(label_of(name)), words], className="row")
            return html.Div([head, *self.reading.body()], className="opened", **marks)  # type: ignore[arg-type]
        problems = [
            mistake(problem.message) for problem in draft.checked.problems if problem.place == f"channels.{name}"
        ]
        change = button("Change" if keys else "Choose", "open_reading", name, className="small")
        return html.Div([html.B(label_of(name)), words, change, *problems], className="row", **marks)  # type: ignore[arg-type]

    def body(self) -> list[Any]:
        form, names, kind = self.wizard.form, self._names(), kind_of(self.wizard.draft)
        offered = [role for role in (kind.other_roles if kind else ()) if role not in names]
        more = buttons(*(button(f"+ {label_of(role)}", "open_reading", role, className="small") for role in offered))
        other = html.Details(
            [
                html.Summary("Record something else too"),
                grid(form.choice("other", _OTHER)),
                buttons(button("Add it", "add_reading")),
            ],
            open=not kind,
        )
        lines = self._lines.card()
        return [lines, parts.card("The readings", *map(self._row, names), form.problems_of("channels"), more, other)]

    def do_open_reading(self, name: str) -> None:
        self._lines.do_stop_finding()
        self.reading, self.wizard.strict_in = Reading(self.wizard, str(name)), None

    def do_add_reading(self) -> None:
        if not (name := self.wizard.choices.pop("other", None)):
            raise InputError("Give the reading a name first.")
        name = "_".join(name.split())
        stand_in = self.wizard.draft.variant({("channels", name, "manual"): True})
        if wrong := [p.message for p in stand_in.problems if "name" in p.message and f'"{name[:20]}' in p.message]:
            raise InputError(wrong[0])
        self.do_open_reading(name)

    def do_close_reading(self) -> None:
        """It stays open while it has a mistake. Then the next reading that is not set opens."""
        draft = self.wizard.draft
        if not self.reading:
            return
        self.wizard.strict_in = place = f"channels.{self.reading.name}"
        if all(problem.place != place for problem in draft.checked.problems):
            names = self._names()
            waiting = [
                name for name in names[names.index(self.reading.name) + 1 :] if not draft.table("channels", name)
            ]
            self.reading = Reading(self.wizard, waiting[0]) if waiting else None

    def do_remove_reading(self, name: str) -> None:
        self.wizard.draft.change({("channels", str(name)): None})
        self.reading = None
