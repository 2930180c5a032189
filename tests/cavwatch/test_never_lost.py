"""What befalls the store, the disk, the server or the clock during a run."""

import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import psutil
import psycopg
import pytest
import sqlalchemy as sa

from daq.store.spooling.spool import read_header
from tests.support.processes import fetch, is_recording_into, more_scans, until
from tests.support.proxy import Proxy
from tests.support.rigs import DATA, Counter, line_text, stand_for, write

COUNTING = line_text(1, bus='timeout = "5 s"')


@pytest.fixture
def source(cleanup):
    cleanup(stand_for(COUNTING, counter := Counter()))
    return counter


@pytest.fixture
def record(launch, source):
    def start(*flags):
        run = launch("run", "rig.toml", "--port", "0", *flags)
        until(lambda: run.live.get("run", {}).get("id"))
        return run

    return start


@pytest.fixture
def record_alone(launch, source):
    """With no panel, whose start costs more than all the rest."""

    def start(db=None):
        run = launch("run", "rig.toml", "--no-panel", *(("--db", db) if db else ()))
        run.says("Recording")
        until(lambda: is_recording_into(db))
        return run

    return start


@pytest.fixture
def has_every_scan(cli, source):
    def check(*flags):
        rows = cli("export", "--run", "all", *flags).rows
        return [int(row["c1"]) for row in rows if row["c1"]] == list(range(1, source.counts["c1"] + 1))

    return check


def storage_alarm(run):
    return next((a["message"] for a in run.live["alarms"] if a["name"] == "storage" and a["active"]), "")


