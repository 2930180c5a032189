"""When the alarms come, and the relays that follow them."""

from typing import TYPE_CHECKING, Any

from dash import html

from analysis.alarms.rules import rules_of
from analysis.series import label_of
from config.common.errors import InputError
from config.schema.channel import Channel
from config.schema.settings import Cavitation, General
from config.schema.wiring import Output
from dashboard.pages import parts
from dashboard.setup.desk import Confirmation, button, buttons, muted
from dashboard.setup.form import grid
from dashboard.setup.pump_form import kind_of
from dashboard.setup.steps.base import Step
from dashboard.setup.steps.lines import device_labels, free_name
from dashboard.web.jobs import Work

if TYPE_CHECKING:
    from dashboard.setup.wizard import Wizard

_USUAL_ALARMS = ("cavitation", "choke", "mismatch")


class LimitsStep(Step):
    title = "Limits and relays"
    tables = ("cavitation", "outputs", "rig")

    def __init__(self, wizard: "Wizard") -> None:
        super().__init__(wizard)
        self._test: Work | None = None

    def _alarms(self, in_use: Any = ()) -> dict[str, str]:
        """Without those about a single instrument, unless they are in use."""
        model = self.wizard.draft.variant({("outputs",): None}).model
        rules = (
            [rule for rule in rules_of(model) if rule.priority != "low" and not rule.name.startswith("frozen")]
            if model
            else []
        )
        return {str(name): str(name) for name in in_use or ()} | {rule.name: rule.title for rule in rules}

    def _relay(self, name: str) -> html.Div:
        draft, form, table = self.wizard.draft, self.wizard.form, ("outputs", name)
        in_use = draft.value(*table, "alarms")
        fields = [
            form.key(table, Output, "device", choices=device_labels(draft)),
            form.key(table, Output, "coil"),
            form.key(table, Output, "alarms", choices=self._alarms(in_use if isinstance(in_use, list) else ())),
        ]
        tools = buttons(button("Test it", "test_relay", name), button("Remove", "remove_relay", name))
        return html.Div([html.B(name), grid(*fields), form.problems_of(*table), tools], className="opened")

    def _own_limits(self) -> html.Details:
        draft, form, rows = self.wizard.draft, self.wizard.form, []
        channels = {
            name: keys
            for name, keys in draft.table("channels").items()
            if isinstance(keys, dict) and "value" not in keys
        }
        for name, keys in channels.items():
            unit = f", in {keys['unit']}" if "unit" in keys else ""
            fields = form.keys(("channels", name), Channel, ("low", "high"))
            rows.append(html.Div([html.B(label_of(name) + unit), *fields], className="row pair"))
        is_open = any("low" in keys or "high" in keys for keys in channels.values())
        return html.Details([html.Summary("Alarm when a reading is too low or too high"), *rows], open=is_open)

    def body(self) -> list[Any]:
        draft, form = self.wizard.draft, self.wizard.form
        margins = []
        if kind_of(draft) or draft.table("sections"):
            margins = [
                muted("The margin is how far the pump is from its limit. At 0 % it cavitates."),
                *form.table(("cavitation",), Cavitation),
            ]
        rate = form.folded("How often the instruments are read", form.key(("rig",), General, "scan_rate"))
        relays = [self._relay(name) for name in draft.table("outputs")]
        add = buttons(button("Add a relay", "add_relay")) if draft.table("devices") else None
        return [
            parts.card("Alarms", *margins, self._own_limits(), rate, form.problems_of("rig")),
            parts.card(
                "Relays", muted("A Modbus relay module can switch a lamp or a siren during an alarm."), *relays, add
            ),
        ]

    def do_add_relay(self) -> None:
        draft = self.wizard.draft
        keys = {
            "coil": len(draft.table("outputs")),
            "alarms": [name for name in _USUAL_ALARMS if name in self._alarms()],
        }
        draft.change({("outputs", free_name("relay", draft.table("outputs"))): keys})

    def do_remove_relay(self, name: str) -> None:
        self.wizard.draft.change({("outputs", str(name)): None})

    def do_test_relay(self, name: str) -> None:
        wizard = self.wizard
        wizard.strict_in = ""
        if wizard.services.feed.is_recording:
            raise InputError("The recorder drives the relays. To test one, end the recording first.")
        rig = wizard.draft.valid_model().rig
        output = rig.outputs[name]

        def test() -> None:
            self._test = wizard.services.bench.test_relay(rig, name)
            wizard.say("Switching it on, and then off…")

        text = f"This switches coil {output.coil} of {output.device} on for 2 s, and then off. "
        text += "Whatever is wired to it will start or stop. Is that safe now?"
        wizard.confirmation = Confirmation(text, "Switch it", test)

    def follow(self) -> None:
        if (work := self._test) and work.is_over:
            self._test = None
            self.wizard.say(
                work.problem or "The module has switched it on and off. Did you hear or see it?", bool(work.problem)
            )

    def leave(self) -> None:
        self.follow()
