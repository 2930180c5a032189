"""What the recorder and its child processes tell each other, each as a line of JSON.

A `Text` crosses the pipe as data. The page gets the same messages, with each `Text` worded for it.
"""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, NotRequired, TypedDict

from config.common.words import Text, as_data, from_data

Number = float | None  # JSON has no NaN
Row = list[Number]  # a time, then the trended series
BannerState = Literal["normal", "idle", "warning", "alarm", "blind"]
CommandName = Literal[
    "ack",
    "shelve",
    "unshelve",
    "point",
    "note",
    "discard_lesson",
    "learn_afresh",
    "new_run",
    "readings",
    "take_back",
    "drop_point",
    "restore_point",
    "steer",
    "start",
    "stop",
    "practise",
]


def plain(numbers: Iterable[float]) -> list[Number]:
    return [number if math.isfinite(number) else None for number in numbers]


class Banner(TypedDict):
    state: BannerState
    title: Text
    text: Text
    others: int  # active alarms beside the one that it names
    shelved: Sequence[Text]  # their titles


class ShownAlarm(TypedDict):
    name: str
    title: Text
    state: str
    priority: str
    active: bool
    message: Text
    since: int
    shelved_until: int | None
    follows: str | None


class ShownRun(TypedDict):
    id: int  # 0 until the database has it
    title: str
    operator: str
    simulated: bool
    scans: int
    missed: int
    seconds: float


class ShownDevice(TypedDict):
    bus: str
    problem: Text
    replies: int
    timeouts: int
    bad_frames: int
    refusals: int
    reply_time: Number


class ShownOutput(TypedDict):
    device: str
    coil: int
    on: bool | None  # None while it is left as it was found
    problem: Text


class ShownLesson(TypedDict):
    factor: float
    time: int


class ShownTyped(TypedDict):
    times: dict[str, int]  # at which each reading was typed in
    entries: int  # that can be taken back


class TypedField(TypedDict):
    unit: str  # of a plain number
    is_flow: bool
    valid_for: float


class ShownPoint(TypedDict):
    number: int
    state: str
    cavitating: bool
    steady: bool
    in_doubt: bool
    means: dict[str, Number]


class ShownSuctionTest(TypedDict):
    full_head: float
    steps: list[list[float]]  # the NPSH and the head of each point so far


class Details(TypedDict):
    """What the panel could do without."""

    alarmed: dict[str, Number]  # u, its limit and the margins as the alarms see them
    by_pressures: bool
    lesson: ShownLesson | None
    advice: Text
    seconds_left: Number
    detector: Text
    responses: Mapping[str, Text]
    steady_seconds: float
    suction_test: ShownSuctionTest | None


class Status(TypedDict):
    """What the recorder knows beside the pipeline."""

    run: ShownRun
    devices: dict[str, ShownDevice]
    outputs: dict[str, ShownOutput]
    rig_file_changed: bool
    typed: ShownTyped


class State(Status):
    type: Literal["state"]
    time: int | None
    banner: Banner
    alarms: list[ShownAlarm]
    values: dict[str, Number]
    readings: dict[str, Number]  # as the instruments gave them
    missing: dict[str, Text]  # why a channel has no value
    margin_in_doubt: bool
    details: Details
    rows: list[Row]  # since the last state


class Layout(TypedDict):
    """What stays the same while one rig file is in use."""

    type: Literal["layout"]
    rig: str
    rig_file: str
    sizes: Text
    places: dict[str, str]  # `Rig.place_of` each measured channel
    columns: dict[str, dict[str, Any]]
    channels: dict[str, str | None]  # and where each comes from; None for a constant
    typed: dict[str, TypedField]
    entries_are_points: bool
    barometer: str | None  # if it is a constant that matters
    trended: list[str]
    trended_from: list[str]  # the stored series behind each
    limits: dict[str, float]
    view: dict[str, Any] | None
    has_margin: bool
    limit_source: Text
    curve: list[list[Number]] | None
    cross: list[list[Number]] | None  # the guarantee's two bars, along the curve's axes
    sections: list[str]
    section_pressures: list[str]
    alarms: dict[str, str]  # each with its title
    notes: Sequence[Text]


class History(TypedDict):
    type: Literal["history"]
    events: list[dict[str, Any]]
    points: list[ShownPoint]
    left_out: list[int]  # the numbers of the other points
    still_needed: Text  # for the guarantee


class Ended(TypedDict):
    """The recording has ended in order."""

    type: Literal["ended"]


class Serve(TypedDict):
    type: Literal["serve"]
    host: str
    port: int
    token: str
    db: str


class Stage(TypedDict):
    """Which rig file the set-up page edits, and whether it is being recorded."""

    type: Literal["stage"]
    rig: str | None  # its path; None for a demo's own rig
    is_recording: bool
    can_stop: bool  # the page may end the recording and begin another
    practice: dict[str, Any] | None  # the practice stand's `port`, its `pump` table, and how many `devices`
    problem: Text  # why the last recording did not begin


class Command(TypedDict):
    type: Literal["command"]
    id: int
    name: CommandName
    arguments: dict[str, Any]


class Reply(TypedDict):
    type: Literal["reply"]
    id: int
    status: int  # as in HTTP
    message: Text
    fields: NotRequired[list[str]]  # the typed readings that were refused


class Alive(TypedDict):
    """A child is asked this every second, and says it back if it is doing its job."""

    type: Literal["alive"]


class Play(TypedDict):
    type: Literal["play"]
    order: dict[str, Any]


class Steer(TypedDict):
    type: Literal["steer"]
    scenario: str
    control: str
    value: float


class Playing(TypedDict):
    """The simulator's answer to `Play`: the rig file that reads its instruments, or why it cannot."""

    type: Literal["playing"]
    source: dict[str, Any] | None
    refusal: Text


class Demo(TypedDict):
    type: Literal["demo"]
    controls: dict[str, Any]


Message = State | Layout | History | Ended | Serve | Stage | Command | Reply | Alive | Play | Steer | Playing | Demo

_TEXT = "$text"
_PLAIN = {float, int, bool, str, type(None)}  # most of a message, which is passed over quickly


def with_texts(value: Any, convert: Callable[[Text], Any]) -> Any:
    """A message, or a part of one, with each `Text` in it converted."""
    if isinstance(value, Text):
        return convert(value)
    if isinstance(value, dict):
        return {key: item if type(item) in _PLAIN else with_texts(item, convert) for key, item in value.items()}
    if isinstance(value, (list, tuple)) and value and not isinstance(value[0], (int, float)):  # a row has only numbers
        return [with_texts(item, convert) for item in value]
    return value


def to_line(message: Message) -> bytes:
    data = with_texts(message, lambda text: {_TEXT: as_data(text)})
    return json.dumps(data, separators=(",", ":")).encode("ascii") + b"\n"


def from_line(line: bytes) -> Message:
    def unpack(data: dict[str, Any]) -> Any:
        return from_data(data[_TEXT]) if isinstance(data.get(_TEXT), dict) else data

    message: Message = json.loads(line, object_hook=unpack)
    return message
