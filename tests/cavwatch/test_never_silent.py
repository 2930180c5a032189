"""Each thread and child of a recording, dead or hung; and what a restart or a new run does to a relay."""

import signal
from pathlib import Path

import pytest

from config.common import log
from tests.support.processes import ask_to_stop, fetch, until
from tests.support.rigs import HEALTHY, OVER, Fixed, jet_text, rig_of, stand_for, wired_jet, write

RELAY = '[outputs.horn]\ndevice = "simulated1"\ncoil = 2\nalarms = ["cavitation", "blind"]\n'


class Writes(dict):
    """Coils that remember every value written."""

    def __init__(self):
        self.values_written = []

    def __setitem__(self, coil, on):
        self.values_written.append(on)


@pytest.fixture
def rig(cleanup):
    source, names = Fixed(), rig_of(jet_text()).channels
    source.to = lambda row: source.readings.update(zip(names, row, strict=True))
    source.to(HEALTHY)
    instruments = cleanup(stand_for(wired_jet() + RELAY, source)).instruments["simulated"]
    instruments.coils = Writes()
    source.writes = instruments.coils.values_written
    return source


def started(launch, state="normal"):
    run = launch("run", "rig.toml", "--port", "0")
    until(lambda: run.live["state"] == state and run.live["run"]["id"])
    return run


def logged():
    return Path("cavwatch.db.log").read_text(encoding="utf-8")


def test_the_relay_stays_on_through_a_restart_and_a_new_wiring(launch, rig, cli):
    rig.to(OVER)
    started(launch, "alarm").stop()
    run = started(launch, "alarm")
    text = Path("rig.toml").read_text(encoding="utf-8")
    write("rig.toml", f'{text}\n[channels.spare]\ndevice = "simulated1"\nregister = 0\ntype = "uint16"\n')
    assert "as it is now" in fetch(f"{run.url}/api/runs", {})[1]["message"]
    run.scans(40)
    assert run.live["values"]["spare"] is not None
    run.stop()
    assert set(rig.writes) == {True}
    assert [row["event"] for row in cli("export", "--what", "alarms").rows if row["alarm"] == "cavitation"] == [
        "raised"
    ]


def test_a_fault_in_the_advice_costs_only_the_advice(inject, launch, rig, cli):
    inject("from analysis.model import RigModel; spoil(RigModel, 'advice')")
    run = started(launch)
    write("fault", "")
    rig.to(OVER)
    until(lambda: run.live["state"] == "alarm")
    assert "No advice" in run.live["advice"]
    run.stop()
    assert (run.text.count("cavwatch.db.log"), logged().count("ZeroDivisionError: ")) == (1, 1)
    assert cli("runs", "--json").json[0]["status"] == "finished"


def test_a_fault_in_the_state_leaves_the_panel_offline_and_the_relay_working(inject, launch, rig):
    inject("from cavwatch.live import views; spoil(views, 'alarms')")
    run = started(launch)
    write("fault", "")
    until(lambda: run.live["state"] == "offline")
    rig.to(OVER)
    until(lambda: True in rig.writes)
    run.stop()


def test_a_crash_is_stored_as_interrupted(inject, launch, rig, cli):
    inject("from analysis.pipeline import Pipeline; spoil(Pipeline, 'process')")
    run = started(launch)
    write("fault", "")
    assert (run.wait(), "cavwatch.db.log" in run.lines[-1]) == (1, True)
    assert cli("runs", "--json").json[0]["status"] == "interrupted"


@pytest.mark.parametrize("hang", [False, True])
def test_a_scanner_that_dies_or_hangs_is_blind_and_is_replaced(inject, launch, rig, hang):
    inject(f"from daq.polling import scanner; spoil(scanner, 'scan_of', {hang})")
    run = started(launch)
    write("fault", "")
    until(lambda: [alarm for alarm in run.live["alarms"] if alarm["name"] == "blind"])
    until(lambda: True in rig.writes)
    Path("fault").unlink()
    until(lambda: run.live["state"] == "normal")
    run.stop()


def test_a_hung_recorder_is_said_closes_the_relay_and_can_be_ended(inject, launch, rig, cli):
    inject("from analysis.pipeline import Pipeline; spoil(Pipeline, 'process', True)")
    run = started(launch)
    write("fault", "")
    run.says("The recorder does not answer")
    until(lambda: True in rig.writes)
    assert run.live["state"] == "offline"
    ask_to_stop(run.popen, signal.SIGTERM)
    assert (run.wait(), cli("runs", "--json").json[0]["status"]) == (1, "interrupted")
    assert "in _analyse" in logged()


@pytest.mark.parametrize(
    "fault",
    [
        "from cavwatch.live.children import Child; spoil(Child, '_spawn')",
        "from dashboard import app; spoil(app, 'create_app')",
    ],
)
def test_a_panel_that_fails_to_start_is_tried_again(inject, launch, rig, fault):
    inject(fault)
    write("fault", "")
    run = launch("run", "rig.toml", "--port", "0")
    run.says("The panel could not")
    Path("fault").unlink()
    until(lambda: run.live["state"] == "normal")


def test_the_log_is_bounded_and_has_no_secret(monkeypatch):
    monkeypatch.setattr(log, "MOST_BYTES", 5000)
    log.write_to(Path("x.log").absolute())
    log.keep_secret("s3cr+t/")
    for number in range(100):
        log.fault(f"Fault {number}", ValueError("s3cr+t/ s3cr%2Bt%2F postgresql://me:hunter2@host"))
    log.flush()
    texts = [path.read_text(encoding="utf-8") for path in Path().glob("x.log*")]
    assert (len(texts), max(map(len, texts)) <= 5000) == (2, True)
    assert ("s3cr" in str(texts), "hunter2" in str(texts), "Fault 99" in str(texts)) == (False, False, True)
