"""The change to the rig file, saving it, and beginning to record."""

from typing import Any

from dashboard.pages import parts
from dashboard.setup.desk import Confirmation, button, buttons, differences, muted
from dashboard.setup.steps.base import Step
from dashboard.web.live_api import present_details


class StartStep(Step):
    title = "Start"

    def body(self) -> list[Any]:
        wizard, draft = self.wizard, self.wizard.draft
        discard = [button("Drop my changes", "discard")] * (draft.is_changed and bool(draft.base))
        if draft.checked.problems:
            return [wizard.mistakes_card("Nothing can be saved yet"), buttons(*discard)]
        label, hint = "Start recording", "The panel then watches the pump."
        if wizard.services.feed.is_recording:
            label, hint = "Begin a new run with it", "The present run ends, and is kept. Active alarms go on."
        save = [button("Only save", "save", draft.digest)] * draft.is_changed
        tools = buttons(button(label, "start", draft.digest, className="primary large"), *save, *discard)
        if not draft.is_changed:
            return [parts.card(f"{draft.path.name} is saved", muted(hint), tools)]
        kept = f" The version before is kept as {draft.path.name}.bak." * bool(draft.base)
        title = f"This {'changes' if draft.base else 'writes'} {draft.path.name}"
        return [parts.card(title, muted(f"It is in {draft.path.parent}.{kept} {hint}"), tools, differences(draft))]

    def do_discard(self) -> None:
        self.wizard.confirmation = Confirmation(
            "Drop all changes that are not saved?", "Drop them", self.wizard.draft.discard
        )

    def do_save(self, shown: str) -> None:
        self.wizard.draft.save(shown)
        self.wizard.say(f"Saved.{' It takes effect in a new run.' * self.wizard.services.feed.is_recording}")

    def do_start(self, shown: str) -> None:
        wizard, services = self.wizard, self.wizard.services
        wizard.draft.save(shown)
        services.bench.stop()
        if services.feed.is_recording:
            run = services.feed.state["run"] if services.feed.state else None
            names = {"title": run["title"], "operator": run["operator"]} if run else {"title": "", "operator": ""}
            wizard.command("new_run", **names, details={}, carried=present_details(services))
        else:
            wizard.command("start")
            services.feed.wait_for_state()
        if services.feed.is_recording:
            wizard.goes_to, wizard.step = "/", wizard.steps[0]
