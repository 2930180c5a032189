"""The few building blocks that every page is made of."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import dcc, html

from dashboard.pages import figures
from dashboard.stored import StoredRun, overlaid

MOST_ROWS = 500


def card(title: str, *children: Any, tools: Sequence[Any] = (), **keys: Any) -> html.Section:
    head = [html.Header([html.H2(title), *tools])] if title else []
    return html.Section([*head, *children], className="card", **keys)


def action(label: str, name: str, key: str = "", **keys: Any) -> html.Button:
    """A button that the page's script handles."""
    attributes: dict[str, Any] = {"data-action": name, **keys}
    return html.Button([label, *([html.Kbd(key)] if key else [])], **attributes)


def table(headers: Sequence[str], rows: Sequence[Sequence[Any]], empty: str) -> Any:
    if not rows:
        return html.P(empty, className="muted")
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows[:MOST_ROWS]])
    more = [html.P(f"The first {MOST_ROWS} of {len(rows)}.", className="muted")] if len(rows) > MOST_ROWS else []
    return html.Div([html.Table([html.Thead(html.Tr(list(map(html.Th, headers)))), body]), *more], className="scroll")


def download(label: str, address: str) -> html.A:
    return html.A(label, href=address, className="button")


def pairs(items: Iterable[tuple[str, str]]) -> html.Dl:
    return html.Dl([part for name, text in items for part in (html.Dt(name), html.Dd(text))])


def plot_cards(chosen: Sequence[StoredRun]) -> list[html.Section]:
    return [
        card(
            plot.title,
            dcc.Graph(
                figure=figures.plot_figure(plot, owners, len(chosen) > 1), config=figures.CONFIG, className="xy-plot"
            ),
        )
        for plot, owners in overlaid(chosen)
    ]


def problem(text: str) -> html.Div:
    return html.Div(card("This cannot be shown", html.P(text)), className="page")
