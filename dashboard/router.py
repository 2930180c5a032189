"""The one table of pages. The router, the check of an address and the links all come from it."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple
from urllib.parse import parse_qsl

from dash import Dash, Input, Output, State, ctx, dcc, html, no_update
from flask import request
from werkzeug.exceptions import NotFound

from config.common.errors import CavwatchError, InputError
from config.common.words import Text, text_of
from dashboard.pages import calculators, live, parts, result, run, run_list
from dashboard.setup import pages as editing
from dashboard.web.access import ONLY_HERE, demand_this_pc, is_from_this_pc
from dashboard.web.services import Services

Query = dict[str, str]  # what follows the ? in an address, and the named parts of its path
Build = Callable[[Services, Query], Any]

_NO_SUCH_PAGE = Text("There is no such page or route.")


class Page(NamedTuple):
    path: str  # a regular expression; a plain path, if it has a link
    title: str
    build: Build
    link: Literal["never", "always", "recording", "rig file"] = "never"  # when it is offered
    edits: bool = False  # it changes files or the store, so only this PC may see it
    check: Build | None = None  # raises NoSuchRunError for an address that names nothing

    def is_linked(self, services: Services) -> bool:
        if self.edits and not is_from_this_pc():
            return False
        if self.link == "recording":
            return services.feed.is_recording
        if self.link == "rig file":
            return services.feed.rig_file is not None
        return self.link == "always"


def all_pages() -> list[Page]:
    """In the order of their links."""
    return [
        Page("/", "Live", live.overview, link="recording"),
        Page("/alarms", "Alarms", live.alarms, link="recording"),
        Page("/instruments", "Instruments", live.instruments, link="recording"),
        Page("/runs", "Runs", run_list.page, link="always"),
        Page("/runs/(?P<run>[^/]+)", "Run", run.page, check=run.find),
        Page("/compare", "Comparison", run_list.comparison),
        Page("/calculators", "Calculators", calculators.page, link="always"),
        Page("/setup", "Set-up", partial(editing.frame, "setup"), link="rig file", edits=True),
        Page("/import", "Import a log", partial(editing.frame, "import"), edits=True),
        Page("/reprocess", "Reprocess", partial(editing.frame, "reprocess"), edits=True),
    ]


def _page_at(pages: Sequence[Page], path: str) -> tuple[Page | None, Query]:
    for page in pages:
        if match := re.fullmatch(page.path, path):
            return page, match.groupdict()
    return None, {}


def _linked(pages: Sequence[Page], services: Services) -> list[Page]:
    """While nothing is recorded, setting up comes first."""
    linked = [page for page in pages if page.is_linked(services)]
    return linked if services.feed.is_recording else sorted(linked, key=lambda page: page.link != "rig file")


def _built(page: Page | None, services: Services, query: Query) -> Any:
    try:
        if page is None:
            raise InputError(_NO_SUCH_PAGE)
        if page.edits and not is_from_this_pc():
            raise InputError(ONLY_HERE)
        return page.build(services, query)
    except CavwatchError as error:
        return parts.problem(text_of(error))


def install(app: Dash, services: Services, pages: Sequence[Page]) -> None:
    """Links stay inside the page: loading a new one would take the browser's leave to sound the horn."""
    app.layout = html.Div(
        [
            dcc.Location(id="address", refresh="callback-nav"),
            dcc.Store(id="server"),  # it has begun or ended a recording, or was restarted
            dcc.Store(id="shown-address"),
            html.Nav(id="links"),
            html.Main(id="page"),
        ],
        id="frame",
    )

    @app.server.before_request  # type: ignore[untyped-decorator]
    def refuse_unknown_page() -> None:
        """Dash would answer every address with its own page."""
        if request.endpoint != "/<path:path>":
            return
        page, named = _page_at(pages, request.path)
        if page is None:
            raise NotFound(_NO_SUCH_PAGE)
        if page.edits:
            demand_this_pc()
        if page.check:
            page.check(services, named)

    @app.callback(
        Output("page", "children"),  # `recovery.js` knows this request by its first output
        Output("links", "children"),
        Output("shown-address", "data"),
        Input("address", "pathname"),
        Input("address", "search"),
        Input("server", "data"),
        State("shown-address", "data"),
    )
    def route(
        path: str | None, search: str | None, server: dict[str, Any] | None, shown: str | None
    ) -> tuple[Any, list[dcc.Link], str]:
        """When the server changes, only the pages that depend on it are made anew. Others keep what is typed."""
        path, search = path or "/", search or ""
        address, linked = path + search, _linked(pages, services)
        page, named = _page_at(pages, path)
        is_live = page is not None and page.link == "recording"
        has_lost_draft = page is not None and page.edits and server is not None and server["isRestarted"]
        if is_live and page not in linked:
            page = linked[0]
        here = page.path if page and page in linked else "/runs"
        links = [dcc.Link(to.title, href=to.path, className="here" if to.path == here else "") for to in linked]
        if ctx.triggered_id == "server" and address == shown and not (is_live or has_lost_draft):
            return no_update, links, address
        return _built(page, services, dict(parse_qsl(search.lstrip("?"))) | named), links, address

    for module in (run, run_list, result, calculators, editing):
        module.add_callbacks(app, services)
