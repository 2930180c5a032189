"""The one way to make a form on a page that Dash lays out. Each field is declared as a `Question`."""

from dataclasses import dataclass
from typing import Any

from dash import ALL, ctx, dcc, html

from config.common import limits
from config.common.words import Text
from config.schema.asking import Question
from dashboard.wording import on_page


@dataclass(frozen=True)
class Form:
    name: str  # which keeps its fields apart from those of other forms
    debounce: bool | float = False  # as Dash has it: a text is sent at each key, when it is left, or after a pause

    @property
    def every_field(self) -> dict[str, Any]:
        """The id for a callback's `Input` or `State`."""
        return {"form": self.name, "field": ALL}

    def entered(self) -> dict[str, Any]:
        """Inside such a callback: what each field holds, by its name."""
        groups = [group for group in (*ctx.inputs_list, *ctx.states_list) if isinstance(group, list)]
        fields = [field for group in groups for field in group if field["id"].get("form") == self.name]
        return {field["id"]["field"]: field.get("value") for field in fields}

    def field(
        self,
        name: str,
        question: Question,
        value: Any,
        *,
        problems: html.Div | None = None,
        is_radio: bool = False,
        is_wide: bool = False,
        key: str = "",
    ) -> html.Div:
        """`key` is what the page's script finds it by, if not its name."""
        widget = self._widget(name, question, value, is_radio)
        marks: dict[str, Any] = {"data-key": key or name}
        if question.shape == "tick":
            labelled = [widget]
        elif question.choices or question.shape == "several":
            labelled = [html.Span(question.label, className="muted"), widget]
            marks |= {"role": "group", "aria-label": question.label}
        else:
            labelled = [html.Label([question.label, widget])]
        styles = ["field"]
        if is_wide or question.shape in ("several", "tick") or (is_radio and len(question.choices) > 2):
            styles.append("wide")
        elif is_radio:
            styles.append("double")
        if question.has_default:
            styles.append("usual")
        hint = html.Small(on_page(question.hint), className="muted")
        return html.Div([*labelled, problems, hint], className=" ".join(styles), **marks)

    def _widget(self, name: str, question: Question, value: Any, is_radio: bool) -> Any:
        keys: dict[str, Any] = {"id": {"form": self.name, "field": name}, "value": value}
        options = [{"label": label, "value": str(choice)} for choice, label in question.choices.items()]
        if question.shape == "tick":
            return dcc.Checklist([{"label": question.label, "value": "yes"}], **keys)
        if question.shape == "several":
            return dcc.Checklist(options, className="choices", **keys)
        if options and is_radio:
            return dcc.RadioItems(options, className="choices", **keys)
        keys["placeholder"] = _placeholder(question)
        if options:
            return dcc.Dropdown(options, searchable=False, clearable=not question.is_needed, **keys)
        if question.shape == "rows":
            return dcc.Textarea(rows=3, **keys)
        return dcc.Input(debounce=self.debounce, autoComplete="off", maxLength=limits.TEXT_CHARACTERS, **keys)


def _placeholder(question: Question) -> str:
    """What holds while the field is empty, or else an example."""
    if question.choices:
        return question.example or "Choose"
    if question.has_default or not question.example:
        return question.example
    if question.shape == "rows":
        return Text("like\n{example}", example=question.example)
    return Text("like {example}", example=question.example)


def grid(*fields: Any) -> html.Div:
    return html.Div(list(fields), className="fields")


def folded(title: str, *fields: Any, is_open: bool = False) -> html.Details:
    """The style sheet marks it while it hides a mistake."""
    return html.Details([html.Summary(title), grid(*fields)], open=is_open)
