"""Finding a channel's number in a text instrument's line, and the unit that the line gives it."""

import math
import re
from typing import NamedTuple

from config.common.records import Reason
from config.schema.channel import Channel
from config.units.parsing import Dimension, Unit, find_unit

_NAME = re.compile(r"(?<=[^\W\d])(?<!\d[eE])\d+(?=[=:/]|[^\W\deE])")  # the 1 of P1=, the 3 of m3/h
_NUMBER = r"(?:[-+] *)?(?:\d+(?:{0}\d*)?|(?<![^\s=:+-]){0}\d+)(?:[eE][-+]?\d+)?"
_NUMBERS = {mark: re.compile(_NUMBER.format(re.escape(mark))) for mark in ".,"}
_NO_VALUE = re.compile(
    r"(?i)--|\*\*|(?<![a-z])(err(or)?|over\w*|under\w*|o\.?l|ovf|fault|fail\w*|nan|inf|n/a)(?![a-z])(?! ?[=:] ?0\b)"
)
_COMMA_PARTS_FIELDS = re.compile(r"(?<!\d),(?=\S)|,(?=[^\d\s])")
_MINUS_BEFORE = re.compile(r"(?<![\w-])- *$")
_MINUS_AFTER = re.compile(r"-(?!\S)")  # as in "2.00- kg"
_MINUS_FIRST = re.compile(r"(?m)^- *[^\W\d]{1,4} *\Z")  # and in "- kg 2.00"
_WORD_AFTER = re.compile(r"-?[ \t]*([^\s\d,;:=+*.-][^\s,;:=*]*)(?![^\s,;*])")  # no name, as the T of "1.2 T=20" is
_IN_BRACKETS_BEFORE = re.compile(r"[\[(]([^\s\[\]()]+)[\])][\s=:]*$")
_FLAG = re.compile(r"[A-KM-Z]")  # after a weight, G is "gross" and T "tare"

Span = tuple[int, int]


class Number(NamedTuple):
    value: float
    span: Span
    end_of_line: int  # what follows belongs to other numbers


def decimal_mark(line: str) -> str | None:
    """None where "12,5" could as well be two numbers, or "1,250" a thousand."""
    groups = re.findall(r"\d+(?:,\d+)+", line)
    if re.search(r"(?<![\d.,])[1-9]\d{0,2},\d{3}\.\d", line):
        return None
    if not groups or re.search(r"\d\.\d", line) or any(group.count(",") > 1 for group in groups):
        return "."
    if _COMMA_PARTS_FIELDS.search(line):
        return None
    if ";" in line or "\t" in line or len(groups) > 1:
        return ","
    bare = not re.search(r"[^\W\d]|%", line)
    thousands = re.fullmatch(r"[1-9]\d{0,2},\d{3}", groups[0])
    return None if bare or thousands else ","


def numbers_in(text: str, mark: str) -> list[Span]:
    without_names = _NAME.sub(lambda name: "_" * len(name[0]), text)
    return [number.span() for number in _NUMBERS[mark].finditer(without_names)]


def _by_field(text: str, field: int, decimal: str | None) -> tuple[str, Span, int] | Reason:
    """A reply of several lines is read only as far as the field."""
    for line in re.finditer(r".+", text):
        head = text[: line.end()]
        if _NO_VALUE.search(head):  # it takes a number's place, so the others cannot be counted
            return Reason.FAULT_CODE
        if not (mark := decimal or decimal_mark(head)):
            return Reason.AMBIGUOUS
        if len(spans := numbers_in(head, mark)) > field:
            return text[slice(*spans[field])], spans[field], line.end()
    return Reason.NO_NUMBER


def _by_pattern(text: str, pattern: str, decimal: str | None) -> tuple[str, Span, int] | Reason:
    match = re.search(pattern, text, flags=re.MULTILINE)
    if not (match and match[1]):
        return Reason.NO_NUMBER
    number = match[1].replace(",", "") if decimal == "." else match[1].strip()
    may_be_two = "," in number and _COMMA_PARTS_FIELDS.search(text)
    if decimal is None and (may_be_two or re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number)):
        return Reason.AMBIGUOUS
    # A scale prints its sign far from the digits. A dash that the pattern spells out is no sign.
    minus = _MINUS_BEFORE.search(text, 0, match.start(1))
    if minus and number[:1] not in "+-" and not (minus.start() >= match.start() and "-" in pattern.partition("(")[0]):
        number = f"-{number}"
    return number, match.span(1), len(text)


def find_number(text: str, channel: Channel, decimal: str | None) -> Number | Reason:
    """
    >>> find_number("P1= -0,52 bar; T=20,5", Channel(field=1), None).value
    20.5
    """
    if channel.pattern:
        found = _by_pattern(text, channel.pattern, decimal)
    else:
        found = _by_field(text, channel.field or 0, decimal)
    if isinstance(found, Reason):
        return found
    try:
        value = float(found[0].replace(",", ".").replace(" ", ""))
    except ValueError:
        return Reason.NO_NUMBER
    start, end = found[1]
    if _MINUS_AFTER.match(text, end) or _MINUS_FIRST.search(text, 0, start):
        value = -abs(value)
    return Number(value, *found[1:]) if math.isfinite(value) else Reason.FAULT_CODE


def unit_of(channel: Channel) -> Unit | None:
    """The unit that the channel expects its number in, if we can convert to it."""
    own = channel.read_in
    if not channel.reads_in_its_unit:
        return None
    if own.dimension:
        return own
    return find_unit(own.label, Dimension.MASS) if own.label else None


def unit_beside(text: str, number: Number, own: Unit) -> tuple[Unit, Span] | None:
    """The line's unit for the number, if it is of the same kind as `own`. Raises ValueError for a doubtful one."""
    start, end = number.span
    for word in (_WORD_AFTER.match(text, end), _IN_BRACKETS_BEFORE.search(text, 0, start)):
        if word and not (own.dimension is Dimension.MASS and _FLAG.fullmatch(word[1])):
            name = word[1].strip("[]") if word[1][0] != "(" else word[1].strip("()")
            if unit := own if name == own.label else find_unit(name, own.dimension):
                return unit, word.span(1)
    return None
