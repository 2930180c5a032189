import csv
import itertools
from pathlib import Path

import pyarrow.parquet
import pypdf
import pytest
from python_calamine import CalamineWorkbook

from cavwatch.storing.stores import open_store
from config.common.records import Event
from daq.store import runs
from tests.support.rigs import DATA, DREDGE, HEALTHY, OVER, START, changed, jet_text, log_text, write

NASTY = '=1+1 <script>alert(1)</script> <b>$x_$ & "Я"'


@pytest.fixture
def imported(cli):
    rows = [HEALTHY] * 80 + [changed(HEALTHY, suction="")] * 5 + [OVER] * 80
    cli("import", write("rig.toml", jet_text()), write("log.csv", log_text(rows)), "--title", NASTY)


def pdf_text(path):
    return " ".join(" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages)


@pytest.mark.also_windows
def test_the_dredgers_table_and_its_report(cli):
    cli("import", *DREDGE, "--points")
    points = cli("export", "--what", "points", "--units", "si").rows
    states = {state: [int(p["point"]) for p in points if p["state"] == state] for state in ("alarm", "warning")}
    assert (len(points), states) == (21, {"alarm": [1, 2, 3, 4, 8, 9, 10, 11, 16, 17, 18], "warning": [12]})
    assert [1 - float(points[row - 1]["margin"]) for row in (4, 5, 10, 12)] == pytest.approx(
        [0.987, 0.747, 1.065, 0.921], abs=6e-4
    )
    cli("report", "--output", "report.pdf")
    assert all(part in pdf_text("report.pdf") for part in ("Dredger jet pump", "Measured limit", "cavwatch 0."))
    limits = sorted(limit["u"] for limit in cli("result", "--json").json["limits"])
    assert limits == pytest.approx([1.31, 1.48, 1.61], rel=0.07)  # as the paper measured them


def test_a_table_of_points_comes_back_from_its_export(cli):
    cli("import", *DREDGE, "--points")
    cli("export", "--what", "points", "--output", "points.csv")
    cli("import", DREDGE[0], "points.csv", "--points")
    margins = [float(row["margin"]) for row in cli("export", "--run", "all", "--what", "points").rows]
    assert margins[21:] == pytest.approx(margins[:21])


def test_the_exports(cli, imported):
    rows = cli("export", "--units", "si").rows
    assert list(rows[0])[:3] == ["run", "time", "motive_pressure [Pa abs]"]
    assert (rows[1]["time"], rows[1]["temperature [K]"], rows[1]["suction_flow [m^3/s]"]) == (
        "2024-03-15T09:30:00.100000+00:00",
        "283.15",
        "0.0012117",
    )
    assert (rows[80]["suction_pressure [Pa abs]"], rows[80]["margin"]) == ("", "")
    assert cli("export").rows[0]["temperature [C]"] == "10"
    cli("export", "--output", "scans.parquet")
    assert pyarrow.parquet.read_table("scans.parquet")["margin"].null_count == 5
    assert "--force" in cli("export", "--output", "scans.parquet", status=2).err
    assert ".xlsx" in cli("export", "--output", "scans.doc", status=2).err
    assert not list(Path().glob("*.doc"))


def test_exports_for_a_spreadsheet(cli, imported):
    header, first, *_ = cli("export", "--decimal-comma").out.splitlines()
    row = dict(zip(header.split(";"), first.split(";"), strict=True))
    assert (row["suction_flow [m3/s]"], row["time"]) == ("0,0012117", "2024-03-15T09:30:00.000000+00:00")
    cli("export", "--decimal-comma", "--output", "comma.csv")
    cli("import", "rig.toml", "comma.csv")
    assert [row["margin"] for row in cli("export").rows] == [row["margin"] for row in cli("export", "--run", 1).rows]
    cli("export", "--output", "scans.xlsx")
    header, _, second, *_ = CalamineWorkbook.from_path("scans.xlsx").get_sheet_by_index(0).to_python()
    assert (header[1], header[-1], second[1]) == ("time", "local time", "2024-03-15T09:30:00.100000+00:00")
    assert second[-1].isoformat(" ", "milliseconds") == "2024-03-15 09:30:00.100"


def test_users_text_stays_text(cli, imported):
    with open_store(None) as opened, opened.writing() as connection:
        runs.add_events(connection, runs.find_run(connection, 1), [Event(START, "blind", "acknowledged", "low", NASTY)])
    assert cli("export", "--what", "alarms").rows[0]["message"] == f"'{NASTY}"
    cli("export", "--what", "alarms", "--output", "alarms.xlsx")
    assert CalamineWorkbook.from_path("alarms.xlsx").get_sheet_by_index(0).to_python()[1][5] == NASTY
    for name in ("report.html", "report.pdf"):
        cli("report", "--output", name)
    page = Path("report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert not any(part in page for part in ("<script", "<b>$", "http:", "https:"))
    assert NASTY in pdf_text("report.pdf")
    assert "0.5 s Suction pressure missing" in pdf_text("report.pdf")


def test_an_import_is_whole_or_absent(cli, db):
    write("good.csv", log_text([HEALTHY] * 10))
    write("bad.csv", log_text([HEALTHY] * 20_000) + "2020-01-01T00:00:00Z,1,2,3,4,5,6\n")
    assert "bad.csv, line 20002" in cli("import", write("rig.toml", jet_text()), "good.csv", "bad.csv", status=2).err
    assert cli("runs", "--json").json == []


def test_importing_twice_is_noticed(cli, imported):
    assert "already, as run 1" in cli("import", "rig.toml", "log.csv", status=2).err
    assert "Run 2" in cli("import", "rig.toml", "log.csv", "--again").err


def test_reprocess_corrects_a_zero_and_a_diameter(cli, imported):
    before = cli("export").out
    text = (
        jet_text().replace("18 mm", "20 mm").replace("suction_pressure = {", 'suction_pressure = { zero = "-2717 Pa",')
    )
    cli("reprocess", write("fixed.toml", text))
    assert cli("export").rows[0]["suction_pressure [Pa abs]"] == "130000"
    assert float(cli("export").rows[-1]["margin"]) > 0.2
    assert cli("export", "--run", "1").out == before
    assert "no readings of" in cli("reprocess", write("more.toml", text + "noise = {}"), status=2).err


def test_sangers_points_raise_nothing_in_any_order(cli):
    header, *rows = (DATA / "sanger-jet.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    orders = itertools.islice(itertools.permutations(rows), 0, None, 103)
    tables = [write(f"{number}.csv", header + "".join(order)) for number, order in enumerate(orders)]
    cli("import", DATA / "sanger-jet.toml", *tables, "--points")
    assert len(cli("export", "--run", "all", "--what", "points").rows) == 6 * len(tables)
    assert cli("export", "--run", "all", "--what", "alarms").rows == []
    assert cli("calibrate", "--json").json["factor"] is None


def test_calibrate_writes_the_factor_and_keeps_the_comments(cli):
    choked = changed(HEALTHY, suction_flow=0.8 * 1.0112 * HEALTHY[3], discharge=240_000)
    rig = write("rig.toml", "# mine\n" + jet_text())
    cli(
        "import",
        rig,
        write("free.csv", log_text([HEALTHY] * 100)),
        write("log.csv", log_text([HEALTHY] * 100 + [choked] * 100)),
    )
    assert "only a lower bound" in cli("calibrate", "--run", "1", "--write", rig, status=1).out
    assert (
        "reprocess"
        in cli("calibrate", "--write", write("other.toml", jet_text().replace("18 mm", "19 mm")), status=2).err
    )
    factor = cli("calibrate", "--json", "--write", rig).json["factor"]
    assert factor == pytest.approx(0.8, rel=3e-3)
    written = f"# mine\n{jet_text()}\n[cavitation]\nfactor = {round(factor, 3)}\n"
    assert Path(rig).read_text(encoding="utf-8") == written


def test_runs_of_different_rigs_share_an_export_and_a_report(cli, imported):
    cli("import", *DREDGE, "--points")
    cli("export", "--run", "all", "--output", "all.csv")
    with Path("all.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.DictReader(file))[-1]["motive_flow [m3/s]"] == "0.0262"
    cli("report", "--run", "1", "--run", "2", "--output", "both.pdf")
    assert all(part in pdf_text("both.pdf") for part in ("rig.toml, Dredger jet pump", "Measured limit"))


def test_reprocess_recovers_readings_that_the_old_rig_file_rejected(cli):
    rig = """[channels]
    loop = { signal = "4-20 mA", range = ["0 m", "8 m"], scale = 1 }
    code = { invalid = [7] }
    gauge = { unit = "kPa", reference = "gauge" }
    barometer = { unit = "kPa" }
    """
    cli(
        "import", write("rig.toml", rig), write("log.csv", log_text([(12_000, 7, 50, "")], "loop,code,gauge,barometer"))
    )
    for wrong, right in (("scale = 1", "scale = 0.001"), ("[7]", "[9]"), ('{ unit = "kPa" }', '{ value = "99 kPa" }')):
        rig = rig.replace(wrong, right)
    cli("reprocess", write("rig.toml", rig))
    rows = cli("export", "--run", "all", "--units", "si").rows
    assert [list(row.values())[2:5] for row in rows] == [["", "", ""], ["4", "7", "149000"]]
