"""Numbers in Modbus registers: every type, in every byte order."""

import struct

_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f", "float64": ">d"}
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
    return float(struct.unpack(_FORMATS[kind], _reordered(data, order))[0])


def pack(number: float, kind: str, order: str) -> bytes:
    """An integer saturates, as an instrument's does."""
    if "int" in kind:
        bits = int(kind[-2:])
        low = 0 if kind.startswith("u") else -(2 ** (bits - 1))
        number = min(max(round(number), low), low + 2**bits - 1)
    return _reordered(struct.pack(_FORMATS[kind], number), order)
