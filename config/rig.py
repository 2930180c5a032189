"""A whole rig file, checked and in SI."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from config.schema.channel import Channel
from config.schema.settings import Cavitation, General, Import, Liquid, Section, Steadiness
from config.schema.wiring import Bus, Device, Output


@dataclass(frozen=True)
class RigSource:
    """All that it takes to load a rig again on another PC. Every run keeps one."""

    file: str
    text: str
    profiles: dict[str, str] = field(default_factory=dict)  # the user's own, as text
    units: dict[str, str] = field(default_factory=dict)  # of channels whose unit came from a log's header


@dataclass(frozen=True)
class Rig:
    source: RigSource
    general: General
    pump: dict[str, Any] | None  # each pump kind checks its own keys
    cavitation: Cavitation
    liquid: Liquid
    points: Steadiness
    importing: Import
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
        """The channels that are not constants, in the order of a scan's columns."""
        return {name: channel for name, channel in self.channels.items() if channel.value is None}

    def channels_of(self, device: str) -> dict[str, Channel]:
        return {name: channel for name, channel in self.measured.items() if channel.device == device}

    def devices_on(self, bus: str) -> dict[str, Device]:
        return {name: device for name, device in self.devices.items() if device.bus == bus}
