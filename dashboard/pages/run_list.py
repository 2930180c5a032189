"""The list of runs, and several of them as one result or side by side."""

from typing import Any

from dash import ALL, Dash, Input, Output, dcc, html

from analysis.results.stored import pumps_of
from analysis.results.tested import SERIAL_NUMBER
from config.common.errors import CavwatchError
from config.common.times import duration_text
from config.common.words import Text, text_of
from config.run import Run
from daq.store.runs import all_runs
from dashboard.pages import parts, result
from dashboard.web.access import is_from_this_pc
from dashboard.web.services import Services

_HEADERS = ("", "Run", "Title", "Serial number", "Rig", "Operator", "Started", "Length", "Scans", "Status")


def _started(run: Run) -> str:
    return f"{run.local(run.started):%Y-%m-%d %H:%M}"


def _searched(run: Run) -> str:
    return " ".join(
        [str(run.id), run.title, run.notes, run.rig, run.operator, _started(run), *run.details.values()]
    ).casefold()


def _row(run: Run) -> list[Any]:
    tick = dcc.Checklist([{"label": "", "value": run.id}], [], id={"compare": run.id})
    link = dcc.Link(run.title or "untitled", href=f"/runs/{run.id}")
    scans = f"{run.scans:,}".replace(",", " ")
    status = run.status_text
    if run.source_run:
        status = Text("{status}, from run {run}", status=status, run=run.source_run)
    return [
        tick,
        run.id,
        link,
        run.details.get(SERIAL_NUMBER, ""),
        run.rig,
        run.operator,
        _started(run),
        duration_text(run.seconds),
        scans,
        status,
    ]


def page(services: Services, query: dict[str, str]) -> Any:
    tools = [
        dcc.Input(id="search", type="search", placeholder="Search titles, serial numbers, notes", debounce=0.2),
        dcc.Link("Compare", id="compare", href="/runs", className="button disabled"),
        dcc.Link("Import a log", href="/import", className="button")
        if is_from_this_pc()
        else parts.action("Import a log", "import"),
        parts.download("Back up all", "/backup"),
        html.Button(id="refresh-runs", hidden=True),
    ]
    return html.Div(parts.card("Runs", html.Div(id="run-list"), tools=tools), className="page", key="runs")


def comparison(services: Services, query: dict[str, str]) -> Any:
    with services.chosen(query.get("runs", "last")) as chosen:
        pumps = pumps_of(chosen)
    links = [parts.link(stored.run.heading, f"/runs/{stored.run.id}") for stored in chosen]
    if pumps[0].model.pump is None:
        title = Text("Comparison")
    elif len(pumps) > 1:
        title = Text("{count} pumps compared", count=len(pumps))
    else:
        title = Text("These runs are of one pump, and make one result")
    head = parts.card(title, html.Div(links, className="links"), tools=result.report_links(pumps))
    cards = [result.pump_card(services, pump, pump.name) for pump in pumps if pump.model.pump]
    plots = result.figure_cards(pumps)
    return html.Div([head, *(cards + plots if len(pumps) == 1 else plots + cards)], className="page", key="compare")


def add_callbacks(app: Dash, services: Services) -> None:
    @app.callback(Output("run-list", "children"), Input("search", "value"), Input("refresh-runs", "n_clicks"))
    def search(text: str | None, _: int | None) -> Any:
        words = (text or "").casefold().split()
        try:
            with services.connection() as connection:
                found = all_runs(connection)[::-1]
        except CavwatchError as error:
            return parts.paragraph(text_of(error))
        rows = [_row(run) for run in found if all(word in _searched(run) for word in words)]
        empty = Text("No run fits.") if found else Text("There are no runs yet. Record one, or import a log.")
        return parts.table(_HEADERS, rows, empty)

    @app.callback(Output("compare", "href"), Output("compare", "className"), Input({"compare": ALL}, "value"))
    def choose(ticks: list[list[int]]) -> tuple[str, str]:
        numbers = sorted(number for tick in ticks for number in tick)
        return f"/compare?runs={','.join(map(str, numbers))}", "button" if numbers else "button disabled"
