"""A channel: where its reading comes from, and how it becomes a value."""

import math
import re
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, PlainValidator, PrivateAttr, field_validator

from config.common import limits
from config.common.errors import BadValueError, shown
from config.common.words import Text
from config.schema.asking import asked
from config.schema.fields import (
    AnyCase,
    Date,
    Duration,
    Integer,
    KeyMistakeError,
    Length,
    LogColumn,
    Number,
    Positive,
    Register,
    ShortText,
    Size,
    TomlTable,
    ascending,
    between,
    blaming,
    must_be,
    one_of,
)
from config.schema.formula import Formula, parse_formula
from config.schema.register_types import ORDERS, REGISTER_TYPES, Order, RegisterType
from config.units.parsing import (
    VACUUM_FIX,
    Dimension,
    Reference,
    Unit,
    find_unit,
    in_terms_of,
    parse_quantity,
    parse_total,
    parse_unit,
    says_vacuum,
    split_quantity,
)

BIT_TABLES = ("coil", "discrete")
_WINDOW = 2.0  # s, of a counter


class Amount(NamedTuple):
    """A number in the unit that follows it, or else in its channel's."""

    number: float
    unit: str


AnAmount = Annotated[Amount, PlainValidator(lambda value: Amount(*split_quantity(value)))]


def _signal(value: object) -> object:
    return "4-20 mA" if re.fullmatch(r"(?i)4\s*(-|–|\.{2,3}|…)\s*20\s*(mA|мА)", str(value).strip()) else value


def _no_vacuum(value: object) -> object:
    if says_vacuum(str(value)):
        raise BadValueError(Text("{given} is not known. {fix}", given=shown(value), fix=VACUUM_FIX))
    return value


def _frozen_after(value: object) -> float:
    if str(value).strip().lower() == "never":
        return math.inf
    try:
        seconds = parse_quantity(value, Dimension.TIME)
    except ValueError:
        seconds = 0.0
    if seconds <= 0:
        message = Text('{given} is not a time above zero. Write it like "30 s", or "never".', given=shown(value))
        raise BadValueError(message)
    return seconds


class Bits(NamedTuple):
    lowest: int
    highest: int

    @property
    def mask(self) -> int:
        return (2 << self.highest) - (1 << self.lowest)


def _bits(value: object) -> Bits:
    match = re.fullmatch(r"(\d{1,2})(?:\s*(?:-|–|\.\.)\s*(\d{1,2}))?", str(value).strip())
    if not match:
        message = Text('{given} is no bit. Write it like 3 or "8-15"; bit 0 is the lowest.', given=shown(value))
        raise BadValueError(message)
    return Bits(*sorted((int(match[1]), int(match[2] or match[1]))))


class Coding(TomlTable):
    """The keys that a profile's point shares with a channel."""

    table: Annotated[Literal["holding", "input", "coil", "discrete"], AnyCase] = asked(
        "Register table", "holding", "holding", choices=("holding", "input", *BIT_TABLES)
    )
    # pydantic has a `register` of its own.
    address: Register | None = asked("Register", "2", None, hint="From 0: a manual's 40003 is 2.", alias="register")
    type: Annotated[str, one_of(REGISTER_TYPES), AnyCase] | None = asked("Type", "", None, choices=list(REGISTER_TYPES))
    order: Annotated[Order, BeforeValidator(lambda value: str(value).upper())] = asked(
        "Byte order", "ABCD", "ABCD", choices=ORDERS
    )
    bits: Annotated[Bits, PlainValidator(_bits)] | None = None
    status_register: Register | None = None
    status_mask: Register = 0xFFFF
    field: Annotated[Integer, between(0, 255)] | None = asked(
        "Place in the reply", "0", None, hint="The first number, or the first input, is 0."
    )
    pattern: str | None = asked("Or a pattern", r"P=(\S+)", None, shape="text")
    scale: Annotated[Number, must_be(lambda x: x != 0, Text("must be other than zero."))] = asked(
        "Scale", "1", 1.0, hint="The instrument's number is multiplied by it."
    )
    unit: str | None = asked("Unit", "", None, shape="text")
    invalid: tuple[Number, ...] = ()

    @field_validator("pattern")
    @classmethod
    def _check_pattern(cls, pattern: str) -> str:
        if len(pattern) > limits.PATTERN_CHARACTERS:
            raise ValueError(Text("is over the limit of {most} characters.", most=limits.PATTERN_CHARACTERS))
        try:
            groups = re.compile(pattern).groups
        except (re.error, OverflowError) as error:
            message = Text("{given} is not a regular expression: {cause}.", given=shown(pattern), cause=error)
            raise BadValueError(message) from None
        if re.search(r"\((\?:)?(\\.|\[[^]]*\]|.)[+*]\)[+*]", pattern):
            message = Text(
                "{given} repeats a repetition, which can take for ever. Remove the outer one.", given=shown(pattern)
            )
            raise BadValueError(message)
        if groups != 1:
            message = Text("{given} needs exactly one group around the number, like 'P=(\\S+)'.", given=shown(pattern))
            raise BadValueError(message)
        return pattern

    @property
    def width(self) -> int:
        """In registers."""
        return self.register_type.registers

    @property
    def register_type(self) -> RegisterType:
        return REGISTER_TYPES[self.type or "uint16"]

    @property
    def is_bit(self) -> bool:
        """Whether it is a coil or a discrete input, and no register."""
        return self.table in BIT_TABLES

    @property
    def turn(self) -> int | None:
        """After how many counts an integer wraps round."""
        if self.bits:
            return 2 << self.bits.highest - self.bits.lowest
        ends = self.register_type.limits if self.type else None
        return ends[1] - ends[0] + 1 if ends else None


