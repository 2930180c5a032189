"""Text logs in any encoding, with any separator."""

import contextlib
import csv
import functools
import io
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from config.common import limits
from config.common.errors import InputError
from config.common.files import reading
from daq.logs.errors import ENCODING_LINE, ContentError
from daq.logs.formats import lvm
from daq.logs.formats.encodings import encoding_of
from daq.logs.sheet import Progress, Row, Sheet

_SEPARATORS = "\t;,| "
_WORD = re.compile(r'"[^"]*"|[^\s\[(]+ ?(?:\[[^\]]{0,40}\]|\([^)]{0,40}\))|\S+')  # a name keeps its unit


def _chunks(path: Path, encoding: str, progress: Progress) -> Iterator[list[str]]:
    size = max(path.stat().st_size, 1)
    most = limits.LOG_LINE_CHARACTERS
    with reading(path), path.open("rb") as binary:
        file = io.TextIOWrapper(binary, encoding, newline=None)
        rest = ""
        try:
            while chunk := file.read(2 * most):
                # A logger that lost its power leaves NULs, and DOS an end-of-file mark.
                lines = (rest + chunk).replace("\0", "").replace("\x1a", "").replace("\ufeff", "").split("\n")
                if max(map(len, lines)) > most:
                    raise InputError(f"{path}: has a line over the limit of {most:,} characters. Is it a log?")
                rest = lines.pop()
                progress(binary.tell() / size)
                yield lines
        except UnicodeError:
            fix = "Name its encoding with [import] encoding."
            raise ContentError(f"is not {encoding} text throughout. {fix}", ENCODING_LINE) from None
        yield [rest] if rest else []


def _lines(path: Path, encoding: str, progress: Progress) -> Iterator[str]:
    return itertools.chain.from_iterable(_chunks(path, encoding, progress))


def _text_rows(path: Path, encoding: str, separator: str, progress: Progress) -> Iterator[Row]:
    return split_lines(_lines(path, encoding, progress), separator)


def _csv_rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """An open quote would swallow all the rows after it, unseen. A NUL, which no line has, marks the end."""
    reader = csv.reader(itertools.chain(lines, "\0"), delimiter=separator, skipinitialspace=True)
    line = 0
    with contextlib.suppress(csv.Error):
        for row in reader:
            if row and row[-1].endswith("\0"):
                if reader.line_num - line <= 2:  # at most the last line, cut off
                    return
                break
            yield row
            line += 1
            while line < reader.line_num:  # a cell of several lines must not shift the rows after it
                line += 1
                yield []
    raise ContentError("has a quotation mark that is never closed. Remove it.")


def split_lines(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        return ([word.strip('"') for word in _WORD.findall(line)] for line in lines)
    return _csv_rows(lines, separator)


def text_sheets(path: Path, head: bytes, encoding: str | None, names: Collection[str]) -> list[Sheet]:
    """One for each separator."""
    is_guess, encoding = not encoding, encoding or encoding_of(path, head, names)
    code_page = encoding if is_guess and not encoding.startswith("utf") else ""
    start = head[:100].decode(encoding, "ignore").lstrip('\ufeff"')
    sheets = []
    for separator in _SEPARATORS:
        rows = functools.partial(_text_rows, path, encoding, separator)
        if not start.startswith("LabVIEW Measurement"):
            kind = "TOA5" if start.startswith("TOA5") else "text"
            lines = functools.partial(_lines, path, encoding)
            sheets.append(Sheet(f"{kind}, {encoding}", rows, "", separator, lines, code_page))
        elif separator != " ":
            sheets.append(
                Sheet(f"LVM, {encoding}", functools.partial(lvm.lvm_rows, rows), "", separator, None, code_page)
            )
    return sheets
