"""One stored run: its result, trends, points and events."""

import contextlib
import datetime
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update

from analysis.results.stored import StoredRun, pumps_of
from analysis.results.tested import SERIAL_NUMBER
from analysis.results.trends import trend_figure
from config.common.errors import CavwatchError
from config.common.times import SECOND, from_datetime
from config.common.words import Text
from config.run import Run
from config.schema.asking import Question
from daq.store import runs
from dashboard import tables
from dashboard.forms import Form, grid
from dashboard.pages import figures, parts, result
from dashboard.web.access import is_from_this_pc
from dashboard.web.services import Services
from dashboard.wording import as_phrase, on_page

_AROUND = 15 * SECOND
_MOST_LANES = 12
_TREND_STEPS = 1000
_PAGE_ROWS = 40  # a table of hundreds would take longer to draw than all the rest
_USUAL_DETAILS = ("Pump type", SERIAL_NUMBER, "Customer", "Order")
_FORM = Form("run")
_DETAIL = "detail:"  # before its label, in the name of a detail's field


def _downloads(number: int, commas: bool) -> list[html.A]:
    address = f"/api/runs/{number}/export"
    mark = "&decimal=comma" if commas else ""
    return [
        parts.download("Scans CSV", f"{address}?what=scans{mark}"),
        parts.download("Scans XLSX", f"{address}?format=xlsx"),
        parts.download("Points CSV", f"{address}?what=points{mark}"),
        parts.download("Points XLSX", f"{address}?what=points&format=xlsx"),
        parts.download("Alarms CSV", f"{address}?what=alarms{mark}"),
    ]


def _form(run: Run) -> html.Div:
    known = {label.casefold() for label in run.details}
    details = {label: "" for label in _USUAL_DETAILS if label.casefold() not in known} | run.details
    return grid(
        _FORM.field("title", Question("Title", ""), run.title),
        _FORM.field("operator", Question("Operator", ""), run.operator),
        *(_FORM.field(_DETAIL + label, Question(label, ""), text) for label, text in details.items()),
        _FORM.field("notes", Question("Notes", "", shape="rows"), run.notes, is_wide=True),
        html.Div([html.Button("Save", id="save"), html.Span(id="saved", className="muted")], className="buttons wide"),
    )


def _about(stored: StoredRun) -> html.Section:
    run = stored.run
    commas = [{"label": "Decimal commas in CSV", "value": "comma"}]  # the browser remembers the choice
    downloads = [
        dcc.Checklist(commas, [], id="decimal-mark", persistence=True),
        html.Div(_downloads(run.id, commas=False), id="downloads", className="buttons"),
    ]
    columns = html.Div([parts.pairs(tables.facts(stored)), _form(run)], className="columns")
    marks: dict[str, Any] = {"data-run": run.id, "data-heading": on_page(run.heading)}
    changes = [
        dcc.Link("Correct a size or a zero, and reprocess", href=f"/reprocess?run={run.id}", className="button"),
        parts.action("Delete this run", "delete-run", **marks),
    ]
    here = [html.Div(changes, className="buttons")] if is_from_this_pc() else []
    return parts.card("About this run", columns, *here, tools=downloads)


def _pager(name: str, count: int) -> Any:
    starts = range(0, count, _PAGE_ROWS)
    options = []
    for first in starts:
        rows = Text("{first} to {last} of {count}", first=first + 1, last=min(first + _PAGE_ROWS, count), count=count)
        options.append({"label": on_page(rows), "value": first})
    return html.Div(
        dcc.Dropdown(options, 0, id=name, clearable=False, searchable=False), hidden=len(starts) < 2, className="pager"
    )


def _points(stored: StoredRun, first: int) -> Any:
    points = stored.points[first : first + _PAGE_ROWS]
    table = tables.points_table(stored, points, stored.point_names)
    cells: list[list[Any]] = [[*row, ""] for row in table.rows]
    for point, row in zip(points, cells, strict=False):
        row[0] = dcc.Link(row[0], href=f"/runs/{stored.run.id}?at={(point.start + point.end) // 2}")
        label = "Take in" if point.excluded else "Leave out"
        row[-1] = html.Button(label, id={"point": point.number, "keep": point.excluded}, className="small")
    shown = parts.table([*table.headers, ""], cells, tables.NO_POINTS, table.numeric)
    return [shown, parts.table_note(table.note)] if points else shown


def _events(stored: StoredRun, first: int) -> Any:
    events = stored.events[first : first + _PAGE_ROWS]
    table = tables.events_table(stored, events)
    pairs = zip(events, table.rows, strict=True)
    cells = [[parts.link(row[0], f"/runs/{stored.run.id}?at={event.time}"), *row[1:]] for event, row in pairs]
    return parts.table(table.headers, cells, Text("There were no alarms and no notes."))


def find(services: Services, query: dict[str, str]) -> Run:
    with services.connection() as connection:
        return runs.find_run(connection, query["run"])


