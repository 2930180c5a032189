"""Stores and runs as the commands name them."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from cavwatch import __version__
from cavwatch.console import say
from config.common import log
from config.common.errors import CavwatchError
from config.common.words import Text
from config.run import Run
from daq.store.address import Address, parse_address
from daq.store.bulk import clear_remains
from daq.store.database import Database
from daq.store.reader import RunReader
from daq.store.runs import NoSuchRunError, find_runs
from daq.store.spooling.recovery import recover

if TYPE_CHECKING:
    from analysis.results.stored import StoredRun


def address_of(db: str | None) -> Address:
    """The log file lies beside the store."""
    address = parse_address(db)
    log.write_to(address.log_file)
    log.keep_secret(*address.passwords)
    return address


@contextmanager
def open_store(db: str | None, create: bool = False) -> Iterator[Database]:
    """What an interrupted recorder left behind is taken in first, and what a killed import left is cleared."""
    address = address_of(db)
    if address.path and not (create or address.path.exists() or address.spool.exists()):
        message = Text(
            "{store}: there is no store here yet. Record or import a run, or name one with --db.", store=address.name
        )
        raise NoSuchRunError(message)
    with closing(Database(address)) as database:
        database.prepare()
        try:
            for message in recover(database):
                say(message)
        except (CavwatchError, OSError) as error:  # a locked or read-only store can still be read
            say(Text("An interrupted run could not be completed yet: {error}", error=error))
        clear_remains(database)
        yield database


@contextmanager
def opened_runs(db: str | None, which: Iterable[str]) -> "Iterator[list[StoredRun]]":
    from analysis.results.stored import side_by_side

    with open_store(db) as database, database.reading() as connection:
        chosen = find_runs(connection, which)
        yield side_by_side([RunReader(connection, run, __version__, database.writing) for run in chosen])


def chosen_runs(database: Database, which: Iterable[str]) -> list[Run]:
    with database.reading() as connection:
        return find_runs(connection, which)
