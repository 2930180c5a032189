"""Cells as numbers, with either decimal mark."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from config.common.records import Array

_NO_VALUE = re.compile(r"[-–—.*?]*|[-+]?(nan|inf|infinity)|n/?a|null|none|#[a-zа-я/!?0]+", flags=re.IGNORECASE)
_SPACED = re.compile(r"[-+]?\d{1,3}([ '\u00a0\u202f\u2009’]\d{3})+([.,]\d*)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{mark}\d*)?") for mark, group in (".,", ",.")}
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_PLAIN_SIGNS = str.maketrans("−－＋．，", "--+.,")  # typographic and full-width ones
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def _bare(cell: str) -> str:
    text = cell.strip().strip("'").translate(_PLAIN_SIGNS)
    if text.startswith(("+ ", "- ")):  # some loggers keep the sign in a place of its own
        text = text[0] + text[1:].lstrip()
    return re.sub(r"[^-+\d.,]", "", text) if _SPACED.fullmatch(text) else text


def is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float)
    text = _bare(cell)
    return bool(_PLAIN.fullmatch(text) or any(pattern.fullmatch(text) for pattern in _GROUPED.values()))


def is_blank(cell: Any) -> bool:
    return bool(_NO_VALUE.fullmatch(cell.strip()) if isinstance(cell, str) else cell != cell)


def decimal_marks(cells: Iterable[Any]) -> tuple[set[str], str]:
    """The marks that these cells prove, and a cell such as 1,234 that proves nothing.

    >>> decimal_marks(["1,234", "0,5"]), decimal_marks(["1,234", "17"])
    (({','}, '1,234'), (set(), '1,234'))
    """
    proved: set[str] = set()
    doubtful = ""
    for text in (_bare(cell) for cell in cells if isinstance(cell, str)):
        if _EITHER.fullmatch(text):
            doubtful = doubtful or text
        elif _PLAIN.fullmatch(text):
            proved.update(mark for mark in ".," if mark in text)
        else:
            proved.update(mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text))
    return proved, doubtful


class NumberColumn:
    """`mark` decides only a cell such as 1,234. Any other number is read with either."""

    def __init__(self, mark: str) -> None:
        self._mark = mark
        self.unreadable = 0
        self.first_unreadable = ""

    def _one(self, cell: Any) -> float:
        if not isinstance(cell, str):
            return float(cell) if isinstance(cell, int | float) else math.nan
        text = _bare(cell)
        if _GROUPED[self._mark].fullmatch(text):
            text = text.replace("," if self._mark == "." else ".", "")
        if _PLAIN.fullmatch(text):
            return float(text.replace(",", "."))
        if not _NO_VALUE.fullmatch(text):
            self.unreadable += 1
            self.first_unreadable = self.first_unreadable or cell
        return math.nan

    def __call__(self, cells: Sequence[Any]) -> Array:
        """NaN for a cell that is empty or no number."""
        if isinstance(cells, np.ndarray) and cells.dtype == float:
            return cells
        quick: Sequence[Any] = cells
        with contextlib.suppress(TypeError):  # from cells that are numbers already
            if self._mark == ",":
                text = "\n".join(cells)
                quick = ["?"] if "." in text else text.replace(",", ".").split("\n")
        with contextlib.suppress(ValueError, TypeError):
            if self._mark == "." or quick is not cells:
                return np.fromiter(map(float, quick), float, len(cells))
        return np.array([self._one(cell) for cell in cells])
