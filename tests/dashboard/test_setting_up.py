"""From an empty folder to a live margin, and from a log to its report, in Chromium with no terminal."""

import re
import tomllib
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import banner_is
from tests.support.processes import until
from tests.support.rigs import HEALTHY, NEAR, FixedJet, changed, jet_text, log_text, stand_for, wired_jet, write
from tests.support.setting_up import DISPLAYS, choose, field, go_to, overflows, pick, press, type_in, unknown_stand


def saved(name="rig.toml"):
    return tomllib.loads(Path(name).read_text(encoding="utf-8"))


def test_from_an_empty_folder_to_an_alarm(page, launch, cleanup, cli):
    stand = cleanup(unknown_stand("strict-baud", "unmapped:b"))
    opened = launch("open", "--port", "0", "--no-browser")
    page.goto(opened.says(r"http://\S+/setup")[0])
    expect(page.locator("#banner-title")).to_have_text("Set-up")

    type_in(page, "pump.nozzle_diameter", "10")
    expect(field(page, "pump.nozzle_diameter").locator(".problem")).to_contain_text("unit")
    type_in(page, "pump.nozzle_diameter", "10 mm")
    type_in(page, "pump.chamber_diameter", "18 mm")
    expect(page.get_by_text("The area ratio is 3.24")).to_be_visible()
    press(page, "Next: instruments")

    type_in(page, "port", "spy://COM1?file=stolen")
    expect(field(page, "port").locator(".problem")).to_contain_text("is a URL")
    type_in(page, "port", stand.ports["line"].name.removeprefix("socket://"))
    press(page, "Find")
    expect(page.get_by_text("address 2, 5, 11, 12")).to_be_visible()
    press(page, "Stop")
    expect(page.get_by_text("unit2, unit5, unit11, unit12")).to_be_visible()
    press(page, "Choose")
    for name, display in DISPLAYS.items():
        pick(page, name, display)
        if name in ("motive_pressure", "discharge_pressure"):
            reference = field(page, f"channels.{name}.reference")
            expect(reference.locator(".problem")).to_contain_text("gauge or absolute")
            reference.get_by_text("0 (gauge)").click()
            press(page, "Done")
    page.locator('.opened[data-reading="temperature"]').get_by_text("A constant").click()
    type_in(page, "channels.temperature.value", "10 °C")
    press(page, "Next: check")

    expect(page.get_by_text("The margin is 50.6 %")).to_be_visible()
    assert not stand.instruments["line"].coils and not list(Path().glob("*.toml"))
    press(page, "Next: limits and relays")
    press(page, "Add a relay")
    choose(page, "outputs.relay1.device", "unit12")
    press(page, "Test it")
    expect(page.get_by_role("alertdialog")).to_contain_text("coil 0 of unit12")
    coils = stand.instruments["line"].coils
    assert not coils
    press(page, "Switch it")
    until(lambda: coils.get(("relays", 0)))
    expect(page.get_by_text("has switched it on and off")).to_be_visible()
    assert coils == {("relays", 0): False}
    press(page, "Next: start")
    expect(page.locator(".differences")).to_contain_text('+nozzle_diameter = "10 mm"')
    press(page, "Start recording")

    banner_is(page, "normal")
    expect(page.locator("#margin")).to_have_text("50.6%")
    stand.source.readings |= {"suction_flow": 2.45, "discharge_pressure": 1487}
    banner_is(page, "alarm")
    until(lambda: coils["relays", 0])
    opened.stop()
    assert "cavitation" in [row["alarm"] for row in cli("export", "--what", "alarms").rows]
    places = {name: [c.get(key) for key in ("register", "order")] for name, c in saved()["channels"].items()}
    assert places == {
        "motive_pressure": [7, "CDAB"],
        "suction_pressure": [20, "CDAB"],
        "discharge_pressure": [3, "ABCD"],
        "motive_flow": [100, "DCBA"],
        "suction_flow": [0, "ABCD"],
        "temperature": [None, None],
    }


