"""What a run takes over from the one before it. It is stored with the run, so that a reprocessing begins alike."""

from dataclasses import asdict
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from config.common.records import Lesson

NOT_INHERITED = "not inherited"  # the event of a part that cannot be used

Time = Annotated[int, Field(ge=0, lt=2**62)]
Seconds = Annotated[float, Field(ge=0, lt=1e12)]
Positive = Annotated[float, Field(gt=0, lt=1e6)]
# Flow, head, NPSH and speed, then the doubts of the head and the flow.
Place = tuple[Annotated[float, Field(ge=0)], Positive, float, Positive, Positive, Positive]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class JetCurves(Record):
    head: list[list[float]]  # the coefficients of its shapes, then their covariance
    confirmed: list[list[float]]  # the same without the readings at the top, which may be of a choke
    top: tuple[Positive, Positive, int] | None  # their draw, their σ and their seconds
    nozzle: list[list[float]]
    levels: tuple[Positive, Positive]  # what wear has made of the two
    draws: list[Positive]  # the highest, for each σ


class Curve(Record):
    """What a watch knows of its pump."""

    basis: str  # the sizes that it holds for
    jet: dict[str, JetCurves] = {}  # by the meter that it was learned with
    places: list[Place] = []  # of a centrifugal pump
    mismatches: dict[str, tuple[float, float]] = {}  # each broken relation's residuals, as it was raised


class Memory(Record):
    """Of a choke watch."""

    lesson: Lesson | None = None
    lesson_is: Literal["", "on trial", "discarded"] = ""  # in the present choke
    responses: dict[str, tuple[float, float]] = {}  # each meter's half-time in s: at least, and at most
    curve: Curve | None = None  # only while a cavitation alarm or a mismatch is on; else the pump is learned afresh

    @field_validator("lesson")
    @classmethod
    def _is_positive(cls, lesson: Lesson | None) -> Lesson | None:
        if lesson and not (
            lesson.factor > 0 and (lesson.sigma is None or lesson.sigma > 0) and 0 <= lesson.time < 2**62
        ):
            raise ValueError("no choke teaches that")
        return lesson


class AlarmState(Record):
    state: str
    active: bool
    was_clear: bool
    message: str
    message_data: str | None = None  # of `to_store`, so that a page can still word it
    since: Time
    shelved_until: Time


class Counting(Record):
    """Of a counter. Its times are seconds since `origin`."""

    origin: Time
    last: tuple[Seconds, float]  # the time and the total
    changes: list[tuple[Seconds, float]]
    began: Seconds
    gap_began: Seconds | None
    longest_pause: Seconds
    total: float
    highest: float
    noise: float
    steps: Annotated[int, Field(ge=0)]
    last_step: float
    smallest_step: float | None
    was_missing: bool
    may_be_slow: bool
    is_filled: bool


class Moves(Record):
    """Of the instruments beside typed readings. A signal that has had no reading is left out."""

    time: Time
    levels: dict[str, float]
    noise: dict[str, float]
    at_entry: dict[str, float] | None
    has_moved: bool


class Idling(Record):
    is_contradicted: bool = False  # the pump seems idle, and the other instruments show that it runs
    last_idle: Time | None = None
    last_flow: float | None = None  # while it ran


class Inheritance(Record):
    time: Time | None = None  # of the last scan before it
    basis: str = ""  # the pump and the channels that the curve holds for
    channels: dict[str, str] = {}  # how each was converted. What is known of one holds only while that is the same
    memory: Memory = Memory()
    choke: Annotated[float, Field(gt=0, lt=1)] | None = None  # the share of the head that is lost, during one
    alarms: dict[str, AlarmState] = {}
    counters: dict[str, Counting] = {}
    frozen: dict[str, tuple[float, Seconds]] = {}  # the reading, and for how long it has stood
    moves: Moves | None = None
    idling: Idling = Idling()
    dropped: list[str] = Field([], exclude=True)  # the parts of a stored one that could not be read

    def as_stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    @staticmethod
    def read(stored: object, lesson: Lesson | None = None) -> "Inheritance":
        """Takes anything, and keeps the parts that are sound. A run of an earlier release has its `lesson` alone."""
        dropped = [] if stored is None or isinstance(stored, dict) else ["all"]
        parts = dict(stored) if isinstance(stored, dict) else {}
        memory = _sound(Memory, parts.pop("memory", {}), dropped)
        if lesson and not memory.get("lesson"):
            memory |= _sound(Memory, {"lesson": asdict(lesson)}, dropped)
        parts = _sound(Inheritance, parts, dropped)
        return Inheritance.model_validate(parts | {"memory": memory, "dropped": dropped})


def _sound(kind: type[Record], parts: object, dropped: list[str]) -> dict[str, Any]:
    """The names of the other parts are added to `dropped`."""
    if not isinstance(parts, dict):
        dropped.append(kind.__name__.lower())
        return {}
    try:
        kind.model_validate(parts)
    except ValidationError as error:
        unsound = {found["loc"][0] if found["loc"] else None for found in error.errors()}
        known = [name for name in kind.model_fields if name in parts]
        dropped += [name for name in known if name in unsound]
        if unsound - set(known):
            dropped.append("unknown")
        return {name: parts[name] for name in known if name not in unsound}
    return dict(parts)
