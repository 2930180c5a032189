"""Numbers in Modbus registers: every type, in every byte order."""

import struct

from config.schema.channel import Coding
from config.schema.register_types import REGISTER_TYPES


def _reordered(data: bytes, order: str) -> bytes:
    """Between the wire's order and big-endian. Each order is its own inverse."""
    if order == "ABCD":
        return data
    words = [data[i : i + 2] for i in range(0, len(data), 2)]
    if order in ("CDAB", "DCBA"):
        words.reverse()
    return b"".join(word[::-1] if order in ("BADC", "DCBA") else word for word in words)


def unpack(data: bytes, kind: str, order: str) -> float:
    """
    >>> round(unpack(bytes.fromhex("07 7A 42 9B"), "float32", "CDAB"), 4)
    77.5146
    """
    return float(struct.unpack(REGISTER_TYPES[kind].code, _reordered(data, order))[0])


def read(data: bytes, coding: Coding, order: str | None = None) -> float:
    """A channel's reading. Its `bits` are a number with no sign.

    >>> read(bytes.fromhex("A53C"), Coding(bits="8-11"))
    5.0
    """
    if coding.bits:
        return float((int.from_bytes(_reordered(data, order or coding.order)) & coding.bits.mask) >> coding.bits.lowest)
    return unpack(data, coding.type or "", order or coding.order)


def write(reading: float, coding: Coding) -> bytes:
    """The registers that give this reading, with any other bits 0."""
    if not coding.bits:
        return pack(reading, coding.type or "uint16", coding.order)
    number = min(max(round(reading), 0) << coding.bits.lowest, coding.bits.mask)
    return _reordered(number.to_bytes(2 * coding.width), coding.order)


def pack(number: float, kind: str, order: str) -> bytes:
    """An integer saturates, as an instrument's does."""
    if limits := REGISTER_TYPES[kind].limits:
        number = min(max(round(number), limits[0]), limits[1])
    return _reordered(struct.pack(REGISTER_TYPES[kind].code, number), order)
