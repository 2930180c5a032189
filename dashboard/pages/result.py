"""A result on a page: its large figures beside the pump's sizes, its plots, and putting its limit to use."""

from collections.abc import Sequence
from typing import Any

from dash import MATCH, Dash, Input, Output, State, ctx, dcc, html

from analysis.results.stored import one_pump
from analysis.results.tested import TestedPump, comparisons, figures_of
from analysis.tables import TextTable
from config.common.errors import CavwatchError, InputError
from dashboard import styles, tables
from dashboard.pages import figures, parts
from dashboard.pages.result_figures import plotly_figure
from dashboard.web.access import is_from_this_pc
from dashboard.web.services import Services

_MOST_ROWS = 40
_LEAST_WIDTH = 300  # px, of a figure's panel


def _numbers(pumps: Sequence[TestedPump]) -> str:
    return ",".join(str(run.number) for pump in pumps for run in pump.runs)


def report_links(pumps: Sequence[TestedPump]) -> list[Any]:
    address = f"/api/runs/{_numbers(pumps)}/report"
    return [parts.download("PDF report", address), parts.download("HTML report", f"{address}?format=html")]


def _id(part: str, runs: Any = MATCH) -> dict[str, Any]:
    return {"use": part, "runs": runs}


def _use_of_limit(services: Services, pump: TestedPump) -> list[Any]:
    if not (services.feed.rig_file and pump.result.calibration.changes):
        return []
    key = _numbers([pump])
    buttons = [
        html.Button("Use this limit", id=_id("show", key)),
        html.Button("Write it", id=_id("write", key), className="primary", hidden=True),
        html.Span(id=_id("said", key)),
    ]
    return [html.Div(buttons, className="buttons use-limit"), dcc.Store(id=_id("shown", key))]


def pump_card(services: Services, pump: TestedPump, title: Any, tools: Sequence[Any] = ()) -> html.Section:
    result = pump.result
    headlines = [
        html.Div(
            [
                html.Div(item.label, className="muted"),
                html.B(item.value),
                f" {item.after}",
                html.Div(item.note, className="muted"),
            ],
            className=f"headline {item.tone}",
        )
        for item in result.headlines
    ]
    said = [*(html.P(text) for text in result.remarks), *(html.P(text, className="muted") for text in result.advice)]
    told = html.Div(
        [html.Div(headlines, className="headlines"), *said, *_use_of_limit(services, pump)], className="stack"
    )
    address = f"/api/runs/{_numbers([pump])}/report?certificate=true"
    to_sign = [parts.download("Certificate", address), parts.download("as HTML", f"{address}&format=html")]
    body = html.Div([told, parts.pairs(tables.pump_facts(pump))], className="result")
    return parts.card(title, body, tools=[*to_sign * bool(pump.model.pump), *tools])


def _table_card(table: TextTable, suffix: str) -> html.Section:
    return parts.card(
        table.caption + suffix, parts.text_table(table, most=_MOST_ROWS), html.P(table.note, className="muted")
    )


def figure_cards(pumps: Sequence[TestedPump]) -> list[Any]:
    """With the results' tables. A guarantee's comes first, since it explains the verdict."""
    cards: list[Any] = [parts.card("", *map(html.P, lines))] if (lines := list(comparisons(pumps))) else []
    own_tables = [
        _table_card(table, f": {pump.name}" * (len(pumps) > 1)) for pump in pumps for table in pump.result.tables
    ]
    first = len(pumps) == 1 and "guarantee" in pumps[0].result.data
    cards += own_tables[:first]
    for figure in figures_of(pumps):
        address = f"/api/runs/{_numbers(pumps)}/figures/{figure.name}"
        links = [parts.download(kind.upper(), f"{address}?format={kind}") for kind in ("svg", "png")]
        drawn = plotly_figure(figure)
        # On a narrow screen, panels that lie side by side are scrolled, and not squeezed.
        size = {"height": drawn["layout"]["height"], "minWidth": _LEAST_WIDTH * styles.grid(figure)[1]}
        graph = dcc.Graph(figure=drawn, config=figures.CONFIG, className="xy-plot", style=size)
        cards.append(parts.card(styles.caption(figure), html.Div(graph, className="scroll"), tools=links))
    return [*cards, html.Div(own_tables[first:], className="columns")]


def add_callbacks(app: Dash, services: Services) -> None:
    @app.callback(
        Output(_id("said"), "children"),
        Output(_id("write"), "hidden"),
        Output(_id("shown"), "data"),
        Input(_id("show"), "n_clicks"),
        Input(_id("write"), "n_clicks"),
        State(_id("shown"), "data"),
        prevent_initial_call=True,
    )
    def use_limit(_: int | None, __: int | None, was_shown: str | None) -> tuple[str, bool, str | None]:
        """Only the change that was shown is written."""
        button, which = ctx.triggered_id["use"], ctx.triggered_id["runs"]
        try:
            return _use(services, which, was_shown if button == "write" else None)
        except CavwatchError as error:
            return str(error), True, None


def _use(services: Services, which: str, agreed: str | None) -> tuple[str, bool, str | None]:
    if not ((path := services.feed.rig_file) and is_from_this_pc()):
        raise InputError("The rig file can be changed only on the PC that records. Open this page there, at localhost.")
    with services.chosen(which) as chosen:
        pump = one_pump(chosen)
    state = services.feed.state
    if pump.is_simulated and not (state and state["run"]["simulated"]):
        raise InputError("This limit is simulated, and the running rig is not.")
    change = services.jobs.use_limit(path, pump, False)
    if agreed != change:
        return f"This writes {change}.", False, change
    services.jobs.use_limit(path, pump, True)
    return f"Wrote {change}.{' Press R to begin a run with it.' * services.feed.is_recording}", True, None
