"""Reading TOML with messages for people, and editing it with its comments kept."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from config.common import limits
from config.common.errors import InputError, shown
from config.common.files import read_text, written_whole
from config.common.words import Text

KeyPath = tuple[str, ...]  # a key, after the tables that hold it
Changes = Mapping[KeyPath, object]  # a key's path, and its new value or None to remove it

_HINTS = (
    (r'=\s*"[^"]*\\', Text("Put text with backslashes, such as a Windows path, in 'single quotes'.")),
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", Text("Write a plain number with a decimal point, like 0.1.")),
    (r"[“”«»„‘’]", Text('Use straight quotes (") instead of typographic ones.')),
    (r"=\s*[-+]?0\d", Text("Write the number without leading zeros.")),
    (r"=\s*[-+]?[\d.,]+\s*[^\d\s#.,\]}]", Text('Put a number and its unit in quotes, like "10 mm".')),
    (r"=\s*(True|False|TRUE|FALSE)", Text("Write true and false in small letters.")),
    (r"=\s*[^\W\d]", Text("Put text in quotes.")),
    (r"^\s*\[.*[^\x00-\x7f]", Text('Put a name with other than Latin letters in quotes, like [channels."имя"].')),
)


def _tidied(text: str) -> str:
    """Of what editors and pasting leave behind, unseen."""
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")).replace("\u00a0", " ")


def parse_toml(text: str, file: str) -> dict[str, Any]:
    text = _tidied(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).rpartition(" (at ")
    except (RecursionError, ValueError):
        message = Text("{file}: has a value too deep or too long to read. Is it the right file?", file=file)
        raise InputError(message) from None
    lines = text.rstrip("\n").split("\n")
    number = min(int(match[1]), len(lines)) if (match := re.match(r"line (\d+)", where)) else len(lines)
    line = lines[number - 1].strip()[:300]
    if "twice" in cause or "overwrite" in cause:
        fix = Text("It is given twice: keep one.")
    else:
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line))
        fix = next(hints, Text("Each line is a [table] or key = value."))
    what = Text("{given} is not valid TOML ({cause}).", given=shown(line), cause=cause.lower())
    raise InputError(Text("{file}, line {number}: {what} {fix}", file=file, number=number, what=what, fix=fix))


def _change(table: Any, path: KeyPath, value: object) -> None:
    """A table whose last key is removed goes too."""
    key, *rest = path
    if not rest:
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value
        return
    if not isinstance(table.get(key), dict):
        if value is None:
            return
        table[key] = {}
    had_keys = bool(table[key])
    _change(table[key], tuple(rest), value)
    if had_keys and not table[key]:
        del table[key]


class Document:
    """A file's text, parsed once for any number of changes."""

    def __init__(self, text: str) -> None:
        import tomlkit

        self._document = tomlkit.parse(_tidied(text))
        self._old_lines = set(text.splitlines())

    def change(self, changes: Changes) -> str:
        """Gives the new text."""
        for path, value in changes.items():
            _change(self._document, path, value)
        return re.sub(r"(?m)(?<=.\n)\[\w.*\]$", self._spaced, self._document.as_string())

    def _spaced(self, header: re.Match[str]) -> str:
        """tomlkit does not always leave an empty line above a new table."""
        return header[0] if header[0] in self._old_lines else f"\n{header[0]}"


def edited(text: str, changes: Changes) -> str:
    return Document(text).change(changes)


def value_in(data: Any, path: KeyPath) -> Any:
    """Of a key in a parsed file, or None."""
    for name in path:
        data = data.get(name) if isinstance(data, dict) else None
    return data


def value_at(text: str, path: KeyPath) -> object:
    return value_in(parse_toml(text, ""), path)


def replace_text(path: Path, text: str) -> None:
    """Writes a rig file whole, in the encoding and with the line ends that it has."""
    old, encoding = read_text(path, limits.RIG_FILE_BYTES) if path.exists() else ("", "utf-8")
    new = _tidied(text).replace("\n", "\r\n" if "\r\n" in old else "\n")
    try:
        data = new.encode(encoding)
    except UnicodeEncodeError:
        data = new.encode("utf-8")
    with written_whole(path) as draft:
        draft.write_bytes(data)


def edit_file(path: Path, changes: Changes) -> None:
    """Changes keys, and keeps the file's comments, encoding and line ends."""
    replace_text(path, edited(read_text(path, limits.RIG_FILE_BYTES)[0], changes))
