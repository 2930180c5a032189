"""The manual's commands and rig files are run, and its reference is held against the code."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from analysis import pumps
from cavwatch.rigs import example
from cavwatch.storing.stores import open_store
from config.common import limits
from config.rig_file.profile import Profile, built_in_names
from config.rig_file.toml import parse_toml
from simulators.instruments.faults import KINDS
from simulators.plants import plant_kinds
from tests.support.rigs import DATA, DREDGE, HEALTHY, ROOT, jet_text, line_text, log_text, rig_of, write
from tests.support.surface import TABLES, every_command, flags_of, keys_of

PAGES = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], flags=re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("cavwatch")]


@pytest.mark.parametrize("page", sorted(page for page in PAGES if commands(page)))
def test_the_commands(page, cli, launch):
    """The README's rig has no instruments here, so its `probe` fails as it should."""
    if page in ("storage.md", "review.md"):
        shutil.copy(DATA / "stores" / "0001.db", "cavwatch.db")
    write("old.csv", blocks("review.md", "csv")[0])
    write("old.toml", blocks("review.md", "toml")[0])
    write("old-test.csv", log_text([(5.6, 132.7, 2.0, 8.7, 4.4, 100)] * 9))
    for arguments in commands(page):
        if arguments[0] == "init" and page == "README.md":
            cli(*arguments)
            write("rig.toml", Path("rig.toml").read_text(encoding="utf-8").replace("/dev/ttyUSB0", "nowhere"))
        elif arguments[0] == "simulate":
            launch(*arguments).says("Simulating")
        elif arguments[0] in ("demo", "run", "review", "open"):
            process = launch(*arguments, "--port", "0")
            if "--duration" not in arguments:
                assert process.url
                process.stop()
            assert process.wait() == 0
        else:
            cli(*arguments, status=int(arguments[0] == "probe" and page == "README.md"))
    if page == "alarms.md":
        cli("reprocess", "worn.toml")
        raised = [[row["alarm"] for row in cli("export", "--what", "alarms", "--run", n).rows] for n in (1, 2)]
        assert raised[0].index("choke") < raised[0].index("cavitation")
        assert raised[1][:3] == ["cavitation_warning", "cavitation", "choke"]


def test_the_rig_files():
    assert rig_of(blocks("your-rig.md", "toml")[0]).channels
    wiring = line_text(1).replace("d1", "counter").partition("[channels")[0] + "[channels.dp]\n"
    assert len(rig_of(wiring + "".join(blocks("dials.md", "toml"))).varying) == 4
    assert rig_of(example("centrifugal").text + blocks("results.md", "toml")[0]).guarantee
    relay = line_text(1).replace("d1", "relay").partition("[channels")[0]
    assert rig_of(relay + jet_text() + blocks("alarms.md", "toml")[0]).outputs
    assert Profile.model_validate(parse_toml(blocks("rig-file.md", "toml")[0], "profile")).points


def test_the_python_examples(cli, capsys):
    shutil.copy(DREDGE[1], "points.csv")
    cli("import", shutil.copy(DREDGE[0], "rig.toml"), "points.csv", "--points")
    exec("".join(blocks("python.md", "python")))
    assert "warning" in capsys.readouterr().out


def test_the_query(cli, db):
    cli("import", write("rig.toml", jet_text()), write("log.csv", log_text([HEALTHY] * 3)))
    with open_store(db) as opened, opened.reading() as connection:
        rows = connection.exec_driver_sql(blocks("storage.md", "sql")[0]).all()
    assert [row[1:] for row in rows] == [pytest.approx((0.50002, 0.50554), abs=1e-4)] * 3


def rows_under(page, words):
    """The cells of the first table whose header holds these words, or follows them."""
    text = PAGES[page][PAGES[page].index(words) :]
    body = text.partition("---|\n")[2].partition("\n\n")[0]
    return [re.split(r"(?<!\\)\|", line)[1:-1] for line in body.splitlines()]


def named_in(*cells):
    return set(re.findall(r"`([\w-]+)(?:`| =)", " ".join(cells)))


def first_cells(page, words):
    return named_in(*(row[0] for row in rows_under(page, words)))


