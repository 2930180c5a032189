"""Live runs, as processes, on real ports."""

import signal
import socket
import sqlite3
import subprocess
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest

from analysis.model import RigModel
from analysis.pipeline import Pipeline
from cavwatch.live.demo import _order
from simulators.instruments.faults import Fault, Faults
from tests.support.memory_line import Bench
from tests.support.processes import CAVWATCH, ask_to_stop, fetch, is_recording_into, more_scans, until
from tests.support.rigs import (
    HEALTHY,
    OVER,
    START,
    Counter,
    Fixed,
    jet_text,
    line_text,
    rig_of,
    stand_for,
    wired_jet,
    write,
)

COUNTING = line_text(1, bus='timeout = "5 s"')


def alarms(process):
    return {alarm["name"] for alarm in process.live["alarms"] if alarm["active"]}


def counts(cli, run="last"):
    return [int(row["c1"]) for row in cli("export", "--run", run).rows if row["c1"]]


def test_the_demo_in_a_folder_with_its_own_config(cli, launch):
    write("config.py", "raise SystemExit('not ours')")
    demo = launch("demo", "--port", "0")
    until(lambda: "cavitation" in alarms(demo))
    children = psutil.Process(demo.popen.pid).children(recursive=True)
    demo.stop()
    assert len(children) >= 2 and until(lambda: not any(psutil.pid_exists(child.pid) for child in children))
    assert [(run["simulated"], run["status"]) for run in cli("runs", "--json").json] == [(True, "finished")]
    raised = {row["alarm"]: row["time"] for row in cli("export", "--what", "alarms").rows if row["event"] == "raised"}
    [scan] = [row for row in cli("export").rows if row["time"] == raised["cavitation"]]
    assert float(scan["margin"]) <= 0.03

    # The same alarms at the same scans, from its export and from its readings.
    cli("init")
    cli("reprocess", "rig.toml")
    for suffix in ("csv", "xlsx", "parquet"):
        cli("export", "--run", "1", "--output", f"scans.{suffix}")
        cli("import", "rig.toml", f"scans.{suffix}")
    rows = [row for row in cli("export", "--run", "all", "--what", "alarms").rows if row["alarm"].startswith("c")]
    events = [[(row["time"], row["alarm"], row["event"]) for row in rows if row["run"] == run] for run in "12345"]
    assert events == [events[0]] * 5


def test_the_dredgers_measured_points_through_modbus():
    with _order("dredge", None)[0].stand() as stand:
        bench = Bench(stand.rig.source.text, lambda channel: stand.source.reading(channel, bench.time))
    scans, missed = bench.scanned(85)
    events, states = Pipeline(RigModel(bench.rig)).process(scans).events, {}
    for row in range(1, 22):
        last = {event.alarm: event.event for event in events if event.time <= START + (4 * row - 0.6) * 1e6}
        states[row] = {alarm for alarm, event in last.items() if event == "raised" and alarm.startswith("c")}
    assert (len(scans), missed) == (850, 0)
    assert [row for row in states if "cavitation" in states[row]] == [1, 2, 3, 4, 8, 9, 10, 11, 16, 17, 18]
    assert states[12] - {"choke"} == {"cavitation_warning"}
    assert states[13] <= {"choke"}  # its printed head is 3 m too low
    assert [row for row in states if not states[row] and row != 13] == [5, 6, 7, 14, 15, 19, 20, 21]


def test_faults_leave_gaps_and_alarms_and_no_wrong_number(cli, launch, cleanup):
    source, faults = Fixed(**dict(zip(rig_of(jet_text()).channels, HEALTHY, strict=True))), Faults()
    stand = cleanup(stand_for(wired_jet(), source, faults=faults))
    run = launch("run", "rig.toml", "--port", "0")
    until(lambda: run.live["state"] == "normal")
    faults.active[:] = [Fault("dead", "simulated2")]
    until(lambda: {"blind", "device:simulated2"} <= alarms(run))
    assert (run.live["state"], run.live["values"]["margin"], run.live["missing"]["suction_pressure"]) == (
        "blind",
        None,
        "no reply",
    )
    faults.active[:] = [Fault("bit-flip", None, 0.2), Fault("echo"), Fault("stray", None, 0.5)]
    run.scans(20)
    faults.active, stand.unplugged = [], True
    run.says("We keep trying")
    stand.unplugged = False
    until(lambda: run.live["state"] == "normal")
    run.stop(signal.SIGTERM)
    rows = cli("export", "--units", "si").rows
    assert {row["suction_pressure [Pa abs]"] for row in rows} == {"132717", ""}
    assert {row["u"][:6] for row in rows} == {"0.5000", ""}


def test_the_relay_follows_its_alarm_while_the_store_is_locked(launch, cleanup):
    names, relay = (
        rig_of(jet_text()).channels,
        '[outputs.horn]\ndevice = "simulated1"\ncoil = 2\nalarms = ["cavitation"]\n',
    )
    source = Fixed(**dict(zip(names, HEALTHY, strict=True)))
    coils = cleanup(stand_for(wired_jet() + relay, source)).instruments["simulated"].coils
    launch("run", "rig.toml", "--no-panel")
    until(lambda: coils == {("simulated1", 2): False})
    cleanup(closing(sqlite3.connect("cavwatch.db", 30))).execute("BEGIN IMMEDIATE")
    for row, on in ((OVER, True), (HEALTHY, False)):
        source.readings = dict(zip(names, row, strict=True))
        until(lambda on=on: coils["simulated1", 2] is on)


