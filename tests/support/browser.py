import contextlib
import os
import shutil

from playwright.sync_api import expect, sync_playwright

_QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
_QUIET += " --disable-component-update --disable-sync"

expect.set_options(timeout=45_000)


def chromium_path():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def chromium():
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET.split()) as browser,
    ):
        yield browser


def banner_is(page, state):
    expect(page.locator("#alarm-banner")).to_have_attribute("data-state", state)
