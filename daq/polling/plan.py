"""The requests of a bus, planned once, and the scan rate that its wire allows."""

import math
from collections.abc import Iterator

from config.common.words import Text
from config.rig import Rig
from daq.protocols import protocol_of
from daq.protocols.base import Request


def plan(rig: Rig, bus: str) -> list[Request]:
    protocol = protocol_of(rig.buses[bus])
    requests = []
    for name, device in rig.devices_on(bus).items():
        channels = rig.channels_of(name)
        for every in dict.fromkeys(channel.every for channel in channels.values()):
            alike = {key: channel for key, channel in channels.items() if channel.every == every}
            requests += protocol.plan(name, device, alike)
    return requests


def talks(rig: Rig, bus: str) -> bool:
    """Whether the bus's instrument sends without being asked."""
    return any(rig.buses[bus].talks(request.device) for request in plan(rig, bus))


def highest_rate(rig: Rig, bus: str) -> float:
    """Scans a second with instruments that answer at once. Slow channels take their share of each second."""
    protocol = protocol_of(rig.buses[bus])
    requests = [] if talks(rig, bus) else plan(rig, bus)
    asked = [(request.every, protocol.wire_time(request)) for request in requests]
    each_scan = sum(seconds for every, seconds in asked if every is None)
    left = 1 - sum(seconds / every for every, seconds in asked if every)
    whole = sum(seconds for _, seconds in asked)
    return max(left / each_scan, 1 / whole) if each_scan else math.inf


def rate_warnings(rig: Rig) -> Iterator[Text]:
    wanted = rig.general.scan_rate
    for name, bus in rig.buses.items():
        if wanted and (rate := highest_rate(rig, name)) < wanted:
            yield Text(
                "[buses.{bus}]: at {baud} baud the wire carries at most {rate:.1f} Hz, not {wanted:g} Hz, so "
                "scans will be missed. Lower scan_rate, raise the baud rate, or give slow channels an `every`.",
                bus=name,
                baud=bus.baud,
                rate=rate,
                wanted=wanted,
            )
