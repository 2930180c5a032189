"""All readings live, what is doubtful about them, and their zeros."""

import math
from typing import TYPE_CHECKING, Any

from dash import html

from analysis.model import RigModel
from analysis.rigs import notes_on
from analysis.series import label_of
from config.schema.asking import Question
from config.schema.channel import Channel
from config.units.parsing import Dimension
from config.units.quantities import significant, without_residue
from dashboard.pages import parts
from dashboard.setup.desk import button, doubt, mistake, muted
from dashboard.setup.form import grid
from dashboard.setup.pump_form import kind_of, picture
from dashboard.setup.steps.base import Step
from dashboard.web.jobs import Checked, Work

if TYPE_CHECKING:
    from dashboard.setup.wizard import Wizard

_SHOULD_READ = Question(
    "Should read", "99.8 kPa", "Leave it empty for 0. An absolute gauge should read today's barometer.", "text"
)
_ZEROED = (Dimension.PRESSURE, Dimension.FLOW, Dimension.TORQUE, Dimension.POWER)


def _dial(channel: Channel, value: float) -> str:
    unit = channel.measured_in
    if math.isnan(value):
        return "– – –"
    reference = {"gauge": "gauge", "absolute": "abs"}.get(channel.reference or "", "") * (not unit.reference)
    return f"{significant(without_residue(unit.from_si(value)))} {unit.label} {reference}".strip()


class CheckStep(Step):
    title = "Check"

    def __init__(self, wizard: "Wizard") -> None:
        super().__init__(wizard)
        self._zeroing: tuple[str, Work] | None = None

    def body(self) -> list[Any]:
        wizard = self.wizard
        if (model := wizard.draft.checked.model) is None:
            return [wizard.mistakes_card("The check needs a rig with no mistakes")]
        notes = [muted(note) for note in notes_on(model)]
        how = muted("To zero a gauge, stop the pump, and open the gauge to the air. Then press its Zero.")
        zeros = [how, grid(wizard.form.choice("should_read", _SHOULD_READ))]
        return [
            parts.card(
                "Compare each value with the instrument's own display",
                wizard.live("check", lambda: self._readings(model)),
                *zeros,
            ),
            *[parts.card("Good to know", *notes)] * bool(notes),
        ]

    def _row(self, model: RigModel, name: str, seen: Checked) -> list[Any]:
        channel = model.rig.channels[name]
        if name in model.rig.typed:
            return [label_of(name), "", html.Span("It is typed in while you record.", className="muted"), ""]
        verdict = seen.verdicts.get(name)
        said = (
            html.Span(f"▲ {verdict}", className="is-warning") if verdict else html.Span("plausible", className="muted")
        )
        can_be_zeroed = channel.device and not channel.counter and channel.measured_in.dimension in _ZEROED
        zero = button("Zero", "zero", name, className="small") if can_be_zeroed else ""
        return [label_of(name), html.B(_dial(channel, seen.dials.get(name, math.nan))), said, zero]

    def _readings(self, model: RigModel) -> Any:
        if self._zeroing:
            name, work = self._zeroing
            return [
                html.P(f"Zeroing: {label_of(name)}. Keep the rig at rest."),
                html.Progress(value=f"{work.share:.2f}", max="1"),
            ]
        work = self.wizard.services.bench.check(model)
        if (seen := work.result) is None:
            return mistake(work.problem) if work.problem else muted("Reading the instruments…")
        rig = model.rig
        labels = {
            name: (
                label_of(name),
                _dial(channel, seen.dials.get(name, math.nan)),
                "is-warning" * (name in seen.verdicts),
            )
            for name, channel in rig.varying.items()
        }
        margin = "" if math.isnan(seen.margin) else f"The margin is {100 * seen.margin:.1f} %."
        state = html.P(html.B("The pump is at rest." if seen.is_idle else margin))
        told = html.Div(
            [picture(kind_of(self.wizard.draft), labels), state, *map(doubt, seen.doubts)], className="stack"
        )
        rows = [self._row(model, name, seen) for name in rig.varying]
        return html.Div([told, parts.table(("Reading", "Now", "", ""), rows)], className="columns checked")

    def do_zero(self, name: str) -> None:
        wizard = self.wizard
        work = wizard.services.bench.zero(wizard.draft.valid_model().rig, name, wizard.choices.get("should_read"))
        self._zeroing = (name, work)

    def follow(self) -> None:
        if not (self._zeroing and self._zeroing[1].is_over):
            return
        (name, work), self._zeroing = self._zeroing, None
        wizard = self.wizard
        wizard.changed()
        if work.problem:
            wizard.say(work.problem, is_refusal=True)
        elif work.result is not None:
            unit = wizard.draft.valid_model().rig.channels[name].measured_in.label
            wizard.draft.change({("channels", name, "zero"): work.result})
            wizard.choices.pop("should_read", None)
            wizard.say(f"{label_of(name)} is corrected by {work.result:+.3g} {unit}. The last step saves this.")

    def leave(self) -> None:
        self._zeroing = None
