"""The manual's commands and rig files are run, and its reference is held against the code."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

from analysis import pumps
from analysis.pumps.jet.settings import Intake
from cavwatch.commands.app import app
from cavwatch.rigs import example
from cavwatch.storing.stores import open_store
from config.common import limits
from config.rig_file.profile import Profile, built_in_names
from config.rig_file.toml import parse_toml
from config.schema import channel, guarantee, settings, wiring
from simulators.instruments.faults import KINDS
from simulators.plants import plant_kinds
from tests.support.rigs import DATA, DREDGE, HEALTHY, ROOT, jet_text, line_text, log_text, rig_of, write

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


def every_command(group):
    for command in group.commands.values():
        yield command
        yield from every_command(command) if hasattr(command, "commands") and command.name != "calc" else ()


def test_the_reference_names_everything():
    tables = [settings.General, settings.Cavitation, settings.Liquid, settings.Section, settings.Steadiness]
    tables += [guarantee.Guarantee, settings.Letterhead]
    tables += [settings.Import, wiring.Bus, wiring.Device, wiring.Output, channel.Channel, Intake]
    tables += [kind.settings_model for kind in pumps.KINDS.values()]
    expected = {
        "rig-file.md": [f.alias or name for table in tables for name, f in table.model_fields.items()]
        + built_in_names(),
        "your-rig.md": list(KINDS),
        "first-run.md": [name for plant in plant_kinds().values() for name in plant.scenarios],
    }
    assert [
        name for page, names in expected.items() for name in names if not re.search(rf"[`.]{name}\b", PAGES[page])
    ] == []
    for command in every_command(typer.main.get_command(app)):
        assert "Example: cavwatch" in command.help
        assert all(flag in PAGES["commands.md"] for option in command.params for flag in option.opts if flag[0] == "-")
    stated = [
        int(number.replace(" ", ""))
        for number in re.findall(r"\| (\d[\d ]*)", PAGES["limits.md"].partition("\n## ")[0])
    ]
    assert sorted(stated) == sorted(value for name, value in vars(limits).items() if name.isupper())


@pytest.mark.parametrize("page", sorted(PAGES))
def test_the_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        assert ((ROOT if page == "README.md" else ROOT / "docs") / file).exists()
        headings = re.findall(r"^#+ (.*)", PAGES.get(file.removeprefix("docs/") or page, ""), flags=re.MULTILINE)
        assert not anchor or anchor in [re.sub("[`.]", "", heading.lower().replace(" ", "-")) for heading in headings]