@pytest.mark.parametrize("table", TABLES)
def test_each_key_is_explained_with_its_table(table):
    keys = set(keys_of(TABLES[table]))
    small = {name.strip(): cell for name, cell in rows_under("rig-file.md", "## The small tables")}
    if cell := small.get(f"`[{table}]`"):
        assert named_in(cell) >= keys
    else:
        assert first_cells("rig-file.md", f"`[{table}]`") == keys


def test_each_pump_key_profile_fault_and_scenario_is_explained():
    needed = {kind.strip(" `"): named_in(keys) for kind, keys, _ in rows_under("rig-file.md", "## Pump")}
    optional = first_cells("rig-file.md", "| optional key") | {"type", "intake"}
    for name, kind in pumps.KINDS.items():
        assert needed[name] <= set(keys_of(kind.settings_model)) <= needed[name] | optional
    assert first_cells("rig-file.md", "## Profiles") == set(built_in_names())
    assert named_in(PAGES["your-rig.md"]) >= set(KINDS)
    assert named_in(PAGES["first-run.md"]) >= {name for plant in plant_kinds().values() for name in plant.scenarios}


def test_each_command_is_listed_with_its_own_flags():
    """The page gives --db once for all, and leaves the calculators' flags to their help."""
    listed = {}
    for usage in re.findall("`(.*?)`", " ".join(row[0] for row in rows_under("commands.md", "| command"))):
        listed[re.match(r"[a-z]+( [a-z]+)?", usage)[0]] = set(re.findall(r"--[\w-]+", usage))
    real = {name: set(flags_of(command)) - {"--db"} for name, command in every_command() if not name.startswith("calc")}
    assert {name: flags for name, flags in listed.items() if not name.startswith("calc")} == real
    assert [name for name, command in every_command() if "Example: cavwatch" not in command.help] == []


# How its row in the manual begins.
LIMIT_ROWS = {
    "RIG_FILE_BYTES": "a rig file",
    "CHANNELS": "channels",
    "TABLE_ENTRIES": "buses, devices",
    "NAME_CHARACTERS": "a name",
    "QUANTITY_CHARACTERS": "a number with its unit",
    "PATTERN_CHARACTERS": "a `pattern`",
    "FORMULA_CHARACTERS": "a `formula`",
    "TEXT_CHARACTERS": "a title",
    "DETAILS": "a run's details",
    "DETAIL_CHARACTERS": "a detail,",
    "LOGO_BYTES": "a logo,",
    "LOGO_PIXELS": "a logo's size",
    "INSTRUMENT_LINE_BYTES": "a text instrument's line",
    "LOG_LINE_CHARACTERS": "a log's line",
    "LOG_COLUMNS": "a log's columns",
    "LOG_HEADER_ROWS": "rows above",
    "LOG_TAGS": "tags",
    "XLS_BYTES": "an XLS file",
    "WORKBOOK_UNPACKED_BYTES": "an XLSX or ODS file",
    "WORKBOOK_CELLS": "the span",
    "POINTS_IN_TABLE": "rows for `import --points`",
    "REQUEST_BYTES": "an HTTP request",
    "UPLOAD_BYTES": "an uploaded log",
    "SERIES_POINTS": "`points` of a series",
    "CONNECTIONS": "connections",
    "VIEWERS": "open pages",
    "RUNS_COMPARED": "runs in one report",
    "SHELVE_SECONDS": "shelving",
}


def test_each_limit_stands_in_its_own_row():
    stated = {}
    for what, most in rows_under("limits.md", "| what"):
        [name] = [name for name, words in LIMIT_ROWS.items() if what.strip().startswith(words)]
        stated[name] = int(re.match(r"[\d ]+", most)[0].replace(" ", ""))
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}


@pytest.mark.parametrize("page", sorted(PAGES))
def test_the_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        assert ((ROOT if page == "README.md" else ROOT / "docs") / file).exists()
        headings = re.findall(r"^#+ (.*)", PAGES.get(file.removeprefix("docs/") or page, ""), flags=re.MULTILINE)
        assert not anchor or anchor in [re.sub("[`.]", "", heading.lower().replace(" ", "-")) for heading in headings]
