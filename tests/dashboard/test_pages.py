"""The panel in Chromium."""

import codecs
import datetime
import re
import shutil
import signal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.browser import banner_is
from tests.support.processes import fetch, until
from tests.support.rigs import (
    DATA,
    HEALTHY,
    IDLE,
    NEAR,
    OVER,
    FixedJet,
    changed,
    jet_text,
    log_text,
    stand_for,
    wired_jet,
    write,
)

NASTY = "<img src=x onerror=alert(1)>"


@pytest.fixture
def rig(launch, cleanup):
    """A run whose pump the test sets with `to`."""
    source = FixedJet()
    cleanup(stand_for(wired_jet().replace("baud", 'timeout = "3 s"\nbaud'), source))
    source.run = launch("run", "rig.toml", "--port", "0", "--title", NASTY)
    return source


def test_from_normal_through_warning_to_alarm_and_back(page, rig, cli):
    page.goto(rig.run.url)
    banner_is(page, "normal")
    expect(page.locator("#margin")).to_have_text("50.6%")
    expect(page.locator("#simulated")).to_be_visible()
    expect(page.locator("#run-name")).to_contain_text(NASTY)
    page.click("#horn")
    expect(page.locator("#horn")).to_have_attribute("data-sounding", "true")
    expect(page.locator("#horn")).to_have_attribute("data-sounding", "false")
    rig.to(NEAR)
    banner_is(page, "warning")
    expect(page.locator("#advice")).to_contain_text("raise the suction pressure to")
    assert page.evaluate("advice.scrollHeight <= advice.clientHeight + 2")
    rig.to(OVER)
    banner_is(page, "alarm")
    expect(page).to_have_title(re.compile("ALARM: Cavitation"))
    expect(page.locator("#horn")).to_have_attribute("data-sounding", "true")
    page.click("#acknowledge")
    expect(page.locator("#acknowledge")).to_be_hidden()
    expect(page.locator("#horn")).to_have_attribute("data-sounding", "false")
    banner_is(page, "alarm")

    page.click("text=Alarms")
    row = page.locator("#alarm-list tr", has_text="Cavitation")
    row.get_by_text("Shelve 10 min").click()
    banner_is(page, "warning")
    row.get_by_text("Unshelve").click()
    banner_is(page, "alarm")
    page.keyboard.press("a")
    expect(row).to_contain_text(re.compile("highacknowledged"))
    expect(page.locator("#alarm-history")).to_contain_text("unshelved")

    rig.to(IDLE)
    banner_is(page, "idle")
    rig.to(changed(HEALTHY, suction=float("nan")))
    banner_is(page, "blind")
    page.click("text=Instruments")
    expect(page.locator("#channel-list tr", has_text="Suction pressure")).to_contain_text(
        "the instrument reports a fault"
    )
    expect(page.locator("#device-list tbody tr")).to_have_count(6)
    rig.run.stop()
    events = [row["event"] for row in cli("export", "--what", "alarms").rows if row["alarm"] == "cavitation"]
    assert events == ["raised", "acknowledged", "shelved", "unshelved", "acknowledged", "cleared"]


HAS_A_BLUE_LINE = """(selector) => {
  const canvas = document.querySelector(selector);
  const pixels = canvas?.width ? canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data : [];
  return pixels.filter((red, at) => at % 4 === 0 && pixels[at + 2] > red + 60 && pixels[at + 3] > 200).length > 10;
}"""


def test_running_a_test_with_the_keys(page, rig, cli):
    page.goto(rig.run.url)
    expect(page.locator("#steady")).to_contain_text("Steady for")
    page.keyboard.press("p")
    expect(page.locator("#toast")).to_contain_text("is taken")
    expect(page.locator("#points tbody tr").nth(1)).to_contain_text("0.500")
    page.keyboard.press("n")
    page.keyboard.type(f"a pr {NASTY}\n")
    expect(page.locator("#toast")).to_have_text("The note is added.")
    page.reload()
    page.click("text=30 min")
    for canvas in ("#trends .lane:first-child canvas", "#trends .lane:last-child canvas", "#curve"):
        page.wait_for_function(HAS_A_BLUE_LINE, arg=canvas)
    page.locator("#trends .u-over").first.hover()
    expect(page.locator("#trends .reading").last).to_contain_text(re.compile(r"at \d\d:"))
    expect(page.locator("#trends .reading").first).to_contain_text("u 0.500")
    page.click("text=New run")
    page.fill("[name=title]", "Second")
    page.type("[name=operator]", "Shift B\n")
    expect(page.locator("#run-name")).to_contain_text("Run 2 · Second")
    page.goto(f"{rig.run.url}/runs/1")
    expect(page.locator("#events")).to_contain_text(f"a pr {NASTY}")
    assert page.locator("img").count() == 0
    assert [run["operator"] for run in cli("runs", "--json").json] == ["", "Shift B"]
    assert [row["origin"] for row in cli("export", "--run", "1", "--what", "points").rows].count("operator") == 1


