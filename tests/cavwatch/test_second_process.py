"""A long import on two cores: it stores what one core would, and ends as cleanly."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from cavwatch.commands import review
from cavwatch.storing import judging, new
from config.common import system
from daq.logs.reading import body
from daq.store import bulk, tables
from tests.support.episodes import simulate
from tests.support.processes import until
from tests.support.rigs import HEALTHY, jet_text, log_text, write

IMPORT = ("import", "rig.toml", "a.csv")


@pytest.fixture(autouse=True)
def every_log_is_long(monkeypatch):
    write("rig.toml", jet_text())
    write("a.csv", log_text([HEALTHY] * 3000))
    monkeypatch.setattr(review, "_LONG_LOGS", 0)
    monkeypatch.setattr(body, "_BLOCK_CELLS", 7 * 700)
    monkeypatch.setattr(new, "_READINGS_AHEAD", 6 * 1000)
    monkeypatch.setattr(system, "usable_cores", lambda: 2)


def stored(file="cavwatch.db"):
    with closing(sqlite3.connect(file)) as store:
        return {table.name: store.execute(f"SELECT * FROM {table.name}").fetchall() for table in tables.PARTS_OF_A_RUN}


def second_processes(parent=None):
    family = psutil.Process(parent).children(recursive=True)
    return [child for child in family if is_alive(child) and judging.__name__ in " ".join(child.cmdline())]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def after_first_block(monkeypatch, act):
    real, waiting = bulk.BulkWrite.append, [act]

    def append(*arguments):
        run = real(*arguments)
        while waiting:
            waiting.pop()()
        return run

    monkeypatch.setattr(bulk.BulkWrite, "append", append)


def test_two_processes_store_what_one_does(cli, monkeypatch):
    write("b.csv", log_text(simulate(0, 400)[1].readings.tolist()))
    write("config.py", "raise SystemExit('the user has a file of this name')")
    with monkeypatch.context() as patch:
        patch.setattr(new, "judged", None)  # so that this process cannot be the one that judges
        two = cli(*IMPORT, "b.csv", "--db", "two.db")
    monkeypatch.setattr(system, "usable_cores", lambda: 1)
    monkeypatch.setattr(new, "Task", None)
    one = cli(*IMPORT, "b.csv", "--db", "one.db")
    assert all(stored("one.db").values())
    assert "choke ×" in one.err
    assert (two, stored("two.db")) == (one, stored("one.db"))
    assert not second_processes()


@pytest.mark.parametrize("trouble", ["is refused", "dies at its start", "prints at its start"])
def test_the_import_goes_on_if_the_second_process(cli, inject, monkeypatch, trouble):
    if trouble == "is refused":
        monkeypatch.setattr(sys, "executable", str(Path("no-python").resolve()))
    else:
        inject("os._exit(1)" if trouble == "dies at its start" else "print('a banner', end='')")
    assert "3000 rows" in cli(*IMPORT).err


def test_a_fault_in_the_second_process_is_logged_and_leaves_nothing(cli, inject):
    inject("from analysis.results.history import HistoryKeeper; spoil(HistoryKeeper, 'findings')")
    write("fault", "")
    assert 'a fault of its own (RuntimeError("in the second process: ZeroDivisionError' in cli(*IMPORT, status=1).err
    assert any("in spoilt" in path.read_text(encoding="utf-8") for path in Path().glob("*.log"))
    assert not any(stored().values())


def test_a_second_process_that_is_killed_leaves_nothing(cli, monkeypatch):
    after_first_block(monkeypatch, lambda: second_processes()[-1].kill())
    assert "second process was ended from outside" in cli(*IMPORT, status=1).err
    assert not any(stored().values())


def test_ctrl_c_leaves_nothing_and_no_process(cli, monkeypatch):
    seen = []

    def interrupt():
        seen.extend(second_processes())
        raise KeyboardInterrupt

    after_first_block(monkeypatch, interrupt)
    cli(*IMPORT, status=130)
    assert seen
    until(lambda: not any(map(is_alive, seen)))
    assert not any(stored().values())


def test_a_bad_row_far_down_is_told_as_ever(cli):
    write("a.csv", log_text([HEALTHY] * 2500 + [(*HEALTHY, 1, 2)] + [HEALTHY] * 500))
    assert "line 2502: has 9 cells under a header of 7" in cli(*IMPORT, status=2).err
    assert not any(stored().values())


def test_the_second_process_ends_with_a_killed_import(inject, launch):
    inject(
        """
        from cavwatch.commands import review
        from config.common import system
        from daq.store.bulk import BulkWrite
        review._LONG_LOGS, system.usable_cores = 0, lambda: 2
        BulkWrite.append = lambda *_: (open("writing", "wb").close(), time.sleep(600))
        """
    )
    importing = launch(*IMPORT)
    until(Path("writing").exists)
    seen = second_processes(importing.popen.pid)
    assert seen
    importing.kill()
    until(lambda: not any(map(is_alive, seen)))
