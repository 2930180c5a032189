"""Several programs that open one store at once."""

import shutil
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from daq.store import database, tables
from daq.store.address import parse_address
from daq.store.database import Database
from tests.support.rigs import DATA


def prepared(db):
    with closing(Database(parse_address(db))) as store:
        store.prepare()
        with store.reading() as connection:
            return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def make_first_format(db):
    if db.endswith(".db"):
        shutil.copy(DATA / "stores" / "0001.db", db)
        return
    with closing(Database(parse_address(db))) as store, store.writing() as connection:
        settings = Config(attributes={"connection": connection})
        settings.set_main_option("script_location", str(database.MIGRATIONS))
        command.upgrade(settings, "0001")


@pytest.mark.parametrize("step", ["_create", "_upgrade"])
def test_one_migrates_and_the_other_waits(db, step, monkeypatch, request):
    """The first is held in the middle of its work until the second, which has seen the old format, wants the lock."""
    if step == "_upgrade":
        make_first_format(db)
    if not db.endswith(".db"):  # the worst case: a transaction sees nothing that was written after it began
        strict = f"ALTER DATABASE {sa.make_url(db).database} SET default_transaction_isolation = serializable"
        request.getfixturevalue("postgres").execute(strict)
    first_is_at_work, second_wants_lock, done = threading.Event(), threading.Event(), []

    def noted(owner, name, before=lambda *_: None):
        real = getattr(owner, name)

        def call(*arguments):
            done.append(name)
            before(*arguments)
            return real(*arguments)

        monkeypatch.setattr(owner, name, call)

    def hold(_):
        first_is_at_work.set()
        assert second_wants_lock.wait(60)

    def see_statement(_connection, _cursor, statement, *_):
        if first_is_at_work.is_set() and "pg_advisory_xact_lock" in statement:
            second_wants_lock.set()

    noted(database, step, hold)
    noted(Database, "back_up")
    noted(Database, "_when_free", lambda *_: first_is_at_work.is_set() and second_wants_lock.set())
    sa.event.listen(sa.Engine, "before_cursor_execute", see_statement)
    request.addfinalizer(lambda: sa.event.remove(sa.Engine, "before_cursor_execute", see_statement))
    with ThreadPoolExecutor(2) as programs:
        first = programs.submit(prepared, db)
        assert first_is_at_work.wait(60)
        second = programs.submit(prepared, db)
        assert [first.result(), second.result()] == [tables.HEAD] * 2

    has_backup = step == "_upgrade" and db.endswith(".db")
    assert [name for name in done if name != "_when_free"] == (["back_up", step] if has_backup else [step])
    if has_backup:
        with closing(sqlite3.connect(f"{db}.format-0001.backup")) as old:
            assert old.execute("SELECT version_num FROM alembic_version").fetchall() == [("0001",)]
