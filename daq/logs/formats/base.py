"""What every format gives: sheets of rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

Row = list[Any]  # text, or numbers where the format has them
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Sheet:
    """One way to read a file. Which is the right one shows when the rig's columns are looked for."""

    kind: str
    rows: Callable[[Progress], Iterator[Row]]  # from the start, each time it is called
    name: str = ""
    separator: str = ""
    lines: Callable[[Progress], Iterator[str]] | None = None  # of plain text, which has a quicker way than `rows`
