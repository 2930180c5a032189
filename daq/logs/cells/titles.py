"""A column's title, and the columns that the rig file's names mean."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from config.units.parsing import find_unit
from daq.logs.cells.dates import text_of_cell
from daq.logs.cells.numbers import is_blank
from daq.logs.sheet import Row

_PLAIN_BRACKETS = str.maketrans("（）［］【】，", "()[][],")
_WITH_UNIT = re.compile(
    r"(.+?)\s*(?:\[([^][]*)\]|\(((?:[^()]|\(\w+\))*)\)|,\s*([^,\s][^,]*)|\s/\s*(\S.*))", flags=re.DOTALL
)


def fold(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip(" #'\"")


class Title(NamedTuple):
    text: str
    name: str
    unit: str

    @property
    def spellings(self) -> set[str]:
        """In full, without its unit, and without a remark before that."""
        return set(map(fold, {self.text, self.name, Title.of(self.name).name}))

    @staticmethod
    def of(cell: object) -> "Title":
        text = text_of_cell(cell)
        match = _WITH_UNIT.fullmatch(text[:300].translate(_PLAIN_BRACKETS))
        return Title(text, match[1], "".join(match.groups("")[1:]).strip()) if match else Title(text, text, "")


def places_of(wanted: str | int, titles: Sequence[Title]) -> list[int]:
    """From 0. Of a name the closest spelling wins, so that p and P can be two columns."""
    if isinstance(wanted, int):
        return [wanted - 1] if wanted <= len(titles) else []
    folded = fold(wanted)
    exact = [place for place, title in enumerate(titles) if wanted in (title.text, title.name)]
    whole = [place for place in exact if titles[place].text == wanted]
    return whole or exact or [place for place, title in enumerate(titles) if folded in title.spellings]


def bare(cell: object) -> str:
    """A unit without its brackets."""
    text = str(cell).strip().translate(_PLAIN_BRACKETS)
    return text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text


def titles_of(names: Row, under: list[Row], over: list[Row]) -> list[Title]:
    """With the units that the rows under or over the names give."""
    titles = []
    for place, title in enumerate(map(Title.of, names)):
        below, above = (
            [bare(row[place]) for row in rows if place < len(row) and not is_blank(row[place])]
            for rows in (under, over)
        )
        # A bracket may hold a remark and a row a description, so a unit that we know comes first.
        offered = [title.unit, *below]
        known = filter(find_unit, [*offered, Title.of(title.name).unit, *above, *(Title.of(c).unit for c in below)])
        titles.append(title._replace(unit=next(known, None) or next(filter(None, offered), "")))
    return titles
