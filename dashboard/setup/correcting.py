"""Reprocessing in the browser: a stored run's own rig file, with its sizes, zeros and scales put right."""

from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.series import label_of
from config.schema.asking import Question
from config.schema.channel import Channel
from config.schema.settings import Cavitation
from daq.store.runs import Run, find_run
from dashboard.pages import parts
from dashboard.setup import mappings, pump_form
from dashboard.setup.desk import Desk, button, buttons, differences, muted
from dashboard.setup.draft import Draft
from dashboard.setup.form import grid
from dashboard.setup.steps.reading import is_pressure, meaning_fields

_OWN = "its own"


class Corrector(Desk):
    _run: Run

    def enter(self, query: Mapping[str, str]) -> None:
        super().enter(query)
        with self.services.connection() as connection:
            self._run = find_run(connection, query.get("run", "last"))
        self.choices["rig"], self.strict_in = _OWN, ""
        self._take_rig()

    def _rig_files(self) -> dict[str, Draft]:
        return {path.name: draft for path, draft in mappings.rig_files(self.services.folder)}

    def _take_rig(self) -> None:
        own = self._run.rig_file
        if other := self._rig_files().get(self.choices["rig"]):
            self.draft = other
            self.draft.base = own.text
        else:
            self.draft = Draft(own, None)

    def _channel(self, name: str) -> html.Details:
        draft, form, table = self.draft, self.form, ("channels", name)
        if draft.value(*table, "value") is not None:
            fields = form.keys(table, Channel, ["value"])
        else:
            keys = (
                ["formula"] * bool(draft.value(*table, "formula"))
                + ["zero", "scale"]
                + ["height"] * is_pressure(draft, name)
            )
            fields = [*meaning_fields(form, draft, name), *(form.key(table, Channel, key, hint="") for key in keys)]
        return html.Details([html.Summary(label_of(name)), grid(*fields), form.problems_of(*table)])

    def _change(self) -> Any:
        return differences(self.draft) if self.draft.is_changed else muted("The rig file is unchanged.")

    def body(self) -> list[Any]:
        files = {_OWN: "The run's own rig file"} | {name: name for name in self._rig_files()}
        start = self.form.choice("rig", Question("Begin with", "", choices=files, is_needed=True), self._take_rig)
        what = muted("This makes a new run from the stored readings. The old run and your rig files stay as they are.")
        return [
            parts.card(f"Reprocess: {self._run.heading}", what, grid(start)),
            pump_form.pump_card(self),
            *pump_form.guarantee_cards(self),
            parts.card(
                "The readings", *map(self._channel, self.draft.table("channels")), self.form.problems_of("channels")
            ),
            parts.side_by_side(
                pump_form.liquid_card(self), parts.card("Alarms", *self.form.table(("cavitation",), Cavitation))
            ),
            parts.card(
                "The change",
                self.live("change", self._change),
                buttons(button("Reprocess", "reprocess", className="primary large")),
            ),
        ]

    def do_reprocess(self) -> None:
        made = self.services.jobs.reprocess(self.draft.valid_model(), self._run.id)
        self.goes_to = f"/runs/{made.number}"
