"""What every format gives: sheets of rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from config.common.words import Text

Row = list[Any]  # text, or numbers where the format has them
Progress = Callable[[float], None]


def unwatched(_: float) -> None:
    """The progress that nobody follows."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a file. Which is the right one shows when the rig's columns are looked for.

    Row n is line n of a text file, or row n of a workbook's sheet, so that a user can point at it.
    """

    format: str
    rows: Callable[[Progress], Iterator[Row]]  # from the start, each time it is called
    name: str = ""
    encoding: str = ""
    separator: str = ""
    lines: Callable[[Progress], Iterator[str]] | None = None  # of plain text, which has a quicker way than `rows`
    code_page: str = ""  # the encoding, if it was guessed and any bytes would fit it
    notes: list[Text] = field(default_factory=list)  # they may grow while the rows are read

    @property
    def kind(self) -> str:
        return f"{self.format}, {self.encoding}" if self.encoding else self.format
