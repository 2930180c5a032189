"""Finding a log's header, and the rig's columns in it."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from config.common import limits
from config.common.errors import nearest, shown
from config.units.parsing import find_unit
from daq.logs.errors import ContentError
from daq.logs.formats.base import Row, Sheet
from daq.logs.numbers import is_blank, is_number
from daq.logs.titles import Title, fold, places_of

SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    above: list[Row]  # title rows
    titles: list[Title]
    skip: int  # rows before the data
    sample: list[Row]  # the first rows of data

    def column(self, place: int) -> list[object]:
        return [row[place] for row in self.sample if place < len(row) and not is_blank(row[place])]


def _is_data(row: Row) -> bool:
    return any(is_number(cell) or re.match(r"\s*\d+[-/.:]\d+[-/.:]\d", str(cell)) for cell in row)


def _is_units(row: Row) -> bool:
    """Among other units, a "1" is a unit too."""
    has_words = any(not is_blank(cell) and not is_number(cell) for cell in row[1:])
    return not _is_data([cell for cell in row if cell != "1" or not has_words])


def _bare(cell: object) -> str:
    text = str(cell).strip()
    return text[1:-1] if text[:1] + text[-1:] in ("[]", "()") else text


def _header_at(sheet: Sheet, head: list[Row], index: int) -> Header:
    titles = [Title.of(cell) for cell in head[index]]
    skip = index + 1
    while skip < len(head) and _is_units(head[skip]):
        skip += 1
    under = [row for row in head[index + 1 : skip] if not all(map(is_blank, row))]
    under = under[: 1 if sheet.kind.startswith("TOA5") else 3]  # TOA5's next row has Min and Max
    over = [row for row in head[max(index - 1, 0) : index] if sum(bool(find_unit(_bare(cell))) for cell in row) > 1]
    for place, title in enumerate(titles):
        # A bracket may hold a remark and a row a description, so a unit that we know comes first.
        offered = [title.unit, *(_bare(row[place]) for row in under if place < len(row) and not is_blank(row[place]))]
        before_remark = Title.of(title.name).unit
        known = filter(find_unit, [*offered, before_remark, *(_bare(row[place]) for row in over if place < len(row))])
        titles[place] = title._replace(unit=next(known, None) or next(filter(None, offered), ""))
    return Header(sheet, head[:index], titles, skip, head[skip:])


class _Candidate(NamedTuple):
    found: int  # of the wanted columns
    words: int
    header: Header


def _candidate(sheet: Sheet, wanted: Mapping[str, str]) -> _Candidate | None:
    head = list(itertools.islice(sheet.rows(lambda _: None), limits.LOG_HEADER_ROWS))
    folded = {fold(name) for name in wanted.values()} | set(map(fold, wanted))
    best = None
    for index, row in enumerate(head):
        if len(row) > limits.LOG_COLUMNS:
            raise ContentError(
                f"has over the limit of {limits.LOG_COLUMNS:,} columns. Is it a log with a row for each scan?"
            )
        words = [Title.of(cell) for cell in row if cell != ""]
        found = len(folded & {text for title in words for text in title.spellings})
        score = (found, sum(not is_number(cell) and not is_blank(cell) for cell in row))
        if best is None or score > best[0]:
            best = (score, index)
        if found >= len(wanted):
            break
    if best is None:
        return None
    score, index = best
    head = list(itertools.islice(sheet.rows(lambda _: None), index + SAMPLE_ROWS))
    return _Candidate(*score, _header_at(sheet, head, index))


def find_header(sheets: list[Sheet], wanted: Mapping[str, str]) -> Header:
    """`wanted` holds each channel's column. The row that has most of them is the header."""
    candidates: list[_Candidate] = []
    failure = None
    for sheet in sheets:
        try:
            if candidate := _candidate(sheet, wanted):
                candidates.append(candidate)
        except ContentError as error:  # perhaps only from the wrong separator
            failure = failure or error
        if candidates and sheet.separator and candidates[-1].found >= max(len(wanted), 2):
            break
    best = max(candidates, key=lambda candidate: (candidate.found, candidate.words), default=None)
    if best is None or (failure and best.found < len(wanted)):
        raise failure or ContentError("holds no table. Is it the right file?")
    rivals = [header.sheet.name for found, _, header in candidates if found >= len(wanted) and header.sheet.name]
    if len(rivals) > 1:
        names = " and ".join(map(shown, rivals))
        raise ContentError(f"{names} all have the columns. Choose one with [import] sheet in the rig file.")
    return best.header


def locate(header: Header, wanted: Mapping[str, str], key: str) -> dict[str, int]:
    """Each column's place, or one message for all that are not found. `key` names what settles it."""
    places, problems = {}, []
    texts = [title.text for title in header.titles if title.text]
    for name, column in wanted.items():
        found = places_of(column, header.titles)
        if len(found) == 1:
            places[name] = found[0]
        elif found:
            problems.append(f"has {len(found)} columns {shown(column)}. Rename one, or correct {key.format(name)}.")
        else:
            close = ", ".join(map(shown, nearest(column, texts, 5, cutoff=0))) or "none"
            problems.append(f"has no column {shown(column)}. The nearest are {close}. Name it with {key.format(name)}.")
    if problems:
        raise ContentError("\n".join(problems))
    return places
