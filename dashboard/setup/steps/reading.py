"""The form of one reading: where it comes from, and what its number means."""

import contextlib
from collections.abc import Callable
from typing import Any

from dash import html

from config.common.errors import InputError
from config.common.words import Text
from config.rig_file.profile import Profile, built_in_names, load_profile
from config.schema.asking import Question
from config.schema.channel import Channel
from config.schema.protocols import PROTOCOLS, ProtocolKind
from config.schema.wiring import Device
from config.units.parsing import Dimension
from config.units.quantities import ROLES
from dashboard.forms import folded, grid
from dashboard.setup.channel_form import is_pressure, meaning_fields, reference_fields
from dashboard.setup.editor import Editor, Part
from dashboard.setup.rig_form import lay_out_anew
from dashboard.setup.steps.finder import Finder
from dashboard.setup.steps.lines import device_labels
from dashboard.setup.widgets import buttons, muted
from dashboard.wording import as_phrase

_SOURCE = Question(
    "It comes from",
    "",
    choices={
        "device": "An instrument",
        "point": "A listed model",
        "manual": "A dial, typed in",
        "value": "A constant",
        "counter": "A counter or a tank",
        "formula": "A formula",
    },
)
_REGISTER = ("table", "register", "type", "order")
_PLACE = (*_REGISTER, "bits", "status_register", "status_mask", "field", "pattern")
_CONVERSION = ("scale", "offset", "calibration", "signal", "zero", "invalid")
_OF_ONE_SOURCE = (*_SOURCE.choices, "valid_for", "window", "every", "frozen_after")
_DETAILS = ("scale", "offset", "signal", "range", "accuracy", "damping", "every", "instrument", "calibration_due")


def source_of(keys: dict[str, Any]) -> str:
    given = (key for key in ("value", "formula", "manual", "counter", "point") if keys.get(key) not in (None, False))
    return next(given, "device")


def summary(keys: dict[str, Any]) -> Text:
    """Of a channel's keys, in a few words."""
    place = " ".join(str(keys[key]) for key in _REGISTER if key in keys) or keys.get("point", "")
    read = [keys.get("device", ""), place, f"× {keys['scale']}" if "scale" in keys else ""]
    words = {
        "value": Text("always {value}", value=keys.get("value")),
        "formula": Text("= {formula}", formula=keys.get("formula")),
        "manual": Text("typed in"),
        "counter": Text("counted by {place}", place=read),
    }
    unit = " ".join(str(keys[key]) for key in ("unit", "reference") if key in keys)
    return Text("{parts}", parts=[words.get(source_of(keys), read), unit])