class Channel(Coding):
    device: str | None = asked("Instrument", "", None)
    point: str | None = asked("Its value", "", None)
    column: LogColumn | None = asked("Column or tag", "", None)
    value: AnAmount | None = asked("Value, with its unit", "", None)
    formula: Annotated[Formula, PlainValidator(parse_formula)] | None = asked(
        "Formula",
        "2.5 * sqrt(dp)",
        None,
        hint="No unit is converted: each name is a number in its own unit.",
        shape="text",
    )
    manual: bool = False
    valid_for: Annotated[Duration, Positive] | None = asked("A reading holds for", "10 min", None)
    counter: bool = False
    window: Annotated[Duration, Positive, must_be(lambda x: x <= 3600, Text("must be an hour at most."))] = asked(
        "The flow is the mean over", "2 s", _WINDOW
    )
    offset: Number = asked("Offset", "0", 0.0, hint="It is added after the scale.")
    calibration: Annotated[list[tuple[Number, Number]], AfterValidator(ascending)] | None = None
    signal: Annotated[Literal["4-20 mA"], BeforeValidator(_signal)] | None = asked(
        "Current loop", "", None, hint="The scaled number is in mA, and the range gives its ends.", choices=["4-20 mA"]
    )
    zero: AnAmount | None = asked("Zero correction", "0", None, hint="It is added to the value.")
    reference: Annotated[Reference, BeforeValidator(_no_vacuum), AnyCase] | None = asked(
        "Open to the air, it shows", "", None, choices={"gauge": "0 (gauge)", "absolute": "about 1 bar (absolute)"}
    )
    height: Length = asked("Height over the pump's axis", "0 m", 0.0)
    pipe_diameter: Size | None = asked("Pipe's bore at the tap", "50 mm", None, hint="It gives the velocity head.")
    range: tuple[AnAmount, AnAmount] | None = asked(
        "Range", "0; 16", None, hint="For a loop: the values at 4 and at 20 mA.", shape="pair"
    )
    accuracy: AnAmount | None = asked("Accuracy", "0.5 %", None)
    low: AnAmount | None = asked("Alarm under", "", None)
    high: AnAmount | None = asked("Alarm over", "", None)
    every: Annotated[Duration, Positive] | None = asked("Read only every", "1 s", None)
    damping: Duration | None = asked("Damping set on it", "3 s", None)
    instrument: ShortText = asked("Make and serial number", "", "", shape="text")
    calibration_due: Date | None = asked("Calibration due", "2027-03-31", None, shape="text")
    frozen_after: Annotated[float, PlainValidator(_frozen_after)] | None = None  # infinite for "never"

    _unit: Unit = PrivateAttr(Unit(""))
    _total_unit: Unit | None = PrivateAttr(None)
    _point_scale: float = PrivateAttr(1.0)

    @property
    def measured_in(self) -> Unit:
        """The value's unit. For a counter that is `unit` in a second."""
        return self._unit

    @property
    def read_in(self) -> Unit:
        """The unit of the scaled reading. For a counter that is its total's."""
        return self._total_unit or self._unit

    @property
    def reads_in_its_unit(self) -> bool:
        """Whether the instrument's own number is in `unit`, but for its sign and small corrections."""
        return abs(self.total_scale) == 1 and not (self.signal or self.calibration)

    @property
    def point_scale(self) -> float:
        """The profile's own scale, which comes before the rig file's."""
        return self._point_scale

    @property
    def total_scale(self) -> float:
        return self.scale * self.point_scale

    def scaled_by_point(self, scale: float) -> "Channel":
        self._point_scale = scale
        return self

    def _unit_text(self, fallback: str | None) -> tuple[str, str | None]:
        """The key that gives the channel its unit, and that unit as it is written."""
        if self.value and self.value.unit:
            return "value", self.value.unit
        if self.signal and not self.unit and (ends := [end.unit for end in self.range or () if end.unit]):
            return "range", ends[0]
        return "unit", self.unit or fallback

    def resolved(self, dimension: Dimension | None, fallback: str | None = None) -> "Channel":
        """With its unit looked up. `fallback` is the unit in a log's header."""
        key, text = self._unit_text(fallback)
        if self.counter and dimension and dimension is not Dimension.FLOW:
            cause = Text("a counter gives a flow, and this channel is a {noun}. Remove counter.", noun=dimension.noun)
            raise KeyMistakeError("counter", cause)
        if self.counter and not text:
            message = Text('say what the counter counts: add a unit, like unit = "l".')
            raise KeyMistakeError("unit", message, is_lacking=True)
        unit, total = Unit(""), None
        with blaming(key):
            if text and self.counter:
                total = parse_total(text)
                unit = total.per_second
            elif text:
                unit = parse_unit(text, dimension)
            if unit.dimension is None and (self.reference or self.height):  # which shows that a rare unit is a pressure
                unit = find_unit(unit.label, Dimension.PRESSURE) or unit
        if unit.reference and self.reference not in (None, unit.reference):
            cause = Text(
                'the unit {given} contradicts reference = "{own}". Keep one.', given=shown(text), own=self.reference
            )
            raise KeyMistakeError("reference", cause)
        channel = self.model_copy(update={"reference": self.reference or unit.reference})
        channel._unit, channel._total_unit = unit, total
        return channel

    def _unit_of(self, amount: Amount) -> Unit:
        own = self.measured_in
        if not amount.unit or amount.unit == own.label:
            return own
        given = shown(amount.unit)
        if own.dimension is None and own.label:
            if related := in_terms_of(amount.unit, own.label):
                return related
            raise ValueError(Text("{given} is not the channel's unit. Write a plain number.", given=given))
        unit = parse_unit(amount.unit, own.dimension)
        if unit.by_mass != own.by_mass:
            message = Text("{given} mixes mass and volume. Write it in {own}.", given=given, own=shown(own.label))
            raise ValueError(message)
        if unit.reference == "gauge" and self.reference != "gauge":
            raise ValueError(Text("{given} is gauge, and the channel is not. Convert it.", given=given))
        if unit.reference == "absolute" and self.reference != "absolute":
            raise ValueError(Text("{given} is absolute, and the channel is not. Convert it.", given=given))
        return unit

    def level(self, amount: Amount) -> float:
        """In SI, against the channel's own reference."""
        return self._unit_of(amount).to_si(amount.number)

    def difference(self, amount: Amount) -> float:
        return amount.number * self._unit_of(amount).factor

    @property
    def span(self) -> tuple[float, float] | None:
        """Of the value, in SI."""
        if not self.range or self.total_span:
            return None
        return self.level(self.range[0]), self.level(self.range[1])

    @property
    def total_span(self) -> tuple[float, float] | None:
        """A counter's `range` is its total's, in SI, unless it is written as a flow."""
        total = self._total_unit
        if not (total and self.range) or any(find_unit(end.unit, Dimension.FLOW) for end in self.range):
            return None
        low, high = (parse_unit(end.unit or total.label, total.dimension).to_si(end.number) for end in self.range)
        return low, high

    @property
    def error_limit(self) -> tuple[float, float]:
        """`accuracy` as a fixed part in SI and a share of the reading."""
        if self.accuracy is None:
            return 0.0, 0.0
        size = abs(self.accuracy.number)
        basis = re.sub(r"[\s.]|of", "", self.accuracy.unit.lower())
        if basis in ("%reading", "%rd", "%rdg") or (basis in ("", "%") and not self.span):
            return 0.0, size / 100
        if basis in ("", "%", "%fs", "%span", "%range"):
            if not self.span:
                raise ValueError(Text("accuracy is a share of the span. Add range = [low, high]."))
            return size / 100 * abs(self.span[1] - self.span[0]), 0.0
        return abs(self.difference(self.accuracy)), 0.0
