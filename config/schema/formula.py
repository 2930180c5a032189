"""A channel's `formula`: text to a tree of our own, and that tree's value on arrays.

Python's parser only splits the text. Nothing is compiled or run: a node that is not in the tables here is refused. All
arithmetic is on floats, so no formula can take long or much memory.
"""

import ast
import functools
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from config.common import limits
from config.common.errors import shown, suggest
from config.common.records import Array
from config.common.words import Text

CONSTANTS = {"pi": math.pi}  # unless a channel has that name
_SIGNS = str.maketrans({"^": "**", "×": "*", "·": "*", "−": "-", "≤": "<=", "≥": ">=", "≠": "!="})
_MANY = 100
_DEEPEST = 100
_EXAMPLE = Text('Write it like "2.5 * sqrt(dp)".')
_TOO_DEEP = Text("is over {most} steps deep. Split it into several channels.", most=_DEEPEST)


class Function(NamedTuple):
    apply: Callable[..., Any]
    fewest: int = 1  # arguments
    most: int = 1


def _choose(condition: Array, then: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(condition), np.nan, np.where(condition, then, otherwise))


def _folded(pairwise: Callable[..., Any]) -> Function:
    return Function(lambda *numbers: functools.reduce(pairwise, numbers), 2, _MANY)


_WHERE, _ALL = Function(_choose, 3, 3), _folded(np.logical_and)
FUNCTIONS = {
    **{name: Function(getattr(np, name)) for name in ("sqrt", "abs", "exp", "log", "log10", "sin", "cos", "tan")},
    **{name: Function(getattr(np, name)) for name in ("floor", "ceil", "round", "sign")},
    **{f"a{name}": Function(getattr(np, f"arc{name}")) for name in ("sin", "cos", "tan")},
    "ln": Function(np.log),
    "pow": Function(np.power, 2, 2),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "where": _WHERE,
}
_OPERATORS: dict[type[ast.AST], Function] = {
    kind: Function(apply)
    for kind, apply in {
        ast.Add: np.add,
        ast.Sub: np.subtract,
        ast.Mult: np.multiply,
        ast.Div: np.divide,
        ast.FloorDiv: np.floor_divide,
        ast.Mod: np.mod,
        ast.Pow: np.power,
        ast.USub: np.negative,
        ast.UAdd: np.positive,
        ast.Not: np.logical_not,
        ast.Lt: np.less,
        ast.LtE: np.less_equal,
        ast.Gt: np.greater,
        ast.GtE: np.greater_equal,
        ast.Eq: np.equal,
        ast.NotEq: np.not_equal,
    }.items()
} | {ast.And: _ALL, ast.Or: _folded(np.logical_or)}


class Call(NamedTuple):
    function: Function
    arguments: list["Term"]


Term = float | str | Call  # a number, a name, or something done to other terms


def _names(term: Term) -> Iterator[str]:
    if isinstance(term, str):
        yield term
    elif isinstance(term, Call):
        for argument in term.arguments:
            yield from _names(argument)


def _value(term: Term, numbers: Mapping[str, Array]) -> Any:
    if isinstance(term, str):
        return numbers[term] if term in numbers else CONSTANTS[term]
    if not isinstance(term, Call):
        return term
    arguments = [_value(argument, numbers) for argument in term.arguments]
    result = np.asarray(term.function.apply(*arguments), float)
    failed = np.isinf(result)
    if term.function is not _WHERE:  # or a comparison would make a 0 or a 1 of what has no value
        failed = functools.reduce(np.logical_or, map(np.isnan, arguments), failed)
    return np.where(failed, np.nan, result)


@dataclass(frozen=True)
class Formula:
    text: str
    tree: Term

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(_names(self.tree)))

    def __call__(self, numbers: Mapping[str, Array], count: int) -> Array:
        """NaN where it has no result, and wherever one of `numbers` is NaN, even in a branch that is not taken.

        >>> parse_formula("where(dp > 0, 2 * sqrt(dp), 0)")({"dp": np.array([9, -1, np.nan])}, 3).tolist()
        [6.0, 0.0, nan]
        """
        with np.errstate(all="ignore"):
            result = np.full(count, _value(self.tree, numbers))
        for column in numbers.values():
            result[np.isnan(column)] = np.nan
        return result


