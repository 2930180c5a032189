import errno
import itertools
import re
import shutil
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from hypothesis import given
from hypothesis import strategies as st

from analysis.pipeline import Pipeline
from cavwatch.storing.new import new_run
from cavwatch.storing.stores import open_store
from config.common.records import Event
from config.common.words import Text, channel_name
from daq.store import database, runs, tables, writing
from daq.store.address import parse_address
from daq.store.overview import overview
from daq.store.spooling import backlog, spool
from dashboard.wording import on_page
from tests.support.rigs import DATA, HEALTHY, OVER, START, jet_text, line_text, log_text, model_of, scans_of, write

LOGGER = model_of("channels.x = {}")


def results_of(numbers, first=0):
    return Pipeline(LOGGER).process(scans_of([[number] for number in numbers], first))


def counts(cli, *more):
    return [float(row["x"]) for row in cli("export", *more).rows]


@pytest.fixture
def imported(cli, db):
    cli("import", write("rig.toml", jet_text()), write("log.csv", log_text([HEALTHY] * 80 + [OVER] * 80)))


def migrate(connection, revision):
    settings = Config(attributes={"connection": connection})
    settings.set_main_option("script_location", str(database.MIGRATIONS))
    command.upgrade(settings, revision)


def schema_of(connection):
    found = sa.inspect(connection)
    parts = (found.get_multi_columns, found.get_multi_pk_constraint, found.get_multi_indexes)
    by_table = [sorted(part().items()) for part in (*parts, found.get_multi_unique_constraints)]
    views = [(name, found.get_view_definition(name)) for name in sorted(found.get_view_names())]
    options = []
    if connection.dialect.name == "sqlite":
        query = "SELECT name, sql LIKE '%AUTOINCREMENT%', sql LIKE '%WITHOUT ROWID%' FROM sqlite_master ORDER BY name"
        options = connection.exec_driver_sql(query).all()
    return repr((by_table, views, options, connection.exec_driver_sql("SELECT * FROM alembic_version").all()))


def test_a_new_store_is_the_same_as_a_migrated_one(db, request):
    assert ScriptDirectory(str(database.MIGRATIONS)).get_current_head() == tables.HEAD
    old = "old.db" if db.endswith(".db") else request.getfixturevalue("postgres").database("migrated")
    with closing(database.Database(parse_address(old))) as store, store.writing() as connection:
        migrate(connection, "0001")
    schemas = []
    for address in (db, old):
        with open_store(address, create=True) as opened, opened.reading() as connection:
            schemas.append(schema_of(connection))
    assert schemas[0] == schemas[1]


def without_new_columns(export):
    """A released export's columns keep their places. An old point is not in doubt."""
    has_more = export.partition("\n")[0].endswith(",in_doubt")
    return re.sub(",(in_doubt|0)$", "", export, flags=re.MULTILINE) if has_more else export


@pytest.mark.parametrize("fixture", sorted((DATA / "stores").glob("*.db")), ids=lambda path: path.name)
def test_a_store_of_every_released_format_opens_whole(cli, fixture):
    shutil.copy(fixture, "cavwatch.db")
    for what in ("scans", "points", "alarms"):
        released = Path(f"{fixture.with_suffix('')}-{what}.csv").read_text(encoding="utf-8")
        assert without_new_columns(cli("export", "--run", "all", "--what", what).out) == released
    assert cli("calibrate", "--run", "1", "--json").json["factor"] == pytest.approx(1.03, abs=0.02)


def test_an_old_store_that_cannot_be_written_is_read_and_left_as_it_is(cli, monkeypatch):
    shutil.copy(DATA / "stores" / "0001.db", "cavwatch.db")
    monkeypatch.setattr(
        database.os, "access", lambda path, _: not Path(path).is_relative_to(Path.cwd())
    )  # as root, file modes forbid nothing
    released = (DATA / "stores" / "0001-scans.csv").read_text(encoding="utf-8")
    assert cli("export", "--run", "all").out == released
    assert "read" in cli("runs", "edit", "1", "--title", "new", status=2).err
    assert Path("cavwatch.db").read_bytes() == (DATA / "stores" / "0001.db").read_bytes()


