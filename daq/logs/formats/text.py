"""Text logs in any encoding, with any separator."""

import contextlib
import csv
import functools
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from config.common import limits
from config.common.errors import shown
from config.common.files import reading
from config.common.words import Text
from daq.logs.errors import ENCODING_LINE, ContentError, file_error, import_key
from daq.logs.formats import lvm
from daq.logs.sheet import Progress, Row, Sheet

_WORD = re.compile(r'"[^"]*"|[^\s\[(]+ ?(?:\[[^\]]{0,40}\]|\([^)]{0,40}\))|\S+')  # a name keeps its unit


# What a terminal program puts before each line: "09:30:00.125 -> " or "[2024-03-15 09:30:00.125] ".
_STAMP = re.compile(r"^(?:(\d\d:\d\d:\d\d[.,]\d+) -> |\[((?:[\d./-]+ )?\d\d:\d\d:\d\d(?:\.\d+)?)\] +(?=[^\t;,|]))")
_LAST_NUMBER = re.compile(r"[\d.]*$")


def _may_be_cut(last: str, before: list[str]) -> bool:
    """For a last line with no line end: whether its last number is shorter than in the lines before it."""
    lengths = [len(found[0]) for line in (last, *before[-5:]) if (found := _LAST_NUMBER.search(line[-40:]))]
    return len(lengths) > 3 and 0 < lengths[0] < min(lengths[1:])


def _chunks(path: Path, encoding: str, notes: list[Text], progress: Progress) -> Iterator[list[str]]:
    size = max(path.stat().st_size, 1)
    most = limits.LOG_LINE_CHARACTERS
    with reading(path), path.open("rb") as binary:
        file = io.TextIOWrapper(binary, encoding, newline=None)
        rest = ""
        lines: list[str] = []
        try:
            while chunk := file.read(2 * most):
                # A logger that lost its power leaves NULs, and DOS an end-of-file mark.
                lines = (rest + chunk).replace("\0", "").replace("\x1a", "").replace("\ufeff", "").split("\n")
                if max(map(len, lines)) > most:
                    cause = Text("has a line over the limit of {most:,} characters. Is it a log?", most=most)
                    raise file_error(path, cause)
                rest = lines.pop()
                progress(binary.tell() / size)
                yield lines
        except UnicodeError:
            fields = {"encoding": encoding, "key": import_key("encoding")}
            cause = Text("is not {encoding} text throughout. Name its encoding with {key}.", **fields)
            raise ContentError(cause, ENCODING_LINE) from None
        if _may_be_cut(rest, lines) and not notes:
            last, key = shown(rest), import_key("rows")
            notes.append(Text("The last line, {last}, may be cut off. {key} can leave it out.", last=last, key=key))
        yield [rest] if rest else []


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
    raise ContentError(Text("has a quotation mark that is never closed. Remove it."))


def split_lines(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        return ([word.strip('"') for word in _WORD.findall(line)] for line in lines)
    return _csv_rows(lines, separator)


def first_text(head: bytes, encoding: str) -> str:
    return head[:4000].decode(encoding, "ignore").lstrip('\ufeff"')


def text_sheet(path: Path, head: bytes, encoding: str, separator: str) -> Sheet:
    start = first_text(head, encoding)
    is_stamped = sum(bool(_STAMP.match(line)) for line in start.splitlines()) > 1
    notes: list[Text] = []

    def lines(progress: Progress) -> Iterator[str]:
        """A terminal's time stamp becomes a column of its own."""
        whole = itertools.chain.from_iterable(_chunks(path, encoding, notes, progress))
        return (_STAMP.sub(rf"\1\2{separator}", line) for line in whole) if is_stamped else whole

    def rows(progress: Progress) -> Iterator[Row]:
        return split_lines(lines(progress), separator)

    if start.startswith("LabVIEW Measurement"):
        return Sheet("LVM", functools.partial(lvm.lvm_rows, rows), encoding=encoding, separator=separator)
    return Sheet("TOA5" if start.startswith("TOA5") else "text", rows, "", encoding, separator, lines, notes=notes)