def test_cut_off_and_back(page, rig, launch):
    page.goto(rig.run.url)
    banner_is(page, "normal")
    rig.run.popen.send_signal(signal.SIGSTOP)
    banner_is(page, "offline")
    expect(page.locator("#margin-display")).to_have_css("opacity", "0.35")
    assert rig.run.live["values"]["margin"] is None
    rig.run.popen.send_signal(signal.SIGCONT)
    banner_is(page, "normal")
    rig.run.stop()
    banner_is(page, "offline")
    launch("run", "rig.toml", "--port", rig.run.url.rpartition(":")[2])
    banner_is(page, "normal")


def test_blocked_sound_is_shown(page, rig):
    page.add_init_script("Object.defineProperty(BaseAudioContext.prototype, 'state', { get: () => 'suspended' })")
    page.goto(rig.run.url)
    expect(page.locator("#horn")).to_contain_text("No sound")


def test_the_demo_is_playable_and_fits_every_screen(page, launch):
    page.goto(launch("demo", "--scenario", "steady", "--port", "0").url)
    banner_is(page, "normal")
    page.fill("input[name=valve]", "95")
    banner_is(page, "alarm")
    for size in ((1366, 650), (3840, 2160), (1024, 768), (768, 1024)):
        page.set_viewport_size({"width": size[0], "height": size[1]})
        assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == list(
            size
        )
    page.select_option("#scenario", "steady")
    banner_is(page, "normal")
    page.click("#theme")
    expect(page.locator("body")).to_have_css("background-color", "rgb(20, 23, 26)")


def test_zooming_from_eight_hours_to_one_alarm(page, cli, launch):
    rows = [HEALTHY] * 200_000 + [OVER] * 5 + [HEALTHY] * 87_995
    cli("import", write("rig.toml", jet_text()), write("log.csv", log_text(rows)))
    page.goto(f"{launch('review', '--port', '0').url}/runs/1")

    def drawn():
        figure = "document.querySelector('#run-trends .js-plotly-plot')?.data?.[0]"
        return page.evaluate(f"[{figure}?.x ?? [], {figure}?.y ?? []]")

    times, u = until(lambda: drawn()[0] and drawn())
    assert (times[0][11:16], times[-1][11:16], round(max(u), 3)) == ("09:30", "17:29", 1.011)
    for _ in range(30):  # a drag is lost if it falls into a redraw
        page.locator("#run-trends").scroll_into_view_if_needed()
        box = page.locator("#run-trends .nsewdrag").first.bounding_box()
        edges = page.evaluate("document.querySelector('#run-trends .js-plotly-plot').layout.xaxis.range")
        start, end, spike = map(datetime.datetime.fromisoformat, (*edges, "2024-03-15 15:03:20.2"))
        if end - start < datetime.timedelta(seconds=60):
            break
        at = box["x"] + box["width"] * ((spike - start) / (end - start))
        page.mouse.move(at - 40, box["y"] + 30)
        page.mouse.down()
        page.mouse.move(at + 40, box["y"] + 30, steps=4)
        page.mouse.up()
        page.wait_for_timeout(1000)
    until(lambda: len(drawn()[0]) < 601)  # each scan is a point of its own
    times, u = drawn()
    assert [time[11:21] for time, value in zip(times, u, strict=True) if value > 1] == [
        f"15:03:20.{n}" for n in range(5)
    ]
    page.click("text=Whole run")
    until(lambda: drawn()[0][0][11:16] == "09:30")
    page.locator("#events a").first.click()
    until(lambda: 295 < len(drawn()[0]) < 305)


