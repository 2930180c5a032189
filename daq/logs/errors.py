"""Faults in a log, raised where the file's name is not at hand, and the words that many of them share."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

from config.common.errors import InputError
from config.common.words import Text, either, key_name, lines, verbatim
from daq.logs.sheet import Sheet

Note = Callable[[Text], None]

ENCODING_LINE = Text(
    'encoding = "gbk"  # or "shift_jis", "big5", "euc_kr", "cp1250", "cp866": the one that it was saved in'
)


def import_key(key: str) -> Text:
    return key_name("import", key)


def assumed(clause: Text, key: str) -> Text:
    """A guess, with the key that corrects it."""
    return either(
        Text("{clause}; {key} says otherwise.", clause=clause, key=import_key(key)),
        Text("{clause}; {key} changes that.", clause=clause, key=import_key(key)),
    )


def column_line(key: str, number: int | str = "N") -> Text:
    return Text("{key} = {number}  # the number of its column", key=key, number=number)


def file_name(path: Path) -> Text:
    """A page's log lies in a folder that the user has never seen."""
    return either(verbatim(str(path)), verbatim(path.name))


class ContentError(Exception):
    """`to_add`: lines for the rig file that settle it. They belong under [import], unless they name their table.

    `sheet` and `line` are what to show of the file, for a fault that is met before the table is found.
    """

    def __init__(self, problems: Text | list[Text], *to_add: str, sheet: Sheet | None = None, line: int = 0) -> None:
        self.problems = problems if isinstance(problems, list) else [problems]
        self.to_add, self.sheet, self.line = to_add, sheet, line
        super().__init__(lines(*self.problems))

    def in_file(self, path: Path) -> Text:
        return lines(*(Text("{log}: {problem}", log=file_name(path), problem=each) for each in self.problems))


class RowError(ContentError):
    def __init__(self, line: int, problem: Text, *to_add: str) -> None:
        super().__init__(problem, *to_add, line=line)

    def in_file(self, path: Path) -> Text:
        return Text("{log}, line {line}: {problem}", log=file_name(path), line=self.line, problem=self.problems[0])


def file_error(path: Path, problem: Text) -> InputError:
    """For a fault that no other way to split the file can mend."""
    return InputError(ContentError(problem).in_file(path))


@contextlib.contextmanager
def refusing(path: Path, problem: Text, *errors: type[Exception]) -> Iterator[None]:
    """For a library's ways to fail on a damaged file."""
    try:
        yield
    except errors:
        raise file_error(path, problem) from None
