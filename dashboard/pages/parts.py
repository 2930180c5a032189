"""The few building blocks that every page is made of. They word the texts that they are given."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import dcc, html

from config.common.words import Text
from dashboard.wording import as_phrase, on_page

MOST_ROWS = 500


def _worded(content: Any) -> Any:
    return as_phrase(content) if isinstance(content, str) else content


def paragraph(text: str, tone: str = "") -> html.P:
    return html.P(on_page(text), className=tone)


def link(label: str, address: str, **keys: Any) -> dcc.Link:
    return dcc.Link(as_phrase(label), href=address, **keys)


def card(title: Any, *children: Any, tools: Sequence[Any] = (), **keys: Any) -> html.Section:
    head = [html.Header([html.H2(_worded(title)), *tools])] if title else []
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
        return paragraph(empty, "muted")
    classes: list[Any] = [{"className": "number"} if is_number else {} for is_number in numeric] + [{}] * len(headers)
    head = html.Thead(html.Tr([html.Th(_worded(text), **keys) for text, keys in zip(headers, classes, strict=False)]))
    body = [
        html.Tr([html.Td(_worded(cell), **keys) for cell, keys in zip(row, classes, strict=False)])
        for row in rows[:most]
    ]
    shown: list[Any] = [html.Table([head, html.Tbody(body)])]
    if len(rows) > most:
        shown.append(paragraph(Text("The first {most} of {count}.", most=most, count=len(rows)), "muted"))
    return html.Div(shown, className="scroll")


def table_note(text: str) -> html.P:
    """It may begin with a symbol, which keeps its case."""
    return html.P(as_phrase(text), className="muted")


def download(label: str, address: str) -> html.A:
    return html.A(label, href=address, className="button")


def pairs(items: Iterable[tuple[str, str]]) -> html.Dl:
    return html.Dl([part for name, text in items for part in (html.Dt(as_phrase(name)), html.Dd(as_phrase(text)))])


def problem(text: str) -> html.Div:
    return html.Div(card("This cannot be shown", paragraph(text)), className="page")
