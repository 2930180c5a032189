"""A test's end: its result, its documents, and the same in Python."""

import base64
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pypdf
import pytest
import sqlalchemy as sa
from PIL import Image
from playwright.sync_api import expect

import cavwatch
from cavwatch.storing.stores import open_store
from config.common.errors import InputError
from daq.store import runs
from simulators.studies import PLANTED
from tests.support.browser import banner_is
from tests.support.processes import command, fetch, until
from tests.support.rigs import (
    DREDGE,
    HEALTHY,
    NEAR,
    OVER,
    FixedJet,
    jet_text,
    log_text,
    rig_of,
    stand_for,
    wired_jet,
    write,
)

ACCEPTANCE = [flag for number in (4, 5, 6, 7) for flag in ("--run", number)]
NASTY = "<b>K&7</b> $x^2$ {{1}}"


@pytest.fixture(scope="session")
def studies_store(tmp_path_factory):
    path = tmp_path_factory.mktemp("studies") / "studies.db"
    for scenario in ("three-chambers", "acceptance"):
        command("demo", "--scenario", scenario, "--no-panel", "--db", path)
    return path


@pytest.fixture
def studies(studies_store):
    """Runs 1 to 3 are the chambers, and 4 to 7 the acceptance test."""
    shutil.copy(studies_store, "cavwatch.db")


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def test_three_chambers_give_their_planted_limits_and_the_papers_figures(cli, studies):
    for number, planted in enumerate(PLANTED.values(), 1):
        found = cli("result", "--run", number, "--json").json
        assert found["factor"] == cli("calibrate", "--run", number, "--json").json["factor"]
        assert [limit["u"] / limit["u_predicted"] for limit in found["limits"]] == pytest.approx(
            [planted] * 4, rel=0.02
        )
    assert "other sizes" in cli("result", "--run", 1, "--run", 2, "--json", status=2).err
    assert cli("result", "--run", 1, "--run", 2).out.count("Measured limit") == 2
    cli("report", "--run", 1, "--run", 2, "--run", 3, "--output", "study.pdf")
    text = " ".join(pages_of("study.pdf"))
    assert (text.count("σi = 0.10") >= 3, "Figure 2." in text, re.findall(r"[a-z]+_[a-z]+", text)) == (True, True, [])
    assert not any(page.images for page in pypdf.PdfReader("study.pdf").pages)


def test_a_curve_and_its_suction_runs_make_one_certificate(cli, studies):
    found = cli("result", *ACCEPTANCE, "--json").json
    assert (found["guarantee"]["verdict"], found["best_efficiency"]["efficiency"]) == (
        "pass",
        pytest.approx(0.68, rel=0.01),
    )
    assert found["guarantee"]["npsh"]["value"] == pytest.approx(3, rel=0.03)
    assert cli("result", "--run", 4, "--json").json["guarantee"]["verdict"] == "incomplete"
    cli("runs", "edit", 7, "--detail", f"Order={NASTY}", "--detail", "customer=泵业")
    assert "lacks 2 of the letters" in cli("report", *ACCEPTANCE, "--certificate", "--output", "c.pdf").err
    first, second = pages_of("c.pdf")
    assert all(part in first for part in ("page 1 of 2", "SIMULATED", "Passed", "SIM-1", NASTY, "lacks 2"))
    assert all(part in second for part in ("SIMULATED", "Witnessed by", "2099-12-31", "bore of 65 mm"))
    assert not re.search(r"(?i)alarm|lower the|[a-z]_[a-z]", first + second)
    cli("report", *ACCEPTANCE, "--certificate", "--output", "c.html")
    html = Path("c.html").read_text(encoding="utf-8")
    assert ("泵业" in html, "<b>K&7" in html, html.count("<table>")) == (True, False, 4)
    cli("runs", "edit", 5, "--detail", "Serial number=another")
    assert "serial numbers differ" in cli("report", *ACCEPTANCE, "--certificate", "--output", "d.pdf", status=2).err


