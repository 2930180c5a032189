"""The table of live registers, from which a reading's own is picked."""

import re
from collections.abc import Callable
from typing import Any

from dash import html

from config.common.words import NOTHING, Text, sentences, text_of
from config.schema.asking import Question
from config.schema.fields import validate
from config.schema.register_types import REGISTER_TYPES
from config.schema.wiring import Bus, Device
from config.units.parsing import Dimension, find_unit, parse_unit
from config.units.quantities import ROLES, significant
from dashboard.forms import grid
from dashboard.pages import parts
from dashboard.setup import matching
from dashboard.setup.editor import Editor, Part
from dashboard.setup.matching import Display, Match
from dashboard.setup.steps.lines import device_labels
from dashboard.setup.widgets import doubt, mistake, muted
from dashboard.web.jobs import Candidate, Registers

_DISPLAY = Question(
    "What does its display show now?",
    "5.59 bar",
    "Type it, and press Enter. With no display, pick from the table.",
    "text",
)
_TYPE = Question("Show as", "float32", choices={name: name for name in REGISTER_TYPES}, has_default=True)
_FIRST = Question("From register", "0", has_default=True)
_NOT_THERE = Text(
    "None fits well so far. Has its instrument been found? For a 4-20 mA input, type the current, like 11.68 mA."
)
_MOST_MATCHES, _MOST_ROWS = 8, 100
_REFERENCE = re.compile(r"(?i)\s+(gauge|abs|absolute)$")


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:.0f}" if value % 1 == 0 and abs(value) < 1e12 else significant(value, 5)


def _is_likely(value: float | None) -> bool:
    """A float in the wrong order is mostly tiny or huge."""
    return value is not None and 1e-5 < abs(value) < 1e10


