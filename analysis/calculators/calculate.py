"""From what the user typed to an answer."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from analysis.calculators import annular, impellers, limit, line
from analysis.calculators.answers import Answer, FieldError
from analysis.calculators.forms import FORMS, Input
from config.common.errors import InputError
from config.units.parsing import Dimension, find_unit, parse_quantity, split_quantity

_CALCULATORS: dict[str, Callable[..., Answer]] = {
    "limit": limit.limit,
    "annular": annular.annular,
    "impeller": impellers.impeller,
    "mesh": impellers.mesh,
    "line": line.line,
}
_RANGES: dict[str, tuple[Callable[[float], bool], str]] = {
    "positive": (lambda x: x > 0, "above zero"),
    "not negative": (lambda x: x >= 0, "zero or more"),
    "fraction": (lambda x: 0 < x < 1, "between 0 and 1"),
    "share": (lambda x: 0 < x <= 1, "above 0, and 1 at most"),
}


def _value(wanted: Input, text: str, barometer: float) -> Any:
    if not text and wanted.required:
        raise ValueError(f'is needed. Write it like "{wanted.example.splitlines()[0]}".')
    if not text or wanted.accepts in ("text", "list"):
        return text or None
    value = parse_quantity(text, wanted.dimension)
    unit = find_unit(split_quantity(text)[1]) if wanted.dimension is Dimension.PRESSURE else None
    value += barometer if unit and unit.reference == "gauge" else 0.0
    holds, wording = _RANGES[wanted.accepts]
    if not holds(value):
        raise ValueError(f"must be {wording}.")
    return value


def calculate(name: str, typed: Mapping[str, str | None], naming: Callable[[Input], str]) -> Answer:
    """`naming` says what an input is called in messages: its flag, or its label."""
    inputs = {wanted.name: wanted for wanted in FORMS[name].inputs}
    problems = []
    values: dict[str, Any] = {}
    for wanted in sorted(inputs.values(), key=lambda wanted: wanted.name != "barometer"):
        try:
            text = (typed.get(wanted.name) or "").strip() or wanted.default
            values[wanted.name] = _value(wanted, text, values.get("barometer", 0.0))
        except ValueError as error:
            problems.append(f"{naming(wanted)}: {error}")
    if problems:
        raise InputError("\n".join(problems))
    try:
        with np.errstate(all="ignore"):
            answer = _CALCULATORS[name](**values)
        if not all(math.isfinite(value) for value in answer.data.values() if isinstance(value, float)):
            raise OverflowError
    except FieldError as error:
        raise InputError(f"{naming(inputs[error.name])}: {error}") from None
    except ArithmeticError:
        raise InputError("These inputs are beyond any real machine. Check their exponents and units.") from None
    return answer
