import contextlib
import random
import resource
import signal
import socket
import time

import numpy as np

from tests.benchmarks.measuring import best_of
from tests.support.browser import banner_is, chromium
from tests.support.processes import Process, until
from tests.support.proxy import Proxy
from tests.support.rigs import HEALTHY, OVER, jet_text, rig_of, stand_for, wired_jet

ALARMS = 60
_IS_OFFLINE = '() => document.getElementById("alarm-banner").dataset.state === "offline"'
_WATCH = """() => {
  const banner = document.getElementById("alarm-banner");
  Object.assign(window, { set: [], drawn: [] });
  new MutationObserver(() => {
    if (banner.dataset.state !== "alarm") return;
    set.push(Date.now());
    requestAnimationFrame(() => drawn.push(Date.now()));
  }).observe(banner, { attributeFilter: ["data-state"] });
}"""


class Switch:
    """It notes when the suction flowmeter was first asked for an alarming value."""

    def __init__(self):
        self.names, self.row, self.replies = list(rig_of(jet_text()).channels), HEALTHY, []
        self._last, self._rising = HEALTHY, False

    def reading(self, channel, seconds):
        if channel == self.names[0]:  # a scan sees one state of the pump
            self._rising, self._last = self.row is OVER and self._last is not OVER, self.row
        if channel == "suction_flow" and self._rising:
            self.replies.append(time.time())
        return self._last[self.names.index(channel)]


def _stalled_viewer(url):
    """It asks for more and more, and reads nothing."""
    host = url.removeprefix("http://")
    viewer = socket.socket()
    viewer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    viewer.connect(("127.0.0.1", int(host.partition(":")[2])))
    keys = "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
    keys += "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA=="
    viewer.sendall(f"GET /stream HTTP/1.1\r\nHost: {host}\r\n{keys}\r\n\r\n".encode())
    assert viewer.recv(12) == b"HTTP/1.1 101"
    viewer.sendall(b"\x81\x84\0\0\0\0more" * 2000)
    return viewer


def _latencies(browser, viewers):
    source, chance = Switch(), random.Random(1)
    text = wired_jet('[cavitation]\non_delay = "0 s"\noff_delay = "0 s"')
    with stand_for(text, source), Process("run", "rig.toml", "--port", "0") as run, contextlib.ExitStack() as windows:
        pages = [windows.enter_context(browser.new_context()).new_page() for _ in range(viewers - (viewers > 1))]
        for page in pages:
            page.goto(run.url)
            banner_is(page, "normal")
            page.wait_for_selector("#margin")
            page.evaluate(_WATCH)
        with _stalled_viewer(run.url) if viewers > 1 else socket.socket():
            missed = run.live["run"]["missed"]
            for source.row in [OVER, HEALTHY] * ALARMS:
                time.sleep(chance.uniform(0.45, 0.55))
            missed = run.live["run"]["missed"] - missed
        moments = {
            key: [np.append(np.array(page.evaluate(key)) / 1000, np.inf) for page in pages] for key in ("set", "drawn")
        }
    yield f"{viewers} viewer(s): {missed} scans missed"
    for key, reds in moments.items():
        delays = 1000 * np.concatenate([red[red.searchsorted(source.replies)] - source.replies for red in reds])
        figures = f"median {np.median(delays):.0f} ms, 95th percentile {np.percentile(delays, 95):.0f} ms"
        yield f"  {key}: {np.mean(delays <= 100):.1%} of {len(delays)} within 100 ms; {figures}"


def banner():
    """from the flowmeter's request until the red banner is set, and drawn; of ten viewers one is stalled"""
    with chromium() as browser:
        yield from _latencies(browser, 1)
        yield from _latencies(browser, 10)


def cut_off():
    """from a recorder that freezes or dies until the page says offline"""
    with chromium() as browser, stand_for(wired_jet(), Switch()):
        for how in (signal.SIGSTOP, signal.SIGKILL):
            seconds = []
            for _ in range(3):
                with Process("run", "rig.toml", "--port", "0") as run, browser.new_context() as window:
                    page = window.new_page()
                    page.goto(run.url)
                    banner_is(page, "normal")
                    run.popen.send_signal(how)
                    seconds.append(best_of(1, lambda page=page: page.wait_for_function(_IS_OFFLINE, polling=20)))
            yield f"{how.name}: {max(seconds):.2f} s at worst, of three"


def demo():
    """from the command until the panel has values, and until the alarm"""
    began = time.monotonic()
    with Process("demo", "--port", "0") as run:
        until(lambda: run.live["time"])
        yield f"live after {time.monotonic() - began:.1f} s"
        run.says("cavitation raised")
        yield f"cavitation after {time.monotonic() - began:.1f} s"
        run.stop()


def _seconds_until_online(browser, address):
    with browser.new_context() as window:
        page, began = window.new_page(), time.monotonic()
        page.goto(address, wait_until="commit")
        page.wait_for_selector('#alarm-banner[data-state="normal"]')
        online = time.monotonic() - began
        page.wait_for_selector("#margin")
        return f"online after {online:.1f} s, whole after {time.monotonic() - began:.1f} s"


def crowded():
    """a page with the token, before and after 1 000 idle connections are opened"""
    resource.setrlimit(resource.RLIMIT_NOFILE, (4096, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
    with (
        chromium() as browser,
        stand_for(wired_jet(), Switch()),
        Process("run", "rig.toml", "--host", "0.0.0.0", "--port", "0") as run,
        contextlib.ExitStack() as idle,
    ):
        address = run.says(r"The panel is at (\S+)")[1]
        yield f"alone: {_seconds_until_online(browser, address)}"
        for _ in range(1000):
            idle.enter_context(socket.create_connection(("127.0.0.1", int(run.url.rpartition(":")[2]))))
        yield f"with them: {_seconds_until_online(browser, address)}"


def slow_link():
    """a page with an empty cache, half an hour into a demo: directly, and over 1 Mbit/s with 20 ms each way"""
    with Process("demo", "--scenario", "steady", "--port", "0") as run:
        port = int(run.url.rpartition(":")[2])
        time.sleep(1800)
        with chromium() as browser, Proxy(port, delay=0.02, bits_a_second=1e6) as link:
            yield f"directly: {_seconds_until_online(browser, run.url)}"
            for _ in range(3):
                yield f"over the link: {_seconds_until_online(browser, f'http://127.0.0.1:{link.port}')}"


CASES = (demo, banner, cut_off, crowded, slow_link)