def test_changes_while_recording_and_back_to_the_set_up(page, launch, cleanup, cli):
    source = FixedJet()
    text = wired_jet(more="phi1 = 0.95  # from the drawing").replace("baud", 'timeout = "3 s"\nbaud')
    cleanup(stand_for(text, source))
    before = Path("rig.toml").read_bytes()
    opened = launch("open", "--port", "0", "--no-browser")
    page.goto(opened.url)
    banner_is(page, "normal")
    page.click("#links >> text=Set-up")
    type_in(page, "pump.chamber_diameter", "20 mm")
    go_to(page, "Check")
    type_in(page, "should_read", "133 kPa")
    page.locator("tr", has_text="Suction pressure").get_by_text("Zero").click()
    expect(page.get_by_text("is corrected by +283 Pa")).to_be_visible()
    go_to(page, "Start")
    expect(page.locator(".differences")).to_contain_text('-chamber_diameter = "18 mm"')
    assert Path("rig.toml").read_bytes() == before
    Path("rig.toml").write_bytes(edited := b"# by hand\n" + before)
    expect(page.get_by_text("was changed in another program")).to_be_visible()
    press(page, "Begin a new run with it")
    expect(page.locator("#sizes")).to_contain_text("20 mm")
    assert Path("rig.toml.bak").read_bytes() == edited
    assert re.match(
        r"(?s)# by hand\n.*phi1 = 0.95  # from the drawing.*zero = 283", Path("rig.toml").read_text("utf-8")
    )

    source.to(changed(NEAR, suction_flow=0.004))
    banner_is(page, "alarm")
    page.click("#acknowledge")
    page.click("#links >> text=Set-up")
    press(page, "End the recording")
    press(page, "End it")
    expect(page.locator("#banner-title")).to_have_text("Set-up")
    source.to(HEALTHY)
    go_to(page, "Check")
    expect(page.get_by_text("The margin is")).to_be_visible()
    expect(page.locator("#horn")).to_have_attribute("data-sounding", "false")
    go_to(page, "Start")
    press(page, "Start recording")
    expect(page.locator("#run-name")).to_contain_text("Run 3")
    opened.stop()
    assert [run["status"] for run in cli("runs", "--json").json] == ["finished"] * 3


def test_the_practice_stand_rests_until_it_is_started(page, launch):
    page.goto(launch("open", "--port", "0", "--no-browser").url)
    press(page, "Practise on a simulated stand")
    motive = page.locator(".display", has_text="Motive pressure").locator("b")
    expect(motive).to_have_text("0.00 bar gauge")
    press(page, "Start the pump")
    expect(motive).to_have_text("5.59 bar gauge")
    press(page, "Next: instruments")
    press(page, "Find")
    expect(page.get_by_text("Found so far: address 1")).to_be_visible()
    press(page, "Choose")
    pick(page, "motive_pressure", "5.59 bar gauge")
    expect(page.locator('[data-reading="motive_pressure"]')).to_contain_text("unit1, holding 2 float32 ABCD, bar gauge")
    press(page, "End the practice")
    expect(field(page, "pump.nozzle_diameter").locator("input")).to_have_value("")
    assert not list(Path().glob("*.toml"))


def log(name, flow):
    rows = (f"15.03.2024 09:30:{second:02};5,587;132,7;8,724;{flow}\n" for second in range(20))
    return write(name, "Stand 2\nZeit;P1, bar;P2, kPa;Q1, m3/h;Q2\n" + "".join(rows))


def test_from_a_log_to_its_report(page, launch, cli):
    page.goto(launch("open", "--port", "0", "--no-browser").url)
    page.click("#links >> text=Runs")
    page.click("text=Import a log >> visible=true")
    with page.expect_file_chooser() as chooser:
        press(page, "Choose a log")
    chooser.value.set_files(log("monday.csv", "4,362"))
    type_in(page, "pump.nozzle_diameter", "10 mm")
    type_in(page, "pump.chamber_diameter", "18 mm")
    for what, column in (
        ("time", 1),
        ("motive pressure", 2),
        ("suction pressure", 3),
        ("discharge pressure", 0),
        ("motive flow", 4),
        ("suction flow", 5),
    ):
        expect(page.get_by_text(f"Click the column with the {what}")).to_be_visible()
        press(page, f"Column {column}" if column else "It is not there")
    type_in(page, "channels.temperature.value", "10 °C")
    field(page, "channels.motive_pressure.reference").get_by_text("0 (gauge)").click()
    field(page, "channels.suction_pressure.reference").get_by_text("(absolute)").click()
    expect(page.get_by_text("neither the log nor the rig file gives its unit")).to_be_visible()
    type_in(page, "channels.suction_flow.unit", "m3/h")
    expect(page.locator("tr", has_text="2024-03-15 09:30:00")).to_contain_text("50.6")
    press(page, "Import")
    page.click("text=Open the run and its report")
    with page.expect_download() as download:
        page.click("text=PDF report")
    assert Path(download.value.path()).read_bytes().startswith(b"%PDF")
    assert saved("import-monday.toml")["channels"]["motive_pressure"] == {"column": "P1", "reference": "gauge"}

    page.click("#links >> text=Runs")
    page.click("text=Import a log >> visible=true")
    expect(page.get_by_text("Drop a log here")).to_be_visible()
    page.set_input_files("#log-file", log("tuesday.csv", "6,543"))
    press(page, "Use import-monday.toml")
    expect(page.get_by_text("Use import-monday.toml")).to_be_hidden()  # the values can come before the new layout
    expect(page.locator("tr", has_text="2024-03-15 09:30:00")).to_contain_text("0.7500")
    press(page, "Import")
    page.click("text=Open the run and its report")
    page.click("text=Correct a size or a zero")
    page.click("summary >> text=Suction flow")
    type_in(page, "channels.suction_flow.scale", "0.5")
    press(page, "Reprocess")
    expect(page).to_have_url(re.compile("/runs/3$"))
    assert float(cli("export", "--run", "3").rows[0]["u"]) == 0.375
    press(page, "Delete this run")
    press(page, "Delete")
    expect(page.locator("#run-list tbody tr")).to_have_count(2)
    with page.expect_download() as download:
        page.click("text=Back up all")
    assert [run["id"] for run in cli("runs", "--json", "--db", download.value.path()).json] == [1, 2]


