"""The list of runs, and several of them overlaid."""

from typing import Any

from dash import ALL, Dash, Input, Output, dcc, html

from config import limits
from config.errors import CavwatchError
from config.quantities import clock_text
from config.records import SECOND, iso_time
from daq.store.runs import Run, all_runs, find_run
from dashboard.pages import parts
from dashboard.stored import StoredRun
from dashboard.web.services import Services

_HEADERS = ("", "Run", "Title", "Rig", "Operator", "Started", "Length", "Scans", "Status")


def _started(run: Run) -> str:
    return iso_time(run.started, run.utc_offset)[:16].replace("T", " ")


def _row(run: Run) -> list[Any]:
    tick = dcc.Checklist([{"label": "", "value": run.id}], [], id={"compare": run.id})
    status = f"{run.status}{', simulated' * run.simulated}{f', from {run.source}' * (run.origin == 'reprocess')}"
    link, length = (
        dcc.Link(run.title or "untitled", href=f"/runs/{run.id}"),
        clock_text((run.ended - run.started) / SECOND),
    )
    return [
        tick,
        run.id,
        link,
        run.rig,
        run.operator,
        _started(run),
        length,
        f"{run.scans:,}".replace(",", " "),
        status,
    ]


def page(services: Services, query: dict[str, str]) -> Any:
    tools = [
        dcc.Input(id="search", type="search", placeholder="Search titles, notes, rigs, operators, dates", debounce=0.2),
        dcc.Link("Compare", id="compare", href="/runs", className="button disabled"),
        parts.action("Import a log", "import"),
        html.Button(id="refresh-runs", hidden=True),
    ]
    return html.Div(parts.card("Runs", html.Div(id="run-list"), tools=tools), className="page", key="runs")


def comparison(services: Services, query: dict[str, str]) -> Any:
    numbers = query.get("runs", "last").split(",")[: limits.RUNS_COMPARED]
    with services.store() as connection:
        chosen = [StoredRun(connection, find_run(connection, number)) for number in numbers]
        lines = [
            html.P(
                [
                    dcc.Link(stored.run.heading, href=f"/runs/{stored.run.id}"),
                    ". ",
                    " ".join(stored.findings(chosen[0] if index else None)),
                ]
            )
            for index, stored in enumerate(chosen)
        ]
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
            with services.store() as connection:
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
