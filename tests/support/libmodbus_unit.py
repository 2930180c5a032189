"""Debian's libmodbus as a Modbus RTU unit, in a process of its own. Arguments: the port and the unit's address.

Its holding registers 2 and 3 hold the float 77.5, and its discrete input 9 is on.
"""

import ctypes
import sys


class Mapping(ctypes.Structure):
    _fields_ = (
        ("sizes", ctypes.c_int * 8),
        ("coils", ctypes.POINTER(ctypes.c_uint8)),
        ("discrete", ctypes.POINTER(ctypes.c_uint8)),
        ("input", ctypes.POINTER(ctypes.c_uint16)),
        ("holding", ctypes.POINTER(ctypes.c_uint16)),
    )


def main(port, address):
    library = ctypes.CDLL("libmodbus.so.5")
    library.modbus_new_rtu.restype = ctypes.c_void_p
    library.modbus_mapping_new.restype = ctypes.POINTER(Mapping)
    context = ctypes.c_void_p(library.modbus_new_rtu(port.encode(), 9600, ctypes.c_char(b"N"), 8, 1))
    library.modbus_set_slave(context, int(address))
    mapping = library.modbus_mapping_new(16, 16, 16, 16)
    mapping.contents.holding[2], mapping.contents.discrete[9] = 0x429B, 1
    assert library.modbus_connect(context) == 0
    print("ready", flush=True)
    request = ctypes.create_string_buffer(260)
    while True:
        if (size := library.modbus_receive(context, request)) > 0:
            library.modbus_reply(context, request, size, mapping)


if __name__ == "__main__":
    main(*sys.argv[1:])
