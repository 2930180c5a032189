"""A result on a page: its large figures beside the pump's sizes, its plots, and putting its limit to use."""

from collections.abc import Sequence
from typing import Any

from dash import MATCH, Dash, Input, Output, State, ctx, dcc, html

from analysis.pumps.results import Headline
from analysis.results.stored import one_pump
from analysis.results.tested import TestedPump, comparisons, figures_of
from analysis.tables import TextTable
from config.common.errors import CavwatchError, InputError
from config.common.words import NOTHING, Text, sentences, text_of
from dashboard import styles, tables
from dashboard.pages import figures, parts
from dashboard.web.access import is_from_this_pc
from dashboard.web.services import Services
from dashboard.wording import as_phrase, on_page

_MOST_ROWS = 40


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


def _headline(item: Headline) -> html.Div:
    label, value, after, note = map(as_phrase, (item.label, item.value, item.after, item.note))
    lines: list[Any] = [
        html.Div(label, className="muted"),
        html.B(value),
        f" {after}",
        html.Div(note, className="muted"),
    ]
    return html.Div(lines, className=f"headline {item.tone}")


def pump_card(services: Services, pump: TestedPump, title: str, tools: Sequence[Any] = ()) -> html.Section:
    told = [
        html.Div([_headline(item) for item in pump.result.headlines], className="headlines"),
        *(parts.paragraph(remark) for remark in pump.result.remarks),
        *(parts.paragraph(advice, "muted") for advice in pump.result.advice),
        *_use_of_limit(services, pump),
    ]
    if pump.model.pump:
        address = f"/api/runs/{_numbers([pump])}/report?certificate=true"
        tools = [parts.download("Certificate", address), parts.download("as HTML", f"{address}&format=html"), *tools]
    body = html.Div([html.Div(told, className="stack"), parts.pairs(tables.pump_facts(pump))], className="result")
    return parts.card(title, body, tools=tools)


def _table_card(table: TextTable) -> html.Section:
    rows = parts.table(table.headers, table.rows, numeric=table.numeric, most=_MOST_ROWS)
    return parts.card(table.caption, rows, parts.table_note(table.note))


def figure_cards(pumps: Sequence[TestedPump]) -> list[Any]:
    """With the results' tables. A guarantee's comes first, since it explains the verdict."""
    cards: list[Any] = []
    if lines := list(comparisons(pumps)):
        cards.append(parts.card("", *map(parts.paragraph, lines)))
    table_cards = [_table_card(table) for table in tables.result_tables(pumps)]
    if table_cards and len(pumps) == 1 and "guarantee" in pumps[0].result.data:
        cards.append(table_cards.pop(0))
    for figure in figures_of(pumps):
        address = f"/api/runs/{_numbers(pumps)}/figures/{figure.name}"
        links = [parts.download(kind.upper(), f"{address}?format={kind}") for kind in ("svg", "png")]
        graph = html.Div(figures.graph(figure), className="scroll")
        cards.append(parts.card(styles.caption(figure), graph, tools=links))
    return [*cards, html.Div(table_cards, className="columns")]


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
            said, to_agree = _use(services, which, was_shown if button == "write" else None)
        except CavwatchError as error:
            said, to_agree = text_of(error), None
        return on_page(said), to_agree is None, to_agree


def _use(services: Services, which: str, agreed: str | None) -> tuple[Text, str | None]:
    """What to say, and the change that still waits for the user's word."""
    if not ((path := services.feed.rig_file) and is_from_this_pc()):
        raise InputError(
            Text("The rig file can be changed only on the PC that records. Open this page there, at localhost.")
        )
    with services.chosen(which) as chosen:
        pump = one_pump(chosen)
    state = services.feed.state
    if pump.is_simulated and not (state and state["run"]["simulated"]):
        raise InputError(Text("This limit is simulated, and the running rig is not."))
    change = services.jobs.use_limit(path, pump, False)
    if agreed != change:
        return Text("This writes {change}.", change=change), change
    services.jobs.use_limit(path, pump, True)
    next_step = Text("Press R to begin a run with it.") if services.feed.is_recording else NOTHING
    return sentences(Text("Wrote {change}.", change=change), next_step), None
