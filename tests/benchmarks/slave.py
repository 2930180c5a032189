"""A Modbus RTU slave on ptys, in its own process, that answers at the wire's pace and counts early requests.

It shares no code with cavwatch. Arguments: baud, how many buses, and a unit that is dead.
"""

import json
import os
import select
import struct
import sys
import time
import tty
from functools import cache

BAUD, BUSES, DEAD = map(int, sys.argv[1:4])
CHARACTER = 10 / BAUD
SILENCE = 3.5 * CHARACTER if BAUD <= 19_200 else 0.00175


@cache
def reply_to(request):
    frame = request[:2] + bytes([2 * request[5]]) + (struct.pack(">f", request[0] + 0.5) * 64)[: 2 * request[5]]
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return frame + crc.to_bytes(2, "little")


def main():
    pairs = [os.openpty() for _ in range(BUSES)]
    for _, end in pairs:
        tty.setraw(end)
    print(json.dumps([os.ttyname(end) for _, end in pairs]), flush=True)
    replied, due, requests, early = {master: 0.0 for master, _ in pairs}, {}, [], 0
    while True:
        # Alone, it spins through the last moment, so that its own lateness is not charged to the master.
        wait = max(min(at for at, _ in due.values()) - time.perf_counter() - 0.0004 * (BUSES == 1), 0) if due else None
        for ready in select.select([0, *replied], [], [], wait)[0]:
            if ready == 0:
                print(json.dumps({"requests": requests, "early": early}))
                return
            now, request = time.perf_counter(), os.read(ready, 256)[-8:]
            requests.append((now, request[0]))
            early += now - replied[ready] < SILENCE
            if request[0] != DEAD:
                due[ready] = (now + (8 + len(reply_to(request))) * CHARACTER + SILENCE, reply_to(request))
        for master, (at, reply) in list(due.items()):
            if at <= (now := time.perf_counter()):
                os.write(master, reply)
                replied[master] = now
                del due[master]


main()
