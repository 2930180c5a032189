"""The ways in which a file may be split into rows: its sheets, or for text its encoding and each separator.

Any bytes fit a Windows code page, so that guess is checked against the words we expect.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from config.common.errors import shown, suggest
from config.common.files import detect_encoding
from config.common.words import Text
from config.schema.settings import Import
from config.units.parsing import find_unit
from daq.logs.cells.titles import fold
from daq.logs.errors import file_error, import_key
from daq.logs.formats import HEAD_BYTES, LogFile
from daq.logs.formats.text import first_text
from daq.logs.sheet import Sheet

_MARKS = "\t;,|"  # the separators besides the space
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
    known_units = list(filter(find_unit, list(units)[:50]))
    return sum(fold(name) in folded for name in names if not name.isascii()), len(known_units)


def _encoding_of(path: Path, head: bytes, names: Collection[str]) -> str:
    """`names` are those that the rig file looks for."""
    with path.open("rb") as file:  # the first byte beyond ASCII may come hours into a log
        while head.isascii() and b"\0" not in head[:100] and (more := file.read(HEAD_BYTES)):
            head = more if more.isascii() else more + file.read(4)
    guess = detect_encoding(head)
    if guess.startswith("utf") and "\ufffd" not in head[:_CHECKED_BYTES].decode(guess, "replace")[:-2]:
        return guess
    best = max((guess, *_CODE_PAGES), key=lambda encoding: _sense(head[:_CHECKED_BYTES], encoding, names))
    return best if any(count > 0 for count in _sense(head[:_CHECKED_BYTES], best, names)) else guess


def _separators(file: LogFile, encoding: str, names: Collection[str]) -> str:
    """In the order in which they are tried. One that the file lacks gives one column, too few for two names."""
    if stated := re.match(r'sep=([\t;,|])"?\r?\n', first_text(file.head, encoding)):  # Excel's way to name it
        return stated[1]
    if len(set(map(fold, names))) < 2:
        return f"{_MARKS} "
    return "".join(sorted(_MARKS, key=lambda mark: mark.encode("ascii") not in file.head)) + " "


def possible_sheets(file: LogFile, settings: Import, wanted: Collection[str | int]) -> list[Sheet]:
    """`wanted`: the columns that will be looked for."""
    if file.sheets:
        known = [sheet.name for sheet in file.sheets]
        if (name := settings.sheet) and any(known) and name not in known:
            fields = {"sheet": shown(name), "key": import_key("sheet"), "fix": suggest(name, known)}
            raise file_error(file.path, Text("has no sheet {sheet}, which {key} names. {fix}", **fields))
        return [sheet for sheet in file.sheets if sheet.name == name] or file.sheets
    names = [name for name in wanted if isinstance(name, str)]
    encoding = settings.encoding or _encoding_of(file.path, file.head, names)
    code_page = "" if settings.encoding or encoding.startswith("utf") else encoding
    separators = settings.separator or _separators(file, encoding, names)
    sheets = [replace(file.sheet("", encoding, separator), code_page=code_page) for separator in separators]
    return [sheet for sheet in sheets if (sheet.format, sheet.separator) != ("LVM", " ")] or sheets


def is_garbled(word: str, code_page: str) -> bool:
    """Whether it looks like letters of two bytes each, read as one.

    >>> [is_garbled(word, "cp1252") for word in ("¡æ", "µS/cm", "Stück")], is_garbled("шт", "cp1251")
    ([True, False, False], False)
    """
    if not code_page.startswith("cp125"):
        return False
    own = "а-яА-ЯёЁ" if code_page == "cp1251" else ""
    return bool(re.search(rf"[^\x00-\x7f{_SIGNS}{own}]{{{1 if own else 2}}}", word))