class Finder(Part):
    def __init__(self, editor: Editor, channel: str, picked: Callable[[], None]) -> None:
        super().__init__(editor)
        self._channel, self._picked = channel, picked
        self._matches: dict[Match, tuple[object, ...]] = {}  # a row stays once it has fitted, so that it can be clicked
        self._typed = ""
        self.choices.pop("display", None)

    def _wiring(self) -> tuple[dict[str, Bus], dict[str, Device]]:
        """The draft's sound Modbus lines and devices."""
        buses = {
            name: bus
            for name, keys in self.draft.table("buses").items()
            if (bus := validate(Bus, keys, "", [])) and bus.kind.has_registers
        }
        devices = {
            name: device
            for name, keys in self.draft.table("devices").items()
            if (device := validate(Device, keys, "", []))
            and device.bus in buses
            and (device.address or (device.address == 0 and not buses[device.bus].kind.zero_is_broadcast))
        }
        return buses, devices

    def body(self) -> list[Any]:
        _, devices = self._wiring()
        if not self.draft.table("devices"):
            return [doubt(Text("No instrument has been found yet. Press Find, above."))]
        if self.services.feed.is_recording or not devices:
            return []
        labels = {name: label for name, label in device_labels(self.draft).items() if name in devices}
        which = Question("Instrument", "Any", choices=labels)
        questions = {"display": _DISPLAY, "instrument": which, "as_type": _TYPE, "first": _FIRST}
        fields = [self.form.choice(name, question) for name, question in questions.items()]
        return [grid(*fields), self.editor.live(f"registers.{self._channel}", self._table)]

    def _table(self) -> Any:
        buses, devices = self._wiring()
        typed, first = str(self.choices.get("display") or ""), self.choices.get("first") or 0
        if not (isinstance(first, int) and 0 <= first <= 65535):
            return mistake(Text("The first register must be from 0 to 65535, counted as on the wire."))
        if typed != self._typed:
            self._typed, self._matches = typed, {}
        if (chosen := self.choices.get("instrument")) in devices:
            devices = {chosen: devices[chosen]}
        has_good_match = not all(map(self._is_chance, self._matches))
        work = self.services.bench.registers(buses, devices, first, further=bool(typed) and not has_good_match)
        if work.result is None:
            return mistake(work.problem) if work.problem else muted(Text("Reading the instruments…"))
        if not typed:
            return self._all(work.result, self.choices.get("as_type") or "float32")
        try:
            return self._narrowed(work.result, Display.of(typed))
        except ValueError as error:
            return mistake(text_of(error))

    def _cell(self, place: Candidate, seen: Registers) -> html.Button:
        value = seen.values.get(place)
        style = "small cell" if _is_likely(value) else "small cell unlikely"
        return self.button(_number(value), self._pick, Match(place, 1), "", className=style)

    def _all(self, seen: Registers, kind: str) -> Any:
        orders = REGISTER_TYPES[kind].orders
        rows = []
        for place in (place for place in seen.values if place.type == kind and place.order == orders[0]):
            cells = [place._replace(order=order) for order in orders]
            if self.choices.get("instrument") or any(_is_likely(seen.values.get(cell)) for cell in cells):
                numbers = [self._cell(cell, seen) for cell in cells]
                rows.append([place.device, f"{place.table} {place.register}", *numbers])
        empty = Text("No register holds a likely number of this type. Choose an instrument to see them all.")
        table = parts.table(("Instrument", "Register", *orders), rows, empty, most=_MOST_ROWS)
        return html.Div(table, className="registers")

    def _narrowed(self, seen: Registers, display: Display) -> Any:
        if display.number == 0:
            return doubt(
                Text("Many registers hold a zero. Start the pump, or open a valve, until the display shows more.")
            )
        for match in matching.matches(seen, display):
            rank = matching.rank(match, seen, display)
            self._matches[match] = min(rank, self._matches.get(match, rank))
        in_view = [match for match in self._matches if match.place.device in seen.reached]
        best = sorted(in_view, key=self._matches.__getitem__)[:_MOST_MATCHES]
        if not best:
            reached = min(seen.reached.values())
            progress = Text("Looked as far as register {last}…", last=reached) if reached < 65536 else NOTHING
            return muted(sentences(_NOT_THERE, progress))
        rows = [self._row(match, best, seen, display) for match in best]
        advice = NOTHING
        if all(map(self._is_chance, best)):
            advice = _NOT_THERE
        elif len(best) > 1:
            advice = Text("The likeliest is first. Take the one that follows the display to its last digit.")
        return [parts.table(("", "Value now", "Where", "Read as"), rows), muted(advice)]

    def _is_chance(self, match: Match) -> bool:
        return any(self._matches[match][:2])

    def _row(self, match: Match, best: list[Match], seen: Registers, display: Display) -> list[Any]:
        place, value = match.place, seen.values.get(match.place)
        how = [f"{place.type} {place.order}" if match.scale == 1 else f"{place.type} {place.order} × {match.scale:g}"]
        if place in seen.halves and len(best) > 1:
            how.append(Text("perhaps only half of the number"))
        if self._is_chance(match):
            how.append(Text("perhaps only by chance"))
        style = "small primary" if match == best[0] and not self._is_chance(match) else "small"
        return [
            self.button("Use", self._pick, match, display.unit, className=style),
            html.B(_number(value and value * match.scale)),
            f"{place.device}, {place.table} {place.register}",
            Text("{parts}", parts=how),
        ]

    def _meaning(self, text: str) -> dict[str, object]:
        """The keys that follow from the unit on the display."""
        unit, role = find_unit(text) if text else None, ROLES.get(self._channel)
        if role and unit and unit.same_as(parse_unit("mA", None)):
            return {"signal": "4-20 mA"}
        keys: dict[str, object] = {"unit": _REFERENCE.sub("", text), "signal": None} if text else {}
        if unit and (role.dimension if role else unit.dimension) is not Dimension.PRESSURE:
            return keys | {"reference": None}
        return keys | ({"reference": unit.reference} if unit and unit.reference else {})

    def _pick(self, match: Match, unit: str) -> None:
        keys: dict[str, object] = match.place._asdict() | {"scale": None if match.scale == 1 else match.scale}
        keys |= dict.fromkeys(("zero", "bits", "point", "field", "pattern", "offset", "calibration"))
        keys |= self._meaning(unit)
        self.draft.change({("channels", self._channel, key): value for key, value in keys.items()})
        self._picked()
