import io
import random
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, redirect_stderr
from statistics import median

import numpy as np
import psutil

from analysis.pipeline import Pipeline
from cavwatch.storing.new import new_run
from cavwatch.storing.stores import open_store
from daq.store import runs, scans, writing
from tests.benchmarks.measuring import best_of, long_log, timed
from tests.support.postgres import Server
from tests.support.processes import Process, until
from tests.support.rigs import HEALTHY, START, Counter, jet_text, line_text, model_of, scans_of, stand_for

COUNTING = line_text(1, bus='timeout = "5 s"')


def recorded(db):
    """The last run, with its times and its first channel."""
    with open_store(db) as opened, opened.reading() as connection:
        run = runs.find_run(connection, "last")
        times, values = scans.read_values(connection, run, [0])
    return run, times, values[:, 0].tolist()


def kills():
    """200 kills at random moments of a recording, two recorders at a time"""

    def hundred(name):
        source, chance, losses, broken = Counter(), random.Random(name), [], 0
        with stand_for(COUNTING, source, f"{name}.toml"):
            for _ in range(100):
                source.counts.clear()
                with Process("run", f"{name}.toml", "--no-panel", "--db", f"{name}.db"):
                    until(lambda: source.counts)
                    time.sleep(chance.uniform(0, 1))
                time.sleep(0.05)
                run, _, counts = recorded(f"{name}.db")
                broken += counts != list(range(1, len(counts) + 1)) or run.status != "interrupted"
                losses.append((source.counts["c1"] - len(counts)) / 10)
        return max(losses), broken + (run.id != 100)

    with redirect_stderr(io.StringIO()), ThreadPoolExecutor() as pool:  # each recovery is announced
        losses, broken = zip(*pool.map(hundred, "ab"), strict=True)
    yield f"{sum(broken)} with a gap, a double or a wrong mark; at most {max(losses):.1f} s lost"


def _outage(db, begin, end):
    source = Counter()
    with stand_for(COUNTING, source), Process("run", "rig.toml", "--no-panel", "--db", db) as process:
        until(lambda: source.counts.get("c1", 0) > 20)
        begin()
        time.sleep(60)
        end()
        process.says("storage cleared")
        process.stop()
    run, times, counts = recorded(db)
    late = np.abs((times - times[0]) / 1000 - 100 * np.arange(len(times))).max()
    whole = counts == list(range(1, source.counts["c1"] + 1))
    return f"{len(counts)} scans, {'none' if whole else 'SOME'} lost, {run.missed} missed, {late:.1f} ms late at worst"


def outages():
    """the database locked, or down, for a minute"""
    with closing(sqlite3.connect("locked.db", 30)) as other:
        yield f"SQLite: {_outage('locked.db', lambda: other.execute('BEGIN IMMEDIATE'), other.rollback)}"
    with Server(".") as server:
        yield f"PostgreSQL: {_outage(server.database('down'), server.stop, server.start)}"


def lab():
    """20 rigs of 16 values at 10 Hz into one empty PostgreSQL, with recorders and instruments on the same PC"""
    more = "".join(f'[channels.e{n}]\ndevice = "d1"\nregister = {2 * n}\ntype = "float32"\n' for n in range(2, 17))
    sources = [Counter() for _ in range(20)]
    with ExitStack() as stack:
        server = stack.enter_context(Server("."))
        db = server.database("lab")
        for n, source in enumerate(sources):
            stack.enter_context(stand_for(COUNTING + more, source, f"{n}.toml"))
        rigs = [
            stack.enter_context(Process("run", f"{n}.toml", "--no-panel", "--db", db, "--title", n)) for n in range(20)
        ]
        until(lambda: all(source.counts.get("c1", 0) > 50 for source in sources), 180)
        master = psutil.Process(int((server.data / "postmaster.pid").read_text(encoding="ascii").split()[0]))
        backends, lags = master.children(), []
        with open_store(db) as opened:
            spent, began = -sum(sum(p.cpu_times()[:2]) for p in backends), time.monotonic()
            while time.monotonic() < began + 60:
                with opened.reading() as connection:
                    lags.append(time.time() - connection.exec_driver_sql("SELECT min(ended) FROM runs").scalar() / 1e6)
                time.sleep(0.23)
            spent += sum(sum(p.cpu_times()[:2]) for p in backends if p.is_running())
            for rig in rigs:
                rig.stop()
            with opened.reading() as connection:
                found = runs.all_runs(connection)
                counts = {int(run.title): scans.read_values(connection, run, [0])[1][:, 0].tolist() for run in found}
                size = connection.exec_driver_sql(
                    "SELECT pg_total_relation_size('scans') + pg_total_relation_size('tiles')"
                ).scalar()
    whole = sum(counts[n] == list(range(1, source.counts["c1"] + 1)) for n, source in enumerate(sources))
    yield f"{whole} of 20 runs whole, {sum(run.missed for run in found)} slots missed"
    yield f"the slowest rig behind live: median {median(lags):.2f} s, at worst {max(lags):.2f} s"
    yield f"the server took {spent / 60:.0%} of one core, and {size / sum(run.scans for run in found):.0f} bytes a scan"


def growth():
    """a store of 80 hours against one of 8"""
    model, found = model_of(jet_text()), []
    for hours in (8, 80):
        timed("import", *long_log(hours), "--db", f"{hours}.db")
    for hours in (8, 80):
        header, pipeline = new_run(model, "live", START, 0), Pipeline(model)
        batches = (writing.Batch(n, START, pipeline.process(scans_of([HEALTHY] * 2, 2 * n))) for n in range(1, 301))
        with open_store(f"{hours}.db") as opened:

            def commit(batch, opened=opened, header=header):
                with opened.writing() as connection:
                    writing.store_batches(connection, header, [batch])

            write = median(best_of(1, lambda batch=batch: commit(batch)) for batch in batches)
        with stand_for(COUNTING, Counter()):
            start, memory = min(
                timed("run", "rig.toml", "--no-panel", "--duration", "0.1s", "--db", f"{hours}.db") for _ in range(5)
            )
        found.append((write * 1000, start, memory))
    for name, small, large in zip(("a write, ms", "start and stop, s", "memory, MB"), *found, strict=True):
        yield f"{name}: {large:.2f} against {small:.2f}, a ratio of {large / small:.2f}"


CASES = (kills, outages, lab, growth)
