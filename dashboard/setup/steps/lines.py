"""The ports, and the instruments that answer on them."""

import itertools
from typing import TYPE_CHECKING, Any

from dash import html

from config.common.errors import InputError
from config.rig_file.toml import KeyPath
from config.schema.asking import Question, questions_of
from config.schema.protocols import PROTOCOLS
from config.schema.wiring import Bus, Device
from dashboard.pages import parts
from dashboard.setup.desk import button, buttons, muted
from dashboard.setup.draft import Draft
from dashboard.setup.form import grid, lay_out_anew
from dashboard.web.jobs import Found, Work

if TYPE_CHECKING:
    from dashboard.setup.wizard import Wizard

_FINDABLE = {name: name for name, kind in PROTOCOLS.items() if kind.has_addresses}
_TYPED_PORT = Question("Or a gateway, or another port", "192.168.0.7:502", shape="text")
_SEARCH = {
    "protocol": Question("Protocol", "Modbus", choices=_FINDABLE),
    "addresses": Question("Addresses", "1-247", shape="text", has_default=True),
    "timeout": Question("Wait for each", "50 ms", "Make it longer for slow instruments.", "text", has_default=True),
}
_FAST_WIRE = 57_600  # baud. A slower line cannot give ten scans a second


def free_name(stem: str, taken: Any) -> str:
    return next(name for number in itertools.count(1) if (name := f"{stem}{number}") not in taken)


def devices_on(draft: Draft, bus: str) -> list[str]:
    return [name for name in draft.table("devices") if draft.value("devices", name, "bus") == bus]


def device_labels(draft: Draft) -> dict[str, str]:
    addresses = {name: draft.value("devices", name, "address") for name in draft.table("devices")}
    return {
        name: name if at is None or name == f"unit{at}" else f"{name} (address {at})" for name, at in addresses.items()
    }


