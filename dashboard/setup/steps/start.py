"""The change to the rig file, saving it, and beginning to record."""

from collections.abc import Callable
from typing import Any

from config.common.words import NOTHING, Text, sentences
from dashboard.pages import parts
from dashboard.setup.draft import FileDraft
from dashboard.setup.editor import Confirmation, Editor
from dashboard.setup.steps.base import MistakesCard, Step, command
from dashboard.setup.widgets import buttons, differences, muted
from dashboard.web.live_api import present_details


class StartStep(Step):
    title, way_to_it = "Start", "Next: start"

    def __init__(self, editor: Editor, draft: FileDraft, mistakes: MistakesCard, started: Callable[[], None]) -> None:
        super().__init__(editor)
        self._draft, self._mistakes_card, self._started = draft, mistakes, started

    def body(self) -> list[Any]:
        draft, file = self._draft, self._draft.path.name
        discard = self.button("Drop my changes", self._discard) if draft.is_changed and draft.base else None
        if draft.loaded.problems:
            return [self._mistakes_card("Nothing can be saved yet"), buttons(discard)]
        label, hint = "Start recording", Text("The panel then watches the pump.")
        if is_recording := self.services.feed.is_recording:
            label, hint = "Begin a new run with it", Text("The present run ends, and is kept. Active alarms go on.")
        start = self.button(label, self._start, draft.digest, is_recording, is_slow=True, className="primary large")
        if not draft.is_changed:
            return [parts.card(Text("{file} is saved", file=file), muted(hint), buttons(start))]
        title, kept = Text("This writes {file}", file=file), NOTHING
        if draft.base:
            title = Text("This changes {file}", file=file)
            kept = Text("The version before is kept as {file}.bak.", file=file)
        where = sentences(Text("It is in {folder}.", folder=draft.path.parent), kept, hint)
        tools = buttons(start, self.button("Only save", self._save, draft.digest), discard)
        return [parts.card(title, muted(where), tools, differences(draft))]

    def _discard(self) -> None:
        question = Text("Drop all changes that are not saved?")
        self.editor.confirmation = Confirmation(question, "Drop them", self._draft.discard)

    def _save(self, digest: str) -> None:
        self._draft.save(digest)
        is_recording = self.services.feed.is_recording
        self.editor.say(Text("Saved. It takes effect in a new run.") if is_recording else Text("Saved."))

    def _start(self, digest: str, is_recording: bool) -> None:
        self._draft.save(digest)
        self.services.bench.stop()
        if is_recording:
            run = self.services.feed.state["run"] if self.services.feed.state else None
            names = {"title": run["title"], "operator": run["operator"]} if run else {"title": "", "operator": ""}
            command(self.services, "new_run", **names, details={}, carried=present_details(self.services))
        else:
            command(self.services, "start")
            self.services.feed.wait_for_state()
        if self.services.feed.is_recording:
            self._started()
