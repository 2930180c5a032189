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
        names = grid(self.form.key(("rig",), General, "name"), self.form.key(("report",), Letterhead, "company"))
        naming = parts.card("Names, if you like", names, self.form.problems_of("report"))
        return [*pump_form.pump_cards(self.editor), parts.side_by_side(pump_form.liquid_card(self.editor), naming)]
