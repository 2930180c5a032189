"""The set-up pages without a browser: the draft, its forms, the search for a register, and who may use them."""

import json
import random
import threading
import tomllib
from pathlib import Path

import pytest
from dash import html
from hypothesis import given
from hypothesis import strategies as st

from analysis.calculators.forms import FORMS
from analysis.pumps import KINDS
from analysis.pumps.jet.limit_models import MODELS
from analysis.rigs import load_rig
from cavwatch.commissioning.bench import RigBench
from cavwatch.commissioning.registers import RegisterSearch
from cavwatch.rigs import example
from cavwatch.storing.jobs import StoreJobs
from config.common.errors import InputError
from config.rig import RigSource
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
from dashboard.setup.open_editors import OpenEditors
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


class Tab:
    """Does what a browser's does, but takes a new layout only when it is told to."""

    def __init__(self, editor):
        self.editor = editor
        editor.enter({})
        self.refresh()

    def refresh(self):
        self._layout = html.Div(self.editor.laid_out())
        self._has = self.editor.tab(str(id(self)))
        return self

    def tickets(self, label):
        buttons = [part for part in self._layout._traverse() if isinstance(part, html.Button)]
        return [getattr(one, "data-ticket") for one in buttons if getattr(one, "aria-label", one.children) == label]

    def press(self, label, index=0):
        self.editor.take(self._has, {}, self.tickets(label)[index])
        return self.refresh()

    def type_in(self, path, text):
        self.editor.take(self._has, {json.dumps(path): text})
        return self.refresh()


def with_log(name="log.csv"):
    importer = Importer(services_for())
    importer.receive(lambda folder: Path(write(folder / name, log_text([HEALTHY] * 3))))
    return importer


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
    tab = Tab(wizard := Wizard(services_for(is_recording=True)))
    entered = set()

    def enter_all():
        for name, field in wizard.form.fields.items():
            if len(field.path) > 1:
                wizard.form.enter(name, field.shown)
                entered.add(field.path[:2])

    for step in ("Pump", "Limits and relays", "Instruments"):
        tab.press(step)
        enter_all()
    for index in range(len(tab.tickets("Change"))):
        tab.press("Instruments").press("Change", index)
        enter_all()
    wizard.services.close()
    assert entered >= {("channels", name) for name in tomllib.loads(text)["channels"]}
    assert tomllib.loads(wizard.draft.text) == tomllib.loads(text)


def flattened(table, *path):
    for key, value in table.items():
        yield from flattened(value, *path, key) if isinstance(value, dict) else [((*path, key), value)]


@given(
    st.sampled_from([(t, key) for t in (Channel, Cavitation, Liquid) for key in questions_of(t)]), st.text(max_size=30)
)
def test_whatever_is_typed_stays_the_value_of_its_key(asked, text):
    table, key = asked
    write("rig.toml", jet_text())
    path = ("channels", "suction_flow", key) if table is Channel else (table.__name__.lower(), key)
    draft, question = FileDraft(Path("rig.toml")), questions_of(table)[key]
    assert draft.loaded.model
    draft.change({path: (value := to_toml(question, text))})
    assert draft.value(*path) == value
    others = {place: found for place, found in flattened(tomllib.loads(jet_text())) if place != path}
    assert dict(flattened(tomllib.loads(draft.text))) == (others if value is None else others | {path: value})
    try:
        load_rig(RigSource("rig.toml", draft.text), Path())
    except InputError as error:
        assert (draft.loaded.model, draft.loaded.problems) == (None, error.problems)
    else:
        assert draft.loaded.model.rig.source.text == draft.text
    assert to_toml(question, to_field(question, value)) == value or question.shape in ("pair", "rows")
    draft.change({path: FileDraft(Path("rig.toml")).value(*path)})
    assert tomllib.loads(draft.text) == tomllib.loads(jet_text())


