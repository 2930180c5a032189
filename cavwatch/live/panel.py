"""The panel's own process, and where it listens."""

import ipaddress
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cavwatch import __version__
from cavwatch.console import say
from cavwatch.live.children import Parent
from config import system
from config.errors import InputError, shown

if TYPE_CHECKING:
    from dashboard.web.feed import Feed


@dataclass(frozen=True)
class Site:
    host: str
    port: int
    token: str  # empty on loopback

    @staticmethod
    def claim(host: str, port: int) -> "Site":
        """Tries the port before anything is recorded."""
        try:
            family, *_, address = socket.getaddrinfo(host, port, socket.AF_INET6 if ":" in host else socket.AF_INET)[0]
            socket.create_server((address[0], 0), family=family).close()
        except (OSError, UnicodeError):
            raise InputError(
                f"--host: {shown(host)} is no address of this PC. Use 127.0.0.1, or 0.0.0.0 for all."
            ) from None
        try:
            with socket.create_server((address[0], port), family=family) as trial:
                port = trial.getsockname()[1]
        except OSError:
            raise InputError(
                f"The panel's port {port} is taken by another program. Choose another, like --port {port % 65535 + 1}."
            ) from None
        local = ipaddress.ip_address(address[0]).is_loopback
        return Site(host, port, "" if local else os.environ.get("CAVWATCH_TOKEN") or secrets.token_urlsafe(18))

    def url(self, host: str | None = None) -> str:
        host = host or {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}/{f'?token={self.token}' * bool(self.token)}"

    def announce(self, tell: Callable[[str], None], browser: bool) -> None:
        tell(f"The panel is at {self.url()}")
        if self.host in ("0.0.0.0", "::"):
            tell(f"From another PC: {self.url(socket.gethostname())}")
        if browser and system.has_screen():
            threading.Thread(target=webbrowser.open, args=(self.url(),), daemon=True).start()


def _import(db: str, rig: Path, log: Path, points: bool, again: bool) -> list[str]:
    from cavwatch.importing import import_files
    from cavwatch.rigs import open_rig

    return import_files(open_rig(rig), [log], db, points, again, lambda _: None)


def _export(connection: Any, run: Any, what: str, si: bool, path: Path) -> None:
    from daq.exports.formats import write_file
    from daq.exports.tables import TABLES

    write_file(TABLES[what](connection, [run], si), path)


def _start_server(site: Site, db: str, feed: "Feed") -> None:
    from daq.store.address import parse_address
    from dashboard.app import start_server
    from dashboard.web.services import Services

    services = Services(parse_address(db), feed, __version__, lambda *upload: _import(db, *upload), _export)
    start_server(services, site.host, site.port, site.token)


def serve_review(site: Site, db: str | None, browser: bool, stop: threading.Event) -> None:
    from cavwatch.stores import store
    from dashboard.web.feed import Feed

    with store(db, create=True) as database:
        _start_server(site, database.address.text, Feed(None))
    site.announce(say, browser)
    while not stop.wait(0.2):  # on Windows a wait with no end is deaf to Ctrl-C
        pass


def main() -> None:
    from dashboard.web.feed import Feed

    parent = Parent()
    feed = Feed(parent.send)

    def start(site: Site, db: str) -> None:
        try:
            _start_server(site, db, feed)
        except BaseException as error:
            say(f"The panel could not start: {error}")
            os._exit(1)
        parent.send({"type": "ready"})

    for message in parent.messages():
        if message["type"] == "site":  # in a thread, so that the feed is current once the first page is served
            threading.Thread(target=start, args=(Site(**message["site"]), message["db"]), daemon=True).start()
        else:
            feed.take(message)
    os._exit(0)  # open sockets have threads that would keep the process alive
