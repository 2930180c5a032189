"""A text log's encoding. Any bytes fit a Windows code page, so that guess is checked against the words we expect."""

import re
from collections.abc import Collection
from pathlib import Path

from config.common.files import detect_encoding
from config.units.parsing import find_unit
from daq.logs.cells.titles import fold

HEAD_BYTES = 1_000_000
_CHECKED_BYTES = 50_000
_CODE_PAGES = ("cp1252", "cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1250", "cp1253", "cp1254", "cp866", "cp850")
_BRACKETED = re.compile(r"[(\[（]([^()\[\]（）\n]{1,12})[)\]）]")
_SIGNS = "°µ²³·‰№"


def _sense(head: bytes, encoding: str, names: Collection[str]) -> tuple[int, int]:
    """How many of the names, and how many units, the text has beyond ASCII."""
    text = head.decode(encoding, "replace")
    if "\ufffd" in text[:-2]:
        return -1, 0
    folded = fold(text)
    units = {unit for unit in _BRACKETED.findall(text) if not unit.isascii()}
    return sum(fold(name) in folded for name in names if not name.isascii()), sum(
        map(bool, map(find_unit, list(units)[:50]))
    )


def encoding_of(path: Path, head: bytes, names: Collection[str]) -> str:
    """`names` are those that the rig file looks for."""
    with path.open("rb") as file:  # the first byte beyond ASCII may come hours into a log
        while head.isascii() and b"\0" not in head[:100] and (more := file.read(HEAD_BYTES)):
            head = more if more.isascii() else more + file.read(4)
    guess = detect_encoding(head)
    if guess.startswith("utf") and "\ufffd" not in head[:_CHECKED_BYTES].decode(guess, "replace")[:-2]:
        return guess
    best = max((guess, *_CODE_PAGES), key=lambda encoding: _sense(head[:_CHECKED_BYTES], encoding, names))
    return best if any(count > 0 for count in _sense(head[:_CHECKED_BYTES], best, names)) else guess


def is_garbled(word: str, code_page: str) -> bool:
    """Whether it looks like letters of two bytes each, read as one.

    >>> [is_garbled(word, "cp1252") for word in ("¡æ", "µS/cm", "Stück")], is_garbled("шт", "cp1251")
    ([True, False, False], False)
    """
    if not code_page.startswith("cp125"):
        return False
    own = "а-яА-ЯёЁ" if code_page == "cp1251" else ""
    return bool(re.search(rf"[^\x00-\x7f{_SIGNS}{own}]{{{1 if own else 2}}}", word))
