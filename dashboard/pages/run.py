"""One stored run: its trends, plots, points and events."""

import contextlib
import datetime
from collections.abc import Iterator
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update

from config.common.errors import CavwatchError
from config.common.times import SECOND, from_datetime
from daq.store import runs
from dashboard import tables
from dashboard.pages import figures, parts
from dashboard.stored import StoredRun
from dashboard.web.services import Services

_AROUND = 15 * SECOND
_MOST_LANES = 12


@contextlib.contextmanager
def _opened(services: Services, which: int | str, writing: bool = False) -> Iterator[StoredRun]:
    with services.connection(writing) as connection:
        yield StoredRun(connection, runs.find_run(connection, which))


def _about(stored: StoredRun) -> html.Section:
    run = stored.run
    address = f"/api/runs/{stored.run.id}"
    downloads = [
        parts.download("PDF report", f"{address}/report"),
        parts.download("HTML report", f"{address}/report?format=html"),
        parts.download("Scans CSV", f"{address}/export"),
        parts.download("Scans XLSX", f"{address}/export?format=xlsx"),
        parts.download("Points XLSX", f"{address}/export?what=points&format=xlsx"),
        parts.download("Alarms CSV", f"{address}/export?what=alarms"),
    ]
    form = [
        html.Label(["Title", dcc.Input(id="edit-title", value=run.title)]),
        html.Label(["Operator", dcc.Input(id="edit-operator", value=run.operator)]),
        html.Label(["Notes", dcc.Textarea(id="edit-notes", value=run.notes, rows=2)], className="wide"),
        html.Div([html.Button("Save", id="save"), html.Span(id="saved", className="muted")], className="buttons wide"),
    ]
    columns = html.Div([parts.pairs(tables.facts(stored)), html.Div(form, className="form")], className="columns")
    return parts.card(run.heading, columns, tools=downloads)


def _points(stored: StoredRun) -> list[Any]:
    headers, rows = tables.points_table(stored, stored.key_names)
    cells = [
        [
            dcc.Link(row[0], href=f"/runs/{stored.run.id}?at={(point.start + point.end) // 2}"),
            *row[1:],
            html.Button(
                "Take in" if point.excluded else "Leave out",
                id={"point": point.number, "keep": point.excluded},
                className="small",
            ),
        ]
        for point, row in zip(stored.points, rows, strict=True)
    ]
    findings = [html.P(text) for text in stored.findings()]
    empty = "The rig never rested for long enough to give a steady point."
    return [
        html.Div(parts.plot_cards([stored]), className="columns"),
        parts.card("Steady points", *findings, parts.table([*headers, ""], cells, empty)),
    ]


def _events(stored: StoredRun) -> html.Section:
    headers, rows = tables.events_table(stored, stored.events)
    pairs = zip(stored.events, rows, strict=True)
    cells = [[dcc.Link(row[0], href=f"/runs/{stored.run.id}?at={event.time}"), *row[1:]] for event, row in pairs]
    return parts.card(
        "Alarms and notes", parts.table(headers, cells, "There were no alarms and no notes."), id="events"
    )


def page(services: Services, which: str, query: dict[str, str]) -> Any:
    with _opened(services, which) as stored:
        run = stored.run
        at = query.get("at", "")
        is_time = at.removeprefix("-").isdecimal() and len(at) < 20
        centre = min(max(int(at), run.started), run.ended) if is_time else None
        options = [{"label": series.label, "value": name} for name, series in run.columns.items()]
        tools = [
            dcc.Dropdown(options, stored.key_names[:5], multi=True, id="trend-names", clearable=False),
            html.Button("Whole run", id="whole-run"),
        ]
        hint = html.P(
            "Drag to zoom, down to single scans. Red and amber mark alarms; the numbered bars are steady points.",
            className="muted",
        )
        children = [
            dcc.Store(id="run", data=run.id),
            dcc.Store(id="window", data=[None, None] if centre is None else [centre - _AROUND, centre + _AROUND]),
            _about(stored),
            parts.card("Trends", dcc.Graph(id="run-trends", config=figures.CONFIG), hint, tools=tools),
            html.Div(_points(stored), id="run-points", className="stack"),
            _events(stored),
        ]
    return html.Div(children, className="page", key=f"run {run.id} {at}")


def _zoom(change: dict[str, Any], utc_offset: int) -> list[int | None] | None:
    """Plotly gives the run's local time, with as many digits as the zoom needs."""
    if change.get("xaxis.autorange"):
        return [None, None]
    edges = change.get("xaxis.range") or [change.get(f"xaxis.range[{side}]") for side in (0, 1)]
    with contextlib.suppress(ValueError, TypeError):
        moments = [datetime.datetime.fromisoformat(edge).replace(tzinfo=datetime.UTC) for edge in edges]
        return [from_datetime(moment) - utc_offset * SECOND for moment in moments]
    return None


def add_callbacks(app: Dash, services: Services) -> None:
    @app.callback(
        Output("run-trends", "figure"),
        Output("window", "data"),
        Input("run-trends", "relayoutData"),
        Input("trend-names", "value"),
        Input("whole-run", "n_clicks"),
        State("window", "data"),
        State("run", "data"),
    )
    def draw(change: dict[str, Any] | None, names: list[str], _: int, window: list[Any], number: int) -> Any:
        with _opened(services, number) as stored:
            if ctx.triggered_id == "whole-run":
                window = [None, None]
            elif ctx.triggered_id == "run-trends":
                window = _zoom(change or {}, stored.run.utc_offset) or window
            known = [name for name in names if name in stored.run.columns][:_MOST_LANES] or stored.key_names[:1]
            return figures.trend_figure(stored, known, *window), window

    @app.callback(
        Output("saved", "children"),
        Input("save", "n_clicks"),
        [State(f"edit-{key}", "value") for key in ("title", "operator", "notes")],
        State("run", "data"),
        prevent_initial_call=True,
    )
    def save(_: int, title: str | None, operator: str | None, notes: str | None, number: int) -> str:
        try:
            with _opened(services, number, writing=True) as stored:
                runs.annotate(
                    stored.connection, stored.run, title=title or "", operator=operator or "", notes=notes or ""
                )
        except CavwatchError as error:
            return f"Not saved. {error}"
        return "Saved."

    @app.callback(
        Output("run-points", "children"),
        Input({"point": ALL, "keep": ALL}, "n_clicks"),
        State("run", "data"),
        prevent_initial_call=True,
    )
    def leave_out(clicks: list[int | None], number: int) -> Any:
        if not any(clicks):
            return no_update
        with _opened(services, number, writing=True) as stored:
            runs.keep_points(stored.connection, stored.run, {ctx.triggered_id["point"]: ctx.triggered_id["keep"]})
        with _opened(services, number) as stored:
            return _points(stored)
