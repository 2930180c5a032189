"""The form of one reading: where it comes from, and what its number means."""

import contextlib
from typing import TYPE_CHECKING, Any

from dash import html

from config.common.errors import InputError
from config.rig_file.profile import Profile, built_in_names, load_profile
from config.schema.asking import Question
from config.schema.channel import Channel
from config.schema.protocols import PROTOCOLS, ProtocolKind
from config.schema.wiring import Device
from config.units.parsing import Dimension, find_unit
from config.units.quantities import ROLES
from dashboard.setup.desk import button, buttons, muted
from dashboard.setup.draft import Draft
from dashboard.setup.form import Form, grid, lay_out_anew
from dashboard.setup.steps.finder import Finder
from dashboard.setup.steps.lines import device_labels

if TYPE_CHECKING:
    from dashboard.setup.wizard import Wizard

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
_OF_ONE_SOURCE = (
    "device",
    "point",
    "manual",
    "valid_for",
    "value",
    "counter",
    "window",
    "formula",
    "every",
    "frozen_after",
)
_DETAILS = ("scale", "offset", "signal", "range", "accuracy", "damping", "every", "instrument", "calibration_due")


def source_of(keys: dict[str, Any]) -> str:
    return next(
        (key for key in ("value", "formula", "manual", "counter", "point") if keys.get(key) not in (None, False)),
        "device",
    )


def summary(keys: dict[str, Any]) -> str:
    """Of a channel's keys, in a few words."""
    place = " ".join(str(keys[key]) for key in _REGISTER if key in keys) or str(keys.get("point", ""))
    scale = f"× {keys['scale']}" if "scale" in keys else ""
    read = ", ".join(filter(None, (str(keys.get("device", "")), place, scale)))
    words = {
        "value": f"always {keys.get('value')}",
        "formula": f"= {keys.get('formula')}",
        "manual": "typed in",
        "counter": f"counted by {read}",
    }
    unit = " ".join(str(keys[key]) for key in ("unit", "reference") if key in keys)
    return ", ".join(filter(None, (words.get(source_of(keys), read), unit)))


def is_pressure(draft: Draft, name: str) -> bool:
    if name in ROLES:
        return ROLES[name].dimension is Dimension.PRESSURE
    unit = find_unit(str(draft.value("channels", name, "unit") or ""))
    return bool(unit and unit.dimension is Dimension.PRESSURE)


def reference_fields(form: Form, draft: Draft, name: str) -> list[html.Div]:
    return form.keys(("channels", name), Channel, ["reference"] * (is_pressure(draft, name) and name != "barometer"))


def meaning_fields(form: Form, draft: Draft, name: str, **unit: Any) -> list[html.Div]:
    """Its unit, and for a pressure its reference."""
    table, example = ("channels", name), ROLES[name].display if name in ROLES else "bar"
    fields = [form.key(table, Channel, "unit", None if name in ROLES else lay_out_anew, **{"example": example, **unit})]
    return fields + reference_fields(form, draft, name)


