"""A column's title, and the columns that the rig file's names mean."""

import re
import unicodedata
from typing import NamedTuple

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
        return {fold(self.text), fold(self.name), fold(Title.of(self.name).name)}

    @staticmethod
    def of(cell: object) -> "Title":
        text = (f"{cell:g}" if isinstance(cell, float) else str(cell)).strip()
        match = _WITH_UNIT.fullmatch(text[:300])
        return Title(text, match[1], "".join(match.groups("")[1:]).strip()) if match else Title(text, text, "")


def places_of(wanted: str, titles: list[Title]) -> list[int]:
    """The closest spelling wins, so that p and P can be two columns."""
    folded = fold(wanted)
    exact = [place for place, title in enumerate(titles) if wanted in (title.text, title.name)]
    whole = [place for place in exact if titles[place].text == wanted]
    return whole or exact or [place for place, title in enumerate(titles) if folded in title.spellings]
