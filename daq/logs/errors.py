"""Faults in a log, raised where the file's name is not at hand."""

from pathlib import Path

from config.errors import InputError


class ContentError(Exception):
    def in_file(self, path: Path) -> InputError:
        return InputError(f"{path}: {self}")


class RowError(ContentError):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line

    def in_file(self, path: Path) -> InputError:
        return InputError(f"{path}, line {self.line}: {self}")
