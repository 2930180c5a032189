import csv
import sqlite3
import time
import uuid
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from statistics import median

from cavwatch.storing.stores import open_store
from daq.store.overview import overview
from daq.store.runs import find_run
from tests.benchmarks.measuring import best_of, long_log, timed
from tests.benchmarks.release import release_command
from tests.support.browser import chromium
from tests.support.processes import CAVWATCH, Process
from tests.support.rigs import SI_CHANNELS, Counter, line_text, stand_for, write

ALL_DRAWN = (
    "() => [...document.querySelectorAll('.dash-graph')].every((graph) => graph.querySelector('.main-svg .trace'))"
)


def bare_copy(log):
    with log.open(encoding="utf-8", newline="") as file, closing(sqlite3.connect(f"{uuid.uuid4()}.db")) as copy, copy:
        rows = csv.reader(file)
        copy.execute(f"CREATE TABLE t ({', '.join(next(rows))})")
        copy.executemany("INSERT INTO t VALUES (?, ?, ?, ?, ?, ?, ?)", rows)


def overview_times(*stores):
    """They take turns, so that a slow moment of the PC falls on all alike."""
    with ExitStack() as stack:
        connections = [stack.enter_context(stack.enter_context(open_store(db)).reading()) for db in stores]
        asks = [partial(overview, c, find_run(c, 1), ["u", "u_limit", "margin"], 1000, None, None) for c in connections]
        rounds = [[best_of(1, ask) for ask in asks] for _ in range(200)]
    return map(median, zip(*rounds, strict=True))


def eight_hours():
    """288 000 scans of six channels; a command's time includes its start-up"""
    rig, log = long_log(8)
    pairs = [(best_of(1, lambda: bare_copy(log)), timed("import", rig, log, "--db", f"8h-{n}.db")) for n in range(5)]
    bare, ours = median(pair[0] for pair in pairs), median(pair[1][0] for pair in pairs)
    yield f"import: {ours:.2f} s, {ours / bare:.1f} times a bare copy's {bare:.2f} s (medians of five)"
    with open_store("8h-0.db") as opened, opened.reading() as connection:
        values = 288_000 * len(find_run(connection, 1).series_list)
    size = Path("8h-0.db").stat().st_size
    yield f"store: {size / 1e6:.1f} MB, {size / 288_000:.0f} bytes a scan, {size / values:.1f} for each exported value"
    timed("import", write("logger.toml", SI_CHANNELS), log, "--db", "logger.db")
    yield f"as a plain logger: {Path('logger.db').stat().st_size / 288_000 / 6:.1f} bytes for each exported value"
    timed("import", *long_log(0.8), "--db", "short.db")
    long = timed("import", *long_log(80), "--db", "80h.db")
    short, middle, longest = overview_times("short.db", "8h-0.db", "80h.db")
    yield f"overview: {middle * 1000:.1f} ms, {middle / short:.2f} times a tenth's"
    yield f"overview of 80 h: {longest / middle:.2f} times 8 h"
    yield f"import of ten times as much: {long[0] / ours:.1f} times the time"
    yield f"its memory: {long[1]:.0f} MB against {pairs[0][1][1]:.0f}"
    small, large = timed("export", "--db", "8h-0.db"), timed("export", "--db", "80h.db")
    yield f"export: {small[0]:.1f} s; ten times as much takes {large[0] / small[0]:.1f} times"
    yield f"its memory: {large[1]:.0f} MB against {small[1]:.0f}"


def against_the_release():
    """the same import by the first release and by this one, taking turns seven times"""
    rig, log = long_log(8)
    programs = (release_command(), (CAVWATCH,))
    turns = [
        [timed("import", rig, log, "--db", f"{uuid.uuid4()}.db", program=p)[0] for p in programs] for _ in range(8)
    ]
    then, now = map(median, zip(*turns[1:], strict=True))  # the first turn compiles the code
    yield f"import: {now:.2f} s, {now / then:.2f} times the release's {then:.2f} s (medians)"


def a_row_for_each_value():
    """the same scans as a long log, whose six tags are stamped 10 ms apart"""

    def imported(hours):
        rig, log = long_log(hours)
        with log.open(encoding="utf-8") as wide, Path("tags.csv").open("w", encoding="utf-8") as long:
            names = next(wide).strip().split(",")[1:]
            long.write("time,tag,value\n")
            for line in wide:
                stamp, *values = line.strip().split(",")
                pairs = enumerate(zip(names, values, strict=True))
                long.writelines(f"{stamp[:-2]}{n}0,{name},{value}\n" for n, (name, value) in pairs)
        keys = "\n[import]\nname_column = 2\nvalue_column = 3\n"
        rig = write("tags.toml", Path(rig).read_text(encoding="utf-8") + keys)
        return timed("import", rig, "tags.csv", "--db", f"tags-{hours}.db")

    short, long = imported(2), imported(20)
    yield f"432 000 rows: {short[0]:.1f} s; ten times as many take {long[0] / short[0]:.1f} times"
    yield f"memory: {long[1]:.0f} MB against {short[1]:.0f}"


def beside_a_recorder():
    """long writes of 40 hours into the SQLite store of a recording, and how far its scans fall behind"""
    rig, log = long_log(40)
    timed("import", rig, log, "--db", "other.db")
    commands = {
        "import": ("import", rig, log),
        "reprocess": ("reprocess", rig, "--run", 2),
        "copy": ("runs", "copy", 1, "--to", "cavwatch.db", "--db", "other.db"),
        "delete": ("runs", "delete", 2, "--yes"),
    }
    with stand_for(line_text(1), Counter()), Process("run", "rig.toml", "--no-panel") as recorder:
        recorder.says("Recording")
        time.sleep(2)
        with closing(sqlite3.connect("cavwatch.db")) as store:
            for name, arguments in commands.items():
                lags = []
                with Process(*arguments) as command:
                    while command.popen.poll() is None:
                        [(ended,)] = store.execute("SELECT ended FROM runs WHERE id = 1")
                        lags.append(time.time() - ended / 1e6)
                        time.sleep(0.02)
                    assert command.wait() == 0, command.text
                yield f"{name}: a median of {median(lags):.2f} s behind, and {max(lags):.2f} s at worst"
        recorder.stop()
    yield f"`storage` was raised {recorder.text.count('storage raised')} times"


def run_page():
    """from asking for an imported run's page in Chromium until its result and plots are drawn, five turns each"""
    for hours in (0.8, 8):
        timed("import", *long_log(hours), "--db", "pages.db")
    with Process("review", "--db", "pages.db", "--port", "0") as review, chromium() as browser:
        page = browser.new_page()

        def open_run(number):
            page.goto(f"{review.url}/runs/{number}")
            page.wait_for_selector(".headline")
            page.wait_for_function(ALL_DRAWN)

        turns = [[best_of(1, partial(open_run, number)) for number in (1, 2)] for _ in range(6)]
    short, long = map(median, zip(*turns[1:], strict=True))  # the first turn loads the scripts
    yield f"the page of 8 hours: {long:.2f} s, {long / short:.2f} times a tenth's (medians)"


CASES = (eight_hours, against_the_release, a_row_for_each_value, beside_a_recorder, run_page)
