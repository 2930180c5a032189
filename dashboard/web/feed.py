"""The latest word from the recorder, for any number of viewers, and the way back for their commands."""

import itertools
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from werkzeug.exceptions import Conflict, ServiceUnavailable

from config.records import Message

_SILENT_AFTER = 1.5  # s; the recorder speaks at least four times a second
_HEARTBEAT = 0.5
_ROWS = 3000
_REPLY_PATIENCE = 3.0


@dataclass
class Cursor:
    """How far one viewer has got. A slow one skips states, and holds up nobody."""

    state: int = -1
    row: int = 0
    standing: dict[str, Message] = field(default_factory=dict)


class Feed:
    def __init__(self, send: Callable[[Message], None] | None) -> None:
        """With nothing to send to, there is no recorder: this is `review`."""
        self.is_live = send is not None
        self._send = send
        self._changed = threading.Condition()
        self._standing: dict[str, Message] = {}
        self._state: Message | None = None
        self._heard, self._states = 0.0, 0
        self._rows: deque[list[Any]] = deque(maxlen=_ROWS)
        self._numbers = itertools.count(time.time_ns())  # so that no reply to a crashed panel is taken for ours
        self._replies: dict[int, Message | None] = {}

    def take(self, message: Message) -> None:
        with self._changed:
            if message["type"] == "state":
                self._rows.extend(message.pop("rows"))
                self._state = message
                self._heard = time.monotonic()
                self._states += 1
            elif message["type"] != "reply":
                self._standing[message["type"]] = message
            elif message["id"] in self._replies:
                self._replies[message["id"]] = message
            self._changed.notify_all()

    @property
    def state(self) -> Message | None:
        """None when the recorder is silent: its last values are not current."""
        return self._state if time.monotonic() - self._heard < _SILENT_AFTER else None

    @property
    def layout(self) -> Message:
        return self._standing.get("layout", {})

    def next_for(self, cursor: Cursor) -> Message:
        with self._changed:
            self._changed.wait_for(lambda: self._states != cursor.state, _HEARTBEAT)
            rows = list(itertools.takewhile(lambda row: row[0] > cursor.row, reversed(self._rows)))[::-1]
            news = {
                kind: message for kind, message in self._standing.items() if cursor.standing.get(kind) is not message
            }
            cursor.state = self._states
            cursor.row = rows[-1][0] if rows else cursor.row
            cursor.standing = dict(self._standing)
            return {**news, "state": self.state, "rows": rows, "review": not self.is_live}

    def command(self, name: str, /, **arguments: Any) -> tuple[int, str]:
        """The recorder's status and message."""
        if self._send is None:
            raise Conflict("No test is running: this panel only reviews stored runs.")
        number = next(self._numbers)
        with self._changed:
            self._replies[number] = None
        self._send({"type": "command", "id": number, "name": name, "arguments": arguments})
        with self._changed:
            self._changed.wait_for(lambda: self._replies[number], _REPLY_PATIENCE)
            reply = self._replies.pop(number)
            states = self._states
            # One more state, so that the next request sees the effect.
            self._changed.wait_for(lambda: self._states != states, _HEARTBEAT)
        if reply is None:
            raise ServiceUnavailable("The recorder does not answer.")
        return reply["status"], reply["message"]
