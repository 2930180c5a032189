"""Faults in a log, raised where the file's name is not at hand."""

from pathlib import Path

from config.common.errors import InputError
from daq.logs.sheet import Sheet

ENCODING_LINE = 'encoding = "gbk"  # or "shift_jis", "big5", "euc_kr", "cp1250", "cp866": the one that it was saved in'


class ContentError(Exception):
    """`to_add`: lines for the rig file that settle it. They belong under [import], unless they name their table."""

    line = 0

    def __init__(self, message: str, *to_add: str) -> None:
        super().__init__(message)
        self.to_add = to_add

    def in_file(self, path: Path) -> InputError:
        return InputError("\n".join(f"{path}: {line}" for line in str(self).splitlines()))


class RowError(ContentError):
    def __init__(self, line: int, message: str, *to_add: str) -> None:
        super().__init__(message, *to_add)
        self.line = line

    def in_file(self, path: Path) -> InputError:
        return InputError(f"{path}, line {self.line}: {self}")


class LayoutError(ContentError):
    """A fault that is met while the table is looked for, so that only it knows the rows to show."""

    def __init__(self, message: str, *to_add: str, sheet: Sheet, line: int = 0) -> None:
        super().__init__(message, *to_add)
        self.sheet, self.line = sheet, line
