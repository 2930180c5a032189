"""What is being typed outlasts a new layout, and a slip of the hand confirms nothing."""

import contextlib

import pytest
from playwright.sync_api import expect

from tests.support.processes import until
from tests.support.rigs import write
from tests.support.setting_up import field, go_to, press, type_in

NOZZLE, CHAMBER, TEMPERATURE = "pump.nozzle_diameter", "pump.chamber_diameter", "channels.temperature.value"
DIAL = '[channels.tank]\nmanual = true\nunit = "m"\nrange = [0, 10]'
GAUGE = '[channels.inlet]\nmanual = true\nunit = "bar"\nreference = "gauge"'


def is_edit(request):
    return '"id":"editor-click"' in (request.post_data or "")


@contextlib.contextmanager
def reply_held_back(page, act):
    """The server answers the edit that `act` makes at once. The page hears of it only after the block."""
    held = []

    def hold_the_first_edit(route):
        if is_edit(route.request) and not held:
            held.append(route)
        else:
            route.continue_()

    page.route("**/_dash-update-component*", hold_the_first_edit)
    page.evaluate("dash_clientside.set_props('editor-timer', {disabled: true})")  # or it would fetch the layout sooner
    act()
    until(lambda: page.wait_for_timeout(1) or held)
    reply = held[0].fetch()
    yield
    held[0].fulfill(response=reply)
    expect(page.locator("#editor-body")).to_have_attribute("aria-busy", "false")
    page.evaluate("dash_clientside.set_props('editor-timer', {disabled: false})")
    let_it_ask(page)


def let_it_ask(page):
    """By the timer's third request, the replies before the first have been dealt with."""
    for _ in range(3):
        page.wait_for_event("requestfinished", lambda request: "editor-timer" in (request.post_data or ""))


def entry(page, key):
    return field(page, key).locator("input, textarea")


@pytest.fixture
def set_up(page, launch):
    page.goto(launch("open", "--port", "0", "--no-browser").url)
    type_in(page, NOZZLE, "10")
    expect(field(page, NOZZLE).locator(".problem")).to_contain_text("unit")
    return page


def test_text_that_is_typed_while_a_button_is_answered_is_kept(page, launch):
    page.goto(launch("open", "--port", "0", "--no-browser").url + "/import")
    expect(page.get_by_text("Drop a log here")).to_be_visible()
    page.set_input_files("#log-file", write("log.csv", "Time;P1\n0;5\n1;5\n"))
    press(page, "Column 1")
    expect(page.get_by_text("Click the column with the motive pressure")).to_be_visible()
    let_it_ask(page)
    with reply_held_back(page, lambda: press(page, "Column 2")):  # its row comes above the temperature's
        entry(page, TEMPERATURE).fill("10")
    page.keyboard.type(" °C\n")
    expect(field(page, "channels.motive_pressure.reference")).to_be_visible()
    expect(entry(page, TEMPERATURE)).to_have_value("10 °C")
    expect(entry(page, TEMPERATURE)).to_be_focused()
    expect(page.locator(".differences")).to_contain_text('value = "10 °C"')


def test_text_that_is_typed_after_a_field_that_changes_the_form_is_kept(set_up):
    page = set_up
    field(page, "kind").get_by_text("No pump").click()
    expect(field(page, NOZZLE)).to_have_count(0)
    let_it_ask(page)
    with reply_held_back(page, field(page, "kind").get_by_text("Centrifugal").click):
        entry(page, "rig.name").fill("Stand")
    page.keyboard.type(" 2\n")
    expect(field(page, "pump.rated_speed")).to_be_visible()
    expect(entry(page, "rig.name")).to_be_focused()
    page.reload()
    expect(entry(page, "rig.name")).to_have_value("Stand 2")


def test_another_tabs_change_takes_neither_the_text_nor_the_caret(set_up):
    page, other = set_up, set_up.context.new_page()
    other.goto(page.url)
    expect(entry(other, NOZZLE)).to_have_value("10")
    let_it_ask(page)
    entry(page, CHAMBER).fill("2 mm")
    page.evaluate("new Promise((then) => setTimeout(then))")  # Dash sets the caret again, by a timer of no length
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    type_in(other, NOZZLE, "12 mm")
    expect(field(other, NOZZLE).locator(".problem")).to_be_empty()
    let_it_ask(page)
    page.keyboard.type("4\n")
    expect(page.get_by_text("The area ratio is 4")).to_be_visible()
    expect(entry(page, NOZZLE)).to_have_value("12 mm")

    press(other, "Practise on a simulated stand")  # which puts a card above the others, so that every field moves
    expect(page.locator("#stand")).to_be_visible()
    expect(entry(page, CHAMBER)).to_be_focused()
    assert entry(page, CHAMBER).evaluate("input => [input.selectionStart, input.selectionEnd]") == [2, 2]


def test_a_list_stays_open_and_a_refused_text_is_named(set_up):
    page, other = set_up, set_up.context.new_page()
    go_to(page, "Instruments")
    entry(page, "port").fill("spy://COM1")
    other.goto(page.url)  # which lays the page out anew
    expect(field(other, "port")).to_be_visible()
    let_it_ask(page)
    page.keyboard.press("Enter")
    expect(page.locator(".notice")).to_contain_text('"spy://COM1" is a URL')

    press(page, "Add a line by hand")
    page.locator(".dash-dropdown >> visible=true").first.click()
    go_to(other, "Pump")
    let_it_ask(page)
    expect(page.locator(".dash-dropdown-content")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator(".steps [aria-pressed=true]")).to_contain_text("Pump")


def test_a_doubted_reading_is_taken_only_when_it_is_confirmed(page, launch):
    run = launch("run", write("rig.toml", DIAL), "--port", "0")
    page.goto(run.url)
    form = page.locator("#typed")
    confirm = form.get_by_role("button", name="Confirm")

    def enter_again(times):
        for _ in range(times):
            with page.expect_response("**/api/readings?*") as reply:
                page.keyboard.press("Enter")
            assert reply.value.status == 422
            expect(confirm).to_be_visible()

    form.locator("input").fill("55")
    enter_again(3)
    assert not run.live["typed"]
    page.keyboard.type("66")
    expect(confirm).to_be_hidden()
    page.keyboard.press("Alt+c")
    enter_again(1)
    confirm.click()
    until(lambda: run.live["values"]["tank"] == 66)
    expect(confirm).to_be_hidden()


def test_a_doubted_barometer_reaches_the_rigs_own_check_only_when_it_is_confirmed(page, launch):
    run = launch("run", write("rig.toml", GAUGE), "--port", "0")
    page.goto(run.url)
    page.click("#barometer button")
    page.keyboard.type("9.8 kPa")
    for key, status in (("Enter", 422), ("Enter", 422), ("Alt+c", 400)):
        with page.expect_response("**/api/readings?*") as reply:
            page.keyboard.press(key)
        assert reply.value.status == status
        expect(page.locator("#barometer-dialog .confirm")).to_be_visible(visible=status == 422)
    expect(page.locator("#barometer-dialog output")).to_contain_text("no weather gives this pressure")