def test_the_same_readings_do_not_count_twice(cli):
    cli("import", *DREDGE, "--points")
    cli("import", *DREDGE, "--points", "--again")
    cli("reprocess", DREDGE[0], "--run", 1)
    for other in (2, 3):
        assert "same readings" in cli("result", "--run", 1, "--run", other, "--json", status=2).err


def test_findings_are_kept_until_the_points_change(cli, db, monkeypatch):
    cli("import", *DREDGE, "--points")
    with open_store(db) as store, store.writing() as connection:
        runs.keep_points(connection, runs.find_run(connection, 1), dict.fromkeys(range(16, 22), False))
    fewer = cli("result", "--json").json
    monkeypatch.setattr("analysis.results.stored.findings_of", None)
    assert (cli("result", "--json").json, len(fewer["limits"])) == (fewer, 2)
    with open_store(db) as store, store.reading() as connection:
        query = "SELECT point, value, unit, excluded FROM point_values WHERE name = 'motive_flow' ORDER BY point"
        rows = connection.execute(sa.text(query)).all()
    assert (len(rows), tuple(rows[0]), rows[-1].excluded) == (21, (1, pytest.approx(0.0308), "m^3/s", False), True)


def test_findings_that_an_earlier_release_kept_as_sentences_are_made_anew(cli):
    shutil.copy(Path(__file__).parents[1] / "data" / "stores" / "0002.db", "cavwatch.db")
    cli("report", "--run", 3, "--output", "report.html")
    kept_then = "It could not judge this run, so the lack of a choke alarm proves nothing. The response of the motive"
    assert kept_then in Path("report.html").read_text(encoding="utf-8")


def test_a_long_runs_alarms_and_points_are_summed_up(cli):
    cli("import", write("rig.toml", jet_text()), write("log.csv", log_text(([HEALTHY] * 100 + [OVER] * 100) * 70)))
    cli("report", "--output", "long.pdf")
    pages = pages_of("long.pdf")
    assert (len(pages) <= 4, "140 steady points" in " ".join(pages), "Cavitation 70" in " ".join(pages)) == (True,) * 3


def test_the_certificate_gives_each_gauge_reading_against_the_barometer_of_its_own_day(cli):
    channels = """
        [channels]
        suction_pressure = { unit = "kPa", reference = "absolute" }
        discharge_pressure = { unit = "kPa", reference = "gauge" }
        discharge_flow = { unit = "m3/h" }
        temperature = { value = "20 C" }
    """
    days = {95: {10: 350, 20: 320, 30: 270}, 103: {15: 337, 25: 297, 35: 237}}  # the gauge at each flow
    for barometer, gauge in days.items():
        pump = 'type = "centrifugal"\nrated_speed = "2900 rpm"'
        start = '[import]\nstart = "2024-03-15 09:30"'  # so a point's time does not tell its run
        rig = write("rig.toml", jet_text(pump, start, f'{channels}barometer = {{ value = "{barometer} kPa" }}'))
        rows = "".join(f"{barometer},{pressure},{flow}\n" for flow, pressure in gauge.items())
        cli("import", rig, write("log.csv", f"suction_pressure,discharge_pressure,discharge_flow\n{rows}"), "--points")
    cli("report", "--run", "all", "--certificate", "--output", "c.html")
    table = Path("c.html").read_text(encoding="utf-8").partition("The readings, and")[2].partition("</table>")[0]
    header, *rows = (re.findall(r">([^<>]+)</t[hd]>", row) for row in table.split("<tr>")[1:])
    assert header[:3] == ["Pn, kPa abs", "Pc, kPa gauge", "Qc, m3/h"]
    assert {float(row[2]): float(row[1]) for row in rows} == days[95] | days[103]


