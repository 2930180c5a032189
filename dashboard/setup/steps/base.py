"""What a step of the set-up page declares."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from dash import html

from config.common.errors import InputError
from config.common.messages import CommandName
from dashboard.setup.editor import Part
from dashboard.web.services import Services

MistakesCard = Callable[[str], html.Section]  # under a title, each of the draft's mistakes with the way to its step


def command(services: Services, name: CommandName, /, **arguments: Any) -> None:
    reply = services.feed.command(name, **arguments)
    if reply["status"] != 200:
        raise InputError(reply["message"])


class Step(Part, ABC):
    title: ClassVar[str]
    way_to_it: ClassVar[str] = ""  # the label of the button in the step before
    tables: ClassVar[tuple[str, ...]] = ()  # whose mistakes are corrected here

    @abstractmethod
    def body(self) -> list[Any]: ...

    def follow(self) -> None:
        """Takes up the end of a job."""
        return

    def leave(self) -> None:
        """The instruments' job has been stopped, and another step is to be shown."""
        return
