"""What people read, kept as data until an edge words it for its reader.

A `Text` is a kind and its fields. The kind is its English template: whole sentences, with a name for each field.
A field is a number, a user's or an instrument's own text, another `Text`, or a list of those. So nothing is glued from
pieces, and a `Reader` can put in other units, the page's labels or another language.

A `Text` is also the `str` that the terminal shows, and that the store and the exports hold as `message`. Whatever is
added to it, or cut from it, is a plain `str` again. So join texts only with the functions here.
"""

import functools
import json
import numbers
import string
from collections.abc import Iterable, Mapping
from typing import Any, Self

# The kinds that a reader may treat in its own way.
AMOUNT, CHANNEL, KEY, EITHER, VERBATIM = "{amount}", "{channel}", "[{table}] {key}", "{terminal}", "{text}"
SENTENCES = "{texts:sentences}"

_SEPARATORS = {"list": ", ", "clauses": "; ", "sentences": " ", "lines": "\n"}
_LAST_SEPARATORS = {"and": "{others} and {last}", "or": "{others} or {last}"}


class Text(str):
    """A field's format is Python's, but a share gets a space before its sign, and a list says how it is joined.

    >>> Text("{names:and} read {share:.0%} low.", names=["p1", "p2", "p3"], share=0.151)
    'p1, p2 and p3 read 15 % low.'
    """

    template: str
    fields: Mapping[str, Any]

    def __new__(cls, template: str, /, **fields: object) -> Self:
        plain = {name: _as_field(value) for name, value in fields.items()}
        text = super().__new__(cls, TERMINAL.fill(template, plain))
        text.template, text.fields = template, plain
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return from_data, (as_data(self),)


def _as_field(value: object) -> Any:
    """Only what JSON can hold, so that any text can be stored, or sent to the panel's process."""
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, Iterable):
        return [_as_field(item) for item in value]
    return text_of(value) if isinstance(value, BaseException) else str(value)


@functools.lru_cache(maxsize=4096)
def _pieces(template: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(string.Formatter().parse(template))


class Reader:
    """The terminal's reader, who knows keys, flags and the channels' names. Another edge overrides `word`."""

    def word(self, text: str) -> str:
        """A plain `str` is a user's own text, or a message that an earlier release has stored."""
        return self.fill(text.template, text.fields) if isinstance(text, Text) else text

    def fill(self, template: str, fields: Mapping[str, Any]) -> str:
        return "".join(
            words if name is None else words + self._field(fields[name], form or "")
            for words, name, form, _ in _pieces(template)
        )

    def _field(self, value: Any, form: str) -> str:
        if isinstance(value, list):
            return self._joined([self._field(item, "") for item in value], form or "list")
        if isinstance(value, str):
            return format(self.word(value), form)
        return format(value, form).replace("%", " %")

    def _joined(self, items: list[str], form: str) -> str:
        items = [item for item in items if item]
        if form in _LAST_SEPARATORS and len(items) > 1:
            return self.word(Text(_LAST_SEPARATORS[form], others=items[:-1], last=items[-1]))
        return _SEPARATORS.get(form, "").join(items)


TERMINAL = Reader()
NOTHING = Text("")


def counted(count: int, one: str, many: str, /, **fields: object) -> Text:
    """The form that fits the count, which is also a field.

    >>> counted(2, "{count} row was skipped.", "{count} rows were skipped.")
    '2 rows were skipped.'
    """
    return Text(one if count == 1 else many, count=count, **fields)


def sentences(*texts: str) -> Text:
    """One after another. Empty ones are left out."""
    return Text(SENTENCES, texts=texts)


def lines(*texts: str) -> Text:
    return Text("{texts:lines}", texts=texts)


def verbatim(text: str) -> Text:
    """Words that are not ours: a user's, an instrument's or a library's."""
    return text if isinstance(text, Text) else Text(VERBATIM, text=text)


def text_of(error: BaseException) -> Text:
    """The text that an exception was raised with."""
    given = error.args[0] if error.args else None
    return given if isinstance(given, Text) else verbatim(str(error))


def channel_name(name: str) -> Text:
    """A page shows it as words."""
    return Text(CHANNEL, channel=name)


def key_name(table: str, key: str) -> Text:
    """Of the rig file. A page shows the label of its field."""
    return Text(KEY, table=table, key=key)


def either(terminal: Text, page: Text) -> Text:
    """For a fix that is made in another way on a page: with a tick, say, and not with a flag."""
    return Text(EITHER, terminal=terminal, page=page)


def as_data(value: Any) -> Any:
    """For JSON. It leaves a plain `str` as it is."""
    if isinstance(value, Text):
        return {"says": value.template, "with": {name: as_data(field) for name, field in value.fields.items()}}
    return [as_data(item) for item in value] if isinstance(value, list) else value


def from_data(data: Any) -> Any:
    if isinstance(data, dict):
        return Text(data["says"], **{name: from_data(field) for name, field in data["with"].items()})
    return [from_data(item) for item in data] if isinstance(data, list) else data


def to_store(text: str) -> str | None:
    """What is stored beside the English sentence."""
    return json.dumps(as_data(text), ensure_ascii=False) if isinstance(text, Text) and text else None


def from_store(stored: str | None, english: str) -> Text:
    """The English sentence stands in where a release stored no more, or where the rest cannot be read."""
    try:
        text = from_data(json.loads(stored or "null"))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        text = None
    return text if isinstance(text, Text) and text == english else verbatim(english)
