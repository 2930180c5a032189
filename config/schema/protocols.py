"""The one table of protocols: what each is like, and where its code and its simulated instruments are."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class ProtocolKind:
    code: str  # a subclass of `Protocol`, as "module:Class" in daq.protocols
    simulator: str  # a subclass of `Instruments`, likewise in simulators.instruments
    family: str  # what a profile calls it
    channel_keys: frozenset[str]  # those that say where a channel's number is
    inputs: int | None = None  # if a channel must name one of so many by `field`
    has_addresses: bool = True  # else a device has its own `request`, or talks by itself
    zero_is_broadcast: bool = False
    has_relays: bool = False
    needs_network: bool = False
    has_packets: bool = False  # the network delivers each frame whole and unharmed, to the connection that asked

    @property
    def has_registers(self) -> bool:
        return "address" in self.channel_keys


_RTU = ProtocolKind(
    "modbus_framing:ModbusRtu",
    "modbus:ModbusInstruments",
    "modbus",
    frozenset({"table", "address", "type", "order", "bits", "status_register", "status_mask"}),
    zero_is_broadcast=True,
    has_relays=True,
)

PROTOCOLS = {
    "modbus-rtu": _RTU,
    "modbus-ascii": replace(_RTU, code="modbus_framing:ModbusAscii"),
    "modbus-tcp": replace(
        _RTU, code="modbus_framing:ModbusTcp", zero_is_broadcast=False, needs_network=True, has_packets=True
    ),
    "modbus-rtu-over-tcp": replace(_RTU, needs_network=True),
    "dcon": ProtocolKind("dcon:Dcon", "dcon:DconModules", "dcon", frozenset({"field"}), inputs=16),
    "text": ProtocolKind(
        "text:PlainText", "text:TextGauges", "text", frozenset({"field", "pattern"}), has_addresses=False
    ),
}
