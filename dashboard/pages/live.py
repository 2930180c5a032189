"""The live pages' frames. Scripts fill them from the socket: a callback for each scan would be too slow."""

from typing import Any

from dash import html

from dashboard.pages.parts import action, card
from dashboard.web.services import Services


def _slot(name: str) -> html.Div:
    return html.Div(id=name, key=name)


def overview(services: Services, query: dict[str, str]) -> Any:
    actions = [action("Take point", "point", "P"), action("Note", "note", "N"), action("New run", "new-run", "R")]
    return html.Div(
        [
            card("", _slot("margin-display"), id="margin-card"),
            card(
                "", _slot("drawing"), _slot("figures"), html.Footer([_slot("sizes"), _slot("barometer")]), id="rig-card"
            ),
            card(
                "Trends",
                _slot("trends"),
                tools=[_slot("trend-tools")],
                id="trend-card",
            ),
            card(
                "Operating point",
                html.Div(html.Canvas(id="curve"), className="plot"),
                _slot("in-hand"),
                _slot("detector"),
                tools=[_slot("earlier-runs"), _slot("planned-choke")],
                id="curve-card",
            ),
            card(
                "Points",
                _slot("points"),
                _slot("left-out"),
                html.Div(actions, className="buttons"),
                tools=[
                    _slot("steady"),
                    action("Undo", "drop-point", className="small", title="Leave the last point out"),
                ],
                id="test-card",
            ),
            card("", _slot("typed"), id="typed-card"),
            card("", _slot("demo"), id="demo-card"),
        ],
        id="live",
        key="live",
    )


def alarms(services: Services, query: dict[str, str]) -> Any:
    cards = [
        card("Alarms now", _slot("alarm-list"), tools=[action("Acknowledge all", "acknowledge", "A")]),
        card("History of this run", _slot("alarm-history"), tools=[_slot("history-link")]),
    ]
    return html.Div(cards, className="page", key="alarms")


def instruments(services: Services, query: dict[str, str]) -> Any:
    cards = [card("Channels", _slot("channel-list")), card("Devices", _slot("device-list")), _slot("rig-notes")]
    return html.Div(cards, className="page", key="instruments")
