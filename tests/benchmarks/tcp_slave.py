"""A Modbus TCP server in its own process that answers at once, with the registers of a healthy jet pump.

It shares no code with cavwatch. It prints its port, and ends when its input does.
"""

import os
import random
import socket
import struct
import sys
import threading

HEALTHY = (660_000, 132_717, 306_997, 0.0024233, 0.0012117, 10)
NOISY = [struct.pack(">6f", *(value * random.gauss(1, 0.003) for value in HEALTHY)) for _ in range(997)]


def serve(server):
    while True:
        client, count = server.accept()[0], 0
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with client:
            while request := client.recv(12):
                count += 1
                client.sendall(request[:4] + b"\x00\x1b" + request[6:8] + b"\x18" + NOISY[count % len(NOISY)])


with socket.create_server(("127.0.0.1", 0)) as listening:
    print(listening.getsockname()[1], flush=True)
    threading.Thread(target=serve, args=(listening,), daemon=True).start()
    sys.stdin.read()
    os._exit(0)
