"""The set-up pages without a browser: the draft, its forms, the search for a register, and who may use them."""

import json
import random
import threading
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.calculators.forms import FORMS
from analysis.pumps import KINDS
from analysis.pumps.jet.limit_models import MODELS
from cavwatch.commissioning.bench import RigBench
from cavwatch.commissioning.registers import RegisterSearch
from cavwatch.rigs import example
from cavwatch.storing.jobs import StoreJobs
from config.common.errors import InputError
from config.schema.asking import questions_of
from config.schema.channel import Channel
from config.schema.guarantee import Guarantee
from config.schema.register_types import ORDERS
from config.schema.settings import Cavitation, General, Import, Liquid
from config.schema.wiring import Bus, Device, Output
from daq.polling.clock import Clock
from daq.polling.transaction import Line
from daq.protocols import registers
from daq.store.address import parse_address
from dashboard.app import create_app
from dashboard.setup import matching
from dashboard.setup.draft import FileDraft
from dashboard.setup.importing import Importer
from dashboard.setup.values import to_field, to_toml
from dashboard.setup.wizard import Wizard
from dashboard.web.feed import Feed
from dashboard.web.jobs import Candidate, Registers
from dashboard.web.services import Services
from tests.support.rigs import HEALTHY, jet_text, log_text, rig_of, write
from tests.support.setting_up import UNKNOWN, unknown_stand

TABLES = (Channel, Guarantee, Cavitation, General, Import, Liquid, Bus, Device, Output)


def services_for(is_recording=False):
    feed = Feed(print)
    rig = str(Path("rig.toml").absolute())
    feed.take(
        {"type": "stage", "rig": rig, "is_recording": is_recording, "can_stop": True, "practice": None, "problem": ""}
    )
    return Services(parse_address(None), feed, "0", StoreJobs("cavwatch.db"), RigBench(feed))


def opened(desk):
    desk.enter({})
    desk.laid_out()
    return desk


@pytest.mark.parametrize("table", [*TABLES, *(kind.settings_model for kind in KINDS.values())])
def test_a_field_shows_the_default_that_the_schema_has(table):
    questions = questions_of(table)
    needed = {key: to_toml(q, q.example or next(iter(q.choices), "a")) for key, q in questions.items() if q.is_needed}
    needed |= {name: "a" for name, f in table.model_fields.items() if f.is_required() and name not in needed}
    plain = table.model_validate(needed).model_dump()
    for key, question in questions.items():
        if question.has_default:
            assert table.model_validate(needed | {key: to_toml(question, question.example)}).model_dump() == plain


def test_the_calculator_offers_every_model():
    assert {*next(wanted for wanted in FORMS["limit"].inputs if wanted.name == "model").choices} == {*MODELS}


@pytest.mark.parametrize("kind", ["central_jet", "annular_jet", "orifice_jet", "centrifugal", "line", "none"])
def test_entering_what_the_forms_show_changes_no_value(kind):
    write("rig.toml", text := example(kind).text)
    wizard = opened(Wizard(services_for(is_recording=True)))
    for number in range(len(wizard.steps)):
        wizard.do("go", number)
        for name in wizard.draft.table("channels") if number == 1 else [None]:
            wizard.do("open_reading", name)
            wizard.laid_out()
            for key, field in wizard.form.fields.items():
                if len(field.path) > 1:
                    wizard.form.enter(key, field.shown)
    wizard.services.close()
    assert tomllib.loads(wizard.draft.text) == tomllib.loads(text)


@given(
    st.sampled_from([(t, key) for t in (Channel, Cavitation, Liquid) for key in questions_of(t)]), st.text(max_size=30)
)
def test_whatever_is_typed_stays_the_value_of_its_key(asked, text):
    table, key = asked
    write("rig.toml", jet_text())
    path = ("channels", "suction_flow", key) if table is Channel else (table.__name__.lower(), key)
    draft, question = FileDraft(Path("rig.toml")), questions_of(table)[key]
    draft.change({path: (value := to_toml(question, text))})
    assert draft.value(*path) == value
    assert draft.checked.model or draft.checked.problems
    assert to_toml(question, to_field(question, value)) == value or question.shape in ("pair", "rows")
    draft.change({path: FileDraft(Path("rig.toml")).value(*path)})
    assert tomllib.loads(draft.text) == tomllib.loads(jet_text())


