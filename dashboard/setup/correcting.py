"""Reprocessing in the browser: a stored run's own rig file, with its sizes, zeros and scales put right."""

from collections.abc import Mapping
from typing import Any

from dash import html

from analysis.series import label_of
from config.common.words import Text
from config.rig import RigSource
from config.rig_file.load import read_source
from config.run import Run
from config.schema.asking import Question
from config.schema.channel import Channel
from config.schema.settings import Cavitation
from daq.store.runs import find_run
from dashboard.forms import grid
from dashboard.pages import parts
from dashboard.setup import mappings, pump_form
from dashboard.setup.channel_form import is_pressure, meaning_fields
from dashboard.setup.draft import Draft
from dashboard.setup.editor import Confirmation, Editor
from dashboard.setup.widgets import buttons, differences, muted
from dashboard.web.services import Services

_OWN = "its own"


class Corrector(Editor):
    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._run: Run | None = None
        self._file_names: list[str] = []
        self.strict_in = ""

    def enter(self, query: Mapping[str, str]) -> None:
        super().enter(query)
        with self.services.connection() as connection:
            before, self._run = self._run, find_run(connection, query.get("run", "last"))
        self._file_names = [path.name for path, _ in mappings.rig_files(self.services.folder)]
        if not before or (before.id, before.rig_file.text) != (self._run.id, self._run.rig_file.text):
            self._begin_with_its_own()

    def _begin_with_its_own(self) -> None:
        self.choices["rig"] = _OWN
        self._take_rig()

    def _take_rig(self) -> None:
        assert self._run
        draft = Draft(self._run.rig_file, None)
        if (name := self.choices["rig"]) in self._file_names:
            draft = Draft(RigSource(name, read_source(self.services.folder / name).text), self.services.folder)
        draft.compare_with(self._run.rig_file.text)
        self.begin(draft)

    def _channel(self, name: str) -> html.Details:
        draft, form, table = self.draft, self.form, ("channels", name)
        if draft.value(*table, "value") is not None:
            fields = form.keys(table, Channel, ["value"])
        else:
            keys = ["formula", "zero", "scale"] if draft.value(*table, "formula") else ["zero", "scale"]
            if is_pressure(draft, name):
                keys.append("height")
            fields = [*meaning_fields(form, name), *(form.key(table, Channel, key, hint="") for key in keys)]
        return html.Details([html.Summary(label_of(name)), grid(*fields), form.problems_of(*table)])

    def _change(self) -> Any:
        return differences(self.draft) if self.draft.is_changed else muted(Text("The rig file is unchanged."))

    def body(self) -> list[Any]:
        assert self._run
        files = {_OWN: "The run's own rig file"} | {name: name for name in self._file_names}
        start = self.form.choice("rig", Question("Begin with", "", choices=files, is_needed=True), self._take_rig)
        what = muted(
            Text("This makes a new run from the stored readings. The old run and your rig files stay as they are.")
        )
        tools = buttons(
            self.button("Reprocess", self._reprocess, self._run.id, is_slow=True, className="primary large"),
            self.button("Drop my changes", self._discard),
        )
        return [
            parts.card(Text("Reprocess: {run}", run=self._run.heading), what, grid(start)),
            *pump_form.pump_cards(self),
            parts.card(
                "The readings", *map(self._channel, self.draft.table("channels")), self.form.problems_of("channels")
            ),
            parts.side_by_side(
                pump_form.liquid_card(self), parts.card("Alarms", *self.form.table(("cavitation",), Cavitation))
            ),
            parts.card("The change", self.live("change", self._change), tools),
        ]

    def _discard(self) -> None:
        self.confirmation = Confirmation(Text("Drop all changes?"), "Drop them", self._begin_with_its_own)

    def _reprocess(self, run: int) -> None:
        made = self.services.jobs.reprocess(self.draft.valid_model(), run)
        self.goes_to = f"/runs/{made.number}"
