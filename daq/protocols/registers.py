"""Numbers in Modbus registers: every type, in every byte order."""

import struct

from config.schema.register_types import REGISTER_TYPES

ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")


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


def pack(number: float, kind: str, order: str) -> bytes:
    """An integer saturates, as an instrument's does."""
    if limits := REGISTER_TYPES[kind].limits:
        number = min(max(round(number), limits[0]), limits[1])
    return _reordered(struct.pack(REGISTER_TYPES[kind].code, number), order)
