"""What the buttons of an editing page do. A browser knows each action only by a ticket, which names nothing else."""

import uuid
from collections.abc import Callable
from typing import NamedTuple


class Action(NamedTuple):
    act: Callable[..., object]
    arguments: tuple[object, ...]


class Actions:
    """Those of the present layout.

    An action keeps its ticket for as long as each layout offers it again: the same method of the same object, with the
    same arguments. So a click in a layout that has just been replaced does what its button did there, or nothing.
    """

    def __init__(self) -> None:
        self._tickets: dict[Action, str] = {}
        self._tickets_before: dict[Action, str] = {}

    def begin_layout(self) -> None:
        self._tickets_before, self._tickets = self._tickets, {}

    def offer(self, action: Action) -> str:
        if action not in self._tickets:
            self._tickets[action] = self._tickets_before.get(action) or uuid.uuid4().hex
        return self._tickets[action]

    def find(self, ticket: object) -> Action | None:
        return next((action for action, offered in self._tickets.items() if offered == ticket), None)
