"""Importing, reprocessing, copying and deleting, while others use the store."""

import contextlib
import itertools
import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from cavwatch.rigs import open_rig
from cavwatch.storing.importing import import_files
from cavwatch.storing.reprocessing import reprocess_run
from cavwatch.storing.stores import open_store
from config.common.errors import CavwatchError, InputError
from config.run import INTERRUPTED
from daq.store import bulk, database, hidden, runs, scans, tables
from daq.store.address import parse_address
from daq.store.database import Database
from daq.store.errors import UnavailableError
from tests.support.processes import until
from tests.support.rigs import HEALTHY, OVER, jet_text, log_text, write

IMPORT = ("import", "rig.toml", "a.csv")
VIEWS = ("run_list", "scan_values", "point_values", "run_events")
TABLES = [table.name for table in tables.metadata.sorted_tables]
STEP = 200  # scans


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    write("rig.toml", jet_text())
    write("a.csv", log_text([OVER] * 100 + [HEALTHY] * 1000))
    write("b.csv", log_text([HEALTHY] * 300))
    monkeypatch.setattr(bulk, "_STEP_CELLS", 30 * STEP)
    monkeypatch.setattr(hidden, "_PORTION", STEP - 1)


def count_rows(db, names):
    """With no command's clearing before it."""
    with closing(Database(parse_address(db))) as store, store.reading() as connection:
        return tuple(connection.exec_driver_sql(f"SELECT count(*) FROM {name}").scalar() for name in names)


def numbers(cli):
    return [run["id"] for run in cli("runs", "--json").json]


def import_with(meanwhile, db, *names):
    """`meanwhile` is called once, after the first file's run has been begun."""
    waiting = [meanwhile]
    files = [Path(name) for name in names]
    return import_files(open_rig(Path("rig.toml")), files, db, False, False, lambda _: waiting and waiting.pop()())


@pytest.mark.parametrize(
    "command",
    [
        (*IMPORT, "b.csv", "--again"),
        ("reprocess", "rig.toml"),
        ("runs", "copy", "1", "--to", "cavwatch.db", "--db", "other.db"),
        ("runs", "delete", "1", "--yes"),
    ],
    ids=["import", "reprocess", "copy", "delete"],
)
def test_between_short_steps_the_store_is_free_and_shows_only_whole_runs(cli, monkeypatch, command):
    cli(*IMPORT)
    cli(*IMPORT, "--db", "other.db")
    real, seen, stored = Database.writing, [count_rows(None, VIEWS)], [1100]

    @contextlib.contextmanager
    def watched(store, gives_way=False):
        with real(store, gives_way) as connection:
            yield connection
        with closing(Database(store.address, patience=0)) as recorder, real(recorder):
            pass
        with open_store(None):  # which must leave a living command's run alone
            seen.append(count_rows(None, VIEWS))
            stored.extend(count_rows(None, ["scans"]))

    monkeypatch.setattr(Database, "writing", watched)
    cli(*command)
    assert len(list(itertools.groupby(seen))) == 2
    assert abs(stored[-1] - stored[0]) in (1100, 1400)
    assert max(abs(after - before) for before, after in itertools.pairwise(stored)) <= STEP + 20
    assert not list(Path().glob("*.lock"))


def test_steps_that_follow_each_other_pause_long_enough_for_a_waiting_recorder(cli, monkeypatch):
    cli(*IMPORT)
    now, pauses, real = [0.0], [], hidden.clear_some

    def slow_step(*arguments):
        now[0] += 0.1
        return real(*arguments)

    def sleep(seconds):
        if seconds >= 5 * database._ASK_OFTEN:
            pauses.append(now[0])
        now[0] += seconds

    monkeypatch.setattr(hidden, "clear_some", slow_step)
    monkeypatch.setattr(bulk, "time", SimpleNamespace(monotonic=lambda: now[0], sleep=sleep))
    cli("runs", "delete", "1", "--yes")
    assert now[0] > 0.5
    assert max(after - before for before, after in itertools.pairwise([0, *pauses, now[0]])) < 0.5


def test_a_deleted_run_leaves_nothing_and_keeps_its_number(cli, db):
    cli(*IMPORT)
    assert all(count_rows(db, [table.name for table in tables.PARTS_OF_A_RUN]))
    cli("runs", "delete", "1", "--yes")
    assert not any(count_rows(db, TABLES))
    assert "Run 2 from" in cli(*IMPORT).err


@pytest.mark.parametrize("fault", [KeyboardInterrupt, UnavailableError("The disk is full.")], ids=["Ctrl-C", "error"])
def test_an_import_that_fails_in_its_second_file_leaves_nothing(cli, db, monkeypatch, fault):
    real = runs.put_points

    def failing(connection, run, points):
        if run.source == "b.csv":
            raise fault
        real(connection, run, points)

    with monkeypatch.context() as patch:
        patch.setattr(runs, "put_points", failing)
        cli(*IMPORT, "b.csv", status=130 if fault is KeyboardInterrupt else 1)
    assert not any(count_rows(db, TABLES))
    cli(*IMPORT)
    assert numbers(cli) == ([1] if db.endswith(".db") else [3])


