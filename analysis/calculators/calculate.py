"""From what the user typed to an answer."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from analysis.calculators import annular, impellers, limit, line
from analysis.calculators.answers import Answer, FieldError
from analysis.calculators.forms import FORMS, Input
from analysis.calculators.reading import doubt_of, number_of
from config.common.errors import InputError
from config.common.words import Text, either, lines, text_of, verbatim
from config.units.parsing import SpellingError
from config.units.quantities import STANDARD_ATMOSPHERE

_CALCULATORS: dict[str, Callable[..., Answer]] = {
    "limit": limit.limit,
    "annular": annular.annular,
    "impeller": impellers.impeller,
    "mesh": impellers.mesh,
    "line": line.line,
}


def _value(wanted: Input, text: str, barometer: float) -> float | str | None:
    if not text and wanted.required:
        raise SpellingError(Text("the field is empty"), wanted.written_like)
    if not text or wanted.accepts in ("text", "list"):
        return text or None
    return number_of(wanted, text, barometer)


def _about(wanted: Input, message: Text) -> Text:
    return Text("{input}: {message}", input=either(verbatim(wanted.flag), verbatim(wanted.label)), message=message)


def calculate(name: str, typed: Mapping[str, str | None]) -> Answer:
    inputs = {wanted.name: wanted for wanted in FORMS[name].inputs}
    problems, doubts = [], []
    values: dict[str, Any] = {}
    for wanted in sorted(inputs.values(), key=lambda wanted: wanted.name != "barometer"):
        text = (typed.get(wanted.name) or "").strip() or wanted.default
        try:
            values[wanted.name] = value = _value(wanted, text, values.get("barometer", STANDARD_ATMOSPHERE))
        except ValueError as error:
            problems.append(_about(wanted, text_of(error)))
            continue
        if isinstance(value, float) and (doubt := doubt_of(wanted, text, value)):
            doubts.append(_about(wanted, doubt))
    if problems:
        raise InputError(lines(*problems))
    try:
        with np.errstate(all="ignore"):
            answer = _CALCULATORS[name](**values)
        if not all(math.isfinite(value) for value in answer.data.values() if isinstance(value, float)):
            raise OverflowError
    except FieldError as error:  # the doubts come first, since a slip in one field can make another impossible
        raise InputError(lines(*doubts, _about(inputs[error.name], text_of(error)))) from None
    except ArithmeticError:
        beyond = Text("These inputs are beyond any real machine. Check their exponents and units.")
        raise InputError(lines(*doubts, beyond)) from None
    answer.warnings[:0] = [*doubts, *(_about(inputs[field], doubt) for field, doubt in answer.doubts)]
    return answer