def test_each_tab_has_its_own_draft_until_a_restart(page, launch, cli):
    for rows in (3, 4):
        cli("import", write("jet.toml", jet_text()), write(f"{rows}.csv", log_text([HEALTHY] * rows)))
    panel, other = launch("review", "--port", "0"), page.context.new_page()
    nozzle = "pump.nozzle_diameter"

    def holds(tab, text):
        expect(field(tab, nozzle).locator("input")).to_have_value(text)

    for tab, name, size in ((page, "monday.csv", "11 mm"), (other, "tuesday.csv", "12 mm")):
        tab.goto(f"{panel.url}/import")
        expect(tab.get_by_text("Drop a log here")).to_be_visible()
        tab.set_input_files("#log-file", log(name, "4,362"))
        type_in(tab, nozzle, size)
        expect(tab.locator(".differences")).to_contain_text(size)
    page.reload()
    other.click("#links >> text=Calculators")
    expect(other.locator("#answer")).to_be_visible()
    other.go_back()
    for tab, name, size in ((page, "monday.csv", "11 mm"), (other, "tuesday.csv", "12 mm")):
        expect(tab.get_by_role("heading", name=f"Import {name}")).to_be_visible()
        holds(tab, size)

    for tab, run, size in ((page, 1, "9 mm"), (other, 2, "8 mm")):
        tab.goto(f"{panel.url}/reprocess?run={run}")
        type_in(tab, nozzle, size)
        expect(tab.locator(".differences")).to_contain_text(size)
    page.reload()
    holds(page, "9 mm")
    page.get_by_role("button", name="Reprocess").dblclick()
    expect(page).to_have_url(re.compile("/runs/3$"))
    expect(page.locator(".result dl")).to_contain_text("9 mm")
    assert [run["scans"] for run in cli("runs", "--json").json] == [3, 4, 3]

    panel.stop()
    launch("review", "--port", panel.url.rpartition(":")[2])
    expect(other.locator(".notice")).to_contain_text("What you had not saved on this page is gone")
    holds(other, "10 mm")
    other.goto(f"{panel.url}/import")
    expect(other.locator(".notice")).to_contain_text("is gone")
    expect(other.get_by_text("Drop a log here")).to_be_visible()


def test_a_phone_shows_every_page_whole(page, launch, cleanup):
    source = FixedJet()
    cleanup(stand_for(wired_jet().replace("baud", 'timeout = "3 s"\nbaud'), source))
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(launch("open", "--port", "0", "--no-browser").url)
    banner_is(page, "normal")
    source.to(NEAR)
    expect(page.locator("#banner-text")).to_have_text("The margin is 8.0 %. The warning is set at 10 %.")
    source.to(changed(NEAR, suction_flow=0.0023))
    expect(page.locator("#banner-text")).to_contain_text("The margin is 6.1 %")
    expect(page.locator("#advice")).to_contain_text("Close the discharge valve")
    for button in (page.locator(name).bounding_box() for name in ("#acknowledge", "#shelve button")):
        assert button["y"] > 700 and button["height"] >= 44
    assert not overflows(page)
    pages = {"Alarms": "Shelve 10 min", "Instruments": "Response", "Calculators": "as planned", "Runs": "untitled"}
    for link, words in pages.items():
        page.locator("#links").get_by_text(link).click()
        expect(page.locator("#page").get_by_text(words).first).to_be_attached()
        assert not overflows(page)
    page.get_by_text("untitled").click()
    expect(page.get_by_text("Certificate")).to_be_visible()
    assert not overflows(page)
    page.locator("#links").get_by_text("Set-up").click()
    for step in ("Pump", "Instruments", "Check", "Limits and relays", "Start"):
        go_to(page, step)
        assert not overflows(page)
