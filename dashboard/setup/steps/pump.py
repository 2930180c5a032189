"""The pump, its liquid and its guarantee."""

from typing import Any

from config.schema.settings import General, Letterhead
from dashboard.forms import grid
from dashboard.pages import parts
from dashboard.setup import pump_form
from dashboard.setup.steps.base import Step


class PumpStep(Step):
    title = "Pump"
    tables = ("pump", "liquid", "guarantee", "report")

    def body(self) -> list[Any]:
        editor, form = self.editor, self.editor.form
        names = grid(form.key(("rig",), General, "name"), form.key(("report",), Letterhead, "company"))
        return [
            pump_form.pump_card(editor),
            *pump_form.guarantee_cards(editor),
            parts.side_by_side(
                pump_form.liquid_card(editor), parts.card("Names, if you like", names, form.problems_of("report"))
            ),
        ]
