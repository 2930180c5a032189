import contextlib
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

from tests.support.processes import Process, command
from tests.support.rigs import jet_text, rig_of, write

SECONDS = 10


@contextlib.contextmanager
def server():
    arguments = [sys.executable, Path(__file__).with_name("tcp_slave.py")]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as slave:
        yield int(slave.stdout.readline())


def rig(port, rate):
    text = jet_text()
    for index, name in enumerate(rig_of(text).channels):
        text = text.replace(f"{name} = {{", f'{name} = {{ device = "d", register = {2 * index}, type = "float32",')
    wiring = f'[buses.net]\nprotocol = "modbus-tcp"\nport = "127.0.0.1:{port}"\n[devices.d]\nbus = "net"\naddress = 1\n'
    return write("rig.toml", f'[rig]\nscan_rate = "{rate} Hz"\n{wiring}{text}')


def bare_loop(port):
    """It sleeps until each slot and asks, and skips a slot that is over."""
    with socket.create_connection(("127.0.0.1", port)) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        start, scans = time.perf_counter(), 0
        while (slot := int((time.perf_counter() - start) * 1000) + 1) < 1000 * SECONDS:
            time.sleep(max(start + slot / 1000 - time.perf_counter(), 0))
            link.sendall(bytes.fromhex("00010000000601030000000c"))
            link.recv(64)
            scans += 1
    return scans


def kilohertz():
    """a jet pump's six channels over Modbus TCP at 1 000 Hz, with analysis, recording and the panel; three turns"""
    with server() as port:
        for _ in range(3):
            bare = bare_loop(port)
            command("run", rig(port, 1000), "--port", "0", "--duration", f"{SECONDS}s")
            rows = command("export").rows
            whole = sum(bool(row["margin"]) for row in rows)
            steps = np.diff([np.datetime64(row["time"][:26]) for row in rows]).astype(float) / 1000
            spread = f"99 % of the steps under {np.quantile(steps, 0.99):.1f} ms, the longest {steps.max():.1f} ms"
            yield f"{whole} scans with a margin, {whole / bare:.1%} of the bare loop's {bare}; {spread}"


def processor():
    """the recorder's processor time for 20 s of that rig, after 10 s of start-up; three turns"""

    def share(port, rate):
        with Process("run", rig(port, rate), "--port", "0") as run:
            assert run.url
            time.sleep(10)
            recorder = psutil.Process(run.popen.pid)
            before = sum(recorder.cpu_times()[:2])
            time.sleep(20)
            used = sum(recorder.cpu_times()[:2]) - before
            run.stop()
        return used / 20

    with server() as port:
        for _ in range(3):
            slow, quick = share(port, 10), share(port, 100)
            yield f"{slow:.1%} of a core at 10 Hz, {quick:.1%} at 100 Hz: {quick / slow:.1f} times"


CASES = (kilohertz, processor)
