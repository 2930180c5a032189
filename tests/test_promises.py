"""What a release accepted is still accepted, and what it stored still opens."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import cavwatch
from analysis.alarms.rules import rules_of
from cavwatch.live import views
from config.common.errors import InputError
from config.units.quantities import DERIVED, RESERVED
from tests.dashboard.test_api import client_of
from tests.support.rigs import (
    DATA,
    HEALTHY,
    IDLE,
    NEAR,
    OVER,
    SI_CHANNELS,
    events_of,
    jet_text,
    log_text,
    model_of,
    rig_of,
    values_of,
    write,
)

JET_NAMES = "motive_pressure,suction_pressure,discharge_pressure,motive_flow,suction_flow,temperature"
CENTRIFUGAL = """
[pump]
type = "centrifugal"
rated_speed = "2900 rpm"
[channels]
suction_pressure = { unit = "Pa", reference = "absolute" }
discharge_pressure = { unit = "Pa", reference = "absolute" }
discharge_flow = { unit = "m3/s" }
temperature = { value = "20 C" }
electrical_power = { unit = "W" }
"""


def import_with(cli, name, *more):
    """A jet pump's two points, and a channel of that name which reads 7."""
    rig = write("rig.toml", jet_text(channels=f'{SI_CHANNELS}"{name}" = {{}}'))
    cli(
        "import", rig, write("log.csv", log_text([(*HEALTHY, 7), (*NEAR, 7)], f"{JET_NAMES},{name}")), "--points", *more
    )


def opens_everywhere(cli):
    """Its second point is NEAR, which has a margin of 8 %."""
    assert float(cli("export", "--what", "points").rows[1]["margin"]) == pytest.approx(0.08, abs=0.001)
    assert cavwatch.load().scans["margin"][1] == pytest.approx(0.08, abs=0.001)
    assert cli("result", "--json").json["runs"] == [1]
    cli("report", "--output", "report.html")
    assert "8.0" in Path("report.html").read_text(encoding="utf-8")
    client = client_of()
    [route] = [callback for callback in client.get("/_dash-dependencies").json if "page.children" in callback["output"]]
    outputs = [output.split(".") for output in route["output"].strip(".").split("...")]
    route["outputs"] = [{"id": name, "property": key} for name, key in outputs]
    route["inputs"][0]["value"] = "/runs/1"
    page = client.post("/_dash-update-component", json=route).text
    assert "Run 1: " in page
    assert "Cavitation margin" in page


def test_a_run_of_the_first_release_with_odd_units_and_names_opens_and_is_reprocessed(cli):
    Path("cavwatch.db").write_bytes(gzip.decompress((DATA / "stores" / "0001-odd.db.gz").read_bytes()))
    assert cli("export").out == (DATA / "stores" / "0001-odd-scans.csv").read_text(encoding="utf-8")
    opens_everywhere(cli)
    with closing(sqlite3.connect("cavwatch.db")) as store:
        [(source,)] = store.execute("SELECT rig_file FROM runs")
    cli("reprocess", write("odd.toml", json.loads(source)["text"]))
    then, now = (
        {(row["time"], row["alarm"]) for row in cli("export", "--what", "alarms", "--run", n).rows} for n in "12"
    )
    assert now == then
    assert "limit:energy" in {alarm for _, alarm in now}


@pytest.mark.parametrize(
    "refused_today",
    [
        'spare = { value = 1, low = 2, high = 1, reference = "gauge" }\nrun = { value = 1 }',
        '[outputs.horn]\ndevice = "gone"\ncoil = 0\nalarms = ["gone"]\n[import]\nencoding = "of another PC"',
    ],
)
def test_a_stored_run_opens_whatever_the_checks_think_of_its_rig_file(cli, refused_today):
    cli("import", write("rig.toml", jet_text()), write("log.csv", log_text([HEALTHY, NEAR])), "--points")
    text = jet_text() + refused_today
    with pytest.raises(InputError):
        rig_of(text)
    with closing(sqlite3.connect("cavwatch.db")) as store, store:
        store.execute("UPDATE runs SET rig_file = json_set(rig_file, '$.text', ?)", [text])
    opens_everywhere(cli)
    cli("reprocess", "rig.toml")


@pytest.mark.parametrize(
    ("keys", "under", "over"),
    [
        ('unit = "kWh", high = "9000 Wh"', 8.9, 9.1),
        ('unit = "kJ", high = "1 Wh"', 3.59, 3.61),
        ('unit = "mS", high = "0.5 S"', 499, 501),
        ('unit = "week", high = "14 day"', 1.9, 2.1),
        ('unit = "degRe", high = "100 C"', 79, 81),
        ('unit = "barye", reference = "absolute", high = "1 kPa"', 9_990, 10_010),
    ],
)
def test_a_limit_in_a_related_unit_holds_as_in_the_first_release(keys, under, over):
    def alarms(reading):
        return [alarm for _, alarm, _ in events_of(f"[channels]\nx = {{ {keys} }}", [reading] * 50)]

    assert (alarms(under), alarms(over)) == ([], ["limit:x"])


