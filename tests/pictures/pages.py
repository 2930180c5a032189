"""The pages, in Chromium, with simulated instruments."""

import contextlib
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import banner_is, chromium
from tests.support.processes import Process, command
from tests.support.setting_up import pick, press

_SETTLED = 1500  # ms for plots and live values


@contextlib.contextmanager
def _page_of(*arguments, height=700):
    with Process(*arguments, "--port", "0", "--no-browser") as process, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": height}, color_scheme="light")
        page.goto(process.url)
        yield page


def _shoot(page, name, of=None):
    page.wait_for_timeout(_SETTLED)
    (of or page).screenshot(path=f"{name}.png")


def panel():
    with _page_of("demo") as page:
        page.click("#banner-title")
        banner_is(page, "warning")
        page.wait_for_timeout(500)
        page.screenshot(path="panel.png")


def set_up():
    with _page_of("open", height=820) as page:
        press(page, "Practise on a simulated stand")
        press(page, "Start the pump")
        press(page, "Next: instruments")
        press(page, "Find")
        expect(page.get_by_text("5, 6, 7")).to_be_visible()
        press(page, "Choose")
        pick(page, "motive_pressure", "5.59 bar gauge")
        page.locator('.opened[data-reading="suction_pressure"] [data-key="display"] input').fill("132.7 kPa abs")
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name="Use", exact=True).first).to_be_visible()
        page.evaluate("scrollTo(0, 0)")
        page.set_viewport_size({"width": 1280, "height": 1060})
        _shoot(page, "set-up")


def result():
    with _page_of("demo", "--scenario", "three-chambers", height=860) as page:
        address = page.url.rstrip("/")
        page.goto(f"{address}/runs/1")
        page.wait_for_selector(".xy-plot .point")
        _shoot(page, "result")
        page.goto(f"{address}/compare?runs=1,2,3")
        page.wait_for_selector(".xy-plot .point")
        _shoot(page, "study", page.locator(".card:has(.xy-plot)").first)


def certificate():
    command("demo", "--scenario", "acceptance", "--no-panel")
    command("report", "--run", "all", "--certificate", "--output", "certificate.html")
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 860, "height": 1330})
        page.goto(Path("certificate.html").absolute().as_uri())
        _shoot(page, "certificate")


ALL = (panel, set_up, result, certificate)