@pytest.mark.parametrize(
    ("step", "path", "text"),
    [
        ("Pump", ("pump", "nozzle_diameter"), "chamber_diameter"),
        ("Pump", ("pump", "chamber_diameter"), "18 bar"),
        ("Pump", ("liquid", "density"), "add water"),
        ("Limits and relays", ("rig", "scan_rate"), "often"),
        ("Limits and relays", ("channels", "suction_flow", "high"), "3 bar"),
    ],
)
def test_a_mistake_is_shown_at_its_own_field_alone(step, path, text):
    write("rig.toml", example("central_jet").text)
    wizard = Wizard(services_for())
    Tab(wizard).press(step).type_in(path, text)
    assert list(wizard.mistakes()) == [json.dumps(path)]


def test_what_is_not_filled_in_yet_is_no_mistake_until_the_user_goes_on():
    tab = Tab(wizard := Wizard(services_for()))
    assert not wizard.mistakes()
    tab.press("Next: instruments")
    assert json.dumps(["pump", "chamber_diameter"]) in wizard.mistakes()


@pytest.mark.parametrize(("name", "says"), [("a/b", "cannot be a name"), ("margin", "that we compute"), ("oil", "")])
def test_another_reading_needs_a_name_of_its_own(name, says):
    write("rig.toml", example("central_jet").text)
    tab = Tab(wizard := Wizard(services_for(is_recording=True)))
    tab.press("Instruments").type_in(["other"], name).press("Add it")
    assert says in wizard.notice.text if says else wizard.notice is None
    assert bool(tab.tickets("Done")) == (not says)


def test_a_click_in_a_replaced_layout_does_what_was_seen_or_nothing():
    write("rig.toml", example("central_jet").text)
    tab = Tab(wizard := Wizard(services_for())).press("Limits and relays")
    for _ in range(3):
        tab.press("Add a relay")
    late, later = Tab(wizard), Tab(wizard)
    tab.press("Remove", 0)
    late.press("Remove", 1)  # which is the first by now
    assert list(wizard.draft.table("outputs")) == ["relay3"]
    later.press("Remove", 0)
    assert list(wizard.draft.table("outputs")) == ["relay3"]
    assert "that click did nothing" in wizard.notice.text


def test_a_second_click_goes_no_step_further_and_points_at_no_other_reading():
    write("rig.toml", example("central_jet").text)
    wizard, importer = Wizard(services_for()), with_log()
    for editor, label in ((wizard, "Next: instruments"), (importer, "Column 1")):
        for tab in (Tab(editor), Tab(editor)):
            tab.press(label)
        assert "that click did nothing" in editor.notice.text
    assert Tab(wizard).tickets("Next: check")
    assert importer.draft.value("import", "time") and not importer.draft.table("channels")
    importer.close()


def test_a_confirmation_is_for_its_own_question_and_for_once():
    write("rig.toml", example("central_jet").text)
    tab = Tab(wizard := Wizard(services_for()))
    tab.type_in(["rig", "name"], "A").press("Start").press("Drop my changes")
    [drop] = tab.tickets("Drop them")
    tab.press("Cancel")
    wizard.take(wizard.tab("another"), {}, drop)
    assert wizard.draft.value("rig", "name") == "A"
    tab.refresh().press("Drop my changes").press("Drop them")
    assert not wizard.draft.is_changed


def test_a_text_for_a_field_that_another_tab_has_left_is_named():
    write("rig.toml", text := example("central_jet").text)
    wizard = Wizard(services_for())
    typing, other = Tab(wizard), Tab(wizard)
    other.press("Limits and relays")
    typing.type_in(["pump", "chamber_diameter"], "21 mm")
    assert wizard.draft.text == text
    assert '"21 mm" was not taken for “' in wizard.notice.text


def test_what_is_guessed_of_a_log_is_shown_at_its_field_until_it_is_corrected():
    importer = Importer(services_for())
    rows = "".join(f"15.03.2024 09:30:0{second};5,5;{second}\n" for second in range(5))
    importer.receive(lambda folder: Path(write(folder / "log.csv", f"Stand 2\nZeit;P1;N\n{rows}")))

    def guessed():
        questions = {field.path[-1]: field.question for field in importer.form.fields.values()}
        return {key: question.example for key, question in questions.items() if "is a guess" in question.hint}

    tab = Tab(importer)
    layout = {"header_row": "2", "units_row": "none", "rows": "3-", "separator": "semicolon"}
    assert guessed().items() >= (layout | {"decimal": "comma", "date_order": "day, month, year"}).items()
    tab.type_in(["import", "decimal"], ",").press("Column 3")
    assert guessed().items() >= layout.items() and not guessed().keys() & {"decimal", "date_order"}
    importer.close()


