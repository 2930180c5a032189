"""Stores and runs as the commands name them."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

from cavwatch.console import say
from daq.store.address import parse_address
from daq.store.database import Database
from daq.store.housekeeping import opened
from daq.store.runs import Run, all_runs, find_run


def store(db: str | None, create: bool = False) -> AbstractContextManager[Database]:
    return opened(parse_address(db), say, create)


def chosen_runs(database: Database, which: Iterable[str]) -> list[Run]:
    """Each is a number, "last" or "all"."""
    with database.reading() as connection:
        find_run(connection, "last")  # says so if there is none
        lists = (all_runs(connection) if text.lower() == "all" else [find_run(connection, text)] for text in which)
        return list({run.id: run for some in lists for run in some}.values())
