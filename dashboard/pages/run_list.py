"""The list of runs, and several of them overlaid."""

from typing import Any

from dash import ALL, Dash, Input, Output, dcc, html

from config.common.errors import CavwatchError
from config.common.times import duration_text
from daq.store.runs import Run, all_runs, find_runs
from dashboard.pages import parts
from dashboard.stored import side_by_side
from dashboard.web.services import Services

_HEADERS = ("", "Run", "Title", "Rig", "Operator", "Started", "Length", "Scans", "Status")


def _started(run: Run) -> str:
    return f"{run.local(run.started):%Y-%m-%d %H:%M}"


def _row(run: Run) -> list[Any]:
    tick = dcc.Checklist([{"label": "", "value": run.id}], [], id={"compare": run.id})
    link = dcc.Link(run.title or "untitled", href=f"/runs/{run.id}")
    scans = f"{run.scans:,}".replace(",", " ")
    status = f"{run.status_text}, from {run.source}" if run.origin == "reprocess" else run.status_text
    return [tick, run.id, link, run.rig, run.operator, _started(run), duration_text(run.seconds), scans, status]


def page(services: Services, query: dict[str, str]) -> Any:
    tools = [
        dcc.Input(id="search", type="search", placeholder="Search titles, notes, rigs, operators, dates", debounce=0.2),
        dcc.Link("Compare", id="compare", href="/runs", className="button disabled"),
        parts.action("Import a log", "import"),
        html.Button(id="refresh-runs", hidden=True),
    ]
    return html.Div(parts.card("Runs", html.Div(id="run-list"), tools=tools), className="page", key="runs")


def comparison(services: Services, query: dict[str, str]) -> Any:
    with services.connection() as connection:
        chosen = side_by_side(connection, find_runs(connection, query.get("runs", "last").split(",")))
        lines = []
        for index, stored in enumerate(chosen):
            link = dcc.Link(stored.run.heading, href=f"/runs/{stored.run.id}")
            lines.append(html.P([link, ". ", " ".join(stored.findings(chosen[0] if index else None))]))
        plots = parts.plot_cards(chosen) or [parts.card("", "These runs have no steady points to plot.")]
    address = f"/api/runs/{','.join(str(stored.run.id) for stored in chosen)}/report"
    tools = [parts.download("PDF report", address), parts.download("HTML report", f"{address}?format=html")]
    return html.Div(
        [parts.card("Comparison", *lines, tools=tools), html.Div(plots, className="columns")],
        className="page",
        key="compare",
    )


def add_callbacks(app: Dash, services: Services) -> None:
    @app.callback(Output("run-list", "children"), Input("search", "value"), Input("refresh-runs", "n_clicks"))
    def search(text: str | None, _: int | None) -> Any:
        words = (text or "").casefold().split()
        try:
            with services.connection() as connection:
                found = all_runs(connection)[::-1]
        except CavwatchError as error:
            return html.P(str(error))
        texts = {
            run.id: f"{run.id} {run.title} {run.notes} {run.rig} {run.operator} {_started(run)}".casefold()
            for run in found
        }
        rows = [_row(run) for run in found if all(word in texts[run.id] for word in words)]
        return parts.table(
            _HEADERS, rows, "No run fits." if found else "There are no runs yet. Record one, or import a log."
        )

    @app.callback(Output("compare", "href"), Output("compare", "className"), Input({"compare": ALL}, "value"))
    def choose(ticks: list[list[int]]) -> tuple[str, str]:
        numbers = sorted(number for tick in ticks for number in tick)
        return f"/compare?runs={','.join(map(str, numbers))}", "button" if numbers else "button disabled"
