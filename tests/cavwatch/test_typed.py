"""Dials that are read by eye, and typed in."""

import csv
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import cavwatch
from analysis.readings.typing_in import reading_of
from simulators.stand import wired
from tests.support.browser import banner_is
from tests.support.processes import fetch, until
from tests.support.rigs import HEALTHY, ROOT, SI_CHANNELS, Fixed, jet_text, rig_of, stand_for, write

DREDGE = ROOT / "simulators" / "data" / "annular-dredge"
DIALS = re.sub(r"(column = .*)", r"\1\nmanual = true", DREDGE.with_suffix(".toml").read_text(encoding="utf-8"))
LINES = DREDGE.with_suffix(".csv").read_text(encoding="utf-8").splitlines()[:8]
NAMES = {
    "motive_flow": "Q0",
    "discharge_flow": "Q2",
    "motive_pressure": "H_motive",
    "discharge_pressure": "H_discharge",
}
ROWS = [{name: row[column] for name, column in NAMES.items()} for row in csv.DictReader(LINES)]


@pytest.mark.parametrize(
    ("keys", "typed", "reading"),
    [
        ('unit = "bar", reference = "gauge"', "560 kPa", 5.6),
        ('unit = "bar", reference = "gauge", scale = -1', "0,4", 0.4),
        ('unit = "C"', "68 °F", 20),
        ('unit = "dB"', "71 dB", 71),
        ('unit = "m3/h"', "20 l / 8 s", 9),
        ('unit = "l/s"', "20л за 8с", 2.5),
        ('unit = "l/min"', "0.3 m3 in 1:30", 200),
        ('unit = "l/s"', "16 kg/8", 2.5),
        ('unit = "t/h"', "2.5 l/s", 7.2),
    ],
)
def test_what_is_typed_becomes_the_dials_reading(keys, typed, reading):
    channel = rig_of(
        f"channels.{'motive_flow' if '/' in keys else 'x'} = {{ manual = true, {keys} }}"
    ).measured.popitem()[1]
    assert reading_of(channel, typed, density=800) == pytest.approx(reading)


@pytest.mark.parametrize(
    ("keys", "typed", "says"),
    [
        ('unit = "l/s"', "5 bar", "unit of pressure, not of flow"),
        ('unit = "l/s"', "20 / 8", "does not say what was measured"),
        ('unit = "l/s"', "20 l / 0 s", "time above zero"),
        ('unit = "l/s"', "20 m / 8 s", "no volume or mass"),
        ('unit = "barg"', "5 bar abs", "is absolute"),
        ('unit = "bar", scale = 0.04', "5 bar", "plain number"),
        ('unit = "bar"', "1,250", "could mean"),
        ('unit = "bar"', "1e200", "beyond any real"),
        ('unit = "bar"', "None", "not a number"),
        ('unit = "bar"', " ", "it is empty. Type the dial's number, in bar.$"),
        ('unit = "bar"', "5.1.2", "not one number and its unit. Type the dial's number, in bar.$"),
        ('unit = "psi"', "5 l/s", "not of pressure. Type the dial's number, in psi.$"),
        ('unit = "bar", scale = 0.04', "low", "not a number. Type the dial's number, with no unit.$"),
    ],
)
def test_what_cannot_be_a_reading_is_refused(keys, typed, says):
    with pytest.raises(ValueError, match=says):
        reading_of(rig_of(f"channels.x = {{ manual = true, {keys} }}").channels["x"], typed, 1000)


def points(cli, run):
    return [
        [row[key] for key in ("state", "choked", "margin")]
        for row in cli("export", "--what", "points", "--run", run).rows
    ]


def raised(cli, run):
    return [row["alarm"] for row in cli("export", "--what", "alarms", "--run", run).rows if row["event"] == "raised"]


def test_the_dredgers_rows_typed_with_the_keyboard_give_what_their_import_does(launch, page, cli):
    run = launch("run", write("rig.toml", DIALS), "--port", "0")
    page.goto(run.url)
    banner_is(page, "blind")
    expect(page.locator("#typed small").first).to_have_text("not typed yet")
    page.keyboard.press("t")
    for count, row in enumerate(ROWS, 1):
        for text in row.values():
            page.keyboard.type(text)
            page.keyboard.press("Enter")
        expect(page.locator("#points tbody tr")).to_have_count(count)
        expect(page.locator("#typed input").first).to_have_value("")
        expect(page.locator("#typed input").first).to_be_focused()
        banner_is(page, "alarm" if count <= 4 else "normal")
    page.keyboard.press("a")
    expect(page.locator("#acknowledge")).to_be_hidden()

    page.keyboard.press("Control+Enter")
    expect(page.locator("#typed output")).to_contain_text("All fields are empty")
    page.get_by_label("Discharge flow").fill("3 bar")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#typed output")).to_contain_text('Discharge flow: "bar" is a unit of pressure')
    expect(page.locator("#typed [aria-invalid=true]")).to_have_value("3 bar")
    page.keyboard.press("Backspace")
    page.get_by_label("Motive flow").fill("310000")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#typed output")).to_contain_text(
        "Motive flow: 310000 l/s is outside the usual range, −1000 to"
    )
    page.keyboard.press("Alt+c")
    expect(page.locator("#points tbody tr")).to_have_count(8)
    expect(page.locator("#typed input").first).to_have_value("")  # the point may come before the entry's answer
    page.keyboard.press("u")
    expect(page.locator("dialog[open]")).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.locator("#points tbody tr")).to_have_count(7)
    assert run.live["values"]["motive_flow"] == pytest.approx(0.031)
    run.stop()

    cli("import", "rig.toml", write("rows.csv", "\n".join(LINES)), "--points")
    cli("reprocess", "rig.toml", "--run", "1")
    assert points(cli, 1)[:7] == points(cli, 2) == points(cli, 3)[:7]
    assert raised(cli, 1)[:3] == raised(cli, 2) == raised(cli, 3)[:3] == ["cavitation", "choke", "cavitation_warning"]
    assert [cli("export", "--what", "points", "--run", n).rows[7]["excluded"] for n in (1, 3)] == ["1", "1"]
    assert cli("calibrate", "--json", "--run", "1").json == pytest.approx(cli("calibrate", "--json", "--run", "2").json)
    cli("report", "--run", "1", "--output", "report.html")
    assert "taken back" in Path("report.html").read_text(encoding="utf-8")