def test_a_missing_port_stops_nothing_and_is_said_once(cli, launch):
    run = launch("run", write("rig.toml", line_text(1).replace("COM1", "nowhere")), "--no-panel", "--duration", "2s")
    assert (run.wait(), run.text.count("nowhere is not there")) == (0, 1)
    assert {row["c1"] for row in cli("export").rows} == {""}


def test_bad_input_is_refused_before_any_file_is_made(launch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        cases = {
            "--port": ("rig.toml", "--port", taken.getsockname()[1]),
            "add address": ("bad.toml",),
            "--duration": ("rig.toml", "--duration", "soon"),
        }
        write("rig.toml", COUNTING)
        write("bad.toml", COUNTING.replace("address = 1", ""))
        for says, arguments in cases.items():
            process = launch("run", *arguments)
            assert (process.wait(), says in process.text, len(process.lines)) == (2, True, 1)
    assert sorted(path.name for path in Path().iterdir()) == ["bad.toml", "rig.toml"]


@pytest.mark.also_windows
def test_a_kill(cli, db, launch, cleanup):
    source = Counter()
    cleanup(stand_for(COUNTING, source))
    run = launch("run", "rig.toml", "--port", "0")
    run.scans(20)
    panel = run.child("panel")
    stored = len(counts(cli))
    run.kill()
    until(lambda: not panel.is_running() or panel.status() == psutil.STATUS_ZOMBIE)
    assert cli("runs", "--json").json[0]["status"] == "interrupted"
    found = counts(cli)
    assert found == list(range(1, len(found) + 1))
    assert 0 < stored <= len(found) <= source.counts["c1"]


def through_an_outage(cli, launch, cleanup, begin, end):
    source = Counter()
    cleanup(stand_for(COUNTING, source))
    run = launch("run", "rig.toml", "--no-panel")
    run.says("Recording")
    until(is_recording_into)
    begin(run)
    run.says("storage raised")
    more_scans(source, 15)
    end(run)
    run.says("storage cleared")
    run.stop()
    assert counts(cli) == list(range(1, source.counts["c1"] + 1))
    events = [row["event"] for row in cli("export", "--what", "alarms").rows if row["alarm"] == "storage"]
    assert events[:2] == ["raised", "cleared"]


def test_a_locked_file(cli, launch, cleanup):
    other = cleanup(closing(sqlite3.connect("cavwatch.db", 30)))
    through_an_outage(cli, launch, cleanup, lambda _: other.execute("BEGIN IMMEDIATE"), lambda _: other.rollback())


@pytest.mark.linux("a limit on the size of files")
def test_a_full_disk(cli, launch, cleanup):
    """As the recorder sees one: no file of its can grow."""

    def limit(size):
        return lambda run: psutil.Process(run.popen.pid).rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    through_an_outage(cli, launch, cleanup, limit(0), limit(psutil.RLIM_INFINITY))


def test_a_postgresql_restart(cli, launch, cleanup, postgres, monkeypatch):
    monkeypatch.setenv("CAVWATCH_DB", postgres.database("restart"))
    through_an_outage(cli, launch, cleanup, lambda _: postgres.stop(), lambda _: postgres.start())


def test_a_server_that_is_away_for_the_whole_run(cli, launch, cleanup, postgres, monkeypatch):
    monkeypatch.setenv("CAVWATCH_DB", postgres.database("away").replace("postgres:@", "postgres:hunter2@"))
    source = Counter()
    cleanup(stand_for(COUNTING, source))
    postgres.stop()
    try:
        run = launch("run", "rig.toml", "--port", "0")
        until(lambda: "storage" in alarms(run))
        assert fetch(f"{run.url}/api/runs")[0] == 503
        run.stop()
    finally:
        postgres.start()
    [spool] = Path("data").rglob("*.spool")
    assert "is not available" in run.text
    assert "hunter2" not in run.text + spool.read_text(encoding="ascii")
    assert counts(cli) == list(range(1, source.counts["c1"] + 1))


def test_a_frozen_terminal_holds_up_no_scan(cli, cleanup):
    source = Counter()
    cleanup(stand_for(line_text(1, bus='timeout = "5 s"', rate="max"), source))
    process = cleanup(subprocess.Popen([CAVWATCH, "run", "rig.toml", "--no-panel", "--frames"], stderr=subprocess.PIPE))
    cleanup(ExitStack()).callback(process.kill)
    until(lambda: source.counts.get("c1", 0) > 1500, 120)  # their frames are twice what a pipe holds
    ask_to_stop(process, signal.SIGTERM)
    assert process.wait(30) == 0
    assert counts(cli) == list(range(1, source.counts["c1"] + 1))


@pytest.mark.parametrize("flags", [("--help",), ("--version",), ("calc", "line", "--help")])
def test_help_loads_nothing_heavy(launch, monkeypatch, flags):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    process = launch(*flags)
    assert process.wait() == 0
    assert [
        name
        for name in ("typer", "numpy", "config.schema", "sqlalchemy", "dash", "pint")
        if f" {name}\n" in process.text.replace(" cavwatch.config", " config")
    ] == ["typer"]


def test_the_demo_on_a_users_rig_plays_a_scenario_that_fits(cli, launch):
    cli("init", "--pump", "centrifugal")
    assert launch("demo", "--rig", "rig.toml", "--no-panel", "--duration", "0.5s").wait() == 0
    assert cli("runs", "--json").json[0]["title"] == "A suction test"
