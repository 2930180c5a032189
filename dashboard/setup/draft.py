"""A rig file while it is being edited. Its text is the one truth: forms read their values from it, and change it."""

import difflib
import hashlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from analysis.model import RigModel
from analysis.rigs import load_rig
from config.common import limits
from config.common.errors import InputError
from config.common.files import reading, written_whole
from config.common.words import Text
from config.rig import RigSource
from config.rig_file.load import Check, RigError, read_source
from config.rig_file.toml import Changes, Document, KeyPath, edited, parse_toml, replace_text, value_in
from config.schema.fields import Problem


class Loaded(NamedTuple):
    model: RigModel | None
    problems: list[Problem]


def save_rig_file(path: Path, text: str) -> None:
    """The version before is kept beside it, as NAME.bak."""
    if path.exists():
        previous = path.with_name(f"{path.name}.bak")
        if previous.is_symlink():  # it could lead out of the folder
            previous.unlink()
        with reading(path):
            old = path.read_bytes()
        with written_whole(previous) as draft:
            draft.write_bytes(old)
    replace_text(path, text)


class Draft:
    """`folder` holds the user's own profiles. `checks` come on top of those of `check`."""

    def __init__(self, source: RigSource, folder: Path | None, *checks: Check) -> None:
        self.source, self.folder, self._checks = source, folder, checks
        self._changes: list[Changes] = []
        self.compare_with(source.text)
        self.discard()

    def compare_with(self, base: str) -> None:
        self._base_data = parse_toml(base, self.source.file)
        self.base = base

    def _take(self, text: str) -> None:
        file, most = self.source.file, limits.RIG_FILE_BYTES
        if len(text.encode("utf-8", "replace")) > most:
            raise InputError(Text("{file} would be over the limit of {most:,} bytes.", file=file, most=most))
        self._data = self._base_data if text == self.base else parse_toml(text, file)
        self.text = text
        self._document: Document | None = None
        self._loaded: Loaded | None = None

    def value(self, *path: str) -> Any:
        return value_in(self._data, path)

    def table(self, *path: str) -> dict[str, Any]:
        found = self.value(*path)
        return found if isinstance(found, dict) else {}

    def change(self, changes: Changes) -> None:
        changes = {path: value for path, value in changes.items() if self.value(*path) != value}
        if not changes:
            return
        document = self._document or Document(self.text)
        self._document = None  # until the change is accepted
        self._take(document.change(changes))
        self._document = document
        self._changes.append(changes)
        if self._data == self._base_data:  # undone, so the comments come back too
            self.discard()

    def discard(self) -> None:
        self._changes.clear()
        self._take(self.base)

    def remove(self, table: KeyPath, *keys: str) -> None:
        self.change({(*table, key): None for key in keys})

    def variant(self, changes: Changes) -> Loaded:
        """How the draft would fare with these changes."""
        return self._load(edited(self.text, changes))

    def _load(self, text: str) -> Loaded:
        try:
            return Loaded(RigModel(load_rig(replace(self.source, text=text), self.folder, *self._checks)), [])
        except RigError as error:
            return Loaded(None, error.problems)

    @property
    def loaded(self) -> Loaded:
        self._loaded = self._loaded or self._load(self.text)
        return self._loaded

    def problems_in(self, *places: str) -> list[Problem]:
        return [problem for problem in self.loaded.problems if problem.place in places]

    def valid_model(self) -> RigModel:
        if model := self.loaded.model:
            return model
        raise RigError(self.source.file, self.loaded.problems)

    @property
    def is_changed(self) -> bool:
        return self.text.splitlines() != self.base.splitlines()

    @property
    def differences(self) -> list[str]:
        """Each line after "+", "-" or a space. "@" stands for lines that are left out."""
        lines = difflib.unified_diff(self.base.splitlines(), self.text.splitlines(), n=2, lineterm="")
        return [line[:1] if line.startswith("@") else line for line in list(lines)[3:]]

    @property
    def digest(self) -> str:
        """A button carries it, so that only the change that was shown is saved."""
        return hashlib.sha256(f"{self.base}\0{self.text}".encode("utf-8", "replace")).hexdigest()[:16]


class FileDraft(Draft):
    """The draft of a file that need not be there yet, and that an editor may change at any time."""

    def __init__(self, path: Path, *checks: Check) -> None:
        self.path = path
        super().__init__(RigSource(path.name, self._on_disk()), path.parent, *checks)

    def _stamp(self) -> tuple[int, int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino

    def _on_disk(self) -> str:
        stamp = self._stamp()
        text = read_source(self.path).text if os.path.lexists(self.path) else ""
        self._stamp_when_read = stamp
        return text

    def was_touched(self) -> bool:
        """Since it was last read. A coarse clock can hide a change from this, so `save` reads the file in any case."""
        return self._stamp() != self._stamp_when_read

    def take_up_file(self) -> bool:
        """Whether the file has changed. The page's changes are then made again, in the file as it is now."""
        if (text := self._on_disk()) == self.base:
            return False
        self.compare_with(text)
        for changes in self._changes:
            text = edited(text, changes)
        self._take(text)
        return True

    def save(self, shown: str) -> None:
        self.take_up_file()
        if shown != self.digest:
            raise InputError(
                Text("Nothing was saved, as {file} has just changed. Look at the change again.", file=self.path.name)
            )
        self._loaded = None  # a profile beside it may have changed
        self.valid_model()
        if self.is_changed:
            save_rig_file(self.path, self.text)
        self.compare_with(self._on_disk())
        self.discard()
