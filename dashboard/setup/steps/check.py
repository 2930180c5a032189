"""All readings live, what is doubtful about them, and their zeros."""

import math
from typing import Any

from dash import html

from analysis.model import RigModel
from analysis.rigs import notes_on
from analysis.series import label_of
from config.common.words import NOTHING, Text, sentences
from config.schema.asking import Question
from config.units.parsing import Dimension
from config.units.quantities import significant, without_residue
from dashboard.forms import grid
from dashboard.pages import parts
from dashboard.setup.editor import Editor
from dashboard.setup.pump_form import kind_of, picture
from dashboard.setup.steps.base import MistakesCard, Step
from dashboard.setup.widgets import doubt, mistake, muted
from dashboard.web.jobs import Checked, Work
from dashboard.wording import on_page

_SHOULD_READ = Question(
    "Should read", "99.8 kPa", "Leave it empty for 0. An absolute gauge should read today's barometer.", "text"
)
_ZEROED = (Dimension.PRESSURE, Dimension.FLOW, Dimension.TORQUE, Dimension.POWER)


def _dial(model: RigModel, name: str, seen: Checked) -> str:
    channel, value = model.rig.channels[name], seen.dials.get(name, math.nan)
    unit = channel.measured_in
    if math.isnan(value):
        return "– – –"
    reference = "" if unit.reference else {"gauge": "gauge", "absolute": "abs"}.get(channel.reference or "", "")
    return f"{significant(without_residue(unit.from_si(value)))} {unit.label} {reference}".strip()


class CheckStep(Step):
    title, way_to_it = "Check", "Next: check"

    def __init__(self, editor: Editor, mistakes: MistakesCard) -> None:
        super().__init__(editor)
        self._mistakes_card = mistakes
        self._zeroing: tuple[str, Work] | None = None

    def body(self) -> list[Any]:
        if (model := self.draft.loaded.model) is None:
            return [self._mistakes_card("The check needs a rig with no mistakes")]
        notes = [muted(note) for note in notes_on(model)]
        how = muted(Text("To zero a gauge, stop the pump, and open the gauge to the air. Then press its Zero."))
        target = grid(self.form.choice("should_read", _SHOULD_READ))
        readings = self.editor.live("check", lambda: self._readings(model))
        return [
            parts.card("Compare each value with the instrument's own display", readings, how, target),
            parts.card("Good to know", *notes) if notes else None,
        ]

    def _row(self, model: RigModel, name: str, seen: Checked) -> list[Any]:
        channel = model.rig.channels[name]
        if name in model.rig.typed:
            return [label_of(name), "", html.Span("It is typed in while you record.", className="muted"), ""]
        said = html.Span("plausible", className="muted")
        if verdict := seen.verdicts.get(name):
            said = html.Span(f"▲ {on_page(verdict)}", className="is-warning")
        can_be_zeroed = channel.device and not channel.counter and channel.measured_in.dimension in _ZEROED
        zero = self.button("Zero", self._zero, name, className="small") if can_be_zeroed else ""
        return [label_of(name), html.B(_dial(model, name, seen)), said, zero]

    def _readings(self, model: RigModel) -> Any:
        if self._zeroing:
            name, work = self._zeroing
            return [
                html.P(on_page(Text("Zeroing: {label}. Keep the rig at rest.", label=label_of(name)))),
                html.Progress(value=f"{work.share:.2f}", max="1"),
            ]
        work = self.services.bench.check(model)
        if (seen := work.result) is None:
            return mistake(work.problem) if work.problem else muted(Text("Reading the instruments…"))
        labels = {
            name: (label_of(name), _dial(model, name, seen), "is-warning" if name in seen.verdicts else "")
            for name in model.rig.varying
        }
        margin = NOTHING if math.isnan(seen.margin) else Text("The margin is {margin:.1%}.", margin=seen.margin)
        state = html.P(html.B(on_page(Text("The pump is at rest.") if seen.is_idle else margin)))
        told = html.Div([picture(kind_of(self.draft), labels), state, *map(doubt, seen.doubts)], className="stack")
        rows = [self._row(model, name, seen) for name in model.rig.varying]
        return html.Div([told, parts.table(("Reading", "Now", "", ""), rows)], className="columns checked")

    def _zero(self, name: str) -> None:
        work = self.services.bench.zero(self.draft.valid_model().rig, name, self.choices.get("should_read"))
        self._zeroing = (name, work)

    def follow(self) -> None:
        if not (self._zeroing and self._zeroing[1].is_over):
            return
        (name, work), self._zeroing = self._zeroing, None
        self.editor.changed()
        if work.problem:
            self.editor.say(work.problem, is_refusal=True)
        elif work.result is not None:
            unit = self.draft.valid_model().rig.channels[name].measured_in.label
            self.draft.change({("channels", name, "zero"): work.result})
            self.choices.pop("should_read", None)
            done = Text("{label} is corrected by {by:+.3g} {unit}.", label=label_of(name), by=work.result, unit=unit)
            self.editor.say(sentences(done, Text("The last step saves this.")))

    def leave(self) -> None:
        self._zeroing = None
