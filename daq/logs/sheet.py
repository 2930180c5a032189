"""What every format gives: sheets of rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

Row = list[Any]  # text, or numbers where the format has them
Progress = Callable[[float], None]


def unwatched(_: float) -> None:
    """The progress that nobody follows."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a file. Which is the right one shows when the rig's columns are looked for.

    Row n is line n of a text file, or row n of a workbook's sheet, so that a user can point at it.
    """

    kind: str
    rows: Callable[[Progress], Iterator[Row]]  # from the start, each time it is called
    name: str = ""
    separator: str = ""
    lines: Callable[[Progress], Iterator[str]] | None = None  # of plain text, which has a quicker way than `rows`
    code_page: str = ""  # an encoding that was guessed, and that any bytes would fit
    notes: list[str] = field(default_factory=list)  # for the user; they may grow while the rows are read
