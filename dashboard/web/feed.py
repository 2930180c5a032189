"""The latest word from the recorder, for any number of viewers, and the way back for their commands."""

import bisect
import contextlib
import itertools
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from werkzeug.exceptions import Conflict, ServiceUnavailable

from config.common import limits
from config.common.messages import Command, CommandName, Layout, Message, Reply, Row, Stage, State
from config.common.words import Text

_SILENT_AFTER = 1.5  # s; the recorder speaks at least four times a second
_HEARTBEAT = 0.5
_ROWS = 3000
_PIECE = 1500  # values of the trends' past in one message: a tenth of a second at 1 Mbit/s
_REPLY_PATIENCE = 10.0
_STALL_PATIENCE = 2.0  # s that an order waits for a silent recorder, which on a busy PC is only late
_LAST_WORD = 1.0  # s for the pages to hear that the run has ended


@dataclass(eq=False)
class Cursor:
    """How far one viewer has got. A slow one skips states, and holds up nobody."""

    state: int = -1
    rows: tuple[float, float] | None = None  # the times of the oldest and the newest that it has
    standing: dict[str, Message] = field(default_factory=dict)
    knows_of_end: bool = False


def _time_of(row: Row) -> float:
    return row[0] or 0


class Feed:
    def __init__(self, send: Callable[[Message], None] | None) -> None:
        """With nothing to send to, there is no recorder: this is `review`."""
        self.stage: Stage | None = None
        self.layout: Layout | None = None
        self._send = send
        self._identity = uuid.uuid4().hex  # by which a page knows that this is another process
        self._changed = threading.Condition()
        self._standing: dict[str, Message] = {}
        self._state: State | None = None
        self._has_stopped = False  # until the next recording's first state
        self._heard, self._states = 0.0, 0
        self._rows: deque[Row] = deque(maxlen=_ROWS)
        self._viewers: list[Cursor] = []
        self._numbers = itertools.count(time.time_ns())  # so that no reply to a crashed panel is taken for ours
        self._replies: dict[int, Reply | None] = {}

    def take(self, message: Message) -> None:
        with self._changed:
            if message["type"] == "state":
                self._rows.extend(message["rows"])
                message["rows"] = []
                self._state, self._heard = message, time.monotonic()
                self._has_stopped = not self.is_recording
            elif message["type"] == "reply":
                if message["id"] in self._replies:  # else nobody waits for it any more
                    self._replies[message["id"]] = message
            elif message["type"] == "stage":
                self.stage = message
                if not message["is_recording"]:
                    self._state, self._has_stopped = None, True
            elif message["type"] == "layout":
                self._rows.clear()
                self.layout = message
                return  # it is shown with its first state, so that a page never has one without the other
            else:
                self._standing[message["type"]] = message
            if message["type"] in ("state", "stage", "ended"):
                if self.layout:
                    self._standing["layout"] = self.layout
                self._states += 1
            self._changed.notify_all()

    @property
    def is_recording(self) -> bool:
        return self._send is not None and (self.stage is None or self.stage["is_recording"])

    @property
    def rig_file(self) -> Path | None:
        return Path(self.stage["rig"]) if self.stage and self.stage["rig"] else None

    @property
    def demo(self) -> dict[str, Any]:
        """What the simulator shows of itself."""
        message = self._standing.get("demo")
        return message["controls"] if message and message["type"] == "demo" else {}

    def wait_for_state(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.state or (self.stage and self.stage["problem"]), _REPLY_PATIENCE)

    @property
    def state(self) -> State | None:
        """None when the recorder is silent or has ended: its last values are not current."""
        is_current = time.monotonic() - self._heard < _SILENT_AFTER and "ended" not in self._standing
        return self._state if is_current and not self._has_stopped else None

    @property
    def run_id(self) -> int:
        """Of the run that was last heard of, even while the recorder is silent. 0 if there is none in the store."""
        state = self._state
        return state["run"]["id"] if state and not self._has_stopped else 0

    @contextlib.contextmanager
    def viewer(self) -> Iterator[Cursor | None]:
        """None if there are too many."""
        if len(self._viewers) >= limits.VIEWERS:
            yield None
            return
        self._viewers.append(cursor := Cursor())
        try:
            yield cursor
        finally:
            self._viewers.remove(cursor)

    def _rows_for(self, cursor: Cursor) -> tuple[list[Row], list[Row]]:
        """The new ones, and a piece of the older ones. The first message has only the latest, to be quick."""
        rows = list(self._rows)
        if not rows:
            return [], []
        if cursor.rows is None:
            cursor.rows = (_time_of(rows[-1]),) * 2
            return rows[-1:], []
        oldest = bisect.bisect_left(rows, cursor.rows[0], key=_time_of)
        newest = bisect.bisect_right(rows, cursor.rows[1], key=_time_of)
        first = max(oldest - max(_PIECE // len(rows[0]), 1), 0)
        cursor.rows = (min(_time_of(rows[first]), cursor.rows[0]), _time_of(rows[-1]))
        return rows[newest:], rows[first:oldest]

    def next_for(self, cursor: Cursor) -> dict[str, Any]:
        with self._changed:
            self._changed.wait_for(lambda: self._states != cursor.state, _HEARTBEAT)
            news = {kind: new for kind, new in self._standing.items() if cursor.standing.get(kind) is not new}
            if "layout" in news:
                cursor.rows = None
            rows, older = self._rows_for(cursor)
            cursor.state, cursor.standing = self._states, dict(self._standing)
            mode = {"review": self._send is None, "setup": self._has_stopped, "panel": self._identity}
            return {**news, "state": self.state, "rows": rows, "older": older, **mode}

    def was_sent(self, cursor: Cursor) -> None:
        if "ended" in cursor.standing:
            with self._changed:
                cursor.knows_of_end = True
                self._changed.notify_all()

    def wait_for_viewers(self) -> None:
        """After an orderly end each page must hear of it, or it would sound its horn."""
        with self._changed:
            if "ended" in self._standing:
                self._changed.wait_for(lambda: all(cursor.knows_of_end for cursor in self._viewers), _LAST_WORD)

    def command(self, name: CommandName, /, **arguments: Any) -> Reply:
        if self._send is None:
            raise Conflict(Text("No test is running: this panel only reviews stored runs."))
        number = next(self._numbers)
        with self._changed:
            if not self._changed.wait_for(lambda: self.state or self._has_stopped, _STALL_PATIENCE):
                raise ServiceUnavailable(Text("The recorder does not answer."))
            self._replies[number] = None
        self._send(Command(type="command", id=number, name=name, arguments=arguments))
        with self._changed:
            self._changed.wait_for(lambda: self._replies[number], _REPLY_PATIENCE)
            reply = self._replies.pop(number)
            states = self._states
            # One more state, so that the next request sees the effect.
            self._changed.wait_for(lambda: self._states != states, _HEARTBEAT)
        if reply is None:
            raise ServiceUnavailable(Text("The recorder does not answer."))
        return reply
