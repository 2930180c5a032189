"""A log's saved mapping: a rig file whose first line names the header that it is for."""

import contextlib
import itertools
import json
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from config.common import system
from config.common.errors import CavwatchError, InputError, shown
from config.common.names import PRACTICE_FILE, RIG_FILE
from config.common.words import Text
from config.rig import RigSource
from config.rig_file.load import read_source
from dashboard.setup.draft import Draft
from dashboard.web.jobs import LogTable

_MARK = "# For logs with this header: "  # saved mappings are found by these very words, in any language
_NO_HEADER = "none, and {} columns"
_NAME = re.compile(r"\w[\w .()-]{0,80}\.toml")
_MOST_FILES = 200


def _mark(table: LogTable) -> str:
    if any(table.titles):
        return _MARK + json.dumps(table.titles, ensure_ascii=False)[:2000]
    return _MARK + _NO_HEADER.format(len(table.titles))


def marked(text: str, table: LogTable) -> str:
    rest = text.partition("\n")[2] if text.startswith(_MARK) else f"\n{text}"
    return f"{_mark(table)}\n{rest}"


def rig_files(folder: Path) -> Iterator[tuple[Path, Draft]]:
    """Those of the folder that can be read."""
    for path in sorted(folder.glob("*.toml"))[:_MOST_FILES]:
        with contextlib.suppress(CavwatchError):
            draft = Draft(RigSource(path.name, read_source(path).text), folder)
            if draft.table("channels"):
                yield path, draft


def fitting(folder: Path, table_under: Callable[[dict[str, Any]], LogTable]) -> list[str]:
    """The mappings for a log, the newest first. `table_under` gives its table under some `[import]` keys."""
    found = []
    for path, draft in rig_files(folder):
        with contextlib.suppress(CavwatchError):
            is_ours = draft.text.startswith(_MARK) and not path.is_symlink()
            if is_ours and draft.text.splitlines()[0] == _mark(table_under(draft.table("import"))):
                found.append(path)
    return [path.name for path in sorted(found, key=lambda path: -path.stat().st_mtime)]


def free_name(folder: Path, log: Path) -> str:
    stem = f"import-{log.stem[:60]}"
    names = itertools.chain([f"{stem}.toml"], (f"{stem}-{number}.toml" for number in itertools.count(2)))
    return next(name for name in names if not os.path.lexists(folder / name))


def path_for(folder: Path, name: str, replacing: str) -> Path:
    """A new file of the folder, or the one that still has the text `replacing`."""
    name = name if name.endswith(".toml") else f"{name}.toml"
    path = folder / name
    if not _NAME.fullmatch(name) or system.names_a_device(path) or name.lower() in (RIG_FILE, PRACTICE_FILE):
        raise InputError(
            Text('{given} cannot be the name of a mapping. Give a plain name, like "logger.toml".', given=shown(name))
        )
    if os.path.lexists(path) and not (replacing and not path.is_symlink() and read_source(path).text == replacing):
        raise InputError(
            Text("{file} is another file's name, or that file was changed meanwhile. Give another name.", file=name)
        )
    return path
