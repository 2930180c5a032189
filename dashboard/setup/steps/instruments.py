"""The instruments, and where each reading comes from."""

from typing import Any

from dash import html

from analysis.series import label_of
from config.common.errors import InputError
from config.common.words import Text
from config.schema.asking import Question
from dashboard.forms import grid
from dashboard.pages import parts
from dashboard.setup.editor import Editor
from dashboard.setup.pump_form import kind_of
from dashboard.setup.steps.base import Step
from dashboard.setup.steps.lines import Lines
from dashboard.setup.steps.reading import Reading, summary
from dashboard.setup.widgets import buttons, mistake
from dashboard.wording import as_phrase

_OTHER = Question("Another reading's name", "bearing_temperature", shape="text")


class InstrumentsStep(Step):
    title, way_to_it = "Instruments", "Next: instruments"
    tables = ("buses", "devices", "channels")

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._lines = Lines(editor, before_finding=self._close_reading)
        self._reading: Reading | None = None  # that is open

    def follow(self) -> None:
        self._lines.follow()

    def leave(self) -> None:
        self._lines.follow()
        self._close_reading()

    def _names(self) -> list[str]:
        usual = kind.usual_roles if (kind := kind_of(self.draft)) else ()
        opened = [self._reading.name] if self._reading else []
        return list(dict.fromkeys([*usual, *self.draft.table("channels"), *opened]))

    def _row(self, name: str) -> html.Div:
        keys, marks = self.draft.table("channels", name), {"data-reading": name}
        words = html.Span(as_phrase(summary(keys)) or "not set", className="" if keys else "muted")
        if self._reading and self._reading.name == name:
            head = html.Div([html.B(label_of(name)), words], className="row")
            return html.Div([head, *self._reading.body()], className="opened", **marks)  # type: ignore[arg-type]
        problems = [mistake(problem.message) for problem in self.draft.problems_in(f"channels.{name}")]
        change = self.button("Change" if keys else "Choose", self._open_reading, name, className="small")
        return html.Div([html.B(label_of(name)), words, change, *problems], className="row", **marks)  # type: ignore[arg-type]

    def body(self) -> list[Any]:
        names, kind = self._names(), kind_of(self.draft)
        offered = [role for role in (kind.other_roles if kind else ()) if role not in names]
        more = [self.button(f"+ {label_of(role)}", self._open_reading, role, className="small") for role in offered]
        adding = [grid(self.form.choice("other", _OTHER)), buttons(self.button("Add it", self._add_reading))]
        other = html.Details([html.Summary("Record something else too"), *adding], open=not kind)
        lines, rows = self._lines.card(), [self._row(name) for name in names]
        return [lines, parts.card("The readings", *rows, self.form.problems_of("channels"), buttons(*more), other)]

    def _new_reading(self, name: str) -> Reading:
        return Reading(self.editor, name, self._finish_reading, self._remove_reading)

    def _open_reading(self, name: str) -> None:
        self._lines.stop_finding()
        self._reading, self.editor.strict_in = self._new_reading(name), None

    def _close_reading(self) -> None:
        self._reading = None

    def _add_reading(self) -> None:
        if not (name := self.choices.pop("other", None)):
            raise InputError(Text("Give the reading a name first."))
        name = "_".join(name.split())
        # A dial with no other key can be at fault only by its name.
        for problem in self.draft.variant({("channels", name): {"manual": True}}).problems:
            is_about_name = (problem.place, problem.key) in (("channels", name), (f"channels.{name}", ""))
            if is_about_name and not problem.is_lacking:
                raise InputError(problem.message)
        self._open_reading(name)

    def _finish_reading(self, name: str) -> None:
        """It stays open while it has a mistake. Then the next reading that is not set opens."""
        self.editor.strict_in = place = f"channels.{name}"
        if not self.draft.problems_in(place):
            names = self._names()
            waiting = [other for other in names[names.index(name) + 1 :] if not self.draft.table("channels", other)]
            self._reading = self._new_reading(waiting[0]) if waiting else None

    def _remove_reading(self, name: str) -> None:
        self.draft.change({("channels", name): None})
        self._reading = None
