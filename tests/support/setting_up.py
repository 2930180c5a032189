"""The set-up page as a user works it, and a stand that it knows nothing of."""

from playwright.sync_api import expect

from simulators.instruments.faults import Faults, parse_fault
from simulators.stand import Stand
from tests.support.rigs import Fixed, rig_of

UNKNOWN = """
[buses]
line = { protocol = "modbus-rtu", port = "COM1", baud = 19200 }
[devices]
a = { bus = "line", address = 2 }
b = { bus = "line", address = 5 }
c = { bus = "line", address = 11 }
relays = { bus = "line", address = 12 }
[channels]
motive_pressure = { device = "b", register = 7, type = "float32", order = "CDAB", unit = "bar", reference = "gauge" }
suction_pressure = { device = "b", register = 20, type = "int32", order = "CDAB", unit = "Pa", reference = "absolute" }
discharge_pressure = { device = "a", table = "input", register = 3, type = "int16", unit = "bar", reference = "gauge" }
motive_flow = { device = "c", register = 100, type = "float32", order = "DCBA", unit = "m3/h" }
suction_flow = { device = "c", table = "input", register = 0, type = "float32", unit = "l/s" }
"""
# As the registers hold them: the healthy row of central-jet-values.csv. The discharge gauge counts in mbar.
RUNNING = {
    "motive_pressure": 5.58675,
    "suction_pressure": 132_717,
    "discharge_pressure": 2057,
    "motive_flow": 8.72388,
    "suction_flow": 1.2117,
}
DISPLAYS = {
    "motive_pressure": "5,59 bar",
    "suction_pressure": "132.7 kPa abs",
    "discharge_pressure": "2.06 bar",
    "motive_flow": "8.72 m3/h",
    "suction_flow": "1.21 l/s",
}


def unknown_stand(*faults):
    rig = rig_of(UNKNOWN)
    return Stand(rig, Fixed(**RUNNING), Faults(parse_fault(text, rig) for text in faults))


def field(page, key):
    return page.locator(f'[data-key="{key}"]')


def type_in(page, key, text):
    field(page, key).locator("input, textarea").fill(text)
    page.keyboard.press("Tab")


def choose(page, key, text):
    """From a list that drops down."""
    field(page, key).get_by_role("button").first.click()
    page.get_by_role("option", name=text).first.click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def go_to(page, step):
    tab = page.locator(".steps").get_by_role("button", name=step)
    tab.click()
    expect(tab).to_have_attribute("aria-pressed", "true")


def pick(page, name, display):
    """In the open reading, the likeliest register for what the display shows."""
    reading = page.locator(f'.opened[data-reading="{name}"]')
    reading.locator('[data-key="display"] input').fill(display)
    page.keyboard.press("Enter")
    reading.get_by_role("button", name="Use", exact=True).first.click()


def overflows(page):
    """The texts that reach past the screen's edge, or are cut off by a box that cannot be scrolled."""
    return page.evaluate(_OVERFLOWS)


_OVERFLOWS = """() => {
  const cut = [];
  if (document.documentElement.scrollWidth > innerWidth) cut.push("the page");
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const text = walker.currentNode, parent = text.parentElement;
    if (!text.data.trim() || !parent.checkVisibility()) continue;
    if (parent.closest("svg, select, textarea, .dash-dropdown")) continue;
    const range = document.createRange();
    range.selectNode(text);
    const box = range.getBoundingClientRect();
    for (let around = parent; around && box.width > 1; around = around.parentElement) {
      const style = getComputedStyle(around), frame = around.getBoundingClientRect();
      if (["auto", "scroll"].includes(style.overflowX)) break;
      const clips = style.overflowX === "hidden" || around.matches(".card, #alarm-banner");
      if (clips && (box.right > frame.right + 1 || box.left < frame.left - 1 || box.bottom > frame.bottom + 4)) {
        cut.push(text.data);
        break;
      }
      if (style.position === "fixed") break;
    }
  }
  return cut;
}"""