class Lines:
    def __init__(self, wizard: "Wizard") -> None:
        self._wizard = wizard
        self._search: Work | None = None
        self._open = ""  # the bus whose settings are shown

    def _ports(self) -> dict[str, str]:
        stage = self._wizard.services.feed.stage
        if stage and stage["practice"]:
            return {stage["practice"]["port"]: "The practice stand"}
        return self._wizard.services.bench.ports()

    def _finder(self) -> list[Any]:
        wizard, form, ports = self._wizard, self._wizard.form, self._ports()
        if wizard.services.feed.is_recording:
            return [muted("The recorder has the ports. To find instruments, end the recording first.")]
        if wizard.choices.get("found_port") not in ports:
            wizard.choices["found_port"] = next(iter(ports)) if len(ports) == 1 else None
        none = html.Div(
            [muted("No serial port was found. Plug the adapter in."), buttons(button("Look again", "nothing"))],
            className="field",
        )
        found = form.choice("found_port", Question("Port", "", choices=ports, is_needed=True)) if ports else none
        more = form.folded("If nothing is found", *(form.choice(key, question) for key, question in _SEARCH.items()))
        start = buttons(
            button("Find", "find", className="" if wizard.draft.table("devices") else "primary"),
            button("Add a line by hand", "add_line"),
        )
        return [
            grid(found, form.choice("port", _TYPED_PORT)),
            more,
            wizard.live("search", self._progress) if self._search else start,
        ]

    def _progress(self) -> list[Any]:
        work = self._search or Work()
        addresses = ", ".join(str(found.address) for found in work.result or ())
        return [
            html.Progress(value=f"{work.share:.2f}", max="1"),
            muted(f"Trying {work.doing}. This only reads."),
            html.P(f"Found so far: address {addresses}. Stop when all are there." if addresses else "Nothing yet."),
            buttons(button("Stop", "stop_finding", className="primary" if addresses else "")),
        ]

    def _line(self, name: str) -> html.Div:
        draft, form = self._wizard.draft, self._wizard.form
        keys, devices = draft.table("buses", name), devices_on(draft, name)
        baud = f", {keys['baud']} baud" if "baud" in keys else ""
        words = f"{keys.get('port', '?')}, {keys.get('protocol', '?')}{baud}: {', '.join(devices) or 'no instrument'}"
        places = {f"buses.{name}", *(f"devices.{device}" for device in devices)}
        is_open = self._open == name or any(problem.place in places for problem in draft.checked.problems)
        toggle = button("Hide" if is_open else "Settings", "show_line", "" if is_open else name, className="small")
        head = html.Div([html.B(name), html.Span(words), toggle], className="row")
        if not is_open:
            return head
        self._open = name
        kind = PROTOCOLS.get(str(keys.get("protocol")).lower())
        asked = "address" if kind is None or kind.has_addresses else "request"
        rows = [
            html.Div(
                [
                    html.B(device),
                    form.key(("devices", device), Device, asked),
                    button("Remove", "remove_device", device, className="small"),
                    form.problems_of("devices", device),
                ],
                className="row",
            )
            for device in devices
        ]
        fields = [
            form.key(("buses", name), Bus, key, lay_out_anew if key == "protocol" else None)
            for key in questions_of(Bus)
        ]
        tools = buttons(
            button("Add an instrument", "add_device", name), button("Remove this line", "remove_line", name)
        )
        return html.Div([head, grid(*fields), form.problems_of("buses", name), *rows, tools], className="opened")

    def card(self) -> html.Section:
        lines: list[Any] = [self._line(name) for name in self._wizard.draft.table("buses")]
        hint = muted("A rig with only dials needs no port: go on to the readings.")
        return parts.card("Find the instruments", *self._finder(), *(lines or [hint] * (not self._search)))

    def _chosen_port(self) -> str:
        choices = self._wizard.choices
        if port := choices.get("port") or choices.get("found_port"):
            return str(port)
        raise InputError("Choose a port, or type a gateway's address.")

    def do_find(self) -> None:
        keys = {key: str(self._wizard.choices.get(key) or "") for key in _SEARCH}
        self._wizard.close_reading()
        self._search = self._wizard.services.bench.find(self._chosen_port(), keys)

    def do_stop_finding(self) -> None:
        if self._search:
            self._wizard.services.bench.stop()
            self.follow()

    def follow(self) -> None:
        if (work := self._search) and work.is_over:
            self._search = None
            self._wizard.changed()
            if work.result:
                self._take(work.result)
            elif work.problem:
                self._wizard.say(work.problem, is_refusal=True)

    def _take(self, found: list[Found]) -> None:
        draft, bus = self._wizard.draft, found[0].bus
        same_port = [name for name in draft.table("buses") if draft.value("buses", name, "port") == bus.port]
        name = same_port[0] if same_port else free_name("line", draft.table("buses"))
        keys: dict[str, object] = {"protocol": bus.protocol, "port": bus.port}
        keys |= {"baud": bus.baud, "parity": bus.parity} if bus.has_wire else {}
        keys |= {"timeout": f"{2 * bus.timeout:g} s"} if bus.timeout > Bus.model_fields["timeout"].default / 2 else {}
        changes: dict[KeyPath, object] = {("buses", name, key): value for key, value in keys.items()}
        if bus.has_wire and bus.baud < _FAST_WIRE and not draft.value("rig", "scan_rate"):
            changes["rig", "scan_rate"] = "max"
        draft.change(changes)
        known = {draft.value("devices", device, "address") for device in devices_on(draft, name)}
        for address in (one.address for one in found if one.address not in known):
            device = f"unit{address}"
            device = free_name(f"{device}-", draft.table("devices")) if device in draft.table("devices") else device
            draft.change({("devices", device): {"bus": name, "address": address}})

    def do_show_line(self, name: str) -> None:
        self._open = name

    def do_add_line(self) -> None:
        draft, port = self._wizard.draft, self._chosen_port()
        self._open = name = free_name("line", draft.table("buses"))
        draft.change(
            {("buses", name): {"protocol": self._wizard.choices.get("protocol") or next(iter(PROTOCOLS)), "port": port}}
        )
        self.do_add_device(name)

    def do_add_device(self, bus: str) -> None:
        draft = self._wizard.draft
        draft.change({("devices", free_name("device", draft.table("devices"))): {"bus": str(bus)}})

    def _refuse_if_used(self, devices: list[str]) -> None:
        draft = self._wizard.draft
        users = [
            name
            for group in ("channels", "outputs")
            for name in draft.table(group)
            if draft.value(group, name, "device") in devices
        ]
        if users:
            raise InputError(f"It is in use for {', '.join(users)}. Change or remove that first.")

    def do_remove_device(self, name: str) -> None:
        self._refuse_if_used([name])
        self._wizard.draft.change({("devices", name): None})

    def do_remove_line(self, name: str) -> None:
        self._refuse_if_used(devices := devices_on(self._wizard.draft, name))
        self._wizard.draft.change({("buses", name): None, **{("devices", device): None for device in devices}})