def page(services: Services, query: dict[str, str]) -> Any:
    with services.connection() as connection:
        run = runs.find_run(connection, query["run"])
        point_count = runs.point_count(connection, run)
    with services.chosen(str(run.id)) as [stored]:
        at = query.get("at", "")
        is_time = at.removeprefix("-").isdecimal() and len(at) < 20
        centre = min(max(int(at), run.started), run.ended) if is_time else None
        options = [{"label": as_phrase(series.label), "value": name} for name, series in run.columns.items()]
        tools = [
            dcc.Dropdown(options, stored.key_names[:5], multi=True, id="trend-names", clearable=False),
            html.Button("Whole run", id="whole-run"),
        ]
        hint = parts.paragraph(
            Text("Drag to zoom, down to single scans. Red and amber mark alarms; the numbered bars are steady points."),
            "muted",
        )
        waiting = parts.card(run.heading, parts.paragraph(Text("Working out the result…"), "muted"))
        found = html.Div(waiting, id="run-result", className="stack")
        trends = parts.card("Trends", dcc.Graph(id="run-trends", config=figures.CONFIG), hint, tools=tools)
        children = [
            dcc.Store(id="run", data=run.id),
            dcc.Store(id="points-changed"),
            dcc.Store(id="window", data=[None, None] if centre is None else [centre - _AROUND, centre + _AROUND]),
            *((found, trends) if centre is None else (trends, found)),  # a link to a moment leads to its trends
            parts.card("Steady points", html.Div(id="run-points"), tools=[_pager("points-from", point_count)]),
            parts.card(
                "Alarms and notes",
                html.Div(id="run-events"),
                tools=[_pager("events-from", len(stored.events))],
                id="events",
            ),
            _about(stored),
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
        with services.chosen(str(number)) as [stored]:
            if ctx.triggered_id == "whole-run":
                window = [None, None]
            elif ctx.triggered_id == "run-trends":
                window = _zoom(change or {}, stored.run.utc_offset) or window
            known = [name for name in names if name in stored.run.columns][:_MOST_LANES] or stored.key_names[:1]
            return figures.plotly_figure(trend_figure(stored, known, _TREND_STEPS, *window)), window

    @app.callback(
        Output("saved", "children"),
        Input("save", "n_clicks"),
        State(_FORM.every_field, "value"),
        State("run", "data"),
        prevent_initial_call=True,
    )
    def save(_: int, __: object, number: int) -> str:
        texts = {name: text or "" for name, text in _FORM.entered().items()}
        details = {name.removeprefix(_DETAIL): text for name, text in texts.items() if name.startswith(_DETAIL)}
        try:
            with services.connection(writing=True) as connection:
                run = runs.find_run(connection, number)
                runs.change_run(connection, run, details=runs.with_details(run.details, details))
                runs.annotate(connection, run, title=texts["title"], operator=texts["operator"], notes=texts["notes"])
        except CavwatchError as error:
            return on_page(Text("Not saved. {error}", error=error))
        return "Saved."

    @app.callback(
        Output("run-result", "children"),
        Input("points-changed", "data"),
        Input("saved", "children"),
        State("run", "data"),
    )
    def show_result(_: object, __: object, number: int) -> Any:
        with services.chosen(str(number)) as chosen:
            pumps = pumps_of(chosen)
        return [
            result.pump_card(services, pumps[0], chosen[0].run.heading, result.report_links(pumps)),
            *result.figure_cards(pumps),
        ]

    @app.callback(
        Output("run-points", "children"),
        Input("points-from", "value"),
        Input("points-changed", "data"),
        State("run", "data"),
    )
    def show_points(first: int, _: object, number: int) -> Any:
        with services.chosen(str(number)) as [stored]:
            return _points(stored, first or 0)

    @app.callback(Output("downloads", "children"), Input("decimal-mark", "value"), State("run", "data"))
    def offer_downloads(ticked: list[str], number: int) -> Any:
        return _downloads(number, bool(ticked))

    @app.callback(Output("run-events", "children"), Input("events-from", "value"), State("run", "data"))
    def show_events(first: int, number: int) -> Any:
        with services.chosen(str(number)) as [stored]:
            return _events(stored, first or 0)

    @app.callback(
        Output("points-changed", "data"),
        Input({"point": ALL, "keep": ALL}, "n_clicks"),
        State("run", "data"),
        prevent_initial_call=True,
    )
    def leave_out(clicks: list[int | None], number: int) -> Any:
        if not any(clicks):
            return no_update
        point, is_kept = ctx.triggered_id["point"], ctx.triggered_id["keep"]
        if (state := services.feed.state) and state["run"]["id"] == number:  # the point may still be growing
            services.feed.command("restore_point" if is_kept else "drop_point", number=point)
        with services.connection(writing=True) as connection:
            runs.keep_points(connection, runs.find_run(connection, number), {point: is_kept})
        return dict(ctx.triggered_id)
