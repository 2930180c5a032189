"""The sources that a rig needs."""

import functools
from collections.abc import Callable

from config.rig import Rig
from daq.polling.bus import BusSource
from daq.polling.clock import Clock
from daq.polling.listener import Listener
from daq.polling.plan import plan, talks
from daq.polling.poller import Poller
from daq.polling.source import Source
from daq.polling.streamer import Streamer
from daq.polling.transaction import Line

Trace = Callable[[str, str, bytes], None]  # the bus, the direction and the bytes


def bus_source(rig: Rig, bus: str, line: Line) -> BusSource:
    if talks(rig, bus):
        return Listener(rig, bus, line)
    may_stream = line.protocol.free_form and len(rig.devices_on(bus)) == 1 and plan(rig, bus)
    return Streamer(rig, bus, line) if may_stream else Poller(rig, bus, line)


def sources_of(rig: Rig, clock: Clock, trace: Trace | None = None) -> list[Source]:
    """A bus with no channel and no relay is left shut."""
    return [
        bus_source(rig, name, Line(bus, clock, trace=trace and functools.partial(trace, name)))
        for name, bus in rig.buses.items()
        if plan(rig, name) or any(output.device in rig.devices_on(name) for output in rig.outputs.values())
    ]
