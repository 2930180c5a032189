"""The few building blocks that every page is made of."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import html

from analysis.tables import TextTable

MOST_ROWS = 500


def card(title: Any, *children: Any, tools: Sequence[Any] = (), **keys: Any) -> html.Section:
    head = [html.Header([html.H2(title), *tools])] if title else []
    return html.Section([*head, *children], className="card", **keys)


def side_by_side(*cards: Any) -> html.Div:
    return html.Div(list(cards), className="columns")


def action(label: str, name: str, key: str = "", **keys: Any) -> html.Button:
    """A button that the page's script handles."""
    attributes: dict[str, Any] = {"data-action": name, **keys}
    return html.Button([label, *([html.Kbd(key)] if key else [])], **attributes)


def table(
    headers: Sequence[str],
    rows: Sequence[Sequence[Any]],
    empty: str = "",
    numeric: Sequence[bool] = (),
    most: int = MOST_ROWS,
) -> Any:
    if not rows:
        return html.P(empty, className="muted")
    classes: list[Any] = [{"className": "number"} if is_number else {} for is_number in numeric] + [{}] * len(headers)
    head = html.Thead(html.Tr([html.Th(text, **keys) for text, keys in zip(headers, classes, strict=False)]))
    body = [html.Tr([html.Td(cell, **keys) for cell, keys in zip(row, classes, strict=False)]) for row in rows[:most]]
    more = [html.P(f"The first {most} of {len(rows)}.", className="muted")] if len(rows) > most else []
    return html.Div([html.Table([head, html.Tbody(body)]), *more], className="scroll")


def text_table(content: TextTable, most: int = MOST_ROWS) -> Any:
    return table(content.headers, content.rows, numeric=content.numeric, most=most)


def download(label: str, address: str) -> html.A:
    return html.A(label, href=address, className="button")


def pairs(items: Iterable[tuple[str, str]]) -> html.Dl:
    return html.Dl([part for name, text in items for part in (html.Dt(name), html.Dd(text))])


def problem(text: str) -> html.Div:
    return html.Div(card("This cannot be shown", html.P(text)), className="page")
