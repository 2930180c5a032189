"""The live page during a mismatch."""

from playwright.sync_api import expect

from tests.support.browser import banner_is
from tests.support.processes import fetch, until


def test_the_margin_is_in_doubt_until_the_operator_says_that_the_pump_was_changed(page, launch):
    run = launch("demo", "--scenario", "high-meter", "--port", "0")
    page.goto(run.url)
    banner_is(page, "normal")
    button = page.get_by_text("I changed the pump")
    expect(button).to_be_hidden()
    assert run.live["margin_in_doubt"] is False

    until(lambda: run.live["margin_in_doubt"], 90)
    expect(page.locator("#banner-text")).to_contain_text("Check the motive flowmeter")
    fetch(f"{run.url}/api/alarms/mismatch/shelve", {})
    expect(page.locator("#banner-text")).to_contain_text("Shelved.")
    banner_is(page, "warning")
    expect(page.locator("#time-left")).to_have_text("in doubt")
    expect(page.locator("#margin")).to_have_class("is-warning")
    page.click("text=Take point")
    expect(page.locator("#points tbody tr").first).to_contain_text("in doubt")

    button.click()
    page.get_by_text("Yes, learn it again").click()
    banner_is(page, "normal")
    expect(button).to_be_hidden()
    until(lambda: "pump changed" in [event["event"] for event in fetch(f"{run.url}/api/runs/last")[1]["events"]])
