"""When the alarms come, and the relays that follow them."""

from typing import Any

from dash import html

from analysis.alarms.rules import rules_of
from analysis.series import label_of
from config.common.errors import InputError
from config.common.words import Text
from config.schema.channel import Channel
from config.schema.settings import Cavitation, General
from config.schema.wiring import Output
from dashboard.forms import folded, grid
from dashboard.pages import parts
from dashboard.setup.editor import Confirmation, Editor
from dashboard.setup.pump_form import kind_of
from dashboard.setup.steps.base import Step
from dashboard.setup.steps.lines import device_labels, free_name
from dashboard.setup.widgets import buttons, muted
from dashboard.web.jobs import Work
from dashboard.wording import on_page

_USUAL_ALARMS = ("cavitation", "choke", "mismatch")


class LimitsStep(Step):
    title, way_to_it = "Limits and relays", "Next: limits and relays"
    tables = ("cavitation", "outputs", "rig")

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor)
        self._test: Work | None = None

    def _alarms(self, in_use: Any = ()) -> dict[str, str]:
        """Without those about a single instrument, unless they are in use."""
        model = self.draft.variant({("outputs",): None}).model
        all_rules = rules_of(model) if model else []
        rules = [rule for rule in all_rules if rule.priority != "low" and not rule.name.startswith("frozen")]
        return {str(name): str(name) for name in in_use} | {rule.name: rule.title for rule in rules}

    def _relay(self, name: str) -> html.Div:
        table = ("outputs", name)
        in_use = self.draft.value(*table, "alarms")
        fields = [
            self.form.key(table, Output, "device", choices=device_labels(self.draft)),
            self.form.key(table, Output, "coil"),
            self.form.key(table, Output, "alarms", choices=self._alarms(in_use if isinstance(in_use, list) else ())),
        ]
        tools = buttons(
            self.button("Test it", self._test_relay, name),
            self.button("Remove", self.draft.remove, ("outputs",), name),
        )
        return html.Div([html.B(name), grid(*fields), self.form.problems_of(*table), tools], className="opened")

    def _own_limits(self) -> html.Details:
        rows = []
        channels = {
            name: keys
            for name, keys in self.draft.table("channels").items()
            if isinstance(keys, dict) and "value" not in keys
        }
        for name, keys in channels.items():
            label = label_of(name)
            if "unit" in keys:
                label = on_page(Text("{label}, in {unit}", label=label, unit=keys["unit"]))
            fields = self.form.keys(("channels", name), Channel, ("low", "high"))
            problems = self.form.problems_of("channels", name)
            rows.append(html.Div([html.B(label), *fields, problems], className="row pair"))
        is_open = any("low" in keys or "high" in keys for keys in channels.values())
        return html.Details([html.Summary("Alarm when a reading is too low or too high"), *rows], open=is_open)

    def body(self) -> list[Any]:
        margins = []
        if kind_of(self.draft) or self.draft.table("sections"):
            margins = [
                muted(Text("The margin is how far the pump is from its limit. At 0 % it cavitates.")),
                *self.form.table(("cavitation",), Cavitation),
            ]
        rate = folded("How often the instruments are read", self.form.key(("rig",), General, "scan_rate"))
        relays = [self._relay(name) for name in self.draft.table("outputs")]
        add = buttons(self.button("Add a relay", self._add_relay)) if self.draft.table("devices") else None
        what = muted(Text("A Modbus relay module can switch a lamp or a siren during an alarm."))
        alarms = parts.card("Alarms", *margins, self._own_limits(), rate, self.form.problems_of("rig"))
        return [alarms, parts.card("Relays", what, *relays, add)]

    def _add_relay(self) -> None:
        keys = {
            "coil": len(self.draft.table("outputs")),
            "alarms": [name for name in _USUAL_ALARMS if name in self._alarms()],
        }
        self.draft.change({("outputs", free_name("relay", self.draft.table("outputs"))): keys})

    def _test_relay(self, name: str) -> None:
        self.editor.strict_in = ""
        if self.services.feed.is_recording:
            raise InputError(Text("The recorder drives the relays. To test one, end the recording first."))
        rig = self.draft.valid_model().rig
        output = rig.outputs[name]

        def test() -> None:
            self._test = self.services.bench.test_relay(rig, name)
            self.editor.say(Text("Switching it on, and then off…"))

        text = Text(
            "This switches coil {coil} of {device} on for 2 s, and then off. "
            "Whatever is wired to it will start or stop. Is that safe now?",
            coil=output.coil,
            device=output.device,
        )
        self.editor.confirmation = Confirmation(text, "Switch it", test)

    def follow(self) -> None:
        if (work := self._test) and work.is_over:
            self._test = None
            if work.problem:
                self.editor.say(work.problem, is_refusal=True)
            else:
                self.editor.say(Text("The module has switched it on and off. Did you hear or see it?"))

    def leave(self) -> None:
        self.follow()
