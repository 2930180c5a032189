import contextlib
import json
import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from analysis.tables import column
from config.common.files import detect_encoding
from config.units import parsing
from config.units.parsing import Dimension, find_unit, parse_quantity, parse_unit
from config.units.quantities import Series
from tests.support.rigs import DATA

D = Dimension


def test_the_common_units_are_exactly_what_pint_makes_of_them(monkeypatch):
    cases = [(name, wanted) for name in (*parsing._COMMON, *parsing._NO_UNITS) for wanted in (None, *Dimension)]
    quick = [parsing._convert(name, name, wanted) for name, wanted in cases]
    monkeypatch.setattr(parsing, "_COMMON", {})
    monkeypatch.setattr(parsing, "_NO_UNITS", set())
    assert quick == [parsing._convert(name, name, wanted) for name, wanted in cases]


@pytest.mark.parametrize(
    ("spellings", "dimension", "si"),
    [
        ("36 m3/h|36 m³/h|36 м3/ч|36m^3/h|600 L/min|10 л/с|36 M3/H", D.FLOW, 0.01),
        ("1 gpm", D.FLOW, 3.785411784e-3 / 60),
        ("1 kgf/cm2|1 кгс/см²|10 mH2O|10 м вод. ст.|0,0980665 МПа|0.0980665 mpa|98.0665 KPa", D.PRESSURE, 98_066.5),
        ("1 mmHg|1 мм рт. ст.", D.PRESSURE, 133.3224),
        ("1 psi|1 psia", D.PRESSURE, 6894.757),
        ("20 C|20 degC|20°C|20 °С|20 ℃|68 °F|293.15 K", D.TEMPERATURE, 293.15),
        ("60 rpm|60 об/мин|1 Hz|60 1/min", D.SPEED, 2 * math.pi),
        ("1,8 mm|1.8мм|0.18 cm|1.8e-3 m", D.LENGTH, 0.0018),
        ("2 s|2 с|2000 ms", D.TIME, 2),
        ("2 Nm|2 N·m|2 Н·м", D.TORQUE, 2),
        ("10 %|0.1|10%", D.RATIO, 0.1),
    ],
)
def test_units_as_people_type_them(spellings, dimension, si):
    for text in spellings.split("|"):
        assert parse_quantity(text, dimension) == pytest.approx(si, rel=1e-6), text


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("9**9**9**9 mm", "not one number"),
        ("2*3 mm", "not one number"),
        ("1 mm**9**9**9", "not a unit of length"),
        ("1 1/2 in", "not a unit of length"),
        ("10", "has no unit"),
        ("10 kPa", "unit of pressure, not of length"),
        ("1,250 mm", "1.250 or 1250"),
        ("1e999 mm", "not one number"),
        ("1e-300 mm", "beyond any real"),
    ],
)
def test_what_is_no_length_is_refused(text, says):
    with pytest.raises(ValueError, match=says):
        parse_quantity(text, D.LENGTH)


def test_a_millipascal_is_not_taken_for_a_megapascal():
    with pytest.raises(ValueError, match="MPa"):
        parse_unit("mPa", D.PRESSURE)


def test_a_free_channel_keeps_a_unit_that_we_do_not_know():
    assert [(u.dimension, u.factor) for u in (parse_unit(text, None) for text in ("dB", "g", "pH", "%"))] == [
        (None, 1)
    ] * 4
    assert [find_unit(text).reference for text in ("barg", "kPa abs", "bar(a)", "bar")] == [
        "gauge",
        "absolute",
        "absolute",
        None,
    ]


@given(st.text() | st.text("0123456789 .,e-+*/^()mkPaChs%°²²м", max_size=20), st.sampled_from(Dimension))
@example("1 nan", D.LENGTH)
def test_any_text_is_a_finite_number_or_a_message(text, dimension):
    with contextlib.suppress(ValueError):
        assert math.isfinite(parse_quantity(text, dimension))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "cp1252"])
def test_encodings(encoding):
    text = "Druck in der Düse, m³/h, °C\n1;2" if encoding == "cp1252" else "P1, кПа;T, °C\n1;2"
    assert text.encode(encoding).decode(detect_encoding(text.encode(encoding))) == text


@pytest.mark.parametrize("case", json.loads((DATA / "rounding.json").read_text(encoding="utf-8")))
def test_numbers_are_rounded_as_on_the_panel(case):
    kind = case.get("kind")
    unit = "K" if kind == "temperature" else ""
    series = Series("x", "x", "x", unit, "", offset=case.get("offset", 0.0), percent=kind == "percent")
    assert series.rounded(case["value"] * series.screen_factor) == case["shown"]


def test_a_gauge_at_rest_reads_zero_in_sentences_and_tables():
    gauge, at_rest = Series("p", "p", "p", "Pa abs", "kPa", 1000.0, 101_325.0), 101_325.00000000003
    assert (gauge.text(at_rest), column(gauge, [at_rest])) == ("0.0 kPa", ["0.000"])


def test_trade_units_and_units_that_only_look_like_ours():
    assert parse_quantity("86400 bbl/d", D.FLOW) == pytest.approx(42 * 3.785411784e-3)
    assert [parse_unit("ton/m3", wanted).factor for wanted in (None, D.DENSITY)] == [1000, 1000]
    assert {parse_unit(text, None).dimension for text in ("mS", "kWh", "J", "kVA", "cfm", "kg/h")} == {None}
    assert None not in {parse_unit(text, None).dimension for text in ("ms", "inH2O", "mmHg", "hp", "ft3/min", "lbf*ft")}
    with pytest.raises(ValueError, match="mass flow"):
        parse_quantity("2 kg/s", D.FLOW)
