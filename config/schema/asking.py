"""How the set-up page asks for a key. The keys that have no question get no field, and are kept as they are."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field

# escaped: text with \r and \n. number: a plain one or a quantity. pair: two of those. rows: a table of pairs.
Shape = Literal["text", "escaped", "number", "tick", "pair", "rows", "several"]


class Question(NamedTuple):
    label: str
    example: str  # as it would be typed. Where the key has a default, it is that
    hint: str = ""
    shape: Shape = "number"
    choices: Mapping[Any, str] = {}  # each value with its words
    is_rare: bool = False  # most rigs do without it, so it is folded away
    is_needed: bool = False
    has_default: bool = False


def asked(
    label: str,
    example: str = "",
    default: object = ...,
    *,
    hint: str = "",
    shape: Shape = "number",
    choices: Iterable[Any] = (),
    rare: bool = False,
    alias: str | None = None,
) -> Any:
    """In place of a field's default. With no `default` the key is needed."""
    worded = dict(choices) if isinstance(choices, Mapping) else {choice: str(choice) for choice in choices}
    field = Field(default, alias=alias)
    has_default = default not in (..., None, "", ())
    field.metadata.append(Question(label, example, hint, shape, worded, rare, default is ..., has_default))  # type: ignore[attr-defined]
    return field


def questions_of(table: type[BaseModel]) -> dict[str, Question]:
    """By their keys in the rig file. A table's own come before those that it inherits."""
    fields = sorted(table.model_fields.items(), key=lambda field: field[0] not in table.__annotations__)
    return {f.alias or name: note for name, f in fields for note in f.metadata if isinstance(note, Question)}
