"""Simulated Modbus instruments and relays, in any framing."""

import math

from pymodbus.exceptions import ModbusException
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsResponse, ReadDiscreteInputsResponse, WriteSingleCoilResponse
from pymodbus.pdu.register_message import ReadHoldingRegistersResponse, ReadInputRegistersResponse

from config.rig import Rig
from config.schema.channel import Channel
from daq.protocols import protocol_of, registers
from daq.protocols.modbus import FUNCTIONS, READ_COILS, READ_INPUTS, WRITE_COIL, Modbus
from simulators.instruments.base import Instruments, Read, SilenceError
from simulators.instruments.faults import Faults

_REPLIES = {3: ReadHoldingRegistersResponse, 4: ReadInputRegistersResponse}
_BIT_REPLIES = {READ_COILS: ReadCoilsResponse, READ_INPUTS: ReadDiscreteInputsResponse}
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 1, 2, 3


class ModbusInstruments(Instruments):
    def __init__(self, rig: Rig, bus: str, read: Read, faults: Faults) -> None:
        super().__init__(rig, bus, read, faults)
        protocol = protocol_of(self.bus)
        assert isinstance(protocol, Modbus)
        self._framer = protocol.framer_kind(DecodePDU(is_server=True))
        self._channels = {name: rig.channels_of(name) for name in self.devices}
        self._latest_number = b""
        self.coils: dict[tuple[str, int], bool] = {}

    def cut(self, buffer: bytes) -> tuple[bytes, bytes]:
        used, _, _, pdu = self._framer.decode(buffer)
        return buffer[:used] if pdu else b"", buffer[used:]

    def _coded(self, channel: Channel, reading: float) -> bytes:
        """An integer with no code for a fault can only keep silent about one."""
        if math.isnan(reading) and channel.register_type.limits:
            if channel.invalid:
                return registers.write(channel.register_type.as_read(channel.invalid[0]), channel)
            if channel.status_register is None and not channel.signal:
                raise SilenceError
            reading = 0.0
        return registers.write(reading, channel)

    def _read_bits(self, device: str, request: ModbusPDU) -> ModbusPDU:
        wanted, function = range(request.address, request.address + request.count), request.function_code
        bits = {at: function == READ_COILS and self.coils.get((device, at), False) for at in wanted}
        for name, channel in self._channels[device].items():
            if FUNCTIONS[channel.table] == function and (at := channel.address or 0) in wanted:
                bits[at] = any(self._coded(channel, self.read(name)))
        return _BIT_REPLIES[function](bits=list(bits.values()))

    def _read_registers(self, device: str, request: ModbusPDU) -> ModbusPDU:
        wanted = range(request.address, request.address + request.count)
        words: dict[int, int] = {}
        if not 1 <= request.count <= self.devices[device].max_registers:
            return ExceptionResponse(request.function_code, _ILLEGAL_VALUE)
        for name, channel in self._channels[device].items():
            start = channel.address or 0
            status = channel.status_register
            touched = status in wanted or (start < wanted.stop and start + channel.width > wanted.start)
            if touched and FUNCTIONS[channel.table] == request.function_code:
                data = self._coded(channel, reading := self.read(name))
                for i in range(channel.width):  # channels with `bits` share a register
                    shared = words.get(start + i, 0) if channel.bits else 0
                    words[start + i] = shared | int.from_bytes(data[2 * i : 2 * i + 2])
                if status is not None:
                    words[status] = words.get(status, 0) | (channel.status_mask if math.isnan(reading) else 0)
        if any(address not in words for address in wanted):
            if self.faults.strikes("silent-unmapped", device):
                raise SilenceError
            if self.faults.strikes("unmapped", device):
                return ExceptionResponse(request.function_code, _ILLEGAL_ADDRESS)
        values = [words.get(address, 0) for address in wanted]
        function = request.function_code
        if self.faults.strikes("wrong-count", device):
            values = [0x4248, *values] if len(values) == 1 or self.faults.random.random() < 0.5 else values[1:]
        if self.faults.strikes("wrong-function", device):
            function = 7 - function
            values = values[::-1]
        return _REPLIES[function](registers=values[:125])

    def _reply(self, device: str, request: ModbusPDU) -> ModbusPDU:
        if request.function_code in _REPLIES:
            return self._read_registers(device, request)
        if request.function_code in _BIT_REPLIES:
            return self._read_bits(device, request)
        if request.function_code == WRITE_COIL:
            if not self.faults.strikes("dead", device):
                self.coils[device, request.address] = request.bits[0]
            return WriteSingleCoilResponse(address=request.address, bits=request.bits)
        return ExceptionResponse(request.function_code, _ILLEGAL_FUNCTION)

    def answer(self, request: bytes) -> tuple[str, bytes]:
        _, unit, number, data = self._framer.decode(request)
        self._latest_number = request[:2]
        if unit not in self.by_address:
            raise SilenceError
        device = self.by_address[unit]
        try:
            reply = self._reply(device, self._framer.decoder.decode(data))
        except ModbusException:
            reply = ExceptionResponse(data[0] & 0x7F, _ILLEGAL_FUNCTION)
        if self.faults.strikes("wrong-unit", device):
            unit = (unit + 100) % 248
            reply.registers = [word ^ 0x0101 for word in reply.registers]
        reply.dev_id, reply.transaction_id = unit, number
        return device, self._misbuilt(device, self._framer.buildFrame(reply))

    def _misbuilt(self, device: str, frame: bytes) -> bytes:
        """The mistakes of home-made servers."""
        strikes, built = self.faults.strikes, bytearray(frame)
        if not self.bus.kind.has_packets:
            return frame[:-2] + frame[:-3:-1] if strikes("swapped-crc", device) else frame
        if strikes("zero-id", device):
            built[:2] = bytes(2)
        if strikes("short-length", device):
            built[5] -= 1
        if strikes("zero-unit", device):
            built[6] = 0
        return bytes(built)

    def on_delivery(self, piece: bytes) -> bytes:
        is_renumbered = self.bus.kind.has_packets and self.faults.strikes("renumber")
        return self._latest_number + piece[2:] if is_renumbered else piece

    def damaged(self, reply: bytes) -> bytes:
        """TCP delivers no flipped bit, so there the damage is a gateway's: a wrong byte count."""
        return reply[:8] + b"\xfd" + reply[9:] if self.bus.kind.has_packets else super().damaged(reply)