def test_the_logo_is_a_picture_of_a_stated_size_and_is_kept_with_the_run(cli):
    def rig(logo):
        return write(
            "rig.toml", DREDGE[0].read_text(encoding="utf-8") + f"[report]\ncompany = '{NASTY}'\nlogo = '{logo}'"
        )

    Image.new("RGB", (1800, 300), "blue").save("logo.jpg")
    Image.new("1", (6000, 5000)).save("huge.png")
    write("logo.svg", "<svg onload='alert(1)'/>")
    for logo, says in (("huge.png", "pixels"), ("logo.svg", "no PNG or JPEG"), ("../logo.jpg", "folder")):
        assert says in cli("check", rig(logo), status=2).err
    assert "no logo" in cli("check", rig("none.png")).out
    cli("import", rig("logo.jpg"), DREDGE[1], "--points")
    Path("logo.jpg").unlink()
    for name in ("c.pdf", "c.html"):
        cli("report", "--certificate", "--output", name)
    pages = pypdf.PdfReader("c.pdf").pages
    assert (len(pages) <= 2, len(pages[0].images), "K&7" in pages[0].extract_text()) == (True, 1, True)
    assert base64.b64decode(re.search(r"image/png;base64,([^\"]+)", Path("c.html").read_text("utf-8"))[1]).startswith(
        b"\x89PNG"
    )


def test_the_pages_show_the_same_result(page, launch, cli, studies):
    review = launch("review", "--port", "0")
    assert fetch(f"{review.url}/api/runs/4,5,6,7/result")[1] == cli("result", *ACCEPTANCE, "--json").json
    assert fetch(f"{review.url}/api/runs/1,2/result")[0] == 400
    page.goto(f"{review.url}/runs/2")
    expect(page.locator(".headline").first).to_contain_text(f"{cli('result', '--run', 2, '--json').json['factor']:.3f}")
    expect(page.locator(".result dl")).to_contain_text("19 mm")
    expect(page.get_by_text("Use this limit")).to_have_count(0)
    page.get_by_role("textbox", name="Serial number").fill(NASTY)
    page.click("#save")
    expect(page.locator(".result dl")).to_contain_text(NASTY)
    page.click("#links >> text=Runs")
    page.fill("#search", "k&7")
    expect(page.locator("#run-list tbody tr")).to_have_count(1)
    page.goto(f"{review.url}/compare?runs=1,2,3")
    expect(page.locator(".xy-plot").first.locator(".annotation", has_text="σi =")).to_have_count(12)
    expect(page.locator(".xy-plot").nth(1).locator(".legendtext")).to_have_text([f"{size} chamber" for size in PLANTED])
    for kind, start in (("SVG", b"<?xml"), ("PNG", b"\x89PNG")):
        assert fetch(review.url + page.get_by_text(kind, exact=True).first.get_attribute("href"))[1].startswith(start)


@pytest.fixture
def running(launch, cleanup):
    source = FixedJet()
    cleanup(stand_for(wired_jet().replace("baud", 'timeout = "3 s"\nbaud'), source))
    source.run = launch("run", "rig.toml", "--port", "0")
    return source


def test_use_this_limit_shows_its_change_and_then_writes_it(page, studies, running):
    page.goto(f"{running.run.url}/runs/3")
    page.click("text=Use this limit")
    expect(page.locator(".use-limit")).to_contain_text("not the pump")
    page.goto(f"{running.run.url}/runs/1")
    page.click("text=Use this limit")
    expect(page.locator(".use-limit")).to_contain_text("This writes factor = ")
    assert "factor" not in Path("rig.toml").read_text(encoding="utf-8")
    page.click("text=Write it")
    expect(page.locator(".use-limit")).to_contain_text("Wrote factor")
    assert rig_of(Path("rig.toml").read_text(encoding="utf-8")).cavitation.factor == pytest.approx(1, abs=0.02)


def test_the_limit_is_not_written_from_another_pc():
    import flask

    from dashboard.pages.result import _use

    services = type("Services", (), {"feed": type("Feed", (), {"rig_file": "rig.toml"})})
    with (
        flask.Flask("").test_request_context(environ_base={"REMOTE_ADDR": "192.0.2.7"}),
        pytest.raises(InputError, match="only on the PC"),
    ):
        _use(services, "1", "anything")