def test_a_limit_in_a_unit_of_another_kind_is_still_refused():
    with pytest.raises(InputError, match="is not the channel's unit"):
        rig_of('[channels]\nx = { unit = "kWh", high = "9 kW" }')


def test_the_reserved_names_are_those_of_the_first_release():
    assert len(RESERVED) == 15
    for name in DERIVED.keys() - RESERVED:
        assert not model_of(jet_text() + f"{name} = {{}}").columns[name].derived


@pytest.mark.parametrize("name", ["alarm_u", "alarm_u_limit", "alarm_margin"])
def test_a_channel_keeps_a_name_that_we_added_later_and_the_alarms_go_by_ours(name):
    rows = [IDLE] * 30 + [HEALTHY] * 30 + [OVER] * 30 + [IDLE] * 50
    text, with_channel = jet_text() + f"{name} = {{}}", [(*row, -7) for row in rows]
    plain, taken = values_of(jet_text(), *rows), values_of(text, *with_channel)
    assert set(taken.pop(name)) == {-7}
    taken[name] = taken.pop(f"cavwatch.{name}")
    assert {key: pytest.approx(values, nan_ok=True) for key, values in plain.items()} == taken
    assert events_of(text, with_channel) == events_of(jet_text(), rows)
    assert "cavitation" in [alarm for _, alarm, _ in events_of(text, with_channel)]
    model, usual = model_of(text), model_of(jet_text())
    assert model.columns[f"cavwatch.{name}"].label == usual.columns[name].label
    assert {rule.name for rule in rules_of(model) if rule.needs_pump} == {
        rule.name for rule in rules_of(usual) if rule.needs_pump
    }
    assert f"cavwatch.{name}" in map(model.for_alarms, views.trended(model))


def test_so_does_a_centrifugal_pump_s_and_one_that_was_always_hidden_gets_a_note():
    text = CENTRIFUGAL + "overall_efficiency = {}"
    values = values_of(text, (100_000, 300_000, 0.01, 4000, 7))
    assert (values["overall_efficiency"], values["cavwatch.overall_efficiency"]) == (7, pytest.approx(0.5))
    pump = model_of(text).pump
    assert "cavwatch.overall_efficiency" in {*pump.view.figures} & {*pump.point_names}
    assert any("[channels.rated_head]" in note for note in model_of(CENTRIFUGAL + "rated_head = {}").notes())


def test_the_store_and_the_exports_keep_the_channel_apart_from_ours(cli):
    import_with(cli, "alarm_margin")
    opens_everywhere(cli)
    cli("import", write("plain.toml", jet_text()), write("plain.csv", log_text([NEAR])), "--points")
    assert "cavwatch.alarm_margin" not in cli("export", "--run", 2).rows[0]
    rows = cli("export", "--run", "all").rows
    assert [row["alarm_margin"] for row in rows] == ["7", "7", ""]
    assert [row["cavwatch.alarm_margin"] for row in rows] == [row["margin"] for row in rows]


@pytest.mark.parametrize(
    ("name", "theirs", "ours"),
    [
        *(
            (name, f"channel.{name}", name)
            for name in ("state", "point", "start", "end", "scans", "choked", "excluded", "origin")
        ),
        ("in_doubt", "in_doubt", "cavwatch.in_doubt"),
    ],
)
def test_no_two_columns_of_the_points_share_a_name(cli, name, theirs, ours):
    import_with(cli, name)
    export = cli("export", "--what", "points")
    headers = export.out.partition("\n")[0].split(",")
    assert len(set(headers)) == len(headers)
    assert f"{theirs}.spread" in headers
    for row in (export.rows[0], cavwatch.load().points.iloc[0]):
        assert (float(row[theirs]), row[ours] in (7, "7")) == (7, False)
    cli("import", "rig.toml", write("points.csv", export.out), "--points")
    assert [row[name] for row in cli("export").rows] == ["7", "7"]


def test_a_header_that_its_unit_tells_from_ours_stays_as_it_was_released(cli):
    write("rig.toml", '[channels]\nstart = { unit = "s" }')
    cli("import", "rig.toml", write("log.csv", "start\n7\n8\n"), "--points")
    assert [row["start [s]"] for row in cli("export", "--what", "points").rows] == ["7", "8"]


def test_nor_do_two_of_a_workbook(cli):
    write("rig.toml", '[import]\ntime = "time"\n[channels]\n"local time" = {}')
    cli("import", "rig.toml", write("log.csv", log_text([(7,), (7,)], "local time")))
    cli("export", "--output", "scans.xlsx")
    headers = CalamineWorkbook.from_path("scans.xlsx").get_sheet_by_index(0).to_python()[0]
    assert headers == ["run", "time", "local time", "cavwatch.local time"]
