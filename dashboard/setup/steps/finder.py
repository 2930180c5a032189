"""The table of live registers, from which a reading's own is picked."""

import re
from typing import TYPE_CHECKING, Any

from dash import html

from config.rig_file.toml import KeyPath
from config.schema.asking import Question
from config.schema.fields import validate
from config.schema.register_types import REGISTER_TYPES
from config.schema.wiring import Bus, Device
from config.units.parsing import Dimension, find_unit, parse_unit
from config.units.quantities import ROLES, significant
from dashboard.pages import parts
from dashboard.setup import matching
from dashboard.setup.desk import button, doubt, mistake, muted
from dashboard.setup.form import grid
from dashboard.setup.matching import Display, Match
from dashboard.setup.steps.lines import device_labels
from dashboard.web.jobs import Candidate, Registers

if TYPE_CHECKING:
    from dashboard.setup.wizard import Wizard

_DISPLAY = Question(
    "What does its display show now?",
    "5.59 bar",
    "Type it, and press Enter. With no display, pick from the table.",
    "text",
)
_TYPE = Question("Show as", "float32", choices={name: name for name in REGISTER_TYPES}, has_default=True)
_FIRST = Question("From register", "0", has_default=True)
_NOT_THERE = (
    "None fits well so far. Has its instrument been found? For a 4-20 mA input, type the current, like 11.68 mA."
)
_MOST_MATCHES, _MOST_ROWS = 8, 100
_REFERENCE = re.compile(r"(?i)\s+(gauge|abs|absolute)$")


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:.0f}" if value % 1 == 0 and abs(value) < 1e12 else significant(value, 5)


def _is_likely(value: float | None) -> bool:
    """A float in the wrong order is mostly tiny or huge."""
    return value is not None and 1e-5 < abs(value) < 1e10


def _cell(place: Candidate, seen: Registers) -> html.Button:
    value = seen.values.get(place)
    return button(_number(value), "pick", place, 1, className="small cell" + " unlikely" * (not _is_likely(value)))


