"""Fields for a rig file's keys, made from the schema's questions, and each mistake beside its field."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from dash import dcc, html
from pydantic import BaseModel

from config.common import limits
from config.common.errors import InputError, shown
from config.rig_file.toml import KeyPath
from config.schema.asking import Question, questions_of
from config.schema.fields import Problem
from dashboard.setup.draft import Draft
from dashboard.setup.values import to_field, to_toml


class Field(NamedTuple):
    path: KeyPath  # one word alone is a choice on the page, and no key
    question: Question
    shown: Any
    then: Callable[[], None] | None  # called after a change, and then the page is laid out anew


def refuse_url(port: str) -> None:
    """pyserial's URLs can write files and load code."""
    if "://" in port:
        raise InputError(f'{shown(port)} is a URL. Give a port like "COM3", or a gateway like "192.168.0.7:502".')


def lay_out_anew() -> None:
    """The `then` of a field that only changes which other fields there are."""


def _widget(question: Question, name: str, value: Any, is_radio: bool) -> Any:
    keys: dict[str, Any] = {"id": {"field": name}, "value": value}
    options = [{"label": label, "value": str(choice)} for choice, label in question.choices.items()]
    hint = question.example if question.has_default or not question.example else f"like {question.example}"
    if question.shape == "tick":
        return dcc.Checklist([{"label": question.label, "value": "yes"}], **keys)
    if question.shape == "several":
        return dcc.Checklist(options, className="choices", **keys)
    if options and is_radio:
        return dcc.RadioItems(options, className="choices", **keys)
    if options:
        return dcc.Dropdown(
            options,
            placeholder=question.example or "Choose",
            searchable=False,
            clearable=not question.is_needed,
            **keys,
        )
    if question.shape == "rows":
        return dcc.Textarea(rows=3, placeholder=hint.replace("like ", "like\n"), **keys)
    return dcc.Input(placeholder=hint, debounce=True, autoComplete="off", maxLength=limits.FORMULA_CHARACTERS, **keys)


class Form:
    """The fields of the page as it was last laid out. A request can change no other key than these."""

    def __init__(self, draft: Draft, choices: dict[str, Any]) -> None:
        """`choices`: the page's own, which are no keys."""
        self._draft, self._choices = draft, choices
        self.fields: dict[str, Field] = {}
        self.slots: dict[str, html.Div] = {}  # for the mistakes of a field, and for those of a table as a whole
        self._refused: dict[str, str] = {}

    def _field(self, path: KeyPath, question: Question, then: Callable[[], None] | None, radio: bool) -> html.Div:
        value = self._choices.get(path[0]) if len(path) == 1 else self._draft.value(*path)
        name, value = json.dumps(path), to_field(question, value)
        self.fields[name] = Field(path, question, value, then)
        radio = radio or (path[-1] == "reference")  # both choices in view, since neither is the default
        widget = _widget(question, name, value, radio)
        if question.shape == "tick":
            labelled: list[Any] = [widget]
        elif question.choices or question.shape == "several":
            labelled = [html.Span(question.label, className="muted"), widget]
        else:
            labelled = [html.Label([question.label, widget])]
        notes = [self._slot(name), html.Small(question.hint, className="muted")]
        is_wide = (radio and len(question.choices) > 2) or question.shape in ("several", "tick")
        marks: dict[str, Any] = {"data-key": ".".join(path), "role": "group", "aria-label": question.label}
        return html.Div(
            [*labelled, *notes],
            className=f"field {'wide' if is_wide else 'double' * radio} {'usual' * question.has_default}",
            **marks,
        )

    def key(
        self, table: KeyPath, model: type[BaseModel], key: str, then: Callable[[], None] | None = None, **own: Any
    ) -> html.Div:
        """`own`: parts of the question that depend on this rig."""
        return self._field((*table, key), questions_of(model)[key]._replace(**own), then, radio=False)

    def choice(
        self, name: str, question: Question, then: Callable[[], None] | None = None, radio: bool = False
    ) -> html.Div:
        return self._field((name,), question, then, radio)

    def keys(self, table: KeyPath, model: type[BaseModel], keys: Iterable[str]) -> list[html.Div]:
        return [self.key(table, model, key) for key in keys]

    def table(self, table: KeyPath, model: type[BaseModel]) -> list[Any]:
        """All that the schema asks of a table."""
        questions = questions_of(model)
        usual = [key for key, question in questions.items() if not question.is_rare]
        rare = self.keys(table, model, [key for key in questions if key not in usual])
        return [
            grid(*self.keys(table, model, usual)),
            *[self.folded("More", *rare)] * bool(rare),
            self.problems_of(*table),
        ]

    def folded(self, title: str, *fields: Any, is_open: bool = False) -> html.Details:
        """The page's style sheet marks it while it hides a mistake."""
        return html.Details([html.Summary(title), grid(*fields)], open=is_open)

    def problems_of(self, *table: str) -> html.Div:
        return self._slot(".".join(table))

    def _slot(self, name: str) -> html.Div:
        self.slots[name] = html.Div(id={"problem": name}, className="problem")
        return self.slots[name]

    def enter(self, name: str, entered: Any) -> bool:
        """Whether the page must be laid out anew."""
        if (field := self.fields.get(name)) is None:
            return False
        self._refused.pop(name, None)
        value = to_toml(field.question, entered)
        try:
            if field.path[-1] == "port":
                refuse_url(str(value))
            if len(field.path) == 1:
                self._choices[field.path[0]] = value
            else:
                self._draft.change({field.path: value})
        except InputError as error:
            self._refused[name] = str(error)
            return False
        if field.then:
            field.then()
        return bool(field.then)

    def refuse_if_wrong(self) -> None:
        if self._refused:
            raise InputError(next(iter(self._refused.values())))

    def _field_of(self, problem: Problem) -> str | None:
        """The one whose text the message quotes, or else whose key it names first."""
        ranks = {}
        for name, field in self.fields.items():
            if ".".join(field.path[:-1]) != problem.place or len(field.path) == 1:
                continue
            value = self._draft.value(*field.path)
            if named := re.search(rf"\b{field.path[-1]}\b", problem.message):
                ranks[name] = named.start() + 1 if named.start() else -1
            if value is not None and problem.message.startswith(shown(value)):
                ranks[name] = 0
        return min(ranks, key=ranks.__getitem__, default=None)

    def messages(self, problems: Iterable[Problem], strict_in: str | None) -> Mapping[str, list[str]]:
        """For each field and table. What is not filled in yet is a mistake only in the table `strict_in`."""
        found = {name: [text] for name, text in self._refused.items()}
        for problem in problems:
            name = self._field_of(problem)
            is_lacking = (
                self._draft.value(*self.fields[name].path) is None
                if name
                else problem.place == "channels" or "add " in problem.message.lower()
            )
            is_strict = strict_in in ("", problem.place)
            if (name or problem.place in self.slots) and (is_strict or not is_lacking):
                found.setdefault(name or problem.place, []).append(problem.message)
        return found


def grid(*fields: Any) -> html.Div:
    return html.Div(list(fields), className="fields")
