"""Reading TOML with messages for people, and editing it with its comments kept."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from config.common import limits
from config.common.errors import InputError, shown
from config.common.files import read_text, written_whole

Changes = Mapping[tuple[str, ...], object]  # a key's path, and its new value or None to remove it

_HINTS = (
    (r'=\s*"[^"]*\\', "Put text with backslashes, such as a Windows path, in 'single quotes'."),
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", "Write a plain number with a decimal point, like 0.1."),
    (r"[“”«»„‘’]", 'Use straight quotes (") instead of typographic ones.'),
    (r"=\s*[-+]?0\d", "Write the number without leading zeros."),
    (r"=\s*[-+]?[\d.,]+\s*[^\d\s#.,\]}]", 'Put a number and its unit in quotes, like "10 mm".'),
    (r"=\s*(True|False|TRUE|FALSE)", "Write true and false in small letters."),
    (r"=\s*[^\W\d]", "Put text in quotes."),
    (r"^\s*\[.*[^\x00-\x7f]", 'Put a name with other than Latin letters in quotes, like [channels."имя"].'),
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
        raise InputError(f"{file}: has a value too deep or too long to read. Is it the right file?") from None
    lines = text.rstrip("\n").split("\n")
    number = min(int(match[1]), len(lines)) if (match := re.match(r"line (\d+)", where)) else len(lines)
    line = lines[number - 1].strip()[:300]
    if "twice" in cause or "overwrite" in cause:
        fix = "It is given twice: keep one."
    else:
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line))
        fix = next(hints, "Each line is a [table] or key = value.")
    raise InputError(f"{file}, line {number}: {shown(line)} is not valid TOML ({cause.lower()}). {fix}")


def edited(text: str, changes: Changes) -> str:
    import tomlkit

    document = tomlkit.parse(_tidied(text))
    for (*tables, key), value in changes.items():
        table: Any = document
        for name in tables:
            if name not in table:
                table[name] = tomlkit.table()
            table = table[name]
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value
    return tomlkit.dumps(document)


def value_at(text: str, path: tuple[str, ...]) -> object:
    """Of a valid file's key, or None."""
    found: Any = parse_toml(text, "")
    for name in path:
        found = (found or {}).get(name)
    return found


def edit_file(path: Path, changes: Changes) -> None:
    """Changes keys, and keeps the file's comments, encoding and line ends."""
    text, encoding = read_text(path, limits.RIG_FILE_BYTES)
    new = edited(text, changes).replace("\n", "\r\n" if "\r\n" in text else "\n")
    try:
        data = new.encode(encoding)
    except UnicodeEncodeError:
        data = new.encode("utf-8")
    with written_whole(path) as draft:
        draft.write_bytes(data)
