import functools
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from tests.support.processes import command
from tests.support.rigs import DATA, line_text, write

SECONDS = 4


def against_slave(baud, master, buses=1, dead=0):
    """The times and units of the requests that the slave saw, and how many came early."""
    arguments = [sys.executable, Path(__file__).with_name("slave.py"), *map(str, (baud, buses, dead))]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as slave:
        master(*json.loads(slave.stdout.readline()))
        seen = json.loads(slave.communicate()[0])
    return np.array(seen["requests"]).reshape(-1, 2), seen["early"]


def record(text, seconds):
    command("run", write("rig.toml", text), "--no-panel", "--duration", f"{seconds}s")
    return command("runs", "--json").json[-1]


def ours(port, baud):
    """A jet pump, so that the whole analysis and the recording are on."""
    text = (DATA / "central-jet.toml").read_text(encoding="utf-8").replace('"10 Hz"', '"max"')
    text = text.replace('"uint16"', '"float32"').replace('"int16"', '"float32"')
    record(text.replace("/dev/ttyUSB0", port).replace("115200", str(baud)), SECONDS)


def bare_loop(port, baud):
    """Nothing but the silence: what this PC's scheduling leaves of the wire."""
    line, end = os.open(port, os.O_RDWR | os.O_NOCTTY), time.perf_counter() + SECONDS
    while time.perf_counter() < end:
        os.write(line, bytes([1, 3, 0, 2, 0, 2, 0x65, 0xCB]))
        os.read(line, 9)
        quiet = time.perf_counter() + silence(baud)
        time.sleep(silence(baud) - 0.0003)
        while time.perf_counter() < quiet:
            pass
    os.close(line)


def silence(baud):
    return 35 / baud if baud <= 19_200 else 0.00175


def for_a_while(*arguments):
    with subprocess.Popen(list(map(str, arguments)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as peer:
        time.sleep(SECONDS)
        peer.kill()


def mbpoll(port, baud):
    for_a_while("mbpoll", "-m", "rtu", "-b", baud, "-P", "none", "-a", "1:6", "-r", 3, "-t", "4:float", "-l", 11, port)


def modpoll(port, baud):
    rows = "".join(f"device,d{n},{n}\npoll,holding_register,2,2,BE_BE\nref,v,2,float32,r\n" for n in range(1, 7))
    options = ("--rtu-baud", baud, "--rate", 0.001, "--interval", 0, "--daemon")
    for_a_while("modpoll", "--rtu", port, "--config", write("modpoll.csv", rows), *options)


def collectd(port, baud):
    slaves = "".join(f'<Slave {n}>\nInstance "u{n}"\nCollect "v"\n</Slave>\n' for n in range(1, 7))
    data = '<Data "v">\nRegisterBase 2\nRegisterType Float\nRegisterCmd ReadHolding\nType gauge\nInstance "v"\n</Data>'
    host = f'<Host "h">\nDevice "{port}"\nBaudrate {baud}\nInterval 0.001\n{slaves}</Host>'
    plugins = f'<Plugin csv>\nDataDir "{Path.cwd()}"\n</Plugin>\n<Plugin modbus>\n{data}\n{host}\n</Plugin>\n'
    text = f'BaseDir "{Path.cwd()}"\nHostname "h"\nLoadPlugin csv\nLoadPlugin modbus\n{plugins}'
    for_a_while("collectd", "-f", "-C", Path(write("collectd.conf", text)).resolve())


def speed():
    """six units, one float each, as fast as each master can; the masters take turns, three times over"""
    peers = [peer for peer in (mbpoll, modpoll, collectd) if shutil.which(peer.__name__)]
    yield f"peers installed: {', '.join(peer.__name__ for peer in peers) or 'none'}"
    for baud in (9600, 115_200):
        limit, rounds = 1 / (170 / baud + 2 * silence(baud)), {master: [] for master in (ours, bare_loop, *peers)}
        for master in list(rounds) * 3:
            requests, early = against_slave(baud, functools.partial(master, baud=baud))
            rounds[master].append(((len(requests) - 1) / np.ptp(requests[:, 0]) / limit, early / len(requests)))
        for master, found in rounds.items():
            shares, early = np.array(found).T
            figures = f"{np.median(shares):.1%} of {limit:.1f} a second ({shares.min():.1%} to {shares.max():.1%})"
            yield f"{baud} baud, {master.__name__}: {figures}; {early.mean():.1%} of its requests early"


def steadiness():
    """six units at 10 Hz for a minute, as the slave sees it"""
    requests, _ = against_slave(115_200, lambda port: record(line_text(6).replace("COM1", port), 60))
    starts = requests[requests[:, 1] == 1, 0]
    errors = (starts - starts[0] + 0.05) % 0.1
    errors = np.abs(errors - np.median(errors))
    yield f"{np.mean(errors <= 0.005):.1%} of {len(starts)} scans within 5 ms of their slot"
    yield f"the worst is {errors.max() * 1000:.1f} ms off"


def many_buses():
    """64 channels, each on a unit of its own, on 8 buses at 10 Hz for a minute"""

    def master(*ports):
        one = "[buses" + line_text(8).partition("[buses")[2]
        parts = (
            one.replace("line", f"b{n}")
            .replace("COM1", port)
            .replace("s.d", f"s.b{n}d")
            .replace('"d', f'"b{n}d')
            .replace("s.c", f"s.b{n}c")
            for n, port in enumerate(ports)
        )
        runs.append(record("".join(parts), 60))

    runs = []
    against_slave(115_200, master, buses=8)
    empty = sum(not cell for row in command("export").rows for cell in row.values())
    yield f"{runs[0]['scans']} scans, {runs[0]['missed']} missed, {empty} missing values"


def dead_unit():
    """one dead unit of three, timeout 150 ms, at 10 Hz for 20 s"""
    counts = []
    for dead in (0, 2):
        against_slave(
            115_200, lambda port: record(line_text(3, bus='timeout = "150 ms"').replace("COM1", port), 20), dead=dead
        )
        counts.append(sum(bool(row["c1"] and row["c3"]) for row in command("export").rows))
    yield f"the others keep {counts[1] / counts[0]:.1%} of their {counts[0]} scans"


CASES = (speed, steadiness, many_buses, dead_unit)