class Finder:
    def __init__(self, wizard: "Wizard", channel: str) -> None:
        self._wizard, self._channel = wizard, channel
        self._matches: dict[Match, tuple[object, ...]] = {}  # a row stays once it has fitted, so that it can be clicked
        self._typed = ""
        wizard.choices.pop("display", None)

    def _wiring(self) -> tuple[dict[str, Bus], dict[str, Device]]:
        """The draft's sound Modbus lines and devices."""
        draft = self._wizard.draft
        buses = {
            name: bus
            for name, keys in draft.table("buses").items()
            if (bus := validate(Bus, keys, "", [])) and bus.kind.has_registers
        }
        devices = {
            name: device
            for name, keys in draft.table("devices").items()
            if (device := validate(Device, keys, "", []))
            and device.bus in buses
            and (device.address or (device.address == 0 and not buses[device.bus].kind.zero_is_broadcast))
        }
        return buses, devices

    def body(self) -> list[Any]:
        wizard, form, (_, devices) = self._wizard, self._wizard.form, self._wiring()
        if wizard.services.feed.is_recording or not devices:
            return (
                [] if wizard.draft.table("devices") else [doubt("No instrument has been found yet. Press Find, above.")]
            )
        labels = {name: label for name, label in device_labels(wizard.draft).items() if name in devices}
        which = Question("Instrument", "Any", choices=labels)
        fields = [
            form.choice(name, question)
            for name, question in (("display", _DISPLAY), ("instrument", which), ("as_type", _TYPE), ("first", _FIRST))
        ]
        return [grid(*fields), wizard.live("registers", self._table)]

    def _table(self) -> Any:
        choices, (buses, devices) = self._wizard.choices, self._wiring()
        typed, first = str(choices.get("display") or ""), choices.get("first") or 0
        if not (isinstance(first, int) and 0 <= first <= 65535):
            return mistake("The first register must be from 0 to 65535, counted as on the wire.")
        if typed != self._typed:
            self._typed, self._matches = typed, {}
        if (chosen := choices.get("instrument")) in devices:
            devices = {chosen: devices[chosen]}
        has_good_match = any(not any(rank[:2]) for rank in self._matches.values())
        work = self._wizard.services.bench.registers(buses, devices, first, further=bool(typed) and not has_good_match)
        if work.result is None:
            return mistake(work.problem) if work.problem else muted("Reading the instruments…")
        if not typed:
            return self._all(work.result, choices.get("as_type") or "float32")
        try:
            return self._narrowed(work.result, Display.of(typed))
        except ValueError as error:
            return mistake(str(error))

    def _all(self, seen: Registers, kind: str) -> Any:
        orders = REGISTER_TYPES[kind].orders
        rows = []
        for place in (place for place in seen.values if place.type == kind and place.order == orders[0]):
            cells = [place._replace(order=order) for order in orders]
            if self._wizard.choices.get("instrument") or any(_is_likely(seen.values.get(cell)) for cell in cells):
                rows.append([place.device, f"{place.table} {place.register}", *(_cell(cell, seen) for cell in cells)])
        empty = "No register holds a likely number of this type. Choose an instrument to see them all."
        return html.Div(
            parts.table(("Instrument", "Register", *orders), rows, empty, most=_MOST_ROWS), className="registers"
        )

    def _narrowed(self, seen: Registers, display: Display) -> Any:
        if display.number == 0:
            return doubt("Many registers hold a zero. Start the pump, or open a valve, until the display shows more.")
        for match in matching.matches(seen, display):
            rank = matching.rank(match, seen, display)
            self._matches[match] = min(rank, self._matches.get(match, rank))
        best = sorted(
            (match for match in self._matches if match.place.device in seen.reached), key=self._matches.__getitem__
        )[:_MOST_MATCHES]
        if not best:
            reached = min(seen.reached.values())
            return muted(_NOT_THERE + f" Looked as far as register {reached}…" * (reached < 65536))
        rows = []
        for index, match in enumerate(best):
            place, value = match.place, seen.values.get(match.place)
            how = f"{place.type} {place.order}{f' × {match.scale:g}' * (match.scale != 1)}"
            caveat = ", perhaps only half of the number" * (matching.is_half(match, seen) and len(best) > 1)
            is_chance = any(self._matches[match][:2])
            caveat += ", perhaps only by chance" * is_chance
            use = button(
                "Use", "pick", place, match.scale, className="small" if index or is_chance else "small primary"
            )
            rows.append(
                [
                    use,
                    html.B(_number(value and value * match.scale)),
                    f"{place.device}, {place.table} {place.register}",
                    how + caveat,
                ]
            )
        advice = "The likeliest is first. Take the one that follows the display to its last digit." * (len(rows) > 1)
        advice = _NOT_THERE if all(any(self._matches[match][:2]) for match in best) else advice
        return [parts.table(("", "Value now", "Where", "Read as"), rows), muted(advice)]

    def _meaning(self, text: str) -> dict[str, object]:
        """The keys that follow from the unit on the display."""
        unit, role = find_unit(text) if text else None, ROLES.get(self._channel)
        if role and unit and unit.same_as(parse_unit("mA", None)):
            return {"signal": "4-20 mA"}
        keys: dict[str, object] = {"unit": _REFERENCE.sub("", text), "signal": None} if text else {}
        if unit and (role.dimension if role else unit.dimension) is not Dimension.PRESSURE:
            return keys | {"reference": None}
        return keys | ({"reference": unit.reference} if unit and unit.reference else {})

    def do_pick(self, place: list[Any], scale: float) -> None:
        picked = Candidate(*place)
        keys: dict[str, object] = picked._asdict() | {
            "scale": None if scale == 1 else scale,
            "zero": None,
            "bits": None,
        }
        keys |= dict.fromkeys(("point", "field", "pattern", "offset", "calibration"))
        keys |= self._meaning(Display.of(self._typed).unit if self._typed else "")
        changes: dict[KeyPath, object] = {("channels", self._channel, key): value for key, value in keys.items()}
        self._wizard.draft.change(changes)
        self._wizard.picked()
