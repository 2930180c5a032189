"""The form of a draft: a field for each of the schema's questions, and each mistake beside its field."""

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from dash import html
from pydantic import BaseModel

from config.common.errors import InputError, shown
from config.common.words import Text, text_of
from config.rig_file.toml import KeyPath
from config.schema.asking import Question, questions_of
from config.schema.fields import Problem
from dashboard.forms import Form, folded, grid
from dashboard.setup.draft import Draft
from dashboard.setup.values import to_field, to_toml

FORM = Form("editor", debounce=True)


class Field(NamedTuple):
    path: KeyPath  # one word alone is a choice on the page, and no key
    question: Question
    shown: Any
    then: Callable[[], None] | None  # called after a change, and then the page is laid out anew


def _refuse_url(port: str) -> None:
    """pyserial's URLs can write files and load code."""
    if "://" in port:
        raise InputError(
            Text('{given} is a URL. Give a port like "COM3", or a gateway like "192.168.0.7:502".', given=shown(port))
        )


def lay_out_anew() -> None:
    """The `then` of a field that only changes which other fields there are."""


class RigForm:
    """The fields of the page as it was last laid out. A request can change no other key than these."""

    def __init__(self, draft: Draft, choices: dict[str, Any]) -> None:
        """`choices`: the page's own, which are no keys."""
        self.draft, self._choices = draft, choices
        self.fields: dict[str, Field] = {}
        self.slots: dict[str, html.Div] = {}  # for the mistakes of a field, and for those of a table as a whole
        self._refused: dict[str, Text] = {}

    def _field(self, path: KeyPath, question: Question, then: Callable[[], None] | None, is_radio: bool) -> html.Div:
        value = self._choices.get(path[0]) if len(path) == 1 else self.draft.value(*path)
        name, value = json.dumps(path), to_field(question, value)
        self.fields[name] = Field(path, question, value, then)
        return FORM.field(name, question, value, problems=self._slot(name), is_radio=is_radio, key=".".join(path))

    def key(
        self, table: KeyPath, model: type[BaseModel], key: str, then: Callable[[], None] | None = None, **own: Any
    ) -> html.Div:
        """`own`: parts of the question that depend on this rig."""
        is_radio = key == "reference"  # both choices in view, since neither is the default
        return self._field((*table, key), questions_of(model)[key]._replace(**own), then, is_radio)

    def choice(
        self, name: str, question: Question, then: Callable[[], None] | None = None, is_radio: bool = False
    ) -> html.Div:
        return self._field((name,), question, then, is_radio)

    def keys(self, table: KeyPath, model: type[BaseModel], keys: Iterable[str]) -> list[html.Div]:
        return [self.key(table, model, key) for key in keys]

    def table(self, table: KeyPath, model: type[BaseModel]) -> list[Any]:
        """All that the schema asks of a table."""
        questions = questions_of(model)
        usual = self.keys(table, model, [key for key, question in questions.items() if not question.is_rare])
        rare = self.keys(table, model, [key for key, question in questions.items() if question.is_rare])
        return [grid(*usual), folded("More", *rare) if rare else None, self.problems_of(*table)]

    def problems_of(self, *table: str) -> html.Div:
        return self._slot(".".join(table))

    def _slot(self, name: str) -> html.Div:
        self.slots[name] = html.Div(id={"problem": name}, className="problem")
        return self.slots[name]

    def enter(self, name: str, entered: Any) -> bool:
        """Whether the page must be laid out anew."""
        field = self.fields[name]
        self._refused.pop(name, None)
        value = to_toml(field.question, entered)
        try:
            if field.path[-1] == "port":
                _refuse_url(str(value))
            if len(field.path) == 1:
                self._choices[field.path[0]] = value
            else:
                self.draft.change({field.path: value})
        except InputError as error:
            self._refused[name] = text_of(error)
            return False
        if field.then:
            field.then()
        return bool(field.then)

    def refuse_if_wrong(self) -> None:
        if self._refused:
            raise InputError(next(iter(self._refused.values())))

    def _slot_of(self, problem: Problem) -> str:
        """That of its key's field, or else that of its table."""
        key = problem.key.partition(".")[0]
        for name, field in self.fields.items():
            if (".".join(field.path[:-1]), field.path[-1]) == (problem.place, key):
                return name
        return problem.place

    def messages(self, problems: Iterable[Problem], strict_in: str | None) -> Mapping[str, list[Text]]:
        """For each field and table. What is not filled in yet is a mistake only in the table `strict_in`."""
        found = {name: [text] for name, text in self._refused.items()}
        for problem in problems:
            slot = self._slot_of(problem)
            if slot in self.slots and (strict_in in ("", problem.place) or not problem.is_lacking):
                found.setdefault(slot, []).append(problem.message)
        return found
