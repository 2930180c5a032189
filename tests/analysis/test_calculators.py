import contextlib
import json
import re
import shlex

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.calculators.calculate import calculate
from analysis.calculators.forms import FORMS
from cavwatch.rigs import example
from config.common.errors import InputError
from config.common.words import text_of
from dashboard.wording import on_page
from tests.support.rigs import events_of, values_of


def answer(name, **changes):
    typed = {wanted.name: wanted.example for wanted in FORMS[name].inputs} | changes
    return calculate(name, typed).as_json()


def some(found, expected, rel):
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=rel)


def test_limit():
    found = answer(
        "limit", suction_pressure="132717 Pa", motive_pressure="558.675 kPa gauge", temperature="10 C", u="0.50002"
    )
    some(
        found,
        {"u_limit": 1.0112, "sigma": 0.24937, "motive_flow": 0.0024233, "suction_pressure_needed": 132_717 - 97_554},
        5e-4,
    )
    dredger = {
        "nozzle_diameter": "",
        "nozzle_area": "7.69 cm2",
        "chamber_diameter": "71.7 mm",
        "suction_pressure": "0 barg",
    }
    assert answer("limit", **dredger)["largest_suction_flow"] == pytest.approx(0.0396, rel=2e-3)


def test_both_rows_of_the_annular_example():
    keys = (
        "head_ratio",
        "motive_head",
        "chamber_area",
        "chamber_diameter",
        "suction_diameter",
        "jet_velocity",
        "hydraulic_power",
    )
    some(answer("annular"), dict(zip(keys, (0.26754, 11.213, 0.02171, 0.1663, 0.1440, 13.89, 8290), strict=True)), 5e-4)
    forced = answer("annular", head_ratio="0.253")
    some(forced, dict(zip(keys, (0.253, 11.86, 0.0211, 0.164, 0.142, 14.3, 8770), strict=True)), 3e-3)
    some(forced, {"slot": 0.011, "diffuser_diameter": 0.328, "diffuser_length": 1.17, "chamber_length": 0.66}, 0.015)
    some(forced, {"motor_power": 8770 / 0.7, "fish_efficiency": 0.4 * 0.7 * 0.253, "fish_length": 1.8 * 0.142}, 3e-3)


def test_the_best_kc_gives_the_most_head():
    best = answer("annular", kc="")
    assert all(
        answer("annular", kc=str(best["kc"] + step))["head_ratio"] < best["head_ratio"] for step in (-0.02, 0.02)
    )


def test_impeller_and_mesh():
    some(answer("impeller"), {"vortex_radius": 1.282e-3, "vortex_speed": 11_700, "gap_velocity": 40.5}, 1e-3)
    assert "two vortices" in answer("impeller", depth="12 mm")["verdicts"][0]
    assert "outside" in answer("impeller", speed="3000 rpm")["warnings"][0]
    meshes = [answer("mesh", open_fraction=fraction) for fraction in ("0.4", "0.5", "56 %")]
    assert [mesh["loss_coefficient"] for mesh in meshes] == pytest.approx([3.03, 1.65, 1.189], abs=1e-3)
    assert all(
        word in mesh["verdicts"][0] for word, mesh in zip(("inverts", "flattens", "not fully"), meshes, strict=True)
    )
    assert [answer("mesh", reynolds=number)["loss_coefficient"] for number in ("500", "50")] == [
        pytest.approx(0.95 * 1.65),
        None,
    ]


def test_the_papers_line():
    found = answer("line")
    some(found, {"flow": 0.31, "head": 41.6, "cavity_loss_coefficient": 40.0, "cavity_flow": 0.290}, 1e-3)
    assert [s["head"] for s in found["sections"]] == pytest.approx([51.9, 31.6, 14.4], abs=0.05)
    assert [s["critical_head"] for s in found["sections"]] == pytest.approx([6.33, 15.69, 217.5], rel=1e-3)
    assert [s["cavitates"] for s in found["sections"]] == [False, False, True]
    some(answer("line", cavity="1 l"), {"cavity_loss_coefficient": 5.24, "cavity_flow": 0.307}, 1e-3)
    some(
        answer("line", cavity="13.2 l"),
        {"cavity_flow": 0.188, "cavity_head": 73.5, "head_lost": 31.9, "power_lost": 117_600},
        0.01,
    )


