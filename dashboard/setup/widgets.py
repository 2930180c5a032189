"""The small pieces that the editing pages are made of."""

from typing import Any

from dash import html

from config.common.words import Text
from dashboard.pages import parts
from dashboard.setup.draft import Draft
from dashboard.wording import on_page


def buttons(*children: Any) -> html.Div:
    return html.Div(list(children), className="buttons")


def muted(text: Text) -> html.P:
    return parts.paragraph(text, "muted")


def mistake(text: Text) -> html.P:
    return html.P(f"◆ {on_page(text)}", className="is-alarm lines")


def doubt(text: Text) -> html.P:
    return html.P(f"▲ {on_page(text)}", className="is-warning")


def differences(draft: Draft) -> html.Pre:
    tones = {"+": "added", "-": "removed"}
    lines = [html.Div("⋯" if line == "@" else line, className=tones.get(line[:1], "")) for line in draft.differences]
    return html.Pre(lines, className="differences")
