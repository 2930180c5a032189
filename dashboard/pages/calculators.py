"""The design calculators, which answer as the user types."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html

from analysis.calculators import forms
from analysis.calculators.calculate import calculate
from analysis.plots import Figure
from config.common.errors import InputError
from config.common.words import text_of
from config.schema.asking import Question
from dashboard.forms import Form, grid
from dashboard.pages import figures, parts
from dashboard.web.services import Services
from dashboard.wording import on_page

_PLOT_HEIGHT = 320
_FORM = Form("calculator", debounce=0.3)


def _field(wanted: forms.Input) -> html.Div:
    question = Question(wanted.label, wanted.default, wanted.note, has_default=True)
    if wanted.choices:
        choices = {choice: choice for choice in wanted.choices}
        return _FORM.field(wanted.name, question._replace(example="The nozzle's usual one", choices=choices), None)
    if wanted.accepts == "list":
        return _FORM.field(wanted.name, question._replace(shape="rows"), wanted.example, is_wide=True)
    return _FORM.field(wanted.name, question, wanted.example or wanted.default)


def _plot(figure: Figure) -> list[Any]:
    return [html.H2(on_page(figure.title)), figures.graph(figure, _PLOT_HEIGHT)]


def page(services: Services, query: dict[str, str]) -> Any:
    name = query["which"] if query.get("which") in forms.FORMS else next(iter(forms.FORMS))
    form = forms.FORMS[name]
    tabs = [
        dcc.Link(other.title, href=f"/calculators?which={key}", className="button primary" if key == name else "button")
        for key, other in forms.FORMS.items()
    ]
    fields = grid(*map(_field, form.inputs))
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
    @app.callback(Output("answer", "children"), Input(_FORM.every_field, "value"), State("calculator", "data"))
    def answer(_: list[str | None], name: str) -> list[Any]:
        try:
            found = calculate(name, _FORM.entered())
        except InputError as error:
            return [html.P(f"◆ {line}", className="is-alarm") for line in on_page(text_of(error)).splitlines()]
        warnings = [html.P(f"▲ {on_page(warning)}", className="is-warning") for warning in found.warnings]
        verdicts = [html.P(html.B(on_page(verdict))) for verdict in found.verdicts]
        return [*warnings, parts.pairs(found.rows), *verdicts, *(_plot(found.draw()) if found.draw else [])]
