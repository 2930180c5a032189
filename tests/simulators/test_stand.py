import re
import subprocess

import numpy as np
import pytest

from analysis.pipeline import Pipeline
from cavwatch.rigs import example
from simulators.plants.centrifugal import NPSH3
from simulators.sources import Simulated
from tests.support.episodes import tenths
from tests.support.rigs import DATA, START, calibrated, model_of, scans_of, write


def played(kind, scenario, seconds, text=None):
    """The scenario's scans with no port and no waiting, and the alarms in the order of their raising."""
    model = model_of(text or example(kind).text)
    source = Simulated(model, scenario, seed=1)
    rows = [[source.reading(name, tenth / 10) for name in model.rig.measured] for tenth in range(10 * seconds)]
    scans = scans_of(np.where(np.isinf(rows), np.nan, rows))
    results = Pipeline(model).process(scans)
    return model, results, list(dict.fromkeys(event.alarm for event in results.events if event.alarm))


@pytest.mark.parametrize(
    ("kind", "scenario", "alarms"),
    [
        ("central_jet", "steady", ""),
        ("central_jet", "approach", "cavitation_warning cavitation choke"),
        ("annular_jet", "annular", "cavitation_warning cavitation choke"),
        ("orifice_jet", "orifice-and-counter", "cavitation_warning cavitation choke"),
        ("central_jet", "sudden", "choke cavitation_warning cavitation"),
        ("central_jet", "falling-suction", "cavitation_warning cavitation choke"),
        ("central_jet", "warming", "cavitation_warning cavitation choke"),
        ("central_jet", "worn", "choke cavitation_warning cavitation"),
        ("central_jet", "slow-meters", "cavitation_warning cavitation choke"),
        ("central_jet", "dying-gauge", "blind device:pt2"),
        ("centrifugal", "pump-curve", ""),
        ("centrifugal", "suction-test", "cavitation_warning cavitation choke"),
        ("line", "line", "section_warning:third section:third"),
    ],
)
def test_each_scenario_raises_what_it_is_about(kind, scenario, alarms):
    assert sorted(played(kind, scenario, 55)[2]) == sorted(alarms.split())


@pytest.mark.parametrize(
    ("scenario", "by"),
    [("low-meter", 45), ("high-meter", 45), ("blocked-tap", 60), ("stuck-meter", 60), ("drifting-gauge", 75)],
)
def test_a_lasting_trouble_is_a_mismatch_and_nothing_else(scenario, by):
    """It begins at 30 s, and the valve moves at 45 s. The scenario starts over at 90 s."""
    [raised] = played("central_jet", scenario, 90)[1].events
    assert (raised.alarm, raised.event) == ("mismatch", "raised")
    assert 30 < (raised.time - START) / 1e6 < by


def test_a_bled_gauge_leaves_no_alarm_and_no_lesson():
    _, results, alarms = played("central_jet", "bled-gauge", 90)
    assert alarms in ([], ["mismatch"])
    assert [event.event for event in results.events] in ([], ["raised", "cleared"])


def test_air_is_a_mismatch_that_passes_and_the_real_choke_is_warned_of():
    _, results, alarms = played("central_jet", "air", 130)
    assert alarms == ["mismatch", "cavitation_warning", "cavitation", "choke"]
    raised, cleared = (event for event in results.events if event.alarm == "mismatch")
    assert 30 < (raised.time - START) / 1e6 < 45 and 57 < (cleared.time - START) / 1e6 < 77
    assert 950 < tenths(results.events, "choke")[0] < 1030


def test_calibrating_the_worn_pump_brings_the_warning_before_the_choke():
    model, results, _ = played("central_jet", "worn", 40)
    factor = calibrated(model, results.scans, results.points).data["factor"]
    assert factor == pytest.approx(0.78, rel=0.02)
    corrected = example("central_jet").text.replace("factor = 1.0", f"factor = {factor}")
    assert played("central_jet", "worn", 40, corrected)[2] == ["cavitation_warning", "cavitation", "choke"]


def test_the_worn_pump_warns_in_time_of_its_second_choke():
    _, results, _ = played("central_jet", "worn", 120)
    first, second = tenths(results.events, "choke")[:2]
    warned = tenths(results.events, "cavitation_warning")
    assert first < warned[1] < second - 30


def test_the_suction_test_finds_the_simulated_npsh3():
    model, results, _ = played("centrifugal", "suction-test", 55)
    [found] = calibrated(model, results.scans, results.points).data["npsh3"]
    assert found == pytest.approx({"flow": 25 / 3600, "npsh3": NPSH3}, rel=0.03)


def test_mbpoll_reads_the_simulator(mbpoll, launch):
    header = "time,motive_pressure,suction_pressure,discharge_pressure,motive_flow,suction_flow,temperature"
    log = write("log.csv", f"{header}\n0,5.5,132.75,2113,8.75,72.5,105\n")
    port = launch("simulate", DATA / "central-jet.toml", "--replay", log).says(r"modbus-rtu +(\S+)")[1]

    def read(options):
        command = [mbpoll, "-m", "rtu", "-b", "115200", "-P", "none", "-0", "-1", "-o", "10", *options.split(), port]
        return float(re.search(r"\]:\s+(\S+)", subprocess.check_output(command, encoding="utf-8"))[1])

    asked = [
        "-a 1 -r 2 -t 4:float -B",
        "-a 2 -r 2 -t 4:float -B",
        "-a 3 -r 0 -t 3",
        "-a 5 -r 0 -t 4:float",
        "-a 6 -r 1 -t 3",
    ]
    assert list(map(read, asked)) == [5.5, 132.75, 2113, 72.5, 105]


def test_a_gauge_that_has_drifted_far_is_still_no_choke():
    assert played("central_jet", "drifting-gauge", 200)[2] == ["mismatch"]