def test_import_annotate_leave_out_compare_and_download(launch, page, cli):  # the page ends before its server
    page.goto(launch("review", "--port", "0").url)
    page.click("text=Import a log >> visible=true")
    page.click("text=I have a rig file for it")
    page.set_input_files("[name=rig]", DATA / "annular-dredge.toml")
    page.set_input_files("[name=log]", DATA.parents[1] / "simulators" / "data" / "annular-dredge.csv")
    page.click("#import-dialog .primary")
    expect(page.locator("#import-dialog output")).to_contain_text("annular-dredge.csv: no column tells the time")
    page.check("[name=points]")
    page.click("#import-dialog .primary")
    expect(page.locator("#import-dialog output")).to_contain_text("21 steady points")
    page.keyboard.press("Escape")
    page.click("#links >> text=Runs")
    page.click("#run-list a")
    page.get_by_role("textbox", name="Notes").fill("river sand")
    page.click("#save")
    expect(page.locator("#saved")).to_have_text("Saved.")
    page.get_by_text("Leave out").nth(12).click()
    expect(page.locator("#run-points tbody tr").nth(12)).to_contain_text("left out")
    assert [row["point"] for row in cli("export", "--what", "points").rows if row["excluded"] == "1"] == ["13"]
    page.click("#decimal-mark label")
    expect(page.get_by_text("Points CSV")).to_have_attribute("href", re.compile("decimal=comma"))
    for label, start in (("PDF report", b"%PDF"), ("Points XLSX", b"PK"), ("Points CSV", b"run;point;")):
        with page.expect_download() as download:
            page.click(f"text={label}")
        assert Path(download.value.path()).read_bytes().removeprefix(codecs.BOM_UTF8).startswith(start)

    cli("reprocess", DATA / "annular-dredge.toml")
    cli("runs", "edit", "2", "--notes", "")
    page.click("#links >> text=Runs")
    expect(page.locator("#run-list tbody tr")).to_have_count(2)
    for index in (0, 1):
        page.locator("#run-list input").nth(index).click()
    expect(page.locator("#compare")).to_have_attribute("href", "/compare?runs=1,2")
    page.click("#compare")
    expect(page.locator(".legend", has_text="(run 2)").first).to_be_visible()
    page.go_back()
    page.fill("#search", "SAND")
    expect(page.locator("#run-list tbody tr")).to_have_count(1)


def test_the_calculators(page, launch):
    page.goto(f"{launch('review', '--port', '0').url}/calculators")
    expect(page.locator("#answer")).to_contain_text("Largest suction flow")
    expect(page.locator("#answer .legend")).to_contain_text("as planned")
    page.click("text=The nozzle's usual one")
    page.get_by_role("option", name="classic").click()
    expect(page.locator("#answer")).to_contain_text("by the classic model")
    page.click("a >> text=Mesh")
    expect(page.locator("#answer")).to_contain_text("1.650")
    page.get_by_label("Open fraction").fill("1.2")
    expect(page.locator("#answer")).to_contain_text("Open fraction f: must be")


def test_a_choke_teaches_the_next_run_until_the_operator_discards_it(page, rig, cli):
    early = changed(HEALTHY, suction_flow=0.8 * 1.0112 * HEALTHY[3], discharge=240_000)
    page.goto(rig.run.url)
    expect(page.locator("#basis")).to_contain_text("formula")
    rig.run.scans(100)
    rig.to(early)
    expect(page.locator("#basis")).to_contain_text(re.compile(r"is 0.8\d of the formula's, learned from the choke"))
    rig.to(HEALTHY)
    banner_is(page, "normal")
    fetch(f"{rig.run.url}/api/runs", {})
    rig.run.scans(20)
    factor = rig.run.live["lesson"]["factor"]
    assert factor == pytest.approx(0.8, abs=0.02)
    expect(page.locator("#margin")).to_have_text(f"{100 * (1 - 0.50002 / factor / 1.01125):.1f}%")
    assert rig.run.live["values"]["margin"] == pytest.approx(0.506, abs=0.001)
    page.click("#basis >> text=Discard")
    page.click("text=Discard it")
    expect(page.locator("#margin")).to_have_text("50.6%")
    assert fetch(f"{rig.run.url}/api/lesson/discard", {})[0] == 400
    rig.run.scans(10)
    rig.run.stop()

    taught = {run["id"]: run["learned_factor"] for run in cli("runs", "--json").json}
    assert taught == {1: None, 2: factor}
    cli("reprocess", "rig.toml", "--run", "2")
    live, again = ([row["alarm_margin"] for row in cli("export", "--run", run).rows] for run in "23")
    assert (live, len(set(live))) == (again, 2)


def horn_is(page, sounding):
    expect(page.locator("#horn")).to_have_attribute("data-sounding", str(sounding).lower())


def watching(page, rig):
    page.goto(rig.run.url)
    banner_is(page, "normal")
    page.click("#margin")  # which allows sound


