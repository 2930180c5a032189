"""The panel's pages, and which address shows which."""

import functools
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import parse_qsl

from dash import Dash, Input, Output, State, ctx, dcc, html, no_update

from config.common.errors import CavwatchError, InputError
from dashboard.pages import calculators, live, parts, result, run, run_list
from dashboard.web.access import ONLY_HERE, is_from_this_pc
from dashboard.web.services import Services

Query = dict[str, str]

PATHS: dict[str, Callable[[Services, Query], Any]] = {
    "/": live.overview,
    "/alarms": live.alarms,
    "/instruments": live.instruments,
    "/runs": run_list.page,
    "/compare": run_list.comparison,
    "/calculators": calculators.page,
}
_LIVE_LINKS = {"/": "Live", "/alarms": "Alarms", "/instruments": "Instruments"}
_LINKS = {"/runs": "Runs", "/calculators": "Calculators"}


def _links(services: Services) -> dict[str, str]:
    setup = {"/setup": "Set-up"} if services.feed.rig_file and is_from_this_pc() else {}
    return (_LIVE_LINKS | _LINKS | setup) if services.feed.is_recording else setup | _LINKS


def install(app: Dash, services: Services, editing: Mapping[str, Callable[[Query], Any]]) -> None:
    """Links stay inside the page: loading a new one would take the browser's leave to sound the horn."""
    pages = {path: functools.partial(page, services) for path, page in PATHS.items()} | dict(editing)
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

    def page_at(path: str, query: Query) -> Any:
        try:
            if path in editing and not is_from_this_pc():
                raise InputError(ONLY_HERE)
            return pages[path](query) if path in pages else run.page(services, path.rpartition("/")[2], query)
        except CavwatchError as error:
            return parts.problem(str(error))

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
        path, search, links = path or "/", search or "", _links(services)
        address = path + search
        is_outdated = path in _LIVE_LINKS or (path in editing and server and server["isRestarted"])
        stays = ctx.triggered_id == "server" and address == shown and not is_outdated
        if path in _LIVE_LINKS and path not in links:
            path = next(iter(links))
        here = path if path in links else "/runs"
        menu = [dcc.Link(label, href=to, className="here" if to == here else "") for to, label in links.items()]
        return no_update if stays else page_at(path, dict(parse_qsl(search.lstrip("?")))), menu, address

    for module in (run, run_list, result, calculators):
        module.add_callbacks(app, services)
