"""What several benchmarks need: a long log, and a command's time and memory."""

import contextlib
import os
import subprocess
import time
from pathlib import Path

import numpy as np

from tests.support.episodes import simulate
from tests.support.processes import CAVWATCH
from tests.support.rigs import START, jet_text, log_text, write


def long_log(hours):
    """A simulated test with its moves, chokes and noise, half an hour of it over and over. Gives the rig file too."""
    rows, path = (
        [",".join(f"{x:.6g}" for x in row) for row in simulate(0, 1800)[1].readings.tolist()],
        Path(f"{hours}h.csv"),
    )
    with path.open("w", encoding="utf-8") as file:
        file.write(log_text([]))
        for first in range(0, round(hours * 36_000), len(rows)):
            times = (START + 100_000 * np.arange(first, min(first + len(rows), round(hours * 36_000)))).astype(
                "datetime64[us]"
            )
            file.writelines(
                f"{time},{row}\n" for time, row in zip(np.datetime_as_string(times, "ms"), rows, strict=False)
            )
    return write("jet.toml", jet_text()), path


def timed(*arguments, program=(CAVWATCH,)):
    """Seconds, start-up included, and the peak memory in MB, with that of any second process."""
    began = time.perf_counter()
    process = subprocess.Popen([*program, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peaks = {process.pid: 0}
    while not os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
        with contextlib.suppress(OSError):  # from a child that has just ended
            children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text(encoding="ascii")
            for pid in (process.pid, *map(int, children.split())):
                status = Path(f"/proc/{pid}/status").read_text(encoding="ascii")
                peaks[pid] = int(status.partition("VmHWM:")[2].partition("kB")[0] or peaks.get(pid, 0))
        time.sleep(0.01)
    assert process.wait() == 0, arguments
    return time.perf_counter() - began, sum(peaks.values()) / 1000


def best_of(count, action):
    def once():
        began = time.perf_counter()
        action()
        return time.perf_counter() - began

    return min(once() for _ in range(count))