def test_the_horn_goes_on_when_the_recorder_dies_in_an_alarm(page, rig):
    watching(page, rig)
    rig.to(OVER)
    horn_is(page, True)
    page.evaluate(RECORD_HORN)
    rig.run.kill()
    banner_is(page, "offline")
    says = "The pump is not watched.* Stop it.* start cavwatch again. Last alarm: Cavitation"
    expect(page.locator("#banner-text")).to_contain_text(re.compile(says))
    assert page.evaluate("hornChanges") == []
    page.click("text=Silence")
    horn_is(page, False)


RECORD_HORN = """() => {
  const horn = document.getElementById("horn");
  window.hornChanges = [];
  const note = () => hornChanges.push(horn.dataset.sounding);
  new MutationObserver(note).observe(horn, { attributeFilter: ["data-sounding"] });
}"""


def test_a_frozen_panel_sounds_and_is_replaced_and_a_clean_end_is_quiet(page, rig):
    watching(page, rig)
    rig.run.child("panel").suspend()
    horn_is(page, True)
    rig.run.says("The panel did not answer")
    banner_is(page, "normal")
    horn_is(page, False)
    rig.run.stop()
    expect(page.locator("#banner-title")).to_have_text("Ended")
    expect(page.locator("#acknowledge")).to_be_hidden()  # it would offer to silence a horn that is due


def test_a_shelved_alarm_is_in_view_and_on_record_in_the_next_run(page, rig):
    watching(page, rig)
    fetch(f"{rig.run.url}/api/alarms/choke/shelve", {"seconds": 7200})
    fetch(f"{rig.run.url}/api/runs", {})
    expect(page.locator("#run-name")).to_contain_text("Run 2")
    expect(page.locator("#banner-shelved")).to_have_text("Shelved, no horn for 2 h: Choke")
    events = until(lambda: fetch(f"{rig.run.url}/api/runs/2")[1]["events"])
    assert [(event["alarm"], event["event"]) for event in events] == [("choke", "shelved")]


def test_a_new_run_takes_up_the_rig_file_or_says_why_not(page, rig):
    watching(page, rig)
    expect(page.locator("#sizes")).to_contain_text("chamber diameter 18 mm")
    text = Path("rig.toml").read_text(encoding="utf-8")
    write("rig.toml", text.replace("18 mm", "20 mn"))
    expect(page.locator("#sizes")).to_contain_text("has changed")
    page.keyboard.press("r")
    page.keyboard.press("Enter")
    expect(page.locator("#new-run-dialog output")).to_contain_text("chamber_diameter")
    assert (rig.run.live["run"]["id"], rig.run.live["values"]["u_limit"]) == (1, pytest.approx(1.0112, rel=1e-3))
    write("rig.toml", text.replace("18 mm", "20 mm"))
    page.keyboard.press("Enter")
    expect(page.locator("#sizes")).to_have_text("rig.toml: nozzle diameter 10 mm, chamber diameter 20 mm.")
    expect(page.locator("#bar-limit-label")).to_contain_text("1.34")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_after_an_orderly_end_the_one_file_is_the_whole_store(page, rig, cli, how):
    page.goto(f"{rig.run.url}/runs")
    expect(page.get_by_text("recording")).to_be_visible()
    rig.run.stop(how)
    shutil.copy("cavwatch.db", "stick.db")
    [run] = cli("runs", "--json", "--db", "stick.db").json
    assert (run["status"], run["scans"]) == ("finished", int(rig.run.says(r"ended: (\d+) scans")[1]))
    assert not Path("cavwatch.db-wal").exists()


@pytest.mark.parametrize(
    ("scenario", "live_words", "figure", "caption"),
    [
        ("suction-test", ["NPSHa", "Head H"], "suction-tests", "The suction tests"),
        ("line", ["third"], "line", "The line at its lowest margin"),
    ],
)
def test_the_pages_and_report_of_the_other_kinds_of_rig(page, launch, cli, scenario, live_words, figure, caption):
    demo = launch("demo", "--scenario", scenario, "--port", "0")
    page.goto(demo.url)
    for words in live_words:
        expect(page.locator("#live")).to_contain_text(words)
    expect(page.locator("#margin")).to_have_text(re.compile(r"\d+\.\d%"))
    page.wait_for_function(HAS_A_BLUE_LINE, arg="#trends .lane:first-child canvas")
    expect(page.locator("#points tbody tr").first).to_be_visible()
    until(lambda: fetch(f"{demo.url}/api/runs/1/figures/{figure}")[0] == 200)
    page.goto(f"{demo.url}/runs/1")
    page.wait_for_function(
        "() => document.querySelector('.xy-plot .js-plotly-plot')?.data?.some((trace) => trace.x.length)"
    )
    demo.stop()
    cli("report", "--output", "report.html")
    report = Path("report.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("The steady points of run 1", caption))
