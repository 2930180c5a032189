"""The list of runs, and each one's events and points."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

import sqlalchemy as sa

from config.common import limits
from config.common.errors import InputError, printable, shown
from config.common.records import Event, Point
from config.common.words import Text, from_store, to_store
from config.run import Run
from daq.store import tables


class NoSuchRunError(InputError):
    pass


def storable(text: str, field: str) -> str:
    """PostgreSQL takes no NUL, and neither database half a surrogate pair."""
    if len(text) > limits.TEXT_CHARACTERS:
        most = limits.TEXT_CHARACTERS
        raise InputError(Text("{field}: is over the limit of {most:,} characters. Shorten it.", field=field, most=most))
    return text.replace("\0", "").encode("utf-8", "replace").decode("utf-8")


def _decoded(text: str | None) -> object:
    """A damaged inheritance stays a text, for the analysis to drop. It must not make the list of runs unreadable."""
    try:
        return None if text is None else json.loads(text, parse_constant=str)
    except (ValueError, RecursionError):
        return text


def all_runs(connection: sa.Connection, *where: sa.ColumnElement[bool]) -> list[Run]:
    table = tables.runs
    columns = [sa.cast(c, sa.Text).label(c.name) if c is table.c.inheritance else c for c in table.c]
    rows = connection.execute(sa.select(*columns).where(*where).order_by(table.c.id))
    return [Run.from_data({**row, "inheritance": _decoded(row["inheritance"])}) for row in rows.mappings()]


def find_run(connection: sa.Connection, which: int | str) -> Run:
    """By its number, or "last"."""
    text = str(which).strip().lower()
    column = tables.runs.c.id
    last = connection.execute(sa.select(sa.func.max(column))).scalar()
    if last is None:
        raise NoSuchRunError(Text("The store has no runs yet. Record or import one, or name another store with --db."))
    number = last if text == "last" else int(text) if text.isdecimal() and len(text) < 10 else 0
    if found := all_runs(connection, column == number):
        return found[0]
    raise NoSuchRunError(
        Text("There is no run {run}. The last is {last}; `cavwatch runs` lists them all.", run=shown(which), last=last)
    )


def find_runs(connection: sa.Connection, which: Iterable[str]) -> list[Run]:
    """Each is a number, "last" or "all"."""
    find_run(connection, "last")  # says so if there is none
    lists = (all_runs(connection) if text.lower() == "all" else [find_run(connection, text)] for text in which)
    return list({run.id: run for some in lists for run in some}.values())


def is_listed(connection: sa.Connection, run: Run) -> bool:
    table = tables.runs
    return bool(connection.execute(sa.select(table.c.id).where(table.c.id == run.id, table.c.uuid == run.uuid)).first())


def add_run(connection: sa.Connection, run: Run, keeps_number: bool = False) -> Run:
    row = asdict(replace(run, ended=max(run.ended, run.started)))
    if not keeps_number:
        del row["id"]
    number = connection.execute(tables.runs.insert().returning(tables.runs.c.id), row).scalar_one()
    places = [(series, *divmod(slot, tables.PAGE_WIDTH)) for slot, series in enumerate(run.series_list)]
    rows = [{"run": number, "name": s.name, "unit": s.si_unit, "page": page, "place": at} for s, page, at in places]
    connection.execute(tables.series.insert(), rows)
    return replace(run, id=number, ended=row["ended"])


def change_run(connection: sa.Connection, run: Run, **changes: Any) -> Run:
    connection.execute(tables.runs.update().where(tables.runs.c.id == run.id), changes)
    return replace(run, **changes)


def annotate(connection: sa.Connection, run: Run, **texts: str | None) -> Run:
    changes = {name: storable(text, name) for name, text in texts.items() if text is not None}
    return change_run(connection, run, **changes) if changes else run


def with_details(details: Mapping[str, str], changes: Mapping[str, str]) -> dict[str, str]:
    """A label is the same in any case. An empty text removes its detail."""
    result = dict(details)
    for pair in changes.items():
        label, text = (" ".join(printable(storable(part, "detail")).split()) for part in pair)
        if not label or max(len(label), len(text)) > limits.DETAIL_CHARACTERS:
            raise InputError(
                Text(
                    "The detail {label} needs a label and a text of at most {most} characters each.",
                    label=shown(label),
                    most=limits.DETAIL_CHARACTERS,
                )
            )
        result[next((known for known in result if known.casefold() == label.casefold()), label)] = text
    result = {label: text for label, text in result.items() if text}
    if len(result) > limits.DETAILS:
        raise InputError(
            Text("A run may have at most {most} details. Remove some, or use its notes.", most=limits.DETAILS)
        )
    return result


def event_row(event: Event) -> dict[str, Any]:
    """As the store and the spool keep it."""
    return {**vars(event), "message_data": to_store(event.message)}


def event_from(row: Mapping[Any, Any]) -> Event:
    message = from_store(row.get("message_data"), row["message"])
    return Event(row["time"], row["alarm"], row["event"], row["priority"], message)


def add_events(connection: sa.Connection, run: Run, events: Iterable[Event]) -> None:
    if rows := [{"run": run.id, **event_row(event)} for event in events]:
        connection.execute(tables.events.insert(), rows)


def events_of(connection: sa.Connection, run: Run) -> list[Event]:
    table = tables.events
    query = table.select().where(table.c.run == run.id).order_by(table.c.time, table.c.id)
    return [event_from(row) for row in connection.execute(query).mappings()]


_POINT_FIELDS = [item.name for item in fields(Point) if item.name != "taken_in"]


def put_points(connection: sa.Connection, run: Run, points: Sequence[Point]) -> None:
    """A point that has grown replaces its earlier self, and stays left out if it was, until it is `taken_in`."""
    table = tables.points
    latest = {point.number: {name: getattr(point, name) for name in _POINT_FIELDS} for point in points}
    taken_in = {point.number for point in points if point.taken_in}
    if not latest:
        return
    stored = sa.select(table.c.number).where(table.c.run == run.id, table.c.number >= min(latest))
    for number in set(connection.scalars(stored)) & set(latest):
        row = {
            key: value for key, value in latest.pop(number).items() if key != "excluded" or value or number in taken_in
        }
        connection.execute(table.update().where(table.c.run == run.id, table.c.number == number).values(row))
    if latest:
        connection.execute(table.insert(), [{"run": run.id, **row} for row in latest.values()])


def points_of(connection: sa.Connection, run: Run) -> list[Point]:
    table = tables.points
    query = sa.select(*(table.c[name] for name in _POINT_FIELDS)).where(table.c.run == run.id)
    return [Point(*row) for row in connection.execute(query.order_by(table.c.number))]


def point_count(connection: sa.Connection, run: Run) -> int:
    return connection.execute(sa.select(sa.func.count()).where(tables.points.c.run == run.id)).scalar_one()


def keep_points(connection: sa.Connection, run: Run, choices: Mapping[int, bool]) -> None:
    """Leaves points out of plots, reports and calibration, or takes them back in."""
    table = tables.points
    for number, kept in choices.items():
        point = table.update().where(table.c.run == run.id, table.c.number == number)
        connection.execute(point, {"excluded": not kept})