def test_a_migration_is_preceded_by_a_backup(cli, monkeypatch, tmp_path):
    shutil.copy(DATA / "stores" / "0001.db", "cavwatch.db")
    shutil.copytree(database.MIGRATIONS, tmp_path / "next")
    step = f'from alembic import op\nrevision, down_revision = "9999", "{tables.HEAD}"\n'
    write(
        tmp_path / "next/versions/9999_next.py",
        step + "def upgrade():\n    op.execute(\"UPDATE runs SET title = 'new'\")",
    )
    monkeypatch.setattr(database, "MIGRATIONS", tmp_path / "next")
    monkeypatch.setattr(tables, "HEAD", "9999")
    assert cli("runs", "--json").json[0]["title"] == "new"
    with closing(sqlite3.connect("cavwatch.db.format-0001.backup")) as old:
        assert old.execute("SELECT title FROM runs").fetchone() == ("annular-dredge.csv",)


@pytest.mark.parametrize("kind", ["newer", "foreign", "text", "damaged", "no format"])
def test_a_file_that_we_cannot_use_is_refused_untouched(launch, kind):
    path = Path("cavwatch.db")
    path.write_bytes({"text": b"notes" * 100, "foreign": b""}.get(kind, (DATA / "stores" / "0001.db").read_bytes()))
    if statement := {
        "newer": "UPDATE alembic_version SET version_num = 'ffff'",
        "no format": "DELETE FROM alembic_version",
        "foreign": "CREATE TABLE runs (x)",
    }.get(kind):
        with closing(sqlite3.connect(path)) as connection, connection:
            connection.execute(statement)
    if kind == "damaged":
        path.write_bytes(path.read_bytes()[:20_000].ljust(path.stat().st_size, b"\xaa"))
    before, process = path.read_bytes(), launch("run", write("rig.toml", line_text()), "--no-panel")
    assert process.wait() == 2
    assert {"newer": "newer cavwatch", "damaged": "damaged", "no format": "damaged"}.get(
        kind, "not a cavwatch store"
    ) in process.text
    assert (path.read_bytes(), len(process.lines)) == (before, 1)


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://me:hunter2@host:port/x",
        "postgresql:/me:hunter2@host/x",
        "mysql://me:hunter2@host/x",
        "postgresql://me:a@hunter2@h/x",
    ],
)
def test_a_bad_address_is_refused_without_its_password(cli, address):
    message = cli("runs", "--db", address, status=2).err
    assert message.startswith("--db: ")
    assert "hunter2" not in message


def test_a_refused_login_stops_the_run_before_it_starts(postgres, launch):
    address = sa.make_url(postgres.database("login")).set(username="nobody", password="hunter2")
    process = launch("run", write("rig.toml", line_text()), "--no-panel", "--db", address.render_as_string(False))
    assert (process.wait(), len(process.lines)) == (2, 1)
    assert "refuses us" in process.text
    assert "hunter2" not in process.text


def test_many_rigs_start_at_once_on_an_empty_store(db, launch):
    rig = write("rig.toml", line_text())
    processes = [launch("run", rig, "--no-panel", "--duration", "0.3s") for _ in range(3)]
    assert [process.wait() for process in processes] == [0] * 3
    with open_store(db) as opened, opened.reading() as connection:
        assert [(run.id, run.status) for run in runs.all_runs(connection)] == [(n, "finished") for n in (1, 2, 3)]


def test_the_sql_view_needs_no_code_of_ours(db, imported):
    with open_store(db) as opened, opened.reading() as connection:
        query = "SELECT time, value, unit FROM scan_values WHERE run = 1 AND name = 'temperature' ORDER BY time_us"
        rows = connection.exec_driver_sql(query).all()
        assert connection.exec_driver_sql("SELECT count(*) FROM run_events WHERE alarm = 'cavitation'").scalar() == 1
    assert (len(rows), str(rows[1].time)[:26], rows[1][1:]) == (160, "2024-03-15 09:30:00.100000", (283.15, "K"))


def test_a_wide_run_with_missing_values(cli, db):
    names = [f"c{n}" for n in range(60)]
    rows = [[*range(59), ""], ["", *range(1, 60)]]
    rig = write("rig.toml", "".join(f"channels.{name} = {{}}\n" for name in names))
    cli("import", rig, write("log.csv", log_text(rows, ",".join(names))))
    assert [[row[name] for name in names] for row in cli("export").rows] == [list(map(str, row)) for row in rows]


