"""The panel's server: as the recorder's child process, or by itself for `review`."""

import os
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cavwatch import __version__
from cavwatch.console import say
from cavwatch.live.children import Parent
from cavwatch.live.site import Site

if TYPE_CHECKING:
    from dashboard.web.feed import Feed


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
    from cavwatch.stores import open_store
    from dashboard.web.feed import Feed

    with open_store(db, create=True) as database:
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
