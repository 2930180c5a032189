"""The design calculators, which answer as the user types."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html

from analysis.calculators import forms
from analysis.calculators.calculate import calculate
from analysis.plots import Figure
from config.common.errors import InputError
from dashboard.pages import figures, parts
from dashboard.pages.result_figures import plotly_figure
from dashboard.web.services import Services

_PLOT_HEIGHT = 320


def _field(wanted: forms.Input) -> html.Label:
    keys: dict[str, Any] = {"id": {"input": wanted.name}, "value": wanted.example or wanted.default}
    label = html.Span([wanted.label, html.Small(f" ({wanted.note})")] if wanted.note else wanted.label)
    if wanted.choices:
        choice = dcc.Dropdown(
            list(wanted.choices), placeholder="The nozzle's usual one", searchable=False, id=keys["id"]
        )
        return html.Label([label, choice])
    if wanted.accepts == "list":
        return html.Label([label, dcc.Textarea(rows=4, **keys)], className="wide")
    return html.Label([label, dcc.Input(debounce=0.3, placeholder=wanted.default, **keys)])


def _plot(figure: Figure | None) -> list[Any]:
    if figure is None:
        return []
    drawn = plotly_figure(figure)
    drawn["layout"]["height"] = _PLOT_HEIGHT
    return [html.H2(figure.title), dcc.Graph(figure=drawn, config=figures.CONFIG, style={"height": _PLOT_HEIGHT})]


def page(services: Services, query: dict[str, str]) -> Any:
    name = query["which"] if query.get("which") in forms.FORMS else next(iter(forms.FORMS))
    form = forms.FORMS[name]
    tabs = [
        dcc.Link(other.title, href=f"/calculators?which={key}", className="button primary" if key == name else "button")
        for key, other in forms.FORMS.items()
    ]
    fields = html.Div([_field(wanted) for wanted in form.inputs], className="form")
    cards = [
        parts.card(form.title, html.P(form.summary, className="muted"), fields),
        parts.card("Result", html.Div(id="answer", className="stack")),
    ]
    children = [
        dcc.Store(id="calculator", data=name),
        html.Div(tabs, className="buttons"),
        html.Div(cards, className="columns"),
    ]
    return html.Div(children, className="page", key=name)


def add_callbacks(app: Dash, services: Services) -> None:
    @app.callback(Output("answer", "children"), Input({"input": ALL}, "value"), State("calculator", "data"))
    def answer(_: list[str | None], name: str) -> list[Any]:
        typed = {field["id"]["input"]: field.get("value") for field in ctx.inputs_list[0]}
        try:
            found = calculate(name, typed, lambda wanted: wanted.label)
        except InputError as error:
            return [html.P(f"◆ {line}", className="is-alarm") for line in str(error).splitlines()]
        warnings = [html.P(f"▲ {warning}", className="is-warning") for warning in found.warnings]
        verdicts = [html.P(html.B(verdict)) for verdict in found.verdicts]
        return [*warnings, parts.pairs(found.rows), *verdicts, *_plot(found.figure)]