def _are_known(*operators: ast.AST) -> bool:
    return all(type(operator) in _OPERATORS for operator in operators)


def _no_arithmetic(part: str) -> ValueError:
    return ValueError(Text("has {given}, which is not plain arithmetic. {fix}", given=shown(part), fix=_EXAMPLE))


class _Reader:
    def __init__(self, text: str) -> None:
        self._text = text

    def _source(self, node: ast.AST) -> str:
        return ast.get_source_segment(self._text, node) or ""

    def _call(self, node: ast.Call, name: str) -> tuple[Function, list[ast.expr]]:
        if (function := FUNCTIONS.get(name.lower())) is None:
            fix = suggest(name, FUNCTIONS)
            message = Text("calls {given}, which is not one of our functions. {fix}", given=shown(name), fix=fix)
            raise ValueError(message)
        if not function.fewest <= len(node.args) <= function.most:
            fields = {"given": shown(self._source(node)), "name": name, "count": function.fewest}
            if function.most == _MANY:
                raise ValueError(
                    Text("has {given}, but {name} takes {count} or more value(s). A comma parts values.", **fields)
                )
            raise ValueError(Text("has {given}, but {name} takes {count} value(s). A comma parts values.", **fields))
        return function, node.args

    def term(self, node: ast.expr, depth: int = 0) -> Term:
        if depth > _DEEPEST:
            raise ValueError(_TOO_DEEP)

        def call(function: Function, parts: list[ast.expr]) -> Call:
            return Call(function, [self.term(part, depth + 1) for part in parts])

        match node:
            case ast.Constant(int() | float() as number) if abs(number) < 1e300:
                return float(number)
            case ast.Name():
                return self._source(node)  # as typed: Python would change a µ in it
            case ast.UnaryOp(operator, operand) if _are_known(operator):
                return call(_OPERATORS[type(operator)], [operand])
            case ast.BinOp(left, operator, right) if _are_known(operator):
                return call(_OPERATORS[type(operator)], [left, right])
            case ast.BoolOp(operator, values):
                return call(_OPERATORS[type(operator)], values)
            case ast.Compare(left, [operator], [right]) if _are_known(operator):
                return call(_OPERATORS[type(operator)], [left, right])
            case ast.Compare(left, [one, other], [ast.Name() as middle, right]) if _are_known(one, other):
                halves = (call(_OPERATORS[type(one)], [left, middle]), call(_OPERATORS[type(other)], [middle, right]))
                return Call(_ALL, list(halves))
            case ast.IfExp(condition, then, otherwise):
                return call(_WHERE, [condition, then, otherwise])
            case ast.Call(ast.Name(name), _, []):
                return call(*self._call(node, name))
            case ast.Tuple():
                raise ValueError(
                    Text("has a comma in {given}. Write numbers with a decimal point.", given=shown(self._source(node)))
                )
        raise _no_arithmetic(self._source(node))


def parse_formula(value: object) -> Formula:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(Text("needs text in quotes. {fix}", fix=_EXAMPLE))
    if len(value) > limits.FORMULA_CHARACTERS:
        message = Text(
            "is over the limit of {most:,} characters. Split it into two channels.", most=limits.FORMULA_CHARACTERS
        )
        raise ValueError(message)
    text = " ".join(value.translate(_SIGNS).split())
    if "else" not in text:  # as in a spreadsheet
        text = re.sub(r"(?i)\bif ?\(", "where(", text)
    if stray := re.search(r"[^\w .,()*/%<>=!+-]", text):
        raise _no_arithmetic(text[stray.start() :])
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
    except SyntaxError as error:
        if rest := text[(error.offset or len(text) + 1) - 1 :]:
            raise ValueError(Text("cannot be read from {given} on. {fix}", given=shown(rest), fix=_EXAMPLE)) from None
        raise ValueError(Text("cannot be read at its end. {fix}", fix=_EXAMPLE)) from None
    except (RecursionError, MemoryError):  # the parser's own guards against depth
        raise ValueError(_TOO_DEEP) from None
    return Formula(value, _Reader(text).term(tree))