def test_an_entry_is_whole_or_absent_and_expires_in_silence(launch, cli):
    run = launch(
        "run", write("rig.toml", DIALS.replace("manual = true", 'manual = true\nvalid_for = "3 s"')), "--port", "0"
    )
    url = f"{run.url}/api/readings"
    run.scans(1)
    for body, status in (
        (ROWS[5] | {"motive_flow": "3 bar"}, 400),
        (ROWS[5] | {"temperature": 12}, 400),
        (ROWS[5] | {"nothing": 1}, 400),
        (ROWS[5] | {"motive_flow": [1]}, 400),
        (ROWS[5] | {"motive_pressure": "9e9"}, 422),
        ({}, 400),
    ):
        assert (fetch(url, body)[0], run.live["typed"]) == (status, {})
    refusal = fetch(url, {"motive_flow": "3 bar", "motive_pressure": 30})[1]
    assert (refusal["error"].partition(":")[0], refusal["fields"]) == ("motive_flow", ["motive_flow"])
    assert fetch(f"{url}/undo", {})[0] == 400
    assert "Still missing: discharge_flow" in fetch(url, {"motive_flow": 31.2})[1]["message"]
    assert fetch(url, ROWS[5])[0] == 200
    until(lambda: run.live["missing"].get("motive_flow") == "no fresh typed reading")
    run.scans(10)
    assert (run.live["state"], run.live["alarms"]) == ("blind", [])
    run.stop()
    assert [float(margin) for _, _, margin in points(cli, 1)] == [pytest.approx(0.5255, abs=1e-4)]


def test_typed_readings_mix_with_live_ones(launch, cleanup, cli):
    channels = SI_CHANNELS.replace("suction_flow = {", 'suction_flow = { manual = true, valid_for = "4 s",')
    source = Fixed(**dict(zip(rig_of(jet_text()).channels, HEALTHY, strict=True)))
    cleanup(stand_for(wired(rig_of(jet_text(channels=channels))).replace("baud", 'timeout = "3 s"\nbaud'), source))
    assert "typed in" in cli("probe", "rig.toml").out
    run = launch("run", "rig.toml", "--port", "0")
    run.scans(10)
    assert (run.live["state"], run.live["alarms"]) == ("blind", [])
    fetch(f"{run.url}/api/readings", {"suction_flow": "12.117 l / 10 s"})
    until(lambda: [alarm["name"] for alarm in run.live["alarms"]] == ["blind"])
    fetch(f"{run.url}/api/readings", {"suction_flow": "1.2 l/s"})
    source.readings["discharge_pressure"] = 200_000
    until(lambda: "has moved" in run.live["missing"].get("suction_flow", ""))
    assert "still moving" in fetch(f"{run.url}/api/readings", {"suction_flow": "2 l/s"})[1]["message"]
    run.stop()
    point = cli("export", "--what", "points").rows[0]
    assert cavwatch.load().points["steady"].tolist()[::2] == [True, False]
    assert (float(point["margin"]), int(point["scans"]) > 5) == (pytest.approx(0.5055, abs=1e-4), True)


@pytest.mark.parametrize("more", ["", '[channels.barometer]\nvalue = "1000 hPa"'])
def test_todays_barometer_on_a_rig_that_has_it_as_a_constant(launch, page, cli, more):
    run = launch("run", write("rig.toml", DIALS + more), "--port", "0", "--title", "Monday")
    page.goto(run.url)
    expect(page.locator("#barometer")).to_contain_text("Barometer 10")
    assert fetch(f"{run.url}/api/readings", {"barometer": "9.8 kPa"})[0] == 422
    page.keyboard.press("b")
    page.keyboard.type("750 mmHg")
    page.keyboard.press("Enter")
    until(lambda: run.live["values"].get("suction_pressure") == pytest.approx(99_991.8, abs=0.1))
    assert fetch(f"{run.url}/api/runs", {})[0] == 200
    run.scans(2)
    assert (run.live["values"]["barometer"], run.live["rig_file_changed"]) == (pytest.approx(99_991.8, abs=0.1), False)
    run.stop()
    assert [entry["title"] for entry in cli("runs", "--json").json] == ["Monday", "Monday", ""]
