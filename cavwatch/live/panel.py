"""The panel's server: as the recorder's child process, or by itself for `review`."""

import math
import os
import threading
import time
from contextlib import closing
from typing import TYPE_CHECKING

from cavwatch import __version__
from cavwatch.collector import begin_loading, end_loading
from cavwatch.console import say
from cavwatch.live.children import Parent
from cavwatch.live.site import Site
from config.common import log
from config.common.errors import CavwatchError
from config.common.messages import Alive, Serve
from config.common.words import Text, sentences

if TYPE_CHECKING:
    from dashboard.web.feed import Feed
    from dashboard.web.server import WebServer
    from dashboard.web.services import Services


def _start_server(site: Site, db: str, feed: "Feed") -> "tuple[Services, WebServer]":
    from cavwatch.commissioning.bench import RigBench
    from cavwatch.storing.jobs import StoreJobs
    from cavwatch.storing.stores import address_of
    from dashboard.app import start_server
    from dashboard.web.services import Services

    log.keep_secret(site.token)
    services = Services(address_of(db), feed, __version__, StoreJobs(db), RigBench(feed))
    server = start_server(services, site.host, site.port, site.token)
    end_loading()
    return services, server


def serve_review(
    site: Site, db: str | None, browser: bool, stop: threading.Event, page: str = "", duration: float = math.inf
) -> None:
    from cavwatch.storing.stores import open_store
    from dashboard.web.feed import Feed

    with open_store(db, create=True) as database:
        services, server = _start_server(site, database.address.text, Feed(None))
        with closing(services):
            site.announce(say, browser, page)
            end = time.monotonic() + duration
            while not stop.wait(0.2) and time.monotonic() < end:  # on Windows a wait with no end is deaf to Ctrl-C
                if not server.is_alive():
                    raise CavwatchError(sentences(Text("The panel's server has stopped."), log.see_file()))


class _Panel:
    def __init__(self, parent: Parent) -> None:
        from dashboard.web.feed import Feed

        self._parent, self._feed = parent, Feed(parent.send)
        self._services: Services | None = None
        self._server: WebServer | None = None

    def _start(self, order: Serve) -> None:
        site = Site(order["host"], order["port"], order["token"])
        try:
            self._services, self._server = _start_server(site, order["db"], self._feed)
        except Exception as error:
            say(log.fault(Text("The panel could not start"), error))
            log.flush()
            os._exit(1)
        self._answer()

    def _answer(self) -> None:
        """By way of the server's own loop, so that the answer vouches for that too."""
        if self._server:
            self._server.call(lambda: self._parent.send(Alive(type="alive")))

    def serve(self) -> None:
        for message in self._parent.messages():
            if message["type"] == "serve":  # in a thread, so that the feed is current once the first page is served
                threading.Thread(target=self._start, args=(message,), name="start", daemon=True).start()
            elif message["type"] == "alive":
                self._answer()
            else:
                self._feed.take(message)
        self._feed.wait_for_viewers()
        if self._services:
            self._services.close()


def main() -> None:
    begin_loading()
    parent = Parent()
    with parent.working("panel"):
        _Panel(parent).serve()