def test_housekeeping(cli, db, imported):
    title = "Robert'); DROP TABLE runs;-- 100% :x"
    cli("runs", "edit", "1", "--title", title, "--operator", "Я")
    assert "is run 1 in" in cli("runs", "copy", "all", "--to", "other.db").err
    assert "already" in cli("runs", "copy", "1", "--to", "other.db").err
    cli("reprocess", "rig.toml")
    original = cli("export", "--run", "1").out, cli("export", "--run", "1", "--what", "points").out
    cli("runs", "delete", "1", "--yes")
    cli("runs", "backup", "backup.db")
    assert [(run["id"], run["title"]) for run in cli("runs", "--json", "--db", "backup.db").json] == [(2, title)]
    assert (
        cli("export", "--db", "other.db").out,
        cli("export", "--db", "other.db", "--what", "points").out,
    ) == original
    assert "There is no run" in cli("export", "--run", "1", status=2).err


def test_a_message_stays_data_through_the_spool_a_copy_and_a_backup(cli, db):
    message = Text("{channel} reads {share:.0%} low.", channel=channel_name("motive_flow"), share=0.151)
    waiting = spooled(db, 1)
    waiting.add(None, [Event(START, "mismatch", "raised", "medium", message)], [], 0)
    waiting.seal()
    waiting.close()
    cli("runs", "copy", "all", "--to", "copy.db")
    cli("runs", "backup", "backup.db")
    for store in (db, "copy.db", "backup.db"):
        with open_store(store) as opened, opened.reading() as connection:
            [event] = runs.events_of(connection, runs.find_run(connection, 1))
            [row] = connection.exec_driver_sql("SELECT * FROM run_events").mappings()
        assert (on_page(event.message), event.message.fields["share"]) == ("Motive flow reads 15 % low.", 0.151)
        assert list(row) == ["run", "time", "time_us", "alarm", "event", "priority", "message"]
        assert row["message"] == "motive_flow reads 15 % low."


def test_deleting_asks_first(cli, imported, monkeypatch):
    with Path(write("answer", "n\n")).open(encoding="utf-8") as answer:
        monkeypatch.setattr("sys.stdin", answer)
        assert "Nothing was deleted" in cli("runs", "delete", "1", status=2).err
    assert len(cli("runs", "--json").json) == 1


