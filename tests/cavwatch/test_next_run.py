"""What a run inherits, on its way through the store."""

import contextlib
import sqlite3
from pathlib import Path

import pytest

from tests.support.processes import fetch, until
from tests.support.rigs import HEALTHY, NEAR, OVER, FixedJet, changed, log_text, stand_for, wired_jet, write


def sql(statement, *values):
    with contextlib.closing(sqlite3.connect("cavwatch.db")) as store, store:
        return store.execute(statement, values).fetchall()


def events_in(run):
    return sorted(sql("SELECT time_us, alarm, event, message FROM run_events WHERE run = ?", run))


def test_a_run_begun_in_a_choke_is_reprocessed_as_it_was_recorded(cleanup, launch, cli):
    def is_choked():
        return any(alarm["name"] == "choke" and alarm["active"] for alarm in run.live["alarms"])

    cleanup(stand_for(wired_jet(), rig := FixedJet()))
    run = launch("run", "rig.toml", "--port", "0")
    run.scans(100)
    rig.to(changed(HEALTHY, suction_flow=0.8 * 1.0112 * HEALTHY[3], discharge=240_000))
    until(lambda: is_choked() and run.live["lesson"])
    fetch(f"{run.url}/api/runs", {})
    run.scans(80)
    assert is_choked()
    rig.to(HEALTHY)
    until(lambda: not is_choked())
    assert fetch(f"{run.url}/api/lesson/discard", {})[0] == 200
    run.scans(10)
    run.stop()

    cli("reprocess", "rig.toml", "--run", "2")
    assert [event for _, alarm, event, _ in events_in(2) if alarm == "choke"] == ["raised", "cleared"]
    assert events_in(3) == events_in(2)
    live, again = ([float(row["alarm_margin"] or "nan") for row in cli("export", "--run", n).rows] for n in "23")
    assert live == pytest.approx(again, abs=1e-9, nan_ok=True)  # sums over other blocks round otherwise


def test_an_alarm_stands_through_a_fault_of_the_analysis(cleanup, inject, launch):
    inject("from analysis.pumps.jet.watch.watch import JetWatch; spoil(JetWatch, 'judge')")
    cleanup(stand_for(wired_jet(), rig := FixedJet()))
    rig.to(OVER)
    run = launch("run", "rig.toml", "--port", "0")
    until(lambda: run.live["state"] == "alarm")
    write("fault", "")
    run.says("The analysis failed")
    Path("fault").unlink()
    run.scans(40)
    run.stop()
    assert [event for _, alarm, event, _ in events_in(1) if alarm == "cavitation"] == ["raised"]


@pytest.mark.parametrize("damage", ["{garbage", '{"choke": NaN}', 7])
def test_a_damaged_inheritance_is_dropped_with_one_event(cli, damage):
    cli("import", write("rig.toml", wired_jet()), write("log.csv", log_text([NEAR] * 20)))
    sql("UPDATE runs SET inheritance = ?", damage)
    for number in (1, 2):
        cli("reprocess", "rig.toml", "--run", number)
        assert [event for _, alarm, event, _ in events_in(number + 1) if not alarm] == ["not inherited"]