def test_saving_keeps_the_encoding_and_the_version_before():
    path = Path("rig.toml")
    path.write_bytes(before := ("# Стенд\n" + jet_text()).replace("\n", "\r\n").encode("cp1251"))
    draft = FileDraft(path)
    draft.change({("pump", "chamber_diameter"): "5 mm"})
    with pytest.raises(InputError, match="fills its chamber"):
        draft.save(draft.digest)
    assert path.read_bytes() == before
    draft.change({("pump", "chamber_diameter"): "20 mm"})
    draft.save(draft.digest)
    assert (path.read_bytes(), Path("rig.toml.bak").read_bytes()) == (before.replace(b"18 mm", b"20 mm"), before)


@pytest.mark.parametrize(("edit", "says"), [("[rig]\nname = 'B'\n", "has just changed"), ("[rig\n", "not valid TOML")])
def test_an_edit_made_meanwhile_is_not_overwritten(edit, says):
    draft = FileDraft(Path(write("rig.toml", jet_text())))
    draft.change({("pump", "chamber_diameter"): "20 mm"})
    shown = draft.digest
    write("rig.toml", edit + jet_text())
    with pytest.raises(InputError, match=says):
        draft.save(shown)
    assert Path("rig.toml").read_text(encoding="utf-8") == edit + jet_text()


def test_no_url_and_no_key_without_a_field_is_taken():
    write("rig.toml", text := example("central_jet").text)
    wizard = opened(Wizard(services_for()))
    wizard.do("go", 1)
    wizard.do("show_line", "line")
    wizard.laid_out()
    wizard.form.enter(json.dumps(["report", "logo"]), "../secret.png")
    wizard.form.enter(json.dumps(["buses", "line", "port"]), "SPY://COM1?file=x")
    assert wizard.draft.text == text
    with pytest.raises(InputError, match="is a URL"):
        wizard.form.refuse_if_wrong()


def test_no_port_is_opened_while_recording():
    bench, rig = services_for(is_recording=True).bench, rig_of(UNKNOWN)
    for job in (
        lambda: bench.find("COM1", {}),
        lambda: bench.registers(rig.buses, rig.devices, 0, False),
        lambda: bench.test_relay(rig, "lamp"),
    ):
        with pytest.raises(InputError, match="The recorder has the ports"):
            job()
    assert "bench" not in [thread.name for thread in threading.enumerate()]


@pytest.mark.parametrize("name", ["../out.toml", "/tmp/out", "a\\b", "rig.toml", "other.toml", ".hidden"])
def test_a_mapping_is_written_only_as_a_new_rig_file_of_the_folder(name):
    write("other.toml", "mine = 1")
    importer = Importer(services_for())
    importer.receive(lambda folder: Path(write(folder / "log.csv", log_text([HEALTHY] * 3))))
    importer.draft.change({(table,): keys for table, keys in tomllib.loads(jet_text()).items()})
    importer.choices["file"] = name
    with pytest.raises(InputError, match="name"):
        importer.do("import")
    assert [path.name for path in Path().iterdir()] == ["other.toml"]
    importer.choices["file"] = "mine"
    importer.do("import")
    assert Path("mine.toml").exists()