def test_what_a_killed_import_leaves_is_unseen_and_then_cleared(cli, db, inject, launch):
    inject(
        """
        from daq.store.bulk import BulkWrite
        BulkWrite.show = lambda *_: (open("written", "wb").close(), time.sleep(600))
        """
    )
    importing = launch(*IMPORT)
    until(Path("written").exists)
    assert numbers(cli) == []
    left = (1100,) if db.endswith(".db") else (0,)
    assert count_rows(db, ["scans"]) == left
    importing.kill()
    assert (count_rows(db, VIEWS), count_rows(db, ["scans"])) == ((0, 0, 0, 0), left)
    until(lambda: numbers(cli) == [] and not any(count_rows(db, TABLES)))  # on Windows a launcher dies first
    assert not list(Path().glob("*.lock"))


def test_two_imports_at_once(cli, db):
    import_with(lambda: cli("import", "rig.toml", "b.csv"), db, "a.csv")
    assert [(run["source"], run["scans"]) for run in cli("runs", "--json").json] == [("a.csv", 1100), ("b.csv", 300)]


def test_of_two_imports_of_one_file_the_slower_is_refused(cli, db):
    with pytest.raises(InputError, match=r"a\.csv: was imported already, as run 2"):
        import_with(lambda: cli(*IMPORT), db, "a.csv", "b.csv")
    assert (numbers(cli), count_rows(db, ["scans"])) == ([2], (1100,))


@pytest.mark.linux("Windows lets nobody delete a file that is locked")
def test_an_import_that_was_taken_for_dead_stops(cli):
    def take_over():
        next(Path().glob("*.lock")).unlink()
        cli("import", "rig.toml", "b.csv")

    with pytest.raises(CavwatchError, match="run 1 was deleted while it was written"):
        import_with(take_over, None, "a.csv")
    assert (numbers(cli), count_rows(None, ["scans"])) == ([1], (300,))


def test_a_run_that_is_deleted_while_it_is_reprocessed_gives_no_half_run(cli, db, monkeypatch):
    cli(*IMPORT)
    monkeypatch.setattr(scans, "_BLOCK_VALUES", 5000)
    with open_store(db) as store, pytest.raises(CavwatchError, match="run 1 was deleted while it was read"):
        reprocess_run(open_rig(Path("rig.toml")), store, "1", lambda _: cli("runs", "delete", "1", "--yes"))
    assert not any(count_rows(db, TABLES))


def test_a_copy_that_was_cut_short_in_completing_a_run_is_completed_again(cli, monkeypatch):
    write("a.csv", log_text(([OVER] * 100 + [HEALTHY] * 200) * 3))
    cli(*IMPORT, "--db", "whole.db")
    monkeypatch.setattr(scans, "_BLOCK_VALUES", 5000)
    copy, real = ("runs", "copy", "1", "--to", "cavwatch.db", "--db", "whole.db"), scans.block_of_readings
    with open_store("whole.db") as whole, open_store(None, create=True) as target, whole.reading() as connection:
        run = runs.find_run(connection, 1)
        with bulk.bulk_write(target) as beginning:
            beginning.show([beginning.begin(replace(run, scans=0, status=INTERRUPTED))])

    def cut_short(connection, run, start, end):
        if start > run.started + 40_000_000:
            raise KeyboardInterrupt
        return real(connection, run, start, end)

    with monkeypatch.context() as patch:
        patch.setattr(scans, "block_of_readings", cut_short)
        cli(*copy, status=130)
    [part] = cli("runs", "--json").json
    assert (part["status"], 0 < part["scans"] < 900) == ("interrupted", True)
    assert count_rows(None, ["scans"]) == (part["scans"],)
    alarms = [(row["alarm"], row["event"]) for row in cli("export", "--what", "alarms").rows]
    assert alarms.count(("cavitation", "raised")) == 2
    cli(*copy)
    for what in ("scans", "points", "alarms"):
        assert cli("export", "--what", what).out == cli("export", "--what", what, "--db", "whole.db").out


def test_closing_waits_for_a_reader_and_keeps_no_writer_out(cli, monkeypatch):
    cli(*IMPORT)
    address, waits = parse_address(None), threading.Event()
    with closing(Database(address, patience=0)) as recorder:
        editor = Database(address)
        closer = threading.Thread(target=editor.close)
        with recorder.reading() as export:
            run = runs.find_run(export, 1)
            with editor.writing() as connection:
                runs.annotate(connection, run, title="new")
            monkeypatch.setattr("daq.store.database.time.sleep", lambda _: waits.set())
            closer.start()
            assert waits.wait(15)
            with recorder.writing() as connection:
                runs.annotate(connection, run, notes="later")
        closer.join()
        assert b"later" in Path("cavwatch.db").read_bytes()
