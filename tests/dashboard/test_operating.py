"""The live page under a hurried hand, with noisy readings, and through an outage."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import banner_is
from tests.support.processes import fetch, until
from tests.support.rigs import HEALTHY, OVER, FixedJet, changed, stand_for, wired_jet
from tests.support.setting_up import go_to

LOOKS = """async () => {
  const looks = [];
  while (looks.length < 50) {
    await new Promise((resolve) => setTimeout(resolve, 37));
    const places = ["#banner-text", "#margin", ".lane:nth-child(2) .reading"];
    looks.push(places.map((place) => document.querySelector(place).textContent.match(/[-−]?\\d+\\.\\d/)[0]));
  }
  return looks;
}"""


class NoisyJet(FixedJet):
    """While it `is_noisy`, no two suction flows in a row are alike."""

    is_noisy, count = False, 0

    def reading(self, channel, seconds):
        if channel != "suction_flow" or not self.is_noisy:
            return super().reading(channel, seconds)
        self.count += 1
        return super().reading(channel, seconds) * (1.005 + 0.003 * (self.count % 7))


@pytest.fixture
def jet(cleanup):
    source = NoisyJet()
    cleanup(stand_for(wired_jet().replace("baud", 'timeout = "3 s"\nbaud'), source))
    return source


def click_twice(page, button, apart):
    """As two single clicks, which is what a hand that shakes gives."""
    button.hover()
    for _ in range(2):
        page.mouse.down()
        page.mouse.up()
        page.wait_for_timeout(apart)


def test_an_alarm_in_a_dialog_shows_one_margin_and_is_shelved_in_one_tap(page, jet, launch):
    run = launch("run", "rig.toml", "--port", "0")
    page.goto(run.url)
    expect(page.locator("#steady")).to_contain_text("Steady for")
    page.keyboard.press("n")
    page.keyboard.type("a ")
    jet.is_noisy = True
    jet.to(changed(OVER, discharge=200_000))
    until(lambda: len(run.live["alarms"]) == 3)
    expect(page.locator("#banner-more")).to_have_text("+2 more")

    looks = page.evaluate(LOOKS)
    assert [look for look in looks if len(set(look)) > 1] == []
    assert len({look[0] for look in looks}) > 1

    for acknowledge in (lambda: page.click("#acknowledge", timeout=5000), lambda: page.keyboard.press("Alt+a")):
        expect(page.locator("#acknowledge")).to_be_visible()
        acknowledge()
        expect(page.locator("#acknowledge")).to_be_hidden()
        page.keyboard.type("b")
        for verb, state in (("shelve", "shelved"), ("unshelve", "unacknowledged")):
            fetch(f"{run.url}/api/alarms/cavitation/{verb}", {})
            assert [alarm["state"] for alarm in run.live["alarms"]] == [state] * 3
        page.wait_for_timeout(500)  # or the next would be a double press
    expect(page.locator("#note-dialog input")).to_have_value("a bb")
    page.keyboard.press("Escape")
    jet.to(changed(HEALTHY, suction=float("nan")))
    until(lambda: run.live["missing"])
    page.click("text=Take point")
    expect(page.locator("#toast")).to_contain_text("No point was taken. Suction pressure: the instrument reports a")


def test_a_double_click_acts_once_and_a_growing_point_is_taken_in_again(page, jet, launch, cli):
    run = launch("open", "--port", "0", "--no-browser")
    page.goto(run.url)
    rows = page.locator("#points tbody tr")
    expect(rows).to_have_count(1)
    click_twice(page, page.get_by_text("Take point"), 250)
    click_twice(page, page.get_by_text("Undo"), 50)
    expect(page.locator("#left-out button")).to_have_text(["Take in 2"])
    page.click("text=Undo")
    expect(rows).to_have_count(0)
    until(lambda: [point["excluded"] for point in fetch(f"{run.url}/api/runs/1")[1]["points"]] == [True, True])
    click_twice(page, page.get_by_text("Take in 2"), 250)  # which puts the other point's button in its place
    expect(page.locator("#left-out button")).to_have_text(["Take in 1"])
    page.click("text=Take in 1")
    expect(rows).to_have_count(2)

    page.keyboard.press("r")
    click_twice(page, page.locator("#new-run-dialog .primary"), 50)
    expect(page.locator("#run-name")).to_contain_text("Run 2")
    page.click("#links >> text=Set-up")
    go_to(page, "Start")
    click_twice(page, page.get_by_text("Begin a new run with it"), 50)
    expect(page.locator("#margin")).to_be_visible()
    run.stop()
    assert len(cli("runs", "--json").json) == 3
    assert [row["excluded"] for row in cli("export", "--run", "1", "--what", "points").rows] == ["0", "0"]


def test_a_tab_comes_back_whatever_it_failed_to_load(browser, cleanup, jet, launch):
    page = cleanup(browser.new_page())  # not the usual one: a script fails when another is missing
    review = launch("review", "--port", "0")
    for lost in ("**/static/feed.js", "**/dash_renderer*", "**/_dash-layout"):
        page.route(lost, lambda route: route.abort(), times=1)
        with page.expect_event("requestfailed"):
            page.goto(review.url, wait_until="commit")
        expect(page.locator("#links")).to_contain_text("Calculators")
        page.evaluate("sessionStorage.clear()")

    page.evaluate("window.isSamePage = true")  # a reload could take the browser's leave to sound the horn
    review.kill()
    with page.expect_event("requestfailed", lambda request: "page.children" in (request.post_data or "")):
        page.click("#links >> text=Calculators")
    launch("run", "rig.toml", "--port", review.url.rpartition(":")[2])
    banner_is(page, "normal")
    expect(page.locator("#answer")).to_contain_text("Largest suction flow")
    page.click("#links >> text=Live")
    expect(page.locator("#margin")).to_have_text(re.compile(r"50.6"))
    assert page.evaluate("window.isSamePage")
