import itertools
import os
import random
import sqlite3
import time
from contextlib import closing

import psutil

from simulators.instruments.faults import Fault, Faults
from tests.support.browser import chromium
from tests.support.processes import Process, command
from tests.support.rigs import HEALTHY, OVER, jet_text, rig_of, stand_for, wired_jet

MINUTES = float(os.environ.get("SOAK_MINUTES", 30))
_KINDS = (
    "late",
    "wrong-unit",
    "wrong-function",
    "wrong-count",
    "bit-flip",
    "fault-code",
    "echo",
    "stray",
    "pieces",
    "dead",
)


class Swinging:
    """A pump that cavitates for ten seconds of each minute, and a channel that counts its replies."""

    def __init__(self):
        self.names, self.count = list(rig_of(jet_text()).channels), itertools.count(1)

    def reading(self, channel, seconds):
        return (
            next(self.count)
            if channel == "count"
            else (OVER if seconds % 60 > 50 else HEALTHY)[self.names.index(channel)]
        )


def _footprint(run, devtools):
    recorder = psutil.Process(run.popen.pid)
    devtools.send("HeapProfiler.collectGarbage")
    heap, nodes = devtools.send("Runtime.getHeapUsage")["usedSize"], devtools.send("Memory.getDOMCounters")["nodes"]
    parts = zip(("recorder", "panel"), (recorder, *recorder.children()), strict=True)
    processes = [
        f"{name} {p.memory_info().rss / 1e6:.1f} MB, {p.num_threads()} threads, {p.num_fds()} files"
        for name, p in parts
    ]
    return f"{'; '.join(processes)}; page {heap / 1e6:.1f} MB, {nodes} nodes"


def soak():
    """random faults of the line and the store, with an open panel"""
    source, faults, chance = Swinging(), Faults(seed=1), random.Random(1)
    text = wired_jet() + '\n[channels.count]\ndevice = "simulated1"\nregister = 900\ntype = "float32"\n'
    with (
        stand_for(text, source, faults=faults) as stand,
        Process("run", "rig.toml", "--port", "0") as run,
        chromium() as browser,
    ):
        page = browser.new_page()
        page.goto(run.url)
        devtools, began = page.context.new_cdp_session(page), time.monotonic()
        with closing(sqlite3.connect("cavwatch.db", 30)) as other:
            for part in range(1, 7):
                while time.monotonic() < began + 10 * MINUTES * part:
                    device = chance.choice(list(stand.rig.devices))
                    faults.active = [
                        Fault(kind, None if kind == "echo" else device, chance.choice((0.05, 1)))
                        for kind in chance.sample(_KINDS, chance.randrange(3))
                    ]
                    stand.unplugged = chance.random() < 0.04
                    if chance.random() < 0.08:
                        other.execute("BEGIN IMMEDIATE")
                    page.wait_for_timeout(5000)
                    other.rollback()
                yield f"minute {MINUTES * part / 6:g}: {_footprint(run, devtools)}"
        run.stop()
    rows = [list(row.values())[2:9] for row in command("export").rows]
    pairs = [
        (float(cell), allowed) for row in rows for cell, *allowed in zip(row[:6], HEALTHY, OVER, strict=True) if cell
    ]
    counts = [int(row[6]) for row in rows if row[6]]
    wrong = sum(min(abs(value / right - 1) for right in allowed) > 1e-6 for value, allowed in pairs)
    wrong += sum(later <= earlier for earlier, later in itertools.pairwise(counts))
    made = int(run.says(r"has ended: (\d+) scans")[1])
    yield f"{wrong} wrong values of {len(pairs) + len(counts)}; {made - len(rows)} of {made} scans lost"


CASES = (soak,)
