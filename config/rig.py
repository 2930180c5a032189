"""A whole rig file, checked and in SI."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any

from config.schema.channel import Channel
from config.schema.guarantee import Guarantee
from config.schema.settings import Cavitation, General, Import, Letterhead, Liquid, Section, Steadiness
from config.schema.wiring import Bus, Device, Output

_VALID_FOR, _OTHERS_VALID_FOR = {"temperature": 3600.0, "barometer": 12 * 3600.0}, 600.0  # s


@dataclass(frozen=True)
class RigSource:
    """All that it takes to load a rig again on another PC. Every run keeps one."""

    file: str
    text: str
    profiles: dict[str, str] = field(default_factory=dict)  # the user's own, as text
    units: dict[str, str] = field(default_factory=dict)  # of channels whose unit came from a log's header
    logo: str = ""  # the letterhead's, as a PNG in base64
    logged: bool = False  # its readings came from a log, so `manual` channels were not typed in


@dataclass(frozen=True)
class Rig:
    source: RigSource
    general: General
    pump: dict[str, Any] | None  # each pump kind checks its own keys
    cavitation: Cavitation
    liquid: Liquid
    points: Steadiness
    importing: Import
    guarantee: Guarantee | None
    letterhead: Letterhead
    sections: dict[str, Section]
    buses: dict[str, Bus]
    devices: dict[str, Device]
    channels: dict[str, Channel]
    outputs: dict[str, Output]

    @property
    def name(self) -> str:
        return self.general.name or self.source.file

    @cached_property
    def measured(self) -> dict[str, Channel]:
        """The channels that are read or typed in, in the order of a scan's columns."""
        return {name: c for name, c in self.channels.items() if c.value is None and c.formula is None}

    @cached_property
    def typed(self) -> dict[str, Channel]:
        return {name: channel for name, channel in self.measured.items() if channel.manual and not self.source.logged}

    @cached_property
    def formulas(self) -> dict[str, Channel]:
        """Each after those that it uses. Raises `graphlib.CycleError` for a circle."""
        uses = {name: self.inputs_of(name) for name, channel in self.channels.items() if channel.formula}
        return {name: self.channels[name] for name in TopologicalSorter(uses).static_order() if name in uses}

    @cached_property
    def varying(self) -> dict[str, Channel]:
        """All but the constants: the measured channels, then the formulas."""
        return self.measured | self.formulas

    @property
    def needs_barometer(self) -> bool:
        return "intake" in (self.pump or ()) or any(channel.reference == "gauge" for channel in self.channels.values())

    def inputs_of(self, name: str) -> list[str]:
        """The channels that its formula names."""
        formula = self.channels[name].formula
        return [used for used in formula.names if used in self.channels] if formula else []

    def behind(self, names: Iterable[str]) -> list[str]:
        """Those of these channels that vary, with all that their formulas rest on."""
        found = set(names)
        for name in reversed(self.formulas):
            found.update(self.inputs_of(name) if name in found else ())
        return [name for name in self.varying if name in found]

    def response_hint(self, name: str) -> float | None:
        """The seconds that the rig file gives a channel to follow a change."""
        channels = [self.channels[used] for used in self.behind([name])]
        return max((c.damping or (c.window if c.counter else 0.0) for c in channels), default=0.0) or None

    def valid_for(self, name: str) -> float:
        """The seconds for which a typed reading holds."""
        return self.channels[name].valid_for or _VALID_FOR.get(name, _OTHERS_VALID_FOR)

    def held_for(self, name: str) -> float:
        """The seconds between the slowest polls that a channel rests on."""
        return max((self.channels[used].every or 0.0 for used in self.behind([name])), default=0.0)

    def place_of(self, name: str) -> str:
        """Where a channel's reading comes from. Two rig files that agree in it get the same readings."""
        channel = self.channels[name]
        if (device := self.devices.get(channel.device or "")) is None:
            return f"manual {channel.measured_in.label}"
        in_registers = (channel.table, channel.address, channel.type, channel.order, channel.bits)
        place = (device.bus, device.address, device.request, *in_registers, channel.field, channel.pattern)
        return " ".join(map(str, place))

    def channels_of(self, device: str) -> dict[str, Channel]:
        return {name: channel for name, channel in self.measured.items() if channel.device == device}

    def devices_on(self, bus: str) -> dict[str, Device]:
        return {name: device for name, device in self.devices.items() if device.bus == bus}
