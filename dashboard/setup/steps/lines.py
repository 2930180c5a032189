"""The ports, and the instruments that answer on them."""

import itertools
from collections.abc import Callable
from typing import Any

from dash import html

from config.common.errors import InputError
from config.common.words import Text
from config.rig_file.toml import KeyPath
from config.schema.asking import Question, questions_of
from config.schema.protocols import PROTOCOLS
from config.schema.wiring import Bus, Device
from dashboard.forms import folded, grid
from dashboard.pages import parts
from dashboard.setup.draft import Draft
from dashboard.setup.editor import Editor, Part
from dashboard.setup.rig_form import lay_out_anew
from dashboard.setup.widgets import buttons, muted
from dashboard.web.jobs import Found, Work
from dashboard.wording import as_phrase, on_page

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
    labels = {name: name for name in draft.table("devices")}
    for name in labels:
        address = draft.value("devices", name, "address")
        if address is not None and name != f"unit{address}":
            labels[name] = as_phrase(Text("{device} (address {address})", device=name, address=address))
    return labels


class Lines(Part):
    def __init__(self, editor: Editor, before_finding: Callable[[], None]) -> None:
        super().__init__(editor)
        self._before_finding = before_finding
        self._search: Work | None = None
        self._open = ""  # the bus whose settings are shown

    def _ports(self) -> dict[str, str]:
        stage = self.services.feed.stage
        if stage and stage["practice"]:
            return {stage["practice"]["port"]: "The practice stand"}
        return self.services.bench.ports()

    def _finder(self) -> list[Any]:
        ports = self._ports()
        if self.services.feed.is_recording:
            return [muted(Text("The recorder has the ports. To find instruments, end the recording first."))]
        if self.choices.get("found_port") not in ports:
            self.choices["found_port"] = next(iter(ports)) if len(ports) == 1 else None
        again = buttons(self.button("Look again", self.editor.changed))
        none = html.Div([muted(Text("No serial port was found. Plug the adapter in.")), again], className="field")
        found = self.form.choice("found_port", Question("Port", "", choices=ports, is_needed=True)) if ports else none
        more = folded("If nothing is found", *(self.form.choice(key, question) for key, question in _SEARCH.items()))
        start = buttons(
            self.button("Find", self._find, className="" if self.draft.table("devices") else "primary"),
            self.button("Add a line by hand", self._add_line),
        )
        search = self.editor.live("search", self._progress) if self._search else start
        return [grid(found, self.form.choice("port", _TYPED_PORT)), more, search]

    def _progress(self) -> list[Any]:
        work = self._search or Work()
        addresses = [found.address for found in work.result or ()]
        so_far = Text("Nothing yet.")
        if addresses:
            so_far = Text("Found so far: address {addresses}. Stop when all are there.", addresses=addresses)
        return [
            html.Progress(value=f"{work.share:.2f}", max="1"),
            muted(Text("Trying {setting}. This only reads.", setting=work.doing)),
            html.P(on_page(so_far)),
            buttons(self.button("Stop", self.stop_finding, className="primary" if addresses else "")),
        ]

    def _device(self, name: str, asked: str) -> html.Div:
        field = self.form.key(("devices", name), Device, asked)
        remove = self.button("Remove", self._remove_device, name, className="small")
        return html.Div([html.B(name), field, remove, self.form.problems_of("devices", name)], className="row")

    def _line(self, name: str) -> html.Div:
        keys, devices = self.draft.table("buses", name), devices_on(self.draft, name)
        settings = [keys.get("port", "?"), keys.get("protocol", "?")]
        if "baud" in keys:
            settings.append(Text("{baud} baud", baud=keys["baud"]))
        words = Text("{settings}: {devices}", settings=settings, devices=devices or Text("no instrument"))
        problems = self.draft.problems_in(f"buses.{name}", *(f"devices.{device}" for device in devices))
        is_open = self._open == name or bool(problems)
        label, to_show = ("Hide", "") if is_open else ("Settings", name)
        toggle = self.button(label, self._show_line, to_show, className="small")
        head = html.Div([html.B(name), html.Span(as_phrase(words)), toggle], className="row")
        if not is_open:
            return head
        self._open = name
        kind = PROTOCOLS.get(str(keys.get("protocol")).lower())
        asked = "address" if kind is None or kind.has_addresses else "request"
        rows = [self._device(device, asked) for device in devices]
        fields = [
            self.form.key(("buses", name), Bus, key, lay_out_anew if key == "protocol" else None)
            for key in questions_of(Bus)
        ]
        tools = buttons(
            self.button("Add an instrument", self._add_device, name),
            self.button("Remove this line", self._remove_line, name),
        )
        return html.Div([head, grid(*fields), self.form.problems_of("buses", name), *rows, tools], className="opened")

    def card(self) -> html.Section:
        lines: list[Any] = [self._line(name) for name in self.draft.table("buses")]
        if not (lines or self._search):
            lines = [muted(Text("A rig with only dials needs no port: go on to the readings."))]
        return parts.card("Find the instruments", *self._finder(), *lines)

    def _chosen_port(self) -> str:
        if port := self.choices.get("port") or self.choices.get("found_port"):
            return str(port)
        raise InputError(Text("Choose a port, or type a gateway's address."))

    def _find(self) -> None:
        keys = {key: str(self.choices.get(key) or "") for key in _SEARCH}
        self._before_finding()
        self._search = self.services.bench.find(self._chosen_port(), keys)

    def stop_finding(self) -> None:
        if self._search:
            self.services.bench.stop()
            self.follow()

    def follow(self) -> None:
        if (work := self._search) and work.is_over:
            self._search = None
            self.editor.changed()
            if work.result:
                self._take(work.result)
            elif work.problem:
                self.editor.say(work.problem, is_refusal=True)

    def _take(self, found: list[Found]) -> None:
        bus = found[0].bus
        same_port = [name for name in self.draft.table("buses") if self.draft.value("buses", name, "port") == bus.port]
        name = same_port[0] if same_port else free_name("line", self.draft.table("buses"))
        keys: dict[str, object] = {"protocol": bus.protocol, "port": bus.port}
        keys |= {"baud": bus.baud, "parity": bus.parity} if bus.has_wire else {}
        keys |= {"timeout": f"{2 * bus.timeout:g} s"} if bus.timeout > Bus.model_fields["timeout"].default / 2 else {}
        changes: dict[KeyPath, object] = {("buses", name, key): value for key, value in keys.items()}
        if bus.has_wire and bus.baud < _FAST_WIRE and not self.draft.value("rig", "scan_rate"):
            changes["rig", "scan_rate"] = "max"
        self.draft.change(changes)
        known = {self.draft.value("devices", device, "address") for device in devices_on(self.draft, name)}
        for address in (one.address for one in found if one.address not in known):
            device, taken = f"unit{address}", self.draft.table("devices")
            if device in taken:
                device = free_name(f"{device}-", taken)
            self.draft.change({("devices", device): {"bus": name, "address": address}})

    def _show_line(self, name: str) -> None:
        self._open = name

    def _add_line(self) -> None:
        port = self._chosen_port()
        self._open = name = free_name("line", self.draft.table("buses"))
        protocol = self.choices.get("protocol") or next(iter(PROTOCOLS))
        self.draft.change({("buses", name): {"protocol": protocol, "port": port}})
        self._add_device(name)

    def _add_device(self, bus: str) -> None:
        self.draft.change({("devices", free_name("device", self.draft.table("devices"))): {"bus": bus}})

    def _refuse_if_used(self, devices: list[str]) -> None:
        users = [
            name
            for group in ("channels", "outputs")
            for name in self.draft.table(group)
            if self.draft.value(group, name, "device") in devices
        ]
        if users:
            raise InputError(Text("It is in use for {names}. Change or remove that first.", names=users))

    def _remove_device(self, name: str) -> None:
        self._refuse_if_used([name])
        self.draft.change({("devices", name): None})

    def _remove_line(self, name: str) -> None:
        self._refuse_if_used(devices := devices_on(self.draft, name))
        self.draft.change({("buses", name): None, **{("devices", device): None for device in devices}})