@pytest.mark.parametrize("how", ["deleted", "renamed", "with its spool", "replaced"])
@pytest.mark.linux("Windows lets nobody take an open file away")
def test_a_store_that_is_taken_away_during_a_run(cli, record, record_alone, has_every_scan, how):
    record_alone().stop()
    run = record()
    run.scans(10)
    if how == "renamed":
        Path("cavwatch.db").rename("moved.db")
    elif how == "replaced":
        Path(shutil.copy(DATA / "stores" / "0001.db", "other.db")).replace("cavwatch.db")
    else:
        for path in Path().glob("cavwatch.db*" if how == "with its spool" else "cavwatch.db"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    until(lambda: "cavwatch.db was" in storage_alarm(run))
    assert fetch(f"{run.url}/api/runs")[0] == 200
    run.stop()
    last = cli("runs", "--json").json[-1]
    assert (last["status"], last["scans"]) == ("finished", int(run.says(r"ended: (\d+) scans")[1]))
    if how == "replaced":
        assert len(cli("runs", "--json", "--db", next(Path().glob("*.rescued-*.db"))).json) == 2
    else:
        assert has_every_scan()


def test_a_backup_from_the_middle_of_a_run_is_completed_by_a_copy(cli, record_alone, source, has_every_scan):
    run = record_alone()
    more_scans(source, 10)
    cli("runs", "backup", "backup.db")
    more_scans(source, 10)
    run.stop()
    assert "is run 1 in" in cli("runs", "copy", "all", "--to", "backup.db").err
    assert has_every_scan("--db", "backup.db")
    assert cli("runs", "--json", "--db", "backup.db").json == cli("runs", "--json").json


def test_a_restore_is_refused_in_use_and_works_after_a_kill(cli, record):
    shutil.copy(DATA / "stores" / "0001.db", "monday.db")
    restore = ("runs", "backup", "cavwatch.db", "--force", "--db", "monday.db")
    run = record()
    assert "is in use" in cli(*restore, status=2).err
    run.scans(10)
    assert not storage_alarm(run)
    panel = run.child("panel")
    run.kill()
    until(lambda: not panel.is_running() or panel.status() == psutil.STATUS_ZOMBIE)
    cli(*restore)
    assert cli("runs", "--json").json[0]["origin"] == "import"


def test_a_leftover_journal_does_not_undo_a_restore(cli):
    shutil.copy(DATA / "stores" / "0001.db", "monday.db")
    cli("runs", "backup", "x.db", "--db", "monday.db")
    with closing(sqlite3.connect("x.db", isolation_level=None)) as connection:
        connection.execute("UPDATE runs SET title = 'later'")
        journal = Path("x.db-wal").read_bytes()
    Path("x.db-wal").write_bytes(journal)
    cli("runs", "backup", "x.db", "--force", "--db", "monday.db")
    assert cli("runs", "--json", "--db", "x.db").json == cli("runs", "--json", "--db", "monday.db").json


def test_an_import_is_in_the_one_file_while_a_review_is_open(cli, launch):
    assert launch("review", "--port", "0").url
    cli("import", DATA / "sanger-jet.toml", DATA / "sanger-jet.csv", "--points")
    shutil.copy("cavwatch.db", "stick.db")
    assert len(cli("runs", "--json", "--db", "stick.db").json) == 1


@pytest.mark.parametrize("hang", [False, True])
def test_a_spool_that_fails_or_hangs_loses_nothing_and_says_only_what_is_true(
    inject, record_alone, has_every_scan, hang
):
    inject(f"from daq.store.spooling.spool import Spool; spoil(Spool, 'append', {hang})")
    run = record_alone()
    write("fault", "")
    assert "The database has the scans." in run.says("storage raised. (.*)")[1]
    run.stop(signal.SIGTERM)
    assert has_every_scan()
    assert hang or "ZeroDivisionError" in Path("cavwatch.db.log").read_text(encoding="utf-8")


def test_a_sleep_leaves_a_gap_and_the_next_run_follows_a_corrected_clock(cli, inject, record):
    inject("real = time.time_ns; time.time_ns = lambda: real() + 3600 * 10**9 * os.path.exists('later')")
    run = record()
    write("later", "")
    run.says("There are no scans for 1:00:00")
    Path("later").unlink()
    run.says("clock was set back by 1:00:00")
    fetch(f"{run.url}/api/runs", {})
    run.scans(5)
    run.stop()
    first, second = cli("runs", "--json").json
    assert (first["duration"] > 3600, second["duration"] < 60, second["ended"] < first["ended"]) == (True,) * 3


@pytest.mark.parametrize("release", ["0001", "0002"])
def test_a_spool_of_every_release_is_stored_whole(cli, release):
    Path("cavwatch.db.spool").mkdir()
    released = DATA / "stores" / f"{release}.spool"
    shutil.copy(released, f"cavwatch.db.spool/{read_header(released).run.uuid}.spool")
    assert cli("export").out == (DATA / "stores" / f"{release}-spool.csv").read_text(encoding="utf-8")


def through(proxy, address):
    return f"postgresql://postgres@127.0.0.1:{proxy.port}/{sa.make_url(address).database}"


def socket_of(address):
    return f"{sa.make_url(address).query['host']}/.s.PGSQL.5432"


def test_a_server_that_crashes_with_unsynced_commits(postgres, record_alone, source, has_every_scan, monkeypatch):
    monkeypatch.setenv("CAVWATCH_DB", postgres.database("unsynced"))
    postgres.execute("ALTER DATABASE unsynced SET synchronous_commit = off")
    run = record_alone()
    more_scans(source, 20)
    postgres.stop()
    postgres.start()
    more_scans(source, 30)
    run.stop()
    assert has_every_scan()


def test_two_schemas_keep_their_spools_apart(postgres, cli, record_alone):
    address = postgres.database("schemas")
    with psycopg.connect(address) as connection:
        connection.execute("CREATE SCHEMA a; CREATE SCHEMA b")
    a, b = (("--db", f"{address}&options=-csearch_path%3D{name}") for name in "ab")
    record_alone(a[1]).kill()
    assert cli("runs", "--json", *b).json == []
    assert [run["status"] for run in cli("runs", "--json", *a).json] == ["interrupted"]


def test_the_spool_is_shortened_though_the_server_is_far(postgres, inject, record_alone, cleanup, has_every_scan):
    inject("from daq.store.spooling import backlog; backlog._SHORTEN_SPOOL_FROM, backlog._SPARE_BATCHES = 5000, 2")
    address = postgres.database("far")
    run = record_alone(through(cleanup(Proxy(socket_of(address), delay=0.015)), address))
    [spool] = Path("data").rglob("*.spool")
    until(lambda: b'{"number":' in (data := spool.read_bytes()) and b'{"number":1,' not in data)
    run.stop()
    assert has_every_scan("--db", address)


def test_a_table_that_is_locked_at_the_start(postgres, cli, launch, source, has_every_scan, monkeypatch):
    monkeypatch.setenv("CAVWATCH_DB", address := postgres.database("locked"))
    cli("runs")
    with psycopg.connect(address) as connection:
        connection.execute("LOCK TABLE alembic_version, runs")
        run = launch("run", "rig.toml", "--no-panel")
        assert "safe in the spool" in run.says("storage raised. (.*)")[1]
        run.stop(signal.SIGTERM)
    assert has_every_scan()


def test_a_connection_that_is_cut_in_a_transaction(postgres, record_alone, cleanup, has_every_scan):
    address = postgres.database("cut")
    proxy = cleanup(Proxy(socket_of(address)))
    run = record_alone(through(proxy, address))
    proxy.cut_after = b"COMMIT"
    run.says("(?s)storage raised.*storage cleared")
    run.stop()
    assert has_every_scan("--db", address)


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "WIN1251"])
def test_a_database_in_another_encoding_works_or_is_refused_by_name(postgres, cli, launch, source, encoding):
    postgres.execute(f"CREATE DATABASE {encoding} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    address = postgres.database(f"{encoding.lower()}_twin").replace("_twin", "")
    run = launch("run", "rig.toml", "--no-panel", "--duration", "2s", "--title", "σ", "--db", address)
    if encoding == "SQL_ASCII":
        assert (run.wait(), cli("runs", "--json", "--db", address).json[0]["title"]) == (0, "σ")
    else:
        assert (run.wait(), len(run.lines), "WIN1251" in run.text) == (2, 1, True)