class Reading(Part):
    def __init__(self, editor: Editor, name: str, finish: Callable[[str], None], remove: Callable[[str], None]) -> None:
        super().__init__(editor)
        self.name, self._table = name, ("channels", name)
        self._finish, self._remove = finish, remove
        self._finder = Finder(editor, name, self._picked)
        keys = self.draft.table(*self._table)
        self.choices["source"] = source_of(keys)
        self._is_picking = "register" not in keys

    def _change_source(self) -> None:
        source = self.choices["source"]
        self.draft.remove(self._table, *_OF_ONE_SOURCE, *_PLACE, *_CONVERSION)
        if source in ("value", "point", "counter"):
            self.draft.remove(self._table, "unit")
        if source in ("manual", "counter"):
            self.draft.change({(*self._table, source): True})
        self._is_picking = True

    def _protocol(self) -> ProtocolKind | None:
        bus = self.draft.value("devices", str(self.draft.value(*self._table, "device")), "bus")
        return PROTOCOLS.get(str(self.draft.value("buses", str(bus), "protocol")).lower())

    def _device_field(self) -> html.Div:
        choices = device_labels(self.draft)
        return self.form.key(self._table, Channel, "device", lay_out_anew, choices=choices)

    def _place(self) -> list[Any]:
        """Where the number is in an instrument's reply."""
        protocol = self._protocol()
        if protocol and not protocol.has_registers:
            return [grid(self._device_field(), *self.form.keys(self._table, Channel, sorted(protocol.channel_keys)))]
        if self._is_picking:
            finder = self._finder.body()
        else:
            finder = [buttons(self.button("Pick another register", self._pick_again))]
        by_hand = [self._device_field(), *self.form.keys(self._table, Channel, _REGISTER)]
        return [*finder, folded("From the instrument's manual", *by_hand, is_open=not finder)]

    def _profiles(self) -> dict[str, Profile]:
        protocol, folder, devices = self._protocol(), self.draft.folder, self.draft.table("devices").values()
        own = [path.stem for path in sorted((folder / "profiles").glob("*.toml"))] if folder else []
        in_use = [str(keys["profile"]) for keys in devices if isinstance(keys, dict) and "profile" in keys]
        found = {}
        for name in (*own, *in_use, *built_in_names()):
            with contextlib.suppress(InputError):
                found[name] = load_profile(name, folder, {})
        return {name: profile for name, profile in found.items() if protocol and profile.protocol == protocol.family}

    def _point(self) -> list[Any]:
        device = self.draft.value(*self._table, "device")
        if device not in self.draft.table("devices"):
            return [grid(self._device_field())]
        profiles = self._profiles()
        names = {name: profile.name for name, profile in profiles.items()}
        fields = [self._device_field()]
        fields.append(self.form.key(("devices", device), Device, "profile", lay_out_anew, choices=names))
        if profile := profiles.get(str(self.draft.value("devices", device, "profile"))):
            points = {
                name: as_phrase(Text("{label}, in {unit}", label=name, unit=point.unit)) if point.unit else name
                for name, point in profile.points.items()
            }
            fields.append(self.form.key(self._table, Channel, "point", choices=points))
        if profile and profile.source:
            return [grid(*fields), muted(Text("Its register map: {source}", source=profile.source))]
        return [grid(*fields)]

    def _usable_in_formula(self) -> Text:
        others = []
        for other in self.draft.table("channels"):
            if other == self.name:
                continue
            if unit := self.draft.value("channels", other, "unit"):
                others.append(Text("{name} in {unit}", name=other, unit=unit))
            else:
                others.append(Text("{name} in its own unit", name=other))
        if others:
            return Text("It can use: {channels}.", channels=others)
        return Text("It can use: nothing yet; add another reading first.")

    def _own_fields(self, source: str) -> list[Any]:
        name = self.name
        if source == "value":
            example = ROLES[name].dimension.example if name in ROLES else "5 bar"
            value = self.form.key(self._table, Channel, "value", example=example)
            return [grid(value, *reference_fields(self.form, name))]
        unit = {"example": "l", "hint": "Of the total: a volume or a mass."} if source == "counter" else {}
        unit = {"hint": "Leave it empty if the point has its own."} if source == "point" else unit
        own = {"manual": ("valid_for",), "formula": ("formula",), "counter": ("scale", "window")}.get(source, ())
        is_loop = self.draft.value(*self._table, "signal") or source == "point"
        own = (*own, "signal", "range") if is_loop else own
        where = []
        if source == "point":
            where = self._point()
        elif source not in ("manual", "formula"):
            where = self._place()
        details = [key for key in _DETAILS if key not in own and (key not in ("every", "signal") or where)]
        if is_pressure(self.draft, name):
            details += ["height", "pipe_diameter"]
        return [
            *where,
            grid(*self.form.keys(self._table, Channel, own), *meaning_fields(self.form, name, **unit)),
            muted(self._usable_in_formula()) if source == "formula" else None,
            folded("More: a 4-20 mA loop, its range, its accuracy", *self.form.keys(self._table, Channel, details)),
        ]

    def body(self) -> list[Any]:
        can_count = self.name not in ROLES or ROLES[self.name].dimension is Dimension.FLOW
        sources = {source: words for source, words in _SOURCE.choices.items() if can_count or source != "counter"}
        choice = grid(self.form.choice("source", _SOURCE._replace(choices=sources), self._change_source, is_radio=True))
        done = self.button("Done", self._finish, self.name, className="primary")
        tools = buttons(done, self.button("Remove", self._remove, self.name))
        return [choice, *self._own_fields(self.choices["source"]), self.form.problems_of(*self._table), tools]

    def _picked(self) -> None:
        """It stays open if its unit or reference is still wanted."""
        self._is_picking = False
        self._finish(self.name)

    def _pick_again(self) -> None:
        self._is_picking = True
