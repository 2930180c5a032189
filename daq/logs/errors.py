"""Faults in a log, raised where the file's name is not at hand."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from config.common.errors import InputError


class ContentError(Exception):
    def in_file(self, path: Path) -> InputError:
        return InputError("\n".join(f"{path}: {line}" for line in str(self).splitlines()))


class RowError(ContentError):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line

    def in_file(self, path: Path) -> InputError:
        return InputError(f"{path}, line {self.line}: {self}")


@contextlib.contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ContentError as error:
        raise error.in_file(path) from None
