"""What a step of the set-up page declares."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from dashboard.setup.wizard import Wizard


class Step(ABC):
    """Its buttons call its methods `do_…`."""

    title: ClassVar[str]
    tables: ClassVar[tuple[str, ...]] = ()  # whose mistakes are corrected here

    def __init__(self, wizard: "Wizard") -> None:
        self.wizard = wizard

    @abstractmethod
    def body(self) -> list[Any]: ...

    def handlers(self) -> list[object]:
        return [self]

    def follow(self) -> None:
        """Takes up the end of a job."""
        return

    def leave(self) -> None:
        """The instruments' job has been stopped, and another step is to be shown."""
        return