def test_details_a_planned_choke_and_a_point_taken_back(page, running, cli):
    url = running.run.url
    page.goto(url)
    expect(page.locator("#points tbody tr")).to_have_count(1)
    page.click("text=Undo")
    expect(page.locator("#points tbody tr")).to_have_count(0)
    page.click("text=Plan a choke")
    expect(page.locator("#banner-shelved")).to_contain_text("Cavitation")
    running.to(OVER)
    until(lambda: any(alarm["name"] == "cavitation" and alarm["active"] for alarm in running.run.live["alarms"]))
    banner_is(page, "warning")  # which any other alarm would give too
    running.to(NEAR)
    expect(page.locator("#horn")).to_have_attribute("data-sounding", "false")
    running.to(HEALTHY)
    page.click("text=End the planned choke")
    expect(page.locator("#banner-shelved")).to_be_empty()
    page.keyboard.press("r")
    page.get_by_label("Serial number").fill("K-1")
    page.keyboard.press("Enter")
    until(lambda: running.run.live.get("run", {}).get("id") == 2)
    expect(page.locator("#earlier-runs option")).to_have_count(2)
    cli("runs", "edit", 2, "--detail", "Customer=Acme")
    assert fetch(f"{url}/api/runs", {})[0] == 200
    running.run.stop()
    assert [run["details"] for run in cli("runs", "--json").json] == [
        {},
        *[{"Serial number": "K-1", "Customer": "Acme"}] * 2,
    ]
    assert cli("export", "--run", 1, "--what", "points").rows[0]["excluded"] == "1"
    assert "cavitation,raised" in cli("export", "--run", 1, "--what", "alarms").out


def test_live_follows_a_guarantee_and_a_suction_test(page, launch, cli):
    cli("init", "--pump", "centrifugal")
    guarantee = '[guarantee]\nflow = "30 m3/h"\nhead = "28 m"\ngrade = "2B"'
    write("rig.toml", Path("rig.toml").read_text(encoding="utf-8") + guarantee)
    page.goto(launch("demo", "--rig", "rig.toml", "--port", "0").url)
    expect(page.locator("#in-hand")).to_contain_text(re.compile("still needs points at: 28.5 to 30.0|Suction test"))
    expect(page.locator("#in-hand")).to_contain_text(
        re.compile(r"Suction test: [1-9]\d?\.\d % of the head is lost"), timeout=90_000
    )


def test_python_gives_what_an_import_does(cli):
    cli("import", *DREDGE, "--points")
    stored, fresh = cavwatch.load(), cavwatch.analyse(DREDGE[0], pd.read_csv(DREDGE[1]), points=True)
    assert (list(cavwatch.runs()["scans"]), stored.units["motive_flow"]) == ([21], "m^3/s")
    assert stored.result == fresh.result == cli("result", "--json").json
    pd.testing.assert_frame_equal(*(test.points.drop(columns=["start", "end"]) for test in (stored, fresh)))
    assert len(cli("runs", "--json").json) == 1


@pytest.mark.parametrize(
    "index",
    [pd.date_range("2024-03-15 09:30", periods=20, freq="100ms", tz="UTC"), pd.to_timedelta(range(0, 2000, 100), "ms")],
)
def test_a_table_in_time(index):
    table = pd.DataFrame([HEALTHY] * 10 + [OVER] * 10, index, list(rig_of(jet_text()).channels))
    test = cavwatch.analyse(write("rig.toml", jet_text()), table)
    assert test.scans["margin"][0] == pytest.approx(0.5055, abs=1e-4)
    assert (test.alarms["time"] - test.scans["time"][0]).dt.total_seconds().tolist()[:1] == [1.2]
    with pytest.raises(InputError, match=r"The table: .*points=True"):
        cavwatch.analyse("rig.toml", table.reset_index(drop=True))


@pytest.mark.parametrize(
    ("own", "says"),
    [("config.py", '"config" hides'), ("analysis/__init__.py", '"analysis" hides'), ("analysis/a.csv", "21")],
)
def test_a_notebooks_own_files_beside_a_clone(cli, own, says):
    cli("import", *DREDGE, "--points")
    Path(own).parent.mkdir(exist_ok=True)
    write(own, "")
    code = "import sys, cavwatch; assert 'numpy' not in sys.modules; print(len(cavwatch.load().points))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8")
    assert says in (done.stdout + done.stderr).splitlines()[-1]
