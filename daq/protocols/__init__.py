"""What goes over the wire, with no I/O: one module for each protocol."""

from config.schema.wiring import Bus
from daq.protocols.base import Protocol
from daq.protocols.dcon import Dcon
from daq.protocols.modbus_framing import ModbusAscii, ModbusRtu, ModbusTcp
from daq.protocols.text import Text

PROTOCOLS: dict[str, type[Protocol]] = {
    "modbus-rtu": ModbusRtu,
    "modbus-rtu-over-tcp": ModbusRtu,
    "modbus-ascii": ModbusAscii,
    "modbus-tcp": ModbusTcp,
    "dcon": Dcon,
    "text": Text,
}


def protocol_of(bus: Bus) -> Protocol:
    return PROTOCOLS[bus.protocol](bus)