def test_an_overview_hides_no_spike_and_shows_nothing_from_outside(db):
    random = np.random.default_rng(3)
    numbers = random.normal(size=40_000)
    numbers[[17, 20_000, 39_999]] = 50, -60, 70
    with open_store(db, create=True) as opened, opened.writing() as connection:
        run, edges = (
            runs.add_run(connection, new_run(LOGGER, "import", START, 0)),
            [0, 3, 1023, 1025, 9000, 39_000, 40_000],
        )
        for first, end in itertools.pairwise(edges):
            run = writing.append(connection, run, results_of(numbers[first:end], first))
        for first, last, points in [
            (0, 39_999, 10),
            (0, 39_999, 1000),
            (18, 39_998, 50),
            (19_990, 20_010, 100),
            *((*sorted(random.integers(0, 40_000, 2).tolist()), 20) for _ in range(10)),
        ]:
            found = overview(connection, run, ["x"], points, START + first * 100_000, START + last * 100_000)
            assert min(points, last - first + 1) / 3 <= len(found.first) <= points
            spans = [
                numbers[a : b + 1]
                for a, b in zip((found.first - START) // 100_000, (found.last - START) // 100_000, strict=True)
            ]
            assert np.array_equal(np.concatenate(spans), numbers[first : last + 1])
            assert [(s.min(), s.max()) for s in spans] == list(zip(found.low[:, 0], found.high[:, 0], strict=True))


def spooled(db, count):
    """A run's backlog with so many batches of one scan each, none of them delivered."""
    waiting = backlog.Backlog(new_run(LOGGER, "live", START, 0), parse_address(db))
    waiting.claim()
    for number in range(count):
        waiting.add(results_of([number], number), [], [], 0)
        waiting.seal()
        waiting.write_spool()
    return waiting


def test_a_spool_is_handed_over_exactly_once(cli, db):
    waiting = spooled(db, 5)
    [path] = parse_address(db).spool.glob("*.spool")
    with open_store(db, create=True) as opened:
        waiting.deliver(opened)
    waiting.add(results_of([5], 5), [], [], 0)
    waiting.seal()
    waiting.write_spool()
    assert cli("runs", "--json").json[0]["status"] == "recording"
    waiting.close()
    kept = path.read_bytes()
    assert "was interrupted" in cli("runs").err
    path.write_bytes(kept)
    assert counts(cli) == list(range(6))
    assert not path.exists()


def test_a_torn_record_costs_only_that_record(cli, db):
    spooled(db, 6).close()
    [path] = parse_address(db).spool.glob("*.spool")
    path.write_bytes(path.read_bytes().replace(b'"number":3', b'"number":4')[:-20])
    assert counts(cli) == [0, 1, 3, 4]
    with open_store(db) as opened, opened.reading() as connection:
        assert [event.event for event in runs.events_of(connection, runs.find_run(connection, 1))] == ["gap"]


def test_a_long_outage_is_served_from_the_spool(cli, db, monkeypatch):
    monkeypatch.setattr(backlog, "MEMORY_BATCHES", 3)
    waiting = spooled(db, 20)
    with open_store(db, create=True) as opened:
        waiting.deliver(opened)
    assert (counts(cli), waiting.lost) == (list(range(20)), 0)


def test_a_long_full_disk_leaves_a_recorded_gap_and_keeps_the_alarms(cli, monkeypatch):
    monkeypatch.setattr(backlog, "MEMORY_BATCHES", 3)
    waiting = spooled("cavwatch.db", 2)

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(spool.os, "fsync", full)
        for number in range(2, 10):
            waiting.add(results_of([number], number), [Event(START, "limit:x", "raised", "low")] * (number == 3), [], 0)
            waiting.seal()
            with pytest.raises(OSError, match="No space"):
                waiting.write_spool()
    waiting.close()
    assert (counts(cli), waiting.lost) == ([0, 1, 7, 8, 9], 5)
    assert [row["alarm"] for row in cli("export", "--what", "alarms").rows] == ["limit:x"]
    cli("report", "--output", "report.html")
    assert "0.6 s of scans could not be stored" in Path("report.html").read_text(encoding="utf-8")


BATCHES = [writing.Batch(number, START, results_of([number], number)) for number in range(1, 5)]
RECORDS = b"".join(map(spool.encode, BATCHES))


@given(st.integers(0, len(RECORDS)), st.integers(0, 30), st.binary(max_size=30))
def test_a_damaged_spool_never_gives_a_wrong_batch(at, cut, noise):
    Path("x.spool").write_bytes(RECORDS[:at] + noise + RECORDS[at + cut :])
    found = [batch for some in spool.read_batches(Path("x.spool")) for batch in some]
    assert len(found) >= 2
    assert all(batch.results.values.tolist() == [[batch.number]] for batch in found)


@pytest.mark.parametrize(
    "text", [b'{"format":1,"run":{}}', b'{"number":9,"results":null}', b'{"number":9,"results":["A"]}', b"[]"]
)
def test_a_misshapen_record_with_a_sound_checksum_costs_only_itself(text):
    path = Path("x.spool")
    path.write_bytes(b"%08x %s" % (zlib.crc32(text), text) + RECORDS)
    assert spool.read_header(path) is None
    assert [batch.number for some in spool.read_batches(path) for batch in some] == [1, 2, 3, 4]


def test_a_postgresql_store_of_the_first_release_opens_whole(cli, postgres, monkeypatch):
    """Its tables are made by that release's migration, and get the rows of its SQLite file."""
    monkeypatch.setenv("CAVWATCH_DB", address := postgres.database("released"))
    old, rows = sa.MetaData(), sa.create_engine(f"sqlite:///{shutil.copy(DATA / 'stores' / '0001.db', 'old.db')}")
    with closing(database.Database(parse_address(address))) as store, store.writing() as new, rows.connect() as source:
        migrate(new, "0001")
        old.reflect(new, only=lambda name, _: name != "alembic_version")
        for table in old.sorted_tables:
            kinds = [sa.column(c.name, c.type.as_generic()) for c in table.columns]
            if found := source.execute(sa.table(table.name, *kinds).select()).mappings().all():
                new.execute(table.insert(), found)
    for what in ("scans", "points", "alarms"):
        released = (DATA / "stores" / f"0001-{what}.csv").read_text(encoding="utf-8")
        assert without_new_columns(cli("export", "--run", "all", "--what", what).out) == released