def test_the_papers_line_as_a_rig():
    row = (0.31, 51.9 * 9.8037, 10, 31.6 * 9.7975, 15, 14.4 * 9.7773, 25)
    found = values_of(example("line").text, row)
    some(found, {"first.critical_head": 6.33, "second.margin": 1 - 15.69 / 31.6, "third.margin": -1}, 1e-3)
    assert [alarm for _, alarm, _ in events_of(example("line").text, [row] * 5)] == [
        "section:third",
        "section_warning:third",
    ]


@pytest.mark.parametrize(
    ("name", "key", "text"),
    [
        ("limit", "nozzle_diameter", "20 mm"),
        ("limit", "motive_pressure", "1 bar"),
        ("mesh", "open_fraction", "1.2"),
        ("line", "cavity", "40 l"),
        ("line", "section", "1 m; 2 m"),
        ("annular", "kc", "0.9"),
        ("impeller", "depth", "0.1 mm"),
        ("impeller", "speed", ""),
    ],
)
def test_an_impossible_input_is_refused_by_name(name, key, text):
    with pytest.raises(InputError, match=f"^--{key.replace('_', '-')}: "):
        answer(name, **{key: text})


@given(st.sampled_from(sorted(FORMS)), st.integers(0, 20), st.floats(-1e16, 1e16))
def test_any_number_gives_json_or_a_message(name, at, number):
    wanted = FORMS[name].inputs[at % len(FORMS[name].inputs)]
    with contextlib.suppress(InputError):
        assert json.dumps(answer(name, **{wanted.name: f"{number} {wanted.dimension.si}"}), allow_nan=False)


@pytest.mark.parametrize("name", FORMS)
def test_the_example_in_each_help_runs(cli, name):
    example = shlex.split(cli("calc", name, "--help").out.partition("Example: cavwatch ")[2].splitlines()[0])
    assert cli(*example, "--json").json == answer(name)
    assert len(cli(*example).out.splitlines()) > 2


NUMBERS = [(name, w) for name, form in FORMS.items() for w in form.inputs if w.accepts not in ("text", "list")]


def said_on_the_page(name, key, text):
    """The first message, be it a refusal or a warning."""
    typed = {wanted.name: wanted.example for wanted in FORMS[name].inputs} | {key: text}
    try:
        return on_page([*calculate(name, typed).warnings, ""][0])
    except InputError as error:
        return on_page(text_of(error)).splitlines()[0]


@pytest.mark.parametrize(("name", "wanted"), NUMBERS, ids=[f"{name}-{wanted.name}" for name, wanted in NUMBERS])
def test_each_slip_names_its_field_and_a_fix_that_works(name, wanted):
    unit = wanted.written_like.partition(" ")[2]
    slips = {"7 kW": "unit of power" if unit else "not a plain number", "many": "not", f"-400 {unit}": "must be"}
    if unit:
        slips["7"] = "has no unit"
    if wanted.required:
        slips[" "] = "empty"
    for text, cause in slips.items():
        said = said_on_the_page(name, wanted.name, text)
        assert re.fullmatch(rf'{re.escape(wanted.label)}: .*{cause}.*\. Write it like "(.+)"\.', said), said
        assert "Write it like" not in said_on_the_page(name, wanted.name, said.split('"')[-2])
    absurd = said_on_the_page(name, wanted.name, f"9e12 {unit}")
    assert re.fullmatch(rf"{re.escape(wanted.label)}: .*\. (Check|Write) .*", absurd), absurd


@pytest.mark.parametrize(
    ("second", "says"),
    [
        ("9 m; 0.4; 50; 15 C", 'the bore of section 2: "0.4" has no unit. Write it like "0.4 m".'),
        ("9 m; 400 m; 50; 15 C", 'the bore of section 2: "400 m" is outside the usual range'),
        ("9 m; 0.4 m; 50; 900 C", "the temperature of section 2: must be from 0 to 350 °C"),
    ],
)
def test_a_slip_in_a_section_names_the_section_and_the_value(second, says):
    assert said_on_the_page("line", "section", f"9 m; 0.4 m; 50; 15 C\n{second}").startswith(f"Sections: {says}")


def test_an_unusual_size_is_still_computed_and_no_example_is_unusual(cli):
    sizes = ("--depth", "3 m", "--width", "6 m", "--radius", "20 mm", "--speed", "5000 rad/s")
    assert '--depth: "3 m" is outside the usual range' in cli("calc", "impeller", *sizes).err
    assert [warning for name in FORMS for warning in answer(name)["warnings"] if "usual" in warning] == []
