"""Which tags of a long log belong to which channel, and which columns mark a value as bad."""

from typing import NamedTuple

from config.common import limits
from config.common.errors import nearest, shown
from config.common.words import Text
from config.rig import Rig
from config.schema.settings import Import
from daq.logs.cells.titles import Title, fold, places_of
from daq.logs.errors import ContentError, import_key
from daq.logs.guessing.header import Header, places_named
from daq.logs.reading.body import Body
from daq.logs.sheet import Row, unwatched

_QUALITY_TITLES = ("validity", "quality", "status")
_BAD, _NOT_VALID = r"(?i)bad.*", r"0(\.0)?"
_NOT_OPC_GOOD = r"(?i)bad.*|(?!(19[2-9]|2[01]\d|22[0-3])(\.0)?$)-?\d+(\.0)?"  # OPC DA's good codes are 192 to 223


class Tag(NamedTuple):
    title: Title
    row: Row  # its first


def bad_marks(header: Header, settings: Import) -> tuple[tuple[int, str], ...]:
    names = [fold(title.name) for title in header.titles]
    if settings.quality_column is None:
        places = [place for place, name in enumerate(names) if name in _QUALITY_TITLES]
    else:
        places = places_named(header, "quality_column", settings.quality_column)

    def pattern(place: int) -> str:
        if names[place] == "validity":
            return _NOT_VALID
        return _NOT_OPC_GOOD if any(str(cell).strip() in ("192", "192.0") for cell in header.column(place)) else _BAD

    return tuple((place, pattern(place)) for place in places)


def _first_rows(header: Header, place: int, missing: set[str]) -> dict[Title, Row]:
    """The file is read until each tag has come once."""
    rows: dict[Title, Row] = {}
    seen: set[object] = set()
    for columns, _ in Body(header.sheet, header.layout, set(), {place}).blocks(unwatched):
        for index, cell in enumerate(columns[place]):
            if cell not in seen:
                seen.add(cell)
                rows.setdefault(Title.of(cell), [cells[index] for cells in columns])
                missing.discard(Title.of(cell).text)
        if not missing:
            break
        if len(seen) > limits.LOG_TAGS:
            fields = {"column": header.layout.called(place), "most": limits.LOG_TAGS, "key": import_key("name_column")}
            raise ContentError(
                Text("column {column} has over the limit of {most:,} tags. Is it the right {key}?", **fields)
            )
    return rows


def find_tags(header: Header, place: int, rig: Rig) -> dict[str, Tag]:
    wanted = {name: str(channel.column or name) for name, channel in rig.measured.items()}
    first_rows = _first_rows(header, place, set(wanted.values()))
    titles, tags, problems = list(first_rows), {}, []
    to_add: list[str] = []
    for name, tag in wanted.items():
        found = [titles[index] for index in places_of(tag, titles)]
        if len(found) == 1:
            tags[name] = Tag(found[0], first_rows[found[0]])
            continue
        close = [title.text for title in found] or nearest(tag, [title.text for title in titles], 5, cutoff=0)
        problems.append(
            Text(
                "has {tags} {tag} in column {column}. The nearest are {close}. "
                "Name it with column in [channels.{name}] of {file}.",
                tags=Text("{count} tags", count=len(found)) if found else Text("no tag"),
                tag=shown(tag),
                column=header.layout.called(place),
                close=map(shown, close),
                name=name,
                file=rig.source.file,
            )
        )
        to_add += [f"[channels.{name}]", Text("column = {tag}  # its tag", tag=shown(close[0] if close else ""))]
    if problems:
        raise ContentError(problems, *to_add)
    return tags
