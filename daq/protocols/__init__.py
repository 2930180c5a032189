"""What goes over the wire, with no I/O: one module for each protocol. `config/schema/protocols.py` lists them."""

import pkgutil

from config.schema.wiring import Bus
from daq.protocols.base import Protocol


def protocol_of(bus: Bus) -> Protocol:
    kind: type[Protocol] = pkgutil.resolve_name(f"{__name__}.{bus.kind.code}")
    return kind(bus)
