"""The panel's pages, and which address shows which."""

from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl

from dash import Dash, Input, Output, dcc, html

from config.common.errors import CavwatchError
from dashboard.pages import calculators, live, parts, result, run, run_list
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


def install(app: Dash, services: Services) -> None:
    """Links stay inside the page: loading a new one would take the browser's leave to sound the horn."""
    is_live = services.feed.is_live
    links = (_LIVE_LINKS if is_live else {}) | _LINKS
    app.layout = html.Div([dcc.Location(id="address"), html.Nav(id="links"), html.Main(id="page")], id="frame")

    @app.callback(
        Output("page", "children"),
        Output("links", "children"),
        Input("address", "pathname"),
        Input("address", "search"),
    )
    def route(path: str | None, search: str | None) -> tuple[Any, list[dcc.Link]]:
        path = path or "/"
        query = dict(parse_qsl((search or "").lstrip("?")))
        if path in _LIVE_LINKS and not is_live:
            path = "/runs"
        try:
            page = PATHS[path](services, query) if path in PATHS else run.page(services, path.rpartition("/")[2], query)
        except CavwatchError as error:
            page = parts.problem(str(error))
        here = path if path in links else "/runs"
        return page, [dcc.Link(label, href=to, className="here" if to == here else "") for to, label in links.items()]

    for module in (run, run_list, result, calculators):
        module.add_callbacks(app, services)