def test_in_a_log_of_tags_a_reading_is_pointed_at_by_its_tag():
    importer = Importer(services_for())
    rows = "".join(f"09:30:0{second},{tag},5.5\n" for second in range(4) for tag in ("PT-1", "PT-2"))
    importer.receive(lambda folder: Path(write(folder / "log.csv", f"Time,Tag,Value\n{rows}")))
    tab = Tab(importer).type_in(["is_long"], ["yes"]).press("Column 1").press("Column 2").press("Column 3")
    assert importer.draft.table("import") == {"time": "Time", "name_column": "Tag", "value_column": "Value"}
    tab.press("Tag")
    assert "Click the tag itself" in importer.notice.text
    tab.press("PT-2").press("Something else").press("PT-1")
    assert importer.draft.table("channels") == {"motive_pressure": {"column": "PT-2"}, "PT_1": {"column": "PT-1"}}
    importer.close()


def test_the_file_is_read_only_when_it_was_touched(monkeypatch):
    write("rig.toml", text := example("central_jet").text)
    wizard = Tab(Wizard(services_for())).editor
    with monkeypatch.context() as patch:
        patch.setattr("dashboard.setup.draft.read_source", lambda path: pytest.fail("It was read again."))
        wizard.follow()
    write("rig.toml", f"# by hand\n{text}")
    wizard.follow()
    assert wizard.draft.text.startswith("# by hand")


def test_the_draft_that_was_not_shown_for_longest_goes_with_its_log(monkeypatch):
    (uploads := Path("uploads").absolute()).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(uploads))
    editors = OpenEditors(wizard := Wizard(services_for()))
    importers = [with_log(f"{number}.csv") for number in range(11)]
    for importer in importers:
        editors.find(importers[0].id)  # as its tab does twice a second
        editors.keep(importer)
    assert [editors.find(one.id) for one in (wizard, *importers[:3])] == [wizard, importers[0], None, importers[2]]
    assert sorted(int(path.stem) for path in uploads.rglob("*.csv")) == [0, *range(2, 11)]
    for importer in importers:
        importer.close()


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
    tab = Tab(wizard := Wizard(services_for())).press("Instruments").press("Settings")
    has = wizard.tab("forged")
    has["values"][logo := json.dumps(["report", "logo"])] = ""
    wizard.take(has, {logo: "../secret.png", json.dumps(["buses", "line", "port"]): "SPY://COM1?file=x"})
    tab.press("Remove this line")
    assert wizard.draft.text == text
    assert "is a URL" in wizard.notice.text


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
    importer = with_log()
    importer.draft.change({(table,): keys for table, keys in tomllib.loads(jet_text()).items()})
    tab = Tab(importer).type_in(["file"], name).press("Import")
    assert importer.notice.is_refusal and "name" in importer.notice.text
    assert [path.name for path in Path().iterdir()] == ["other.toml"]
    tab.type_in(["file"], "mine").press("Import")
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
    ours = [
        callback for callback in callbacks if "editor" in callback["output"] and not callback["clientside_function"]
    ]
    assert len(ours) == 3
    for callback in ours:
        ids = [output.rpartition(".") for output in callback["output"].strip(".").split("...")]
        body = {part: [[] if "{" in item["id"] else item for item in callback[part]] for part in ("inputs", "state")}
        body["outputs"] = [[] if "{" in name else {"id": name, "property": key} for name, _, key in ids]
        if len(ids) == 1:
            [body["outputs"]] = body["outputs"]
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
    tab = Tab(wizard := Wizard(services_for()))
    for kind in ("central_jet", "none", "centrifugal"):
        tab.type_in(["kind"], kind)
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