@pytest.mark.parametrize(("address", "headers"), [("192.0.2.7", {}), ("127.0.0.1", {"X-Forwarded-For": "192.0.2.7"})])
def test_the_token_does_not_open_the_set_up_to_another_pc(address, headers):
    client = create_app(services_for(), "0.0.0.0", 8050, "secret").test_client()
    keys = {"headers": {"Authorization": "Bearer secret", **headers}, "environ_base": {"REMOTE_ADDR": address}}
    assert client.get("/calculators", **keys).status_code == 200
    assert {client.get(path, **keys).status_code for path in ("/setup", "/import", "/reprocess")} == {403}
    assert {client.post(path, json={}, **keys).status_code for path in ("/import/log", "/delete/1")} == {403}
    callbacks = client.get("/_dash-dependencies", **keys).json
    [route] = [callback for callback in callbacks if "page.children" in callback["output"]]
    outputs = [output.split(".") for output in route["output"].strip(".").split("...")]
    route["outputs"] = [{"id": name, "property": key} for name, key in outputs]
    route["inputs"][0]["value"] = "/setup"
    assert "only on the PC" in client.post("/_dash-update-component", json=route, **keys).text
    ours = [callback for callback in callbacks if "desk-" in callback["output"]]
    assert len(ours) == 2
    for callback in ours:
        ids = [output.rpartition(".") for output in callback["output"].strip(".").split("...")]
        body = {part: [[] if "{" in item["id"] else item for item in callback[part]] for part in ("inputs", "state")}
        body["outputs"] = [[] if "{" in name else {"id": name, "property": key} for name, _, key in ids]
        assert client.post("/_dash-update-component", json=callback | body, **keys).status_code == 403


@pytest.mark.parametrize("seed", range(30))
def test_the_likeliest_register_is_the_right_one(seed):
    """Among eight floats in a row, each of which also gives a number when it is read one register off."""
    pick = random.Random(seed)
    order, numbers = pick.choice(ORDERS), pick.sample(range(20, 900, 60), 8)
    numbers = [number * pick.uniform(1, 1.01) for number in numbers]
    data = b"".join(registers.pack(number, "float32", order) for number in numbers)
    values = {
        Candidate("d", "holding", at, "float32", other): registers.unpack(data[2 * at : 2 * at + 4], "float32", other)
        for at in range(15)
        for other in ORDERS
    }
    seen, display = Registers(values), matching.Display.of(f"{numbers[3]:.1f}")
    best = min(matching.matches(seen, display), key=lambda match: matching.rank(match, seen, display))
    assert best == (Candidate("d", "holding", 6, "float32", order), 1)


def test_registers_are_found_in_an_instrument_that_keeps_silent_about_gaps(cleanup):
    stand = cleanup(unknown_stand("silent-unmapped"))
    rig = rig_of(stand.rig_text().replace("baud =", 'timeout = "50 ms", baud ='))
    line = Line(rig.buses["line"], Clock())
    search = RegisterSearch({"b": line}, {"b": rig.devices["b"]}, 5)
    wanted = Candidate("b", "holding", 7, "float32", "CDAB")
    for _ in range(20):
        if wanted not in search.seen().values:
            search.step(further=False)
    line.close()
    assert search.seen().values[wanted] == pytest.approx(5.58675)


def test_a_slip_of_the_pumps_kind_loses_nothing():
    write("rig.toml", text := example("centrifugal").text + '[guarantee]\nflow = "7 l/s"  # as sold\nhead = "32 m"\n')
    wizard = opened(Wizard(services_for()))
    for kind in ("central_jet", "none", "centrifugal"):
        wizard.form.enter(json.dumps(["kind"]), kind)
        assert bool(wizard.draft.table("guarantee")) == (kind == "centrifugal")
    assert wizard.draft.text == text


def test_half_a_float_is_not_taken_for_the_whole():
    whole, half = (Candidate("d", "holding", at, "float32", order) for at, order in ((7, "CDAB"), (8, "ABCD")))
    for values, typed, right in (
        ({whole: 3.2141, half: 3.203125}, "3.20", whole),
        ({whole: 2.507, half: 2.5}, "2.50", half),
    ):
        seen, display = Registers(values, {half}), matching.Display.of(typed)
        assert min(matching.matches(seen, display), key=lambda m: matching.rank(m, seen, display)).place == right