class Reading:
    def __init__(self, wizard: "Wizard", name: str) -> None:
        self._wizard, self.name, self._table = wizard, name, ("channels", name)
        self.finder = Finder(wizard, name)
        keys = wizard.draft.table(*self._table)
        wizard.choices["source"] = source_of(keys)
        self.is_picking = "register" not in keys

    def _change_source(self) -> None:
        draft, source = self._wizard.draft, self._wizard.choices["source"]
        draft.remove(
            self._table,
            (*_OF_ONE_SOURCE, *_PLACE, *_CONVERSION, *("unit",) * (source in ("value", "point", "counter"))),
        )
        if source in ("manual", "counter"):
            draft.change({(*self._table, source): True})
        self.is_picking = True

    def _protocol(self) -> ProtocolKind | None:
        draft = self._wizard.draft
        bus = draft.value("devices", str(draft.value(*self._table, "device")), "bus")
        return PROTOCOLS.get(str(draft.value("buses", str(bus), "protocol")).lower())

    def _device_field(self) -> html.Div:
        choices = device_labels(self._wizard.draft)
        return self._wizard.form.key(self._table, Channel, "device", lay_out_anew, choices=choices)

    def _place(self) -> list[Any]:
        """Where the number is in an instrument's reply."""
        form, protocol = self._wizard.form, self._protocol()
        if protocol and not protocol.has_registers:
            return [grid(self._device_field(), *form.keys(self._table, Channel, sorted(protocol.channel_keys)))]
        finder = self.finder.body() if self.is_picking else [buttons(button("Pick another register", "pick_again"))]
        by_hand = form.folded(
            "From the instrument's manual",
            self._device_field(),
            *form.keys(self._table, Channel, _REGISTER),
            is_open=not finder,
        )
        return [*finder, by_hand]

    def _profiles(self) -> dict[str, Profile]:
        draft, protocol = self._wizard.draft, self._protocol()
        own = [path.stem for path in sorted((draft.folder / "profiles").glob("*.toml"))] if draft.folder else []
        in_use = [
            str(keys["profile"])
            for keys in draft.table("devices").values()
            if isinstance(keys, dict) and "profile" in keys
        ]
        found = {}
        for name in (*own, *in_use, *built_in_names()):
            with contextlib.suppress(InputError):
                found[name] = load_profile(name, draft.folder, {})
        return {name: profile for name, profile in found.items() if protocol and profile.protocol == protocol.family}

    def _point(self) -> list[Any]:
        draft, form = self._wizard.draft, self._wizard.form
        device = draft.value(*self._table, "device")
        if device not in draft.table("devices"):
            return [grid(self._device_field())]
        profiles = self._profiles()
        names = {name: profile.name for name, profile in profiles.items()}
        fields = [self._device_field(), form.key(("devices", device), Device, "profile", lay_out_anew, choices=names)]
        if profile := profiles.get(str(draft.value("devices", device, "profile"))):
            points = {
                name: f"{name}, in {point.unit}" if point.unit else name for name, point in profile.points.items()
            }
            fields.append(form.key(self._table, Channel, "point", choices=points))
        return [grid(*fields), muted(f"Its register map: {profile.source}" if profile and profile.source else "")]

    def _own_fields(self, source: str) -> list[Any]:
        draft, form, name = self._wizard.draft, self._wizard.form, self.name
        if source == "value":
            example = ROLES[name].dimension.example if name in ROLES else "5 bar"
            return [
                grid(form.key(self._table, Channel, "value", example=example), *reference_fields(form, draft, name))
            ]
        unit = {"example": "l", "hint": "Of the total: a volume or a mass."} if source == "counter" else {}
        unit = {"hint": "Leave it empty if the point has its own."} if source == "point" else unit
        own = {"manual": ("valid_for",), "formula": ("formula",), "counter": ("scale", "window")}.get(source, ())
        is_loop = draft.value(*self._table, "signal") or source == "point"
        own = (*own, "signal", "range") if is_loop else own
        where = self._point() if source == "point" else [] if source in ("manual", "formula") else self._place()
        details = [key for key in _DETAILS if key not in own and (key not in ("every", "signal") or where)]
        details += ["height", "pipe_diameter"] * is_pressure(draft, name)
        others = ", ".join(
            f"{other} in {draft.value('channels', other, 'unit') or 'its own unit'}"
            for other in draft.table("channels")
            if other != name
        )
        return [
            *where,
            grid(*form.keys(self._table, Channel, own), *meaning_fields(form, draft, name, **unit)),
            *[muted(f"It can use: {others or 'nothing yet; add another reading first'}.")] * (source == "formula"),
            form.folded("More: a 4-20 mA loop, its range, its accuracy", *form.keys(self._table, Channel, details)),
        ]

    def body(self) -> list[Any]:
        form = self._wizard.form
        can_count = self.name not in ROLES or ROLES[self.name].dimension is Dimension.FLOW
        sources = {source: words for source, words in _SOURCE.choices.items() if can_count or source != "counter"}
        choice = grid(form.choice("source", _SOURCE._replace(choices=sources), self._change_source, radio=True))
        tools = buttons(
            button("Done", "close_reading", className="primary"), button("Remove", "remove_reading", self.name)
        )
        return [choice, *self._own_fields(self._wizard.choices["source"]), form.problems_of(*self._table), tools]

    def do_pick_again(self) -> None:
        self.is_picking = True
