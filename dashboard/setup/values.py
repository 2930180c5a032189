"""Between what a field shows and a key's value in TOML."""

import contextlib
import re
from typing import Any

from config.schema.asking import Question

_NUMBER = re.compile(r"[-+]?(0|[1-9]\d{0,17})(\.\d+)?([eE][-+]?\d{1,2})?")
_BETWEEN = re.compile(r"\s*(?:;|\t|\.\.\.?|…|\sto\s)\s*")
_BEFORE_A_NUMBER = re.compile(r",?\s+(?=[-+]?\d)")
_ESCAPES = {"\r": "\\r", "\n": "\\n"}


def _scalar(text: str) -> object:
    """Any mistake is kept as it was typed, for the rig file's checks to name."""
    if not _NUMBER.fullmatch(text):
        return text
    with contextlib.suppress(ValueError):
        return int(text)
    return float(text)


def _pair(text: str) -> list[object]:
    parts = _BETWEEN.split(text.strip())
    return [_scalar(part) for part in (parts if len(parts) > 1 else _BEFORE_A_NUMBER.split(parts[0]))]


def to_toml(question: Question, entered: Any) -> object:
    """None removes the key.

    >>> to_toml(Question("", "", shape="rows"), "10 m3/h; 2 m\\n\\n25 m3/h\\t3 m")
    [['10 m3/h', '2 m'], ['25 m3/h', '3 m']]
    """
    if question.shape == "several":
        return [str(choice) for choice in entered or ()]
    if question.shape == "tick":
        return bool(entered) or None
    if question.choices:
        return next((choice for choice in question.choices if str(choice) == str(entered)), None)
    text = "".join(c for c in str(entered or "") if c.isprintable() or c in "\t\n").strip()
    if not text:
        return None
    if question.shape == "pair":
        return _pair(text)
    if question.shape == "rows":
        rows = [_pair(line) for line in text.splitlines() if line.strip()]
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows
    if question.shape == "escaped":
        return text.replace("\\r", "\r").replace("\\n", "\n")
    return _scalar(text) if question.shape == "number" else text


def to_field(question: Question, value: Any) -> Any:
    if question.shape == "several":
        return [str(choice) for choice in value] if isinstance(value, list) else []
    if question.shape == "tick":
        return ["yes"] if value else []
    if question.choices:
        same = [str(choice) for choice in question.choices if str(choice).lower() == str(value).lower()]
        return None if value is None else next(iter(same), str(value))
    if isinstance(value, list) and question.shape == "rows":
        return "\n".join("; ".join(map(str, row)) if isinstance(row, list) else str(row) for row in value)
    if isinstance(value, list):
        return "; ".join(map(str, value))
    text = "" if value is None else str(value)
    return text.translate(str.maketrans(_ESCAPES)) if question.shape == "escaped" else text
