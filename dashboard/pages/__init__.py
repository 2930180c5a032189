"""The panel's pages, and which address shows which."""

import functools
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import parse_qsl

from dash import Dash, Input, Output, dcc, html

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
        [dcc.Location(id="address", refresh="callback-nav"), html.Nav(id="links"), html.Main(id="page")], id="frame"
    )

    @app.callback(
        Output("page", "children"),
        Output("links", "children"),
        Input("address", "pathname"),
        Input("address", "search"),
    )
    def route(path: str | None, search: str | None) -> tuple[Any, list[dcc.Link]]:
        path = path or "/"
        query = dict(parse_qsl((search or "").lstrip("?")))
        links = _links(services)
        if path in _LIVE_LINKS and path not in links:
            path = next(iter(links))
        try:
            if path in editing and not is_from_this_pc():
                raise InputError(ONLY_HERE)
            page = pages[path](query) if path in pages else run.page(services, path.rpartition("/")[2], query)
        except CavwatchError as error:
            page = parts.problem(str(error))
        here = path if path in links else "/runs"
        return page, [dcc.Link(label, href=to, className="here" if to == here else "") for to, label in links.items()]

    for module in (run, run_list, result, calculators):
        module.add_callbacks(app, services)
