"""The one table of the ways in which a number is coded in registers."""

from typing import Literal, NamedTuple, get_args

import numpy as np

Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
ORDERS: tuple[str, ...] = get_args(Order)


class RegisterType(NamedTuple):
    code: str  # for `struct`; numpy reads it alike

    @property
    def registers(self) -> int:
        return np.dtype(self.code).itemsize // 2

    @property
    def orders(self) -> tuple[str, ...]:
        """Those that give different numbers."""
        return ORDERS if self.registers > 1 else ("ABCD", "BADC")

    @property
    def limits(self) -> tuple[int, int] | None:
        """The lowest and the highest number of an integer; None for a float."""
        kind = np.dtype(self.code)
        return (int(np.iinfo(kind).min), int(np.iinfo(kind).max)) if np.issubdtype(kind, np.integer) else None

    def as_read(self, number: float) -> float:
        """The reading that a number from a manual gives, such as a fault code.

        >>> REGISTER_TYPES["int16"].as_read(0x8000), REGISTER_TYPES["uint16"].as_read(-1)
        (-32768, 65535)
        >>> REGISTER_TYPES["float32"].as_read(-9999.9)
        -9999.900390625
        """
        if self.limits is None:
            with np.errstate(over="ignore"):
                return float(np.array(number).astype(self.code))
        lowest, highest = self.limits
        turn = highest - lowest + 1
        return (int(number) - lowest) % turn + lowest if abs(number) < turn and number % 1 == 0 else number


REGISTER_TYPES = {
    "int16": RegisterType(">h"),
    "uint16": RegisterType(">H"),
    "int32": RegisterType(">i"),
    "uint32": RegisterType(">I"),
    "int64": RegisterType(">q"),
    "uint64": RegisterType(">Q"),
    "float32": RegisterType(">f"),
    "float64": RegisterType(">d"),
}
